//! A host that steps a model itself gets the reference's trace, output, states and errors.

use causeway_kernel::{
    Capacities, Committed, Failure, Listener, Model, ProcessId, Reached, Setup, Stepper, Time,
};

use crate::case::{Case, first_error};
use crate::chaos::{Chaos, Fault, Observation, Token};
use crate::choices::Choices;
use crate::reference::DEPTH_LIMIT;

#[derive(Default)]
struct Heard {
    trace: Vec<(u64, u32, Token)>,
    output: Vec<(u64, u32, Observation)>,
}

impl Listener<Chaos> for Heard {
    fn committed(&mut self, event: &Committed<Token>) {
        let (time, target) = (event.time.ticks(), event.target.number());
        self.trace.push((time, target, event.message));
    }

    fn observed(&mut self, process: ProcessId, time: Time, observation: Observation) {
        let (time, process) = (time.ticks(), process.number());
        self.output.push((time, process, observation));
    }
}

/// Runs the model in small random budgets, and compares a run that ends with the reference.
fn step_through(case: &Case, choices: &mut Choices) -> Result<(), Failure> {
    let Case {
        model, expected, ..
    } = case;
    let room = Capacities::declared_by(model).outputs(1 << 10);
    let room = room.events(1 << 14).waiting(1 << 14).booked(1 << 14);
    let room = room.stored(1 << 22);
    let mut storage = Box::new_uninit_slice(room.bytes::<Chaos>());
    let mut setup = Setup::new(model.seed);
    (setup.outputs, setup.depth_limit) = (true, DEPTH_LIMIT);
    let mut heard = Heard::default();
    let mut stepper = Stepper::new(model, &mut storage, &room, &setup, &mut heard)?;
    let until = Time::from_ticks(model.until);
    let reached = loop {
        let (budget, before) = (choices.below(20), stepper.events());
        let reached = stepper.run_until(until, budget, &mut heard)?;
        assert!(stepper.events() - before <= budget.into());
        if reached != Reached::Budget {
            break reached;
        }
    };
    assert!(expected.end == model.until || reached == Reached::Stop);
    assert_eq!(stepper.now().ticks(), expected.end);

    let events = expected.trace.iter();
    let events = events.map(|&(key, target, token)| (key.time, target, token));
    assert_eq!(heard.trace, Vec::from_iter(events));
    assert!(heard.output.is_sorted_by_key(|&(time, ..)| time));
    let mut output = expected.output.clone();
    output.sort();
    heard.output.sort();
    assert_eq!(heard.output, output);
    let view = stepper.view();
    for id in (0..model.processes()).map(ProcessId::new) {
        assert_eq!(view.state(id), &expected.states[id.index()]);
        assert_eq!(view.tallies(id), expected.tallies[id.index()]);
    }
    Ok(())
}

#[test]
fn a_stepper_gives_the_reference_result_or_error() {
    let faults = [Fault::Fail, Fault::Lookahead, Fault::ZeroDelayLoop];
    let (mut failures, mut laden, mut lines) = (0, 0, 0);
    for number in 0..250 {
        let choices = &mut Choices::new(number, &[]);
        let case = Case::new(choices, faults.get(number as usize % 10).copied());
        let failure = step_through(&case, choices).err();
        laden += case
            .expected
            .trace
            .iter()
            .filter(|(.., token)| token.cargo.is_some())
            .count();
        lines += case.expected.log.len();
        failures += u32::from(failure.is_some());
        assert_eq!(
            failure.map(|failure| first_error(&failure)),
            case.expected.first_error.map(Some),
            "model {number}"
        );
    }
    assert!(failures > 0);
    assert!(
        laden > 1_000 && lines > 1_000,
        "the models hardly use payloads or the log"
    );
}
