//! Messages that follow given paths, as in the worked examples of Ma's thesis.

use std::sync::Mutex;

use causeway_kernel::{Context, Delay, Link, Links, Model, ProcessId, Time};
use causeway_platform::{Execution, Settings, Simulation};

pub struct Script {
    /// Each message's time at the first process of its path, and that path.
    messages: Vec<(u64, &'static [u32])>,
    hop: Delay,
    /// The times of the events in the order in which they ran, undone ones included.
    pub ran: Mutex<Vec<u64>>,
}

impl Script {
    pub fn new(hop: u64, messages: impl IntoIterator<Item = (u64, &'static [u32])>) -> Self {
        Self {
            messages: messages.into_iter().collect(),
            hop: Delay::from_ticks(hop),
            ran: Mutex::default(),
        }
    }

    /// Runs it until time 1,000.
    pub fn run(&self, settings: Settings) -> Execution {
        let simulation = Simulation::borrowing(self).settings(settings);
        let simulation = simulation.until(Time::from_ticks(1_000)).memory(64 << 20);
        simulation.run().unwrap().engine
    }

    fn paths(&self) -> impl Iterator<Item = &'static [u32]> {
        self.messages.iter().map(|message| message.1)
    }
}

impl Model for Script {
    type State = ();
    /// Which message it is, and how far along its path.
    type Message = (u32, u32);
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.paths().flatten().max().map_or(0, |last| last + 1)
    }

    fn state(&self, _: ProcessId, _: u64) {}

    fn start(&self, _: &mut (), cx: &mut Context<Self>) {
        for (index, &(time, path)) in (0..).zip(&self.messages) {
            if path[0] == cx.id().number() {
                cx.send_at(cx.id(), Time::from_ticks(time), (index, 0));
            }
        }
    }

    fn handle(&self, _: &mut (), (index, step): (u32, u32), cx: &mut Context<Self>) {
        self.ran.lock().unwrap().push(cx.now().ticks());
        if let Some(&next) = self.messages[index as usize].1.get(step as usize + 1) {
            cx.send(ProcessId::new(next), self.hop, (index, step + 1));
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let hops = || self.paths().flat_map(|path| path.windows(2));
        for to in 0..self.processes() {
            if hops().any(|hop| hop == [from.number(), to]) {
                links.add(Link::to(ProcessId::new(to)).lookahead(self.hop));
            }
        }
    }
}
