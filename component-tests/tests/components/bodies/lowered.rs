//! The bodies as activities.

use causeway_kernel::component::prelude::*;
use causeway_kernel::{Capacities, ProcessId, Setup, Stepper};

use crate::bodies::{Case, Note, mix};

#[derive(Clone, Default, Portable, Component)]
pub struct Subject {
    case: Case,
    turns: u32,
    total: u32,
    table: [u32; 4],
    pool: Resource,
    notes: Vec<Note>,
}

plain_methods!();

impl Subject {
    fn begin(&mut self, cx: &mut impl Cx<Self>) {
        let victim = cx.spawn(self.run(self.case.body, cx));
        for at in self.case.interrupts {
            cx.spawn(self.pest(victim, Delay::from_ticks(at), cx));
        }
    }
}

#[allow(warnings, clippy::all)]
mod generated {
    use super::*;
    use crate::bodies::{Pair, ok, some, ticks};

    include!(concat!(env!("OUT_DIR"), "/lowered.rs"));
}

pub fn run(case: Case) -> Vec<Note> {
    let pool = Resource::new(1_000);
    let subject = Subject {
        case,
        pool,
        ..Subject::default()
    };
    let room = Capacities::declared_by(&subject)
        .events(500)
        .stored(1 << 17);
    let mut storage = Box::new_uninit_slice(room.bytes::<Subject>());
    let mut stepper = Stepper::new(&subject, &mut storage, &room, &Setup::new(1), &mut ()).unwrap();
    stepper
        .run_until(Time::from_ticks(1 << 40), 1 << 20, &mut ())
        .unwrap();
    stepper.view().state(ProcessId::new(0)).notes.clone()
}
