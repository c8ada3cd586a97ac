//! Tokens that go round a ring of processes.

use causeway_platform::{Context, Delay, Error, Link, Links, Model, ProcessId, Simulation, Time};

const HOP: Delay = Delay::from_ticks(10);

struct Ring(u32);

impl Ring {
    fn after(&self, process: ProcessId) -> ProcessId {
        ProcessId::new((process.number() + 1) % self.0)
    }
}

impl Model for Ring {
    type State = u64; // The kernel saves and restores it, so there are no reverse handlers.
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.0
    }

    fn state(&self, _: ProcessId, _seed: u64) -> u64 {
        0
    }

    fn start(&self, _: &mut u64, cx: &mut Context<Self>) {
        cx.send(self.after(cx.id()), HOP, ());
    }

    fn handle(&self, seen: &mut u64, token: (), cx: &mut Context<Self>) {
        *seen += 1;
        cx.send(self.after(cx.id()), HOP, token);
    }

    // Optional: lookahead only buys speed.
    fn links(&self, from: ProcessId, links: &mut Links) {
        links.add(Link::to(self.after(from)).lookahead(HOP));
    }
}

fn main() -> Result<(), Error> {
    let end = Time::from_ticks(10_000);
    let outcome = Simulation::new(Ring(1000)).until(end).run()?;
    assert_eq!(*outcome.state(ProcessId::new(0)), 999);
    println!("{} events, digest {:016x}", outcome.events, outcome.digest);
    Ok(())
}
