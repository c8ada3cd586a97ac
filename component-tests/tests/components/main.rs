//! Components and activities, as a user's crate sees them.

#![forbid(unsafe_code)]

mod assemblies;
mod bodies;
#[path = "../../../platform/examples/support/checks.rs"]
mod checks;
mod lab;
mod lowering;
mod one_result;
mod resources;
mod stores;
mod tutorials;
mod waits;

use causeway_platform::component::Assembly;
use causeway_platform::statistics::Summary;
use causeway_platform::{Capacities, Failure, ProcessId, Setup, Stepper, Time};

/// The end of a run on a stepper, which is much less to compile than a `Simulation`.
struct Stepped<S> {
    states: Vec<S>,
    summary: Summary,
}

fn step<A: Assembly>(
    model: &A,
    until: Time,
) -> Result<Stepped<<A as causeway_platform::Model>::State>, Failure> {
    let room = Capacities::declared_by(model).events(2_000).stored(1 << 20);
    let mut storage = Box::new_uninit_slice(room.bytes::<A>());
    let mut stepper = Stepper::new(model, &mut storage, &room, &Setup::new(1), &mut ())?;
    stepper.run_until(until, 1 << 24, &mut ())?;
    let view = stepper.view();
    let processes = (0..causeway_platform::Model::processes(model)).map(ProcessId::new);
    Ok(Stepped {
        states: processes.map(|id| view.state(id).clone()).collect(),
        summary: Summary::new(model, until, |id| view.tallies(id)),
    })
}
