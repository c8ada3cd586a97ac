//! Time Warp in fixed memory, on PHOLD with no lookahead.

use causeway_kernel::{Delay, Time};
use causeway_models::phold::Phold;
use causeway_platform::{Cancellation, Outcome, Protocol, Settings, Simulation};

/// What docs/correctness.md allows two workers, two timelines and two links.
const ALLOWANCE: usize = 2 * (16 << 10) + 2 * (16 << 10) + 2 * 1024 + 4 * 128;
const UNIT: u64 = 1_000_000_000;

fn run(settings: Settings, units: u64) -> Outcome<Phold> {
    let model = Phold::STANDARD.population(256, 16).lookahead(Delay::ZERO);
    let simulation = Simulation::new(model).settings(settings);
    simulation
        .until(Time::from_ticks(units * UNIT))
        .run()
        .unwrap()
}

fn sequential(units: u64) -> Outcome<Phold> {
    let mut settings = Settings::default();
    settings.protocol = Protocol::Sequential;
    run(settings, units)
}

fn optimistic(memory: usize, interleave: Option<u64>) -> Settings {
    let mut settings = Settings::default();
    (settings.protocol, settings.workers) = (Protocol::Optimistic, Some(2));
    (settings.memory, settings.interleave) = (Some(memory), interleave);
    settings
}

#[test]
fn twice_the_sequential_peak_and_the_allowance_are_enough_and_work_is_given_back() {
    let expected = sequential(4);
    let memory = 2 * expected.engine.memory_bytes + ALLOWANCE;
    let mut given_back = 0;
    for (interleave, &cancellation) in (0..8)
        .map(Some)
        .chain([None])
        .zip(Cancellation::ALL.iter().cycle())
    {
        let mut settings = optimistic(memory, interleave);
        settings.cancellation = Some(cancellation);
        let found = run(settings, 4);
        assert_eq!(found.digest, expected.digest);
        given_back += found.engine.counts.given_back;
        eprintln!(
            "{memory} {} {:?}",
            found.engine.memory_bytes, found.engine.counts
        );
    }
    assert!(given_back > 0);
}

#[test]
fn a_ten_times_longer_run_uses_about_the_same_memory() {
    let peak = |units| run(optimistic(8 << 20, Some(1)), units).engine.memory_bytes;
    let (short, long) = (peak(4), peak(40));
    assert!(long <= short + short / 4, "{short}, then {long}");
}
