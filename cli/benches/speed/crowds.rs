//! What an event costs when ten times as many jobs, servers, classes or targets are present.

use std::fmt::Write;

use crate::run::{Run, ratios};

/// About how many jobs arrive in a run.
const ARRIVALS: u32 = 600_000;
const CLASSES: &str = "class.high = { priority = 1 }\nclass.low = {}\n";
const UNIT: &str = "{ dist = 'exponential', mean = 1 }";

/// A model file for a size.
type Crowd = Box<dyn Fn(u32) -> String>;

/// So many jobs that go round one station, most of them waiting.
fn backlog(keys: &str, jobs: u32) -> String {
    format!(
        "run.until = {ARRIVALS}\n{CLASSES}station.s = {{ service = {UNIT}, to = 's', {keys}, \
         class.high.jobs = {0}, class.low.jobs = {0} }}",
        jobs / 2
    )
}

/// Poisson arrivals of two classes at `first`.
fn open(rate: f64, first: &str, nodes: &str) -> String {
    let until = f64::from(ARRIVALS) / rate;
    format!(
        "run.until = {until:?}\n{CLASSES}sink.out = {{}}\n{nodes}
         source.in = {{ rate = {rate:?}, class = {{ high = 0.4, low = 0.6 }}, {first} }}"
    )
}

fn one_station(rate: f64, keys: &str) -> String {
    let station = format!("station.s = {{ service = {UNIT}, to = 'out', {keys} }}");
    open(rate, "to = 's'", &station)
}

/// Two jobs, whose class changes at every visit.
fn classes(discipline: &str, count: u32) -> String {
    let mut text = format!("run.until = {ARRIVALS}\n");
    let mut shares = String::new();
    for class in 0..count {
        writeln!(text, "class.c{class} = {{ priority = {class} }}").unwrap();
        write!(shares, "c{class} = {:?}, ", 1.0 / f64::from(count)).unwrap();
    }
    text + &format!(
        "station.s = {{ service = {UNIT}, to = 's', discipline = '{discipline}', \
         class.c0.jobs = 2, switch = {{ {} }} }}",
        shares.trim_end_matches(", ")
    )
}

fn two_choices(targets: u32) -> String {
    let names: Vec<String> = (0..targets).map(|number| format!("s{number}")).collect();
    let station = |name| format!("station.{name} = {{ service = {UNIT}, to = 'out' }}\n");
    let routing = format!("to = {names:?}, routing = 'shortest-queue', choices = 2");
    let stations = String::from_iter(names.iter().map(station));
    open(0.8 * f64::from(targets), &routing, &stations)
}

fn crowds() -> Vec<(String, u32, Crowd)> {
    let mut all: Vec<(String, u32, Crowd)> = Vec::new();
    let mut add = |name: &str, size, crowd| all.push((name.into(), size, crowd));
    for discipline in ["lcfs", "random", "sjf", "priority", "srpt", "ps", "gps"] {
        let keys = format!("discipline = '{discipline}'");
        let name = format!("jobs under `{discipline}`");
        add(&name, 1_000, Box::new(move |jobs| backlog(&keys, jobs)));
    }
    for discipline in ["fcfs", "priority"] {
        let reneging = move |jobs: u32| {
            let patience = format!("{{ dist = 'exponential', mean = {jobs} }}");
            one_station(
                2.0,
                &format!("discipline = '{discipline}', patience = {patience}"),
            )
        };
        let name = format!("jobs that renege under `{discipline}`");
        add(&name, 1_000, Box::new(reneging));
    }
    let split = |jobs| {
        format!(
            "run.until = {ARRIVALS}\nfork.f = {{ to = ['quick', 'slow'] }}\njoin.j = {{ to = 'home' }}
             station.home = {{ jobs = {jobs}, service = 0.1, to = 'f' }}
             station.quick = {{ service = 0.1, to = 'j' }}
             station.slow = {{ service = {UNIT}, to = 'j' }}"
        )
    };
    add("jobs at a join", 1_000, Box::new(split));
    let blocked = |jobs| {
        format!(
            "run.until = {ARRIVALS}
             station.d = {{ jobs = {jobs}, servers = 'infinite', service = {UNIT}, to = 's' }}
             station.s = {{ service = {UNIT}, capacity = 2, full = 'block', to = 'd' }}"
        )
    };
    add("blocked jobs", 1_000, Box::new(blocked));
    for (discipline, size) in [("preemptive", 300), ("fcfs", 6_554)] {
        let servers = move |count: u32| {
            let keys = format!("discipline = '{discipline}', servers = {count}");
            one_station(0.99 * f64::from(count), &keys)
        };
        add(
            &format!("servers under `{discipline}`"),
            size,
            Box::new(servers),
        );
    }
    for discipline in ["priority", "dps"] {
        let name = format!("classes under `{discipline}`");
        add(&name, 20, Box::new(move |count| classes(discipline, count)));
    }
    add("targets of `choices = 2`", 10, Box::new(two_choices));
    add("targets of `choices = 2`", 100, Box::new(two_choices));
    all
}

pub fn table() {
    println!("| Present | From | Time of an event with ten times as many |\n| --- | --- | --- |");
    for (name, size, crowd) in crowds() {
        let [few, many] = [size, 10 * size].map(|size| {
            let file = format!("{}/crowd-{size}.toml", env!("CARGO_TARGET_TMPDIR"));
            std::fs::write(&file, crowd(size)).expect("the folder can be written");
            move || {
                let run = Run::of(&format!("{file} --workers 1"));
                run.seconds() / run.number("/events")
            }
        });
        let (_, [ratio]) = ratios(&few, [&many]);
        println!("| {name} | {size} | {ratio:.2} |");
    }
}
