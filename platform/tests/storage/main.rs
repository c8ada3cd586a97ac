//! Typed storage as a user's crate meets it: declarations, capacities, memory and migrations.

#![forbid(unsafe_code)]

// Hides the kernel, so that all this compiles as it would with the platform as its one dependency.
extern crate core as causeway_kernel;

mod bank;
mod capacities;
mod declarations;
mod migration;
mod payloads;
mod speculation;

use causeway_platform::{Context, Delay, Model, Needs, ProcessId};

const FIRST: ProcessId = ProcessId::new(0);

/// It takes 1,024 bytes in a line, many times what a small container does.
type Bulky = [u64; 100];

/// One process with one event, at tick 1.
struct Once {
    needs: Needs,
    handler: fn(&mut Vec<u64>, &mut Context<Once>),
}

impl Model for Once {
    type State = Vec<u64>;
    type Message = Bulky;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        1
    }

    fn needs(&self, _: ProcessId) -> Needs {
        self.needs.clone()
    }

    fn state(&self, _: ProcessId, _: u64) -> Vec<u64> {
        Vec::new()
    }

    fn start(&self, _: &mut Vec<u64>, cx: &mut Context<Self>) {
        cx.send(cx.id(), Delay::TICK, [0; _]);
    }

    fn handle(&self, seen: &mut Vec<u64>, _: Bulky, cx: &mut Context<Self>) {
        (self.handler)(seen, cx);
    }
}
