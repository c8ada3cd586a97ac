//! Time Warp on a wrong path where every event sends a burst. Undoing a send takes memory too, so
//! such speculation must end while there is still room to undo it.

use causeway_platform::{
    Cancellation, Context, Delay, Model, Partitioning, ProcessId, Protocol, Settings, Simulation,
    Time,
};

const SIREN: ProcessId = ProcessId::new(0);
const WARDEN: ProcessId = ProcessId::new(1);
const START: u64 = 100_000;
const TICKS: u64 = 400;

/// At every tick the siren sends so many messages far ahead, unless the warden has calmed it. The
/// warden does that in its first tick, but only after many events of its own.
struct Alarm(u32);

impl Model for Alarm {
    /// Whether the siren is calm.
    type State = bool;
    /// For the warden, how many events it has yet to go.
    type Message = u32;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) -> bool {
        false
    }

    fn start(&self, _: &mut bool, cx: &mut Context<Self>) {
        let delay = Delay::from_ticks(START + u64::from(cx.id() == SIREN));
        cx.send(cx.id(), delay, 900);
    }

    fn handle(&self, is_calm: &mut bool, to_go: u32, cx: &mut Context<Self>) {
        if cx.id() == WARDEN {
            let to = if to_go == 0 { SIREN } else { WARDEN };
            cx.send(to, Delay::ZERO, to_go.saturating_sub(1));
        } else if cx.sender() == WARDEN {
            *is_calm = true;
        } else {
            for _ in 0..if *is_calm { 0 } else { self.0 } {
                cx.send(WARDEN, Delay::from_ticks(TICKS), 0);
            }
            cx.send(SIREN, Delay::TICK, 0);
        }
    }
}

#[test]
fn speculative_bursts_fit_in_the_stated_memory() {
    let run = |burst, settings| {
        let simulation = Simulation::new(Alarm(burst)).settings(settings);
        simulation.until(Time::from_ticks(START + TICKS)).run()
    };
    for burst in [30, 150, 300] {
        let mut settings = Settings::default();
        settings.protocol = Protocol::Sequential;
        let expected = run(burst, settings).unwrap();
        assert_eq!(expected.events, 901 + 1 + (TICKS - 1));
        let mut undone = 0;
        for seed in 0..16 {
            let cancellation = [Cancellation::Lazy, Cancellation::Aggressive][seed as usize % 2];
            let mut settings = Settings::default();
            (settings.protocol, settings.workers) = (Protocol::Optimistic, Some(2));
            (settings.interleave, settings.cancellation) = (Some(seed), Some(cancellation));
            settings.partitioning = Partitioning::Blocks;
            // The allowance of docs/correctness.md for two workers and two timelines.
            settings.memory = Some(2 * expected.engine.memory_bytes + (163 << 10));
            let found = run(burst, settings).unwrap_or_else(|error| panic!("{burst}: {error}"));
            assert_eq!(found.digest, expected.digest);
            let counts = found.engine.counts;
            undone += counts.events_undone + counts.given_back;
        }
        assert!(undone > 0, "no run took the wrong path");
    }
}
