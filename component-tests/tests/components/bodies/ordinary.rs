//! The bodies as the compiler's own futures.

use crate::bodies::executor::{self, Clock, Cx, Pool};
use crate::bodies::{Case, Note, mix};

#[derive(Default)]
pub struct Subject {
    case: Case,
    turns: u32,
    total: u32,
    table: [u32; 4],
    pool: Pool,
    notes: Vec<Note>,
}

plain_methods!();

#[allow(warnings, clippy::all)]
mod generated {
    use causeway_kernel::component::Winner;

    use super::*;
    use crate::bodies::executor::{Wait, all, first, hold};
    use crate::bodies::{Pair, ok, some, ticks};

    include!(concat!(env!("OUT_DIR"), "/ordinary.rs"));
}

pub fn run(case: Case) -> Vec<Note> {
    let mut subject = Subject {
        case,
        ..Subject::default()
    };
    executor::run(subject.run(case.body, &mut Clock), &case.interrupts);
    subject.notes
}
