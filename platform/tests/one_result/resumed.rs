//! A run that is saved and resumed, each time under other settings, ends as the reference does.

use std::time::Duration;

use causeway_kernel::{Resumable, Time};
use causeway_platform::{Checkpoint, Outcome, Protocol, Simulation};

use crate::case::Case;
use crate::chaos::Chaos;
use crate::choices::Choices;

impl Resumable for Chaos {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        put(self.until);
    }
}

/// One part of a run under random settings, and every checkpoint that it took.
fn part(
    case: &Case,
    from: Option<&Checkpoint>,
    until: u64,
    choices: &mut Choices,
) -> (Outcome<Chaos>, Vec<Checkpoint>) {
    loop {
        let settings = case.settings(choices.pick(Protocol::ALL), choices);
        let mut saved = Vec::new();
        let mut simulation = Simulation::borrowing(&case.model)
            .settings(settings.clone())
            .seed(case.model.seed)
            .until(Time::from_ticks(until))
            .checkpoints(Duration::ZERO, |checkpoint| saved.push(checkpoint));
        if let Some(checkpoint) = from {
            simulation = simulation.resume(checkpoint);
        }
        match simulation.run() {
            Ok(outcome) => return (outcome, saved),
            Err(error) if case.is_fair_refusal(&error, &settings) => {}
            Err(error) => panic!("{error}\n{settings:?}"),
        }
    }
}

#[test]
fn a_run_resumed_under_other_settings_gives_the_reference_result() {
    let mut from_the_middle = 0;
    for number in 0..250 {
        let choices = &mut Choices::new(number, &[]);
        let mut case = Case::new(choices, None);
        let until = case.model.until;
        let cut = until / 8 * u64::from(choices.below(9));

        let (_, first) = part(&case, None, cut, choices);
        let (going_on, second) = part(&case, first.last(), until, choices);
        // One that was taken in mid-run, if there is any.
        let middle = choices.pick(&second);
        from_the_middle += u32::from(middle.events() < going_on.events);
        let (resumed, _) = part(&case, Some(&middle), until, choices);
        let (unbroken, _) = part(&case, None, until, choices);
        for outcome in [unbroken, going_on, resumed] {
            if let Err(difference) = case.compare_outcome(&outcome) {
                panic!("model {number}: {difference}");
            }
        }
    }
    assert!(from_the_middle > 0);
}
