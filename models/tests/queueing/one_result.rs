//! However a network is run, everything but the engine's own counts is the same.

use causeway_kernel::{Stream, Time};
use causeway_models::internal::queueing::description::Description;
use causeway_models::internal::queueing::{Compiled, Options, Results, builtin, compile};
use causeway_platform::{Grain, Next, Partitioning, Protocol, Settings, Simulation};

use crate::random_network::random_network;
use crate::{compiled, describe, one_station};

/// The digest, the number of events and the results; or the error.
type Summary = Result<(u64, u64, Results), String>;

/// `None` if the settings were refused before the run.
fn summarise(description: &Description, network: &Compiled, settings: Settings) -> Option<Summary> {
    let outcome = Simulation::new(network.model())
        .settings(settings)
        .until(network.time(description.run.until).unwrap())
        .seed(description.run.seed)
        .run();
    match outcome {
        Ok(outcome) => {
            let results = network.results(outcome.end, |process| outcome.tallies(process));
            Some(Ok((outcome.digest, outcome.events, results)))
        }
        Err(error) if error.is_usage() => None,
        Err(error) => Some(Err(error.to_string())),
    }
}

fn sequential() -> Settings {
    let mut settings = Settings::default();
    settings.protocol = Protocol::Sequential;
    settings
}

/// Runs a network once under each protocol and grain, and returns whether it ran to its end.
fn assert_one_result(description: &Description, random: &mut Stream) -> bool {
    let expected = summarise(description, &compiled(description), sequential()).unwrap();
    let mut options = Options::default();
    options.precompute = random.below(4) > 0;
    let network = compile(description, &options).unwrap();
    let protocols = Protocol::ALL
        .iter()
        .filter(|protocol| **protocol != Protocol::Sequential);
    for (&protocol, &grain) in
        protocols.flat_map(|one| Grain::ALL.iter().map(move |grain| (one, grain)))
    {
        let mut settings = Settings::default();
        settings.protocol = protocol;
        settings.grain = grain;
        settings.workers = Some(1 + random.below(8) as usize);
        settings.memory = Some(64 << 20);
        settings.interleave = (random.below(4) > 0).then(|| random.bits());
        if random.below(2) == 0 {
            settings.partitioning = Partitioning::RoundRobin;
        }
        let context = format!("{} with {options:?} and {settings:?}", description.name);
        let forced_apart = grain == Grain::Process || settings.partitioning != Partitioning::Auto;
        match summarise(description, &network, settings) {
            Some(summary) => assert!(
                summary == expected,
                "{context}: {:?} is not {:?}",
                summary.map(|run| (run.0, run.1)),
                expected.map(|run| (run.0, run.1))
            ),
            // Null messages cannot run a cycle that has no lookahead once it is cut.
            None => assert!(
                protocol == Protocol::Null && forced_apart,
                "{context} was refused"
            ),
        }
    }
    if let Err(error) = &expected {
        assert!(
            error.contains("blocking deadlock"),
            "{}: {error}",
            description.name
        );
    }
    expected.is_ok()
}

#[test]
fn random_networks_give_one_result() {
    let count = std::env::var("CAUSEWAY_CASES").map_or(60, |count| count.parse().unwrap());
    let finishes =
        |seed: &u64| assert_one_result(&random_network(*seed), &mut Stream::new(*seed, 1));
    assert!((0..count).filter(finishes).count() as u64 > count * 9 / 10);
}

#[test]
fn the_built_in_networks_give_one_result() {
    let mut random = Stream::new(1, 2);
    for (name, set) in [
        ("tandem", &[][..]),
        ("feed-forward", &[("service", "constant")]),
        ("cyclic", &[]),
        ("central-server", &[("routers", "true")]),
        ("cluster", &[]),
        (
            "cqn",
            &[("switches", "4"), ("servers", "3"), ("jobs", "64")],
        ),
        (
            "cqn",
            &[
                ("switches", "4"),
                ("servers", "3"),
                ("jobs", "64"),
                ("discipline", "preemptive"),
            ],
        ),
    ] {
        let (mut description, _) = builtin::build(name, set).unwrap();
        description.run.until = 1_200.0;
        assert!(assert_one_result(&description, &mut random));
    }
}

#[test]
fn a_blocking_deadlock_is_one_error() {
    let text = "source.in = { rate = 1, to = 'first' }
         station.first = { service = 0.5, to = 'between' }
         join.between = { to = 'a' }
         station.a = { capacity = 2, full = 'block', service = exp(1), to = 'b' }
         station.b = { capacity = 1, full = 'block', service = exp(1), to = { a = 0.5, out = 0.5 } }";
    assert!(!assert_one_result(
        &describe("until = 1_000", text),
        &mut Stream::new(1, 3)
    ));
}

#[test]
fn a_run_that_is_extended_gives_the_results_of_a_long_one() {
    let description = describe(
        "until = 3_000, warmup = 'auto'",
        &one_station(1.05, "service = exp(1)"),
    );
    let network = compiled(&description);
    let step = network.time(500.0).unwrap().ticks();
    let mut pauses = Vec::new();
    Simulation::new(network.model())
        .until(Time::from_ticks(step))
        .watch(|pause| {
            if !pause.reached_end() {
                return Next::Continue;
            }
            pauses.push(network.results(pause.time(), |process| pause.tallies(process)));
            match pauses.len() {
                6.. => Next::Stop,
                _ => Next::Extend(Time::from_ticks(pause.time().ticks() + step)),
            }
        })
        .run()
        .unwrap();
    assert_eq!(pauses.len(), 6);
    for (steps, results) in (1..).zip(pauses) {
        let mut shorter = description.clone();
        shorter.run.until = 500.0 * f64::from(steps);
        assert!(
            results == crate::try_run(&shorter).unwrap(),
            "after {steps} steps"
        );
    }
}
