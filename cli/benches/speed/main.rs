//! The figures of `docs/performance.md`. They mean something only on an idle machine.
//!
//! `cargo bench -p causeway` prints every section, and `cargo bench -p causeway -- table` one.
//! Paths of model files among the arguments replace the models of the `second-core` section.

mod components;
mod crowds;
mod heap;
mod run;
mod second_core;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use heap::Phold;
use run::{Run, causeway, median, ratios};

const STANDARD: Phold = Phold {
    processes: 1024,
    events: 16,
    lookahead: 1.0,
    until: 1000.0,
};
const TIGHT: Phold = Phold {
    lookahead: 0.1,
    until: 550.0,
    ..STANDARD
};
const LARGE: Phold = Phold {
    processes: 131_072,
    events: 8,
    until: 12.0,
    ..STANDARD
};

fn rate(arguments: &str, workers: u32) -> f64 {
    Run::of(&format!("{arguments} --workers {workers}")).rate()
}

fn table() {
    println!(
        "| Workload | Heap, million events/s | One worker | Two workers |\n| --- | --- | --- | --- |"
    );
    let network = |arguments: &str| format!("{arguments} --warmup 0");
    let file = |name: &str| format!("cli/benches/speed/networks/{name}.toml");
    for (name, baseline, arguments) in [
        ("PHOLD standard", STANDARD, STANDARD.arguments()),
        ("PHOLD tight", TIGHT, TIGHT.arguments()),
        ("PHOLD large", LARGE, LARGE.arguments()),
        (
            "`tandem`, 16 stations",
            STANDARD,
            network("tandem --set stations=16 --until 1000000"),
        ),
        ("M/M/1 at load 0.9", STANDARD, file("mm1")),
        (
            "`cqn`, 32 switches",
            STANDARD,
            network("cqn --set switches=32 --until 700000"),
        ),
        (
            "`central-server`, 10 jobs",
            STANDARD,
            network("central-server --set jobs=10 --until 4000000"),
        ),
        (
            "terminals: 4 stations, 10 jobs",
            STANDARD,
            file("terminals"),
        ),
        ("mesh: 4 stations, 10 jobs", STANDARD, file("mesh")),
    ] {
        let (heap, [one, two]) = ratios(
            &|| baseline.rate(),
            [&|| rate(&arguments, 1), &|| rate(&arguments, 2)],
        );
        println!("| {name} | {:.1} | {one:.2} | {two:.2} |", heap / 1e6);
    }
}

/// The examples that take the general path, as they are shipped but for a longer run.
fn examples() {
    println!("| Example | Heap, million events/s | One worker |\n| --- | --- | --- |");
    for (name, until) in [
        ("emergency", 10_000_000),
        ("time-sharing", 50_000),
        ("call-centre", 720_000),
        ("factory", 4_000_000),
        ("server-farm", 5_000_000),
    ] {
        let arguments = format!("{name} --until {until}");
        let (heap, [one]) = ratios(&|| STANDARD.rate(), [&|| rate(&arguments, 1)]);
        println!("| `{name}` | {:.1} | {one:.2} |", heap / 1e6);
    }
}

fn protocols() {
    let optimistic = format!("{} --protocol optimistic", STANDARD.arguments());
    let (_, [ratio]) = ratios(&|| STANDARD.rate(), [&|| rate(&optimistic, 2)]);
    println!("standard PHOLD, `optimistic` on two workers, over the heap: {ratio:.2}");

    let busy = "phold --set work=1000 --until 100";
    let (_, [ratio]) = ratios(&|| rate(busy, 1), [&|| rate(busy, 2)]);
    println!("PHOLD with work=1000, two workers over one: {ratio:.2}");

    let blind = "phold --set work=1000 --set lookahead=0 --until 50";
    let alone = || rate(blind, 1).max(rate(&format!("{blind} --protocol sequential"), 1));
    let (_, [optimistic, auto]) = ratios(
        &alone,
        [
            &|| rate(&format!("{blind} --protocol optimistic"), 2),
            &|| rate(blind, 2),
        ],
    );
    println!(
        "the same with lookahead=0, over the fastest one worker: `optimistic` {optimistic:.2}, `auto` {auto:.2}"
    );
}

fn busy_core() {
    let is_over = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let last = core_affinity::get_core_ids().and_then(|cores| cores.last().copied());
            last.map(core_affinity::set_for_current);
            let mut laps = 0_u64;
            while !is_over.load(Ordering::Relaxed) {
                laps = std::hint::black_box(laps + 1);
            }
        });
        let measured = std::panic::catch_unwind(|| {
            for model in ["phold", "tandem", "cqn"] {
                let arguments = second_core::lengthened(model, 1.0);
                let (_, [ratio]) = ratios(&|| rate(&arguments, 1), [&|| rate(&arguments, 2)]);
                println!(
                    "`{model}` beside a busy loop, time of `auto` over one worker: {:.2}",
                    1.0 / ratio
                );
            }
        });
        is_over.store(true, Ordering::Relaxed);
        measured.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    });
}

fn size() {
    let seconds = |arguments: &str| {
        let once = |_| {
            let start = Instant::now();
            causeway(arguments);
            start.elapsed().as_secs_f64()
        };
        median((0..5).map(once).collect())
    };
    let million = "phold --set processes=1000000 --set events=8";
    let started = seconds(&format!("run {million} --until 1.001"));
    let bytes = Run::of(&format!("{million} --until 12")).number("/engine/memory_bytes");
    println!(
        "a million processes: started and ended in {started:.2} s; arena {:.0} MiB",
        bytes / 1_048_576.0
    );

    let [small, large] = [10_000, 100_000].map(|stations| {
        let station = |index| format!("[station.s{index}]\nservice = {{ dist = \"exponential\", mean = 1 }}\nto = \"s{}\"\n", index + 1);
        let source = "[run]\nuntil = 10\n[source.in]\ninterarrival = 2\nto = \"s0\"\n";
        let text = format!("{source}{}[sink.s{stations}]\n", (0..stations).map(station).collect::<String>());
        let path = format!("{}/stations-{stations}.toml", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, text).expect("the model file is written");
        seconds(&format!("check {path}"))
    });
    println!(
        "checking 100,000 stations: {large:.2} s, {:.1} times as long as 10,000",
        large / small
    );
}

fn main() {
    let arguments = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'));
    let (files, chosen): (Vec<_>, Vec<_>) = arguments.partition(|argument| argument.contains('.'));
    let sections: [(&str, &dyn Fn()); 9] = [
        ("heap", &|| {
            println!("{:.1} million events/s", STANDARD.rate() / 1e6)
        }),
        ("table", &table),
        ("examples", &examples),
        ("crowds", &crowds::table),
        ("components", &|| components::table(&|| STANDARD.rate())),
        ("protocols", &protocols),
        ("second-core", &|| second_core::table(&files)),
        ("busy-core", &busy_core),
        ("size", &size),
    ];
    for (name, section) in sections {
        if chosen.is_empty() || chosen.iter().any(|chosen| chosen == name) {
            println!("\n## {name}\n");
            section();
        }
    }
}
