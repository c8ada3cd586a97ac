//! Time Warp with events that do much. Undoing a send takes memory too, so speculation on bursts
//! must end while there is still room to undo it; and an event may be too large to log at all.

use causeway_platform::{
    Cancellation, Context, Delay, Model, Needs, Partitioning, ProcessId, Protocol, Settings,
    Simulation, Time,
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

/// Each event rewrites one word so often that its journal would be larger than the arena.
struct Scribbler;

impl Model for Scribbler {
    type State = u64;
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) -> u64 {
        0
    }

    fn start(&self, _: &mut u64, cx: &mut Context<Self>) {
        cx.send(cx.id(), Delay::TICK, ());
    }

    fn handle(&self, total: &mut u64, (): (), cx: &mut Context<Self>) {
        for _ in 0..20_000 {
            cx.set_word(0, cx.word(0) + 1);
        }
        *total = cx.word(0);
        cx.send(ProcessId::new(1 - cx.id().number()), Delay::TICK, ());
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.words(1)
    }
}

#[test]
fn an_event_whose_journal_cannot_fit_runs_once_it_is_safe() {
    let simulation = Simulation::new(Scribbler).protocol(Protocol::Optimistic);
    let simulation = simulation.workers(2).memory(200 << 10);
    let outcome = simulation.until(Time::from_ticks(6)).run().unwrap();
    assert_eq!(outcome.events, 10);
    assert_eq!(*outcome.state(SIREN), 5 * 20_000);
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
