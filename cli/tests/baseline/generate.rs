//! Generated model files that mix every feature of the first release.
//!
//! The recorded results belong to exactly these texts, so nothing here may change what a number
//! gives. Even numbers give whole-number times, so that ties abound.

use std::fmt::Write;

const DISCIPLINES: [&str; 16] = [
    "fcfs",
    "lcfs",
    "random",
    "sjf",
    "ljf",
    "sept",
    "lept",
    "priority",
    "priority",
    "preemptive",
    "preemptive",
    "lcfs-preemptive",
    "srpt",
    "ps",
    "dps",
    "gps",
];

const STRATEGIES: [&str; 8] = [
    "'round-robin'",
    "'shortest-queue'",
    "'shortest-queue', choices = 2",
    "'shortest-response'",
    "'fastest-service'",
    "'empty-or-shortest-response'",
    "'empty-or-fastest-service'",
    "'least-utilization'",
];

const WHOLE_TIMES: [&str; 8] = [
    "1",
    "2",
    "3",
    "{ dist = 'geometric', mean = 2 }",
    "{ dist = 'poisson', mean = 1, shift = 1 }",
    "{ dist = 'empirical', values = [1, 2, 5], shares = [0.5, 0.3, 0.2] }",
    "{ dist = 'trace', values = [3, 1, 2, 1] }",
    "{ dist = 'trace', values = [1, 3, 4, 8], cumulative = true }",
];

const RANDOM_TIMES: [&str; 14] = [
    "{ dist = 'exponential', mean = 1 }",
    "{ dist = 'exponential', mean = 2.5 }",
    "{ dist = 'uniform', min = 0.5, max = 3 }",
    "{ dist = 'triangular', min = 0.2, mode = 1, max = 4 }",
    "{ dist = 'erlang', phases = 3, mean = 2 }",
    "{ dist = 'gamma', shape = 0.6, mean = 1.5 }",
    "{ dist = 'weibull', shape = 1.5, mean = 2 }",
    "{ dist = 'pareto', shape = 2.5, mean = 1.5 }",
    "{ dist = 'lognormal', mean = 2, deviation = 2 }",
    "{ dist = 'normal', mean = 1.5, deviation = 1 }",
    "{ dist = 'hyperexponential', shares = [0.8, 0.2], means = [1, 5] }",
    "{ dist = 'coxian', means = [1, 2], onward = [0.4] }",
    "{ dist = 'markovian', silent = [[0, 0.3], [0.2, 0]], emitting = [[1, 0], [0.1, 0.3]] }",
    "{ dist = 'exponential', mean = 1, shift = 0.5 }",
];

/// The text of a model file that runs until 300.
pub fn network(number: u64) -> String {
    let mut maker = Maker {
        random: number,
        has_ties: number.is_multiple_of(2),
        classes: 1,
        text: String::new(),
    };
    maker.classes += maker.below(3);
    let warmup = maker.any(&["0", "20", "'auto'"]);
    maker.line(format!(
        "run = {{ until = 300, warmup = {warmup}, seed = {number} }}"
    ));
    for class in 0..maker.classes {
        let priority = maker.below(3);
        maker.line(format!("class.c{class} = {{ priority = {priority} }}"));
    }
    maker.nodes();
    maker.text
}

struct Maker {
    random: u64,
    has_ties: bool,
    classes: usize,
    text: String,
}

impl Maker {
    /// A generator of its own, so that a change to the simulator's cannot change the models.
    fn below(&mut self, bound: usize) -> usize {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed >> 33) % bound as u64) as usize
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == 0
    }

    fn any<T: Clone>(&mut self, of: &[T]) -> T {
        of[self.below(of.len())].clone()
    }

    fn line(&mut self, line: String) {
        writeln!(self.text, "{line}").unwrap();
    }

    fn time(&mut self) -> &'static str {
        if self.has_ties {
            self.any(&WHOLE_TIMES)
        } else {
            self.any(&RANDOM_TIMES)
        }
    }

    fn class_mix(&self) -> &'static str {
        [
            "'c0'",
            "{ c0 = 0.4, c1 = 0.6 }",
            "{ c0 = 0.2, c1 = 0.3, c2 = 0.5 }",
        ][self.classes - 1]
    }

    /// Stations `s0`, `s1` and so on, with routers, splits and regions among them.
    fn nodes(&mut self) {
        let is_open = !self.one_in(4);
        let stations: Vec<String> = (0..2 + self.below(4)).map(|n| format!("s{n}")).collect();
        let mut inner = stations.clone();
        let mut targets = stations.clone();
        if is_open {
            targets.extend(["out".into(), "out".into()]);
            self.line("sink.out = {}".into());
            for source in 0..1 + self.below(2) {
                self.source(source, &stations);
            }
        }
        if self.one_in(2) {
            let kind = self.any(&["router", "merge"]);
            let routing = self.routing(&targets);
            self.line(format!("{kind}.r = {{ {routing} }}"));
            inner.push("r".into());
            targets.push("r".into());
        }
        if self.one_in(3) {
            inner.extend(self.split(&targets));
            targets.extend(["f".into(), "f".into()]);
        }
        for (position, name) in stations.iter().enumerate() {
            let mut keys = self.station(&targets);
            if position == 0 && (!is_open || self.one_in(4)) {
                let jobs = 1 + self.below(2);
                keys += &format!(", class.c{}.jobs = {jobs}", self.classes - 1);
            } else if !is_open {
                keys += ", class.c0.jobs = 2";
            }
            self.line(format!("station.{name} = {{ {keys} }}"));
        }
        for region in 0..2 {
            if inner.len() > 1 && self.one_in(4) {
                self.region(region, &mut inner);
            }
        }
        self.line("measure.wait = { quantity = 'waiting_time', node = 's0' }".into());
    }

    fn source(&mut self, number: usize, targets: &[String]) {
        let mut keys = match self.below(6) {
            0 => "rate = { schedule = [[0, 1.0], [9, 0], [14, 0.3]], period = 25 }".into(),
            _ => format!("interarrival = {}", self.time()),
        };
        let class = if self.one_in(2) {
            self.class_mix()
        } else {
            "'c0'"
        };
        keys += &format!(", class = {class}");
        if self.one_in(5) {
            keys += self.any(&[", batch = 2", ", batch = { dist = 'poisson', mean = 1.2 }"]);
        }
        let routing = self.routing(targets);
        self.line(format!("source.in{number} = {{ {keys}, {routing} }}"));
    }

    fn routing(&mut self, targets: &[String]) -> String {
        let mut chosen: Vec<String> = (0..1 + self.below(4)).map(|_| self.any(targets)).collect();
        chosen.sort();
        chosen.dedup();
        let mut keys = format!("to = {chosen:?}");
        if chosen.len() > 1 && self.one_in(3) {
            keys += &format!(", routing = {}", self.any(&STRATEGIES));
        }
        keys
    }

    /// A fork `f`, its stations and its join `j`, perhaps with a second split inside. Returns them.
    fn split(&mut self, onward: &[String]) -> Vec<String> {
        let mut nodes = vec!["f", "t0", "t1", "j"];
        let limit = self.any(&["", "", ", limit = 2"]);
        let tasks = 1 + self.below(2);
        self.line(format!(
            "fork.f = {{ to = {{ t0 = 1, t1 = {tasks} }}{limit} }}"
        ));
        let mut after_first = "j";
        if self.one_in(4) {
            let keys = self.station(&["k".into()]);
            self.line("fork.g = { to = { u = 2 } }".into());
            self.line(format!("station.u = {{ {keys} }}"));
            self.line("join.k = { to = 'j' }".into());
            nodes.extend(["g", "u", "k"]);
            after_first = "g";
        }
        for (name, next) in [("t0", after_first), ("t1", "j")] {
            let keys = self.station(&[next.into()]);
            self.line(format!("station.{name} = {{ {keys} }}"));
        }
        let quorum = self.any(&["", "", ", quorum = 1"]);
        let routing = self.routing(onward);
        self.line(format!("join.j = {{ {routing}{quorum} }}"));
        nodes.into_iter().map(String::from).collect()
    }

    fn station(&mut self, targets: &[String]) -> String {
        let mut keys = format!("service = {}, {}", self.time(), self.routing(targets));
        let servers = self.any(&[
            "1",
            "1",
            "1",
            "2",
            "2",
            "3",
            "3",
            "5",
            "'infinite'",
            "{ schedule = [[0, 3], [6, 0], [8, 1], [13, 2]], period = 17 }",
        ]);
        keys += &format!(", servers = {servers}");
        let mut discipline = "fcfs";
        if servers != "'infinite'" && self.one_in(2) {
            discipline = self.any(&DISCIPLINES);
            keys += &self.discipline(discipline);
        }
        if self.one_in(4) {
            let full = self.any(&["drop", "block", "block"]);
            keys += &format!(", capacity = {}, full = '{full}'", 5 + self.below(3));
        }
        if self.one_in(8) {
            keys += ", baulk = [[2, 0.3], [6, 0.9]]";
        }
        if self.one_in(5) && !discipline.ends_with("ps") {
            keys += &format!(", patience = {}", self.time());
        }
        if self.one_in(8) {
            keys += &format!(", service_by_load = [[3, {}]]", self.time());
        }
        if self.one_in(6) {
            keys += &format!(", switch = {}", self.class_mix());
        }
        if self.one_in(4) {
            keys += &format!(", class.c0.service = {}", self.time());
        }
        keys
    }

    fn discipline(&mut self, discipline: &str) -> String {
        let mut keys = format!(", discipline = '{discipline}'");
        if matches!(discipline, "priority" | "preemptive") && self.one_in(2) {
            keys += &format!(", order = '{}'", self.any(&DISCIPLINES[..7]));
        }
        if matches!(discipline, "preemptive" | "lcfs-preemptive" | "srpt") && self.one_in(3) {
            keys += ", preemption = 'restart'";
        }
        if matches!(discipline, "dps" | "gps") {
            keys += ", class.c0.weight = 3";
        }
        keys
    }

    fn region(&mut self, number: usize, free: &mut Vec<String>) {
        let count = (1 + self.below(3)).min(free.len());
        let nodes: Vec<String> = (0..count)
            .map(|_| free.remove(self.below(free.len())))
            .collect();
        let (capacity, full) = (6 + self.below(3), self.any(&["drop", "wait", "wait"]));
        let class = self.any(&["", ", class.c0.weight = 2", ", class.c0.capacity = 4"]);
        self.line(format!(
            "region.g{number} = {{ nodes = {nodes:?}, capacity = {capacity}, full = '{full}'{class} }}"
        ));
    }
}
