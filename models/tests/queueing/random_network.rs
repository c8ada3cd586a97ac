//! Random networks that use every feature, with whole-number times so that ties abound.

use causeway_kernel::Stream as Random;
use causeway_models::internal::queueing::description::*;

struct Maker {
    random: Random,
    classes: usize,
    nodes: Vec<Node>,
    /// Whether stations may have more than first-come servers, and times may be fractions.
    features: bool,
    fractions: bool,
}

/// Jobs flow towards the last node, a sink, and only a service that takes time leads back.
pub fn random_network(seed: u64) -> Description {
    let mut random = Random::new(seed, 0);
    let mut maker = Maker {
        classes: 1 + random.below(3) as usize,
        features: !seed.is_multiple_of(3),
        fractions: seed % 4 == 1,
        nodes: Vec::new(),
        random,
    };
    let count = 5 + maker.below(8);
    let sources = maker.below(3);
    let fork = (maker.features && count > sources + 5 && maker.one_in(2)).then_some(sources + 1);
    // Only its fork leads into a section, and only its join leads out.
    let is_open = |node: &usize| fork.is_none_or(|fork| !(fork + 1..=fork + 3).contains(node));
    for index in 0..count - 1 {
        let later: Vec<usize> = (sources.max(index + 1)..count).filter(is_open).collect();
        let anywhere: Vec<usize> = (sources..count).filter(is_open).collect();
        match fork.and_then(|fork| index.checked_sub(fork)) {
            _ if index < sources => maker.source(&later[..1.max(later.len() / 2)]),
            Some(0) => maker.fork(),
            Some(1 | 2) => maker.station(&[fork.unwrap() + 3], true, false),
            Some(3) => {
                let quorum = PerClass::all(maker.one_in(2).then_some(1));
                maker.add(Kind::Join { quorum }, &later);
            }
            _ if index == sources => maker.station(&anywhere, false, true),
            _ => match maker.below(6) {
                0 => maker.add(Kind::Router, &later),
                1 => maker.station(&later, true, false),
                _ => maker.station(&anywhere, false, true),
            },
        }
    }
    maker
        .nodes
        .push(Node::new("out", Kind::Sink, Routing::default()));
    let regions = (maker.features && maker.one_in(3)).then(|| maker.region(sources..count - 1));
    let class = |class| Class {
        priority: maker.random.below(2) as i32,
        ..Class::named(format!("c{class}"))
    };
    Description {
        name: format!("random-{seed}"),
        run: Run {
            seed,
            warmup: [Warmup::Auto, Warmup::Time(7.0)][seed as usize % 2],
            ..Run::until(120.0)
        },
        classes: (0..maker.classes).map(class).collect(),
        nodes: maker.nodes,
        regions: regions.into_iter().collect(),
        measures: Vec::new(),
    }
}

impl Maker {
    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u32) as usize
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == 0
    }

    fn feature(&mut self) -> bool {
        self.features && self.one_in(5)
    }

    fn any<T: Clone>(&mut self, of: &[T]) -> T {
        of[self.below(of.len())].clone()
    }

    fn per_class<T>(&mut self, mut make: impl FnMut(&mut Self) -> T) -> PerClass<T> {
        let mut setting = PerClass::all(make(self));
        if self.one_in(3) {
            setting
                .overrides
                .push((self.below(self.classes), make(self)));
        }
        setting
    }

    fn time(&mut self) -> Distribution {
        let time = (1 + self.below(3)) as f64;
        match self.below(5) {
            0 | 1 if self.fractions => Distribution::exponential(time),
            2 => Shape::Trace([time, 1.0, 2.0].into()).into(),
            3 => Shape::Geometric { mean: time }.into(),
            _ => Distribution::constant(time),
        }
    }

    fn every_class(&self) -> Vec<(ClassIndex, f64)> {
        (0..self.classes)
            .map(|class| (class, 1.0 / self.classes as f64))
            .collect()
    }

    fn routing(&mut self, targets: &[usize]) -> Routing {
        let mut chosen: Vec<usize> = (0..3).map(|_| self.any(targets)).collect();
        chosen.sort_unstable();
        chosen.dedup();
        if !self.feature() {
            return Routing::shares(chosen.iter().map(|&to| (to, 1.0 / chosen.len() as f64)));
        }
        let strategies = [
            Strategy::RoundRobin,
            Strategy::ShortestQueue,
            Strategy::ShortestOf(2),
            Strategy::ShortestResponse,
            Strategy::FastestService,
            Strategy::LeastUtilization,
            Strategy::EmptyOrShortestResponse,
            Strategy::EmptyOrFastestService,
        ];
        Routing {
            strategy: self.any(&strategies),
            ..Routing::shares(chosen.into_iter().map(|to| (to, 1.0)))
        }
    }

    fn add(&mut self, kind: Kind, targets: &[usize]) {
        let mut node = Node::new(
            format!("n{:02}", self.nodes.len()),
            kind,
            Routing::default(),
        );
        node.routing = self.per_class(|maker| maker.routing(targets));
        if self.feature() {
            node.switch = PerClass::all(self.every_class());
        }
        self.nodes.push(node);
    }

    fn source(&mut self, targets: &[usize]) {
        let mut stream = Stream::new(self.below(self.classes), self.time());
        if self.feature() {
            stream.batch = Some(Shape::Poisson { mean: 1.5 }.into());
        }
        if self.feature() {
            stream.classes = self.every_class();
        }
        if self.feature() {
            let (steps, period) = (vec![(0.0, 1.0), (5.0, 0.0)], Some(12.0));
            stream.arrivals = Arrivals::Rate(Schedule { steps, period });
        }
        let streams = vec![stream; 1 + usize::from(self.feature())];
        self.add(Kind::Source(streams), targets);
    }

    fn fork(&mut self) {
        let index = self.nodes.len();
        let routing = Routing {
            strategy: Strategy::All,
            ..Routing::shares([(index + 1, 1.0), (index + 2, self.any(&[1.0, 2.0]))])
        };
        let limit = self.one_in(2).then_some(2);
        self.nodes.push(Node::new(
            format!("n{index:02}"),
            Kind::Fork { limit },
            routing,
        ));
    }

    fn station(&mut self, targets: &[usize], may_be_instant: bool, has_jobs: bool) {
        let mut station = Station::new(Distribution::constant(0.0));
        if !may_be_instant || self.one_in(2) {
            station.service = self.per_class(Self::time);
        }
        station.servers = self.any(&[
            Servers::Count(1),
            Servers::Count(1),
            Servers::Count(3),
            Servers::Infinite,
        ]);
        if has_jobs {
            station.jobs = (0..self.classes).map(|class| (class, 1)).collect();
        }
        if self.feature() {
            let (steps, period) = (vec![(0.0, 2), (6.0, 0), (8.0, 1)], Some(11.0));
            station.servers = Servers::Schedule(Schedule { steps, period });
        }
        if self.features && self.one_in(2) {
            station.discipline = self.discipline();
            station.weight = self.per_class(|maker| maker.any(&[1.0, 3.0]));
        }
        if self.feature() {
            station.capacity = Some(3);
            station.full = self.per_class(|maker| maker.any(&[Full::Drop, Full::Block]));
        }
        if self.feature() {
            station.baulk = PerClass::all(vec![(2, 0.5)]);
        }
        if self.feature() && matches!(station.discipline, Discipline::Line { .. }) {
            station.patience = self.per_class(|maker| Some(maker.time()));
        }
        if self.feature() {
            station.service_by_load = PerClass::all(vec![(3, self.time())]);
        }
        self.add(Kind::Station(Box::new(station)), targets);
    }

    fn discipline(&mut self) -> Discipline {
        use Order::*;
        if self.one_in(4) {
            return Discipline::Sharing(self.any(&[
                Sharing::Equal,
                Sharing::Discriminatory,
                Sharing::Generalized,
            ]));
        }
        Discipline::Line {
            order: self.any(&[
                FirstCome,
                LastCome,
                Random,
                Shortest,
                Longest,
                ShortestExpected,
                LongestExpected,
            ]),
            by_priority: self.one_in(2),
            preemption: self.any(&[None, Some(Preemption::Resume), Some(Preemption::Restart)]),
        }
    }

    fn region(&mut self, among: std::ops::Range<usize>) -> Region {
        let first = among.start + self.below(among.len());
        let nodes: Vec<usize> = (first..among.end).take(2).collect();
        Region {
            name: "region".into(),
            capacity: Some((nodes.len() * self.classes) as u32),
            nodes,
            class_capacity: self.per_class(|maker| maker.one_in(2).then_some(2)),
            weight: PerClass::all(1),
            drops: self.per_class(|maker| maker.one_in(2)),
        }
    }
}
