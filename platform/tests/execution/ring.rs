//! Tokens that go round a ring, one hop every ten ticks.

use causeway_kernel::{Context, Delay, Link, Links, Model, ProcessId, Time};
use causeway_platform::{Outcome, Settings, Simulation};

pub const HOP: Delay = Delay::from_ticks(10);

pub struct Ring {
    pub processes: u32,
    /// Each of the first this many processes starts with a token.
    pub tokens: u32,
    /// Whether each even process and the next may also answer each other at once.
    pub has_instant_pairs: bool,
}

impl Ring {
    pub const fn new(processes: u32, tokens: u32) -> Self {
        Self {
            processes,
            tokens,
            has_instant_pairs: false,
        }
    }

    fn next(&self, process: ProcessId) -> ProcessId {
        ProcessId::new((process.number() + 1) % self.processes)
    }

    pub fn run(&self, hops: u64, settings: Settings) -> Outcome<Self> {
        let until = Time::from_ticks(hops * HOP.ticks());
        let simulation = Simulation::borrowing(self).until(until).settings(settings);
        simulation.memory(64 << 20).run().unwrap()
    }
}

impl Model for Ring {
    type State = u32;
    type Message = u32;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.processes
    }

    fn state(&self, _: ProcessId, _: u64) -> u32 {
        0
    }

    fn start(&self, _: &mut u32, cx: &mut Context<Self>) {
        if cx.id().number() < self.tokens {
            cx.send(cx.id(), Delay::ZERO, cx.id().number());
        }
    }

    fn handle(&self, seen: &mut u32, token: u32, cx: &mut Context<Self>) {
        *seen = seen.wrapping_mul(31).wrapping_add(token);
        cx.send(self.next(cx.id()), HOP, *seen);
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        links.add(Link::to(self.next(from)).lookahead(HOP));
        if self.has_instant_pairs {
            links.add(Link::to(ProcessId::new(from.number() ^ 1)));
        }
    }
}
