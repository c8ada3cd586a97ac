//! Checkpoints as files and values, runs in real time, and runs on the cores of a host.

mod checkpoints;
mod parallel;
mod real_time;

use causeway_kernel::{Context, Delay, Link, Links, Model, Needs, ProcessId, Resumable, Time};
use causeway_platform::Simulation;

/// Process 0 beats with a timer, and uses one of everything that a checkpoint holds.
struct Metronome {
    period: u64,
}

const BEATER: ProcessId = ProcessId::new(0);

impl Model for Metronome {
    type State = u32;
    type Message = u8;
    type Observation = u64;
    type Tally = u64;

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) -> u32 {
        0
    }

    fn start(&self, _: &mut u32, cx: &mut Context<Self>) {
        cx.set_timer(0, Delay::from_ticks(self.period), 7);
    }

    fn handle(&self, beats: &mut u32, message: u8, cx: &mut Context<Self>) {
        *beats += 1;
        if cx.id() == BEATER {
            self.start(beats, cx);
            cx.set_word(0, cx.now().ticks());
            cx.line(0).push_back(message);
            cx.observe_at(cx.now().after(Delay::from_ticks(self.period)), 100);
        }
        if (cx.id(), *beats) == (BEATER, 1) {
            cx.create(Delay::from_ticks(3 * self.period), 9);
            cx.promise(Time::from_ticks(55), Delay::from_ticks(2));
            cx.promise_to(
                ProcessId::new(1),
                Time::from_ticks(66),
                Delay::from_ticks(3),
            );
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let link = Link::to(ProcessId::new(1 - from.number()));
        links.add(match from {
            BEATER => link.adjustable(Delay::ZERO),
            _ => link,
        });
    }

    fn needs(&self, process: ProcessId) -> Needs {
        let all = Needs::NOTHING.words(1).lines(1).timers(1).tallies(1);
        match process {
            BEATER => all.children(1..2),
            _ => Needs::NOTHING,
        }
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], _: Time, amount: u64) {
        tallies[0] = tallies[0].wrapping_add(amount);
    }
}

impl Resumable for Metronome {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        put(self.period);
    }
}

fn until<'a>(ticks: u64) -> Simulation<'a, Metronome> {
    Simulation::new(Metronome { period: 10 }).until(Time::from_ticks(ticks))
}
