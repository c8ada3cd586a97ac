//! Time Warp in fixed memory, on PHOLD with no lookahead.

use causeway_kernel::{Delay, Time};
use causeway_models::Phold;
use causeway_platform::{Cancellation, Error, Outcome, Protocol, Settings, Simulation};

/// What docs/correctness.md allows two workers, two timelines and two links.
const ALLOWANCE: usize = 2 * (16 << 10) + 2 * (64 << 10) + 2 * 1024 + 4 * 128;
const UNIT: u64 = 1_000_000_000;

fn run(settings: Settings, units: u64) -> Result<Outcome<Phold>, Error> {
    let model = Phold::STANDARD.population(256, 16).lookahead(Delay::ZERO);
    let simulation = Simulation::new(model).settings(settings);
    simulation.until(Time::from_ticks(units * UNIT)).run()
}

fn sequential(units: u64) -> Outcome<Phold> {
    let mut settings = Settings::default();
    settings.protocol = Protocol::Sequential;
    run(settings, units).unwrap()
}

fn optimistic(memory: usize, interleave: Option<u64>) -> Settings {
    let mut settings = Settings::default();
    (settings.protocol, settings.workers) = (Protocol::Optimistic, Some(2));
    (settings.memory, settings.interleave) = (Some(memory), interleave);
    if interleave.is_some_and(|seed| seed % 2 == 1) {
        settings.cancellation = Some(Cancellation::Lazy);
    }
    settings
}

#[test]
fn twice_the_sequential_peak_and_the_allowance_are_enough() {
    let expected = sequential(4);
    let memory = 2 * expected.engine.memory_bytes + ALLOWANCE;
    for interleave in (0..8).map(Some).chain([None]) {
        let found = run(optimistic(memory, interleave), 4).unwrap();
        assert_eq!(found.digest, expected.digest);
    }
}

#[test]
fn in_less_memory_still_speculative_work_is_given_back_and_the_digest_stays() {
    let expected = sequential(4);
    let mut given_back = 0;
    for percent in (110..200).step_by(3) {
        let memory = expected.engine.memory_bytes * percent / 100;
        match run(optimistic(memory, Some(percent as u64)), 4) {
            Ok(found) => {
                assert_eq!(found.digest, expected.digest);
                given_back += found.engine.counts.given_back;
            }
            Err(error) => assert!(error.to_string().contains("is full"), "{error}"),
        }
    }
    assert!(given_back > 0);
}

#[test]
fn a_ten_times_longer_run_uses_about_the_same_memory() {
    let peak = |units| {
        run(optimistic(8 << 20, Some(1)), units)
            .unwrap()
            .engine
            .memory_bytes
    };
    let (short, long) = (peak(12), peak(120));
    assert!(long <= short + short / 4, "{short}, then {long}");
}
