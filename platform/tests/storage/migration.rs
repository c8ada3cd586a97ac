//! A model goes on from the checkpoint of an earlier version.

use std::collections::VecDeque;
use std::time::Duration;

use causeway_platform::{
    Cause, Checkpoint, Error, Failure, Outcome, ParallelStepper, Parallelism, Protocol, Resumable,
    Setup, Simulation, Step, Time,
};

use crate::FIRST;
use crate::bank::{Bank, Counts, OldBank, Service};

const CUT: u64 = 400;
const END: u64 = 2_000;

/// The services from the cut on, and the final counts, tick by tick. Customers who come at
/// `impatient_from` or later give up after 202 ticks.
fn expected(impatient_from: u64) -> (Vec<Service>, Counts) {
    let (mut waiting, mut services) = (VecDeque::new(), Vec::new());
    let (mut counts, mut served) = (Counts::default(), 0);
    for tick in 2..END {
        if tick % 30 == 0 {
            counts.arrivals += 1;
            waiting.push_back((counts.arrivals, tick));
        }
        let before = waiting.len();
        waiting.retain(|&(_, came)| came < impatient_from || came + 202 > tick);
        counts.losses += (before - waiting.len()) as u32;
        if tick % 50 == 1
            && let Some((customer, _)) = waiting.pop_front()
        {
            served += 1;
            services.extend((tick >= CUT).then_some((customer, served)));
        }
    }
    (services, counts)
}

fn simulation<M: Resumable>(model: &M, until: u64) -> Simulation<'_, M> {
    let simulation = Simulation::borrowing(model).protocol(Protocol::Sequential);
    simulation.until(Time::from_ticks(until))
}

fn saved<M: Resumable>(model: &M, from: Option<&Checkpoint>) -> Checkpoint {
    let mut last = None;
    let run = simulation(model, CUT).checkpoints(Duration::MAX, |saved| last = Some(saved));
    from.into_iter()
        .fold(run, Simulation::resume)
        .run()
        .unwrap();
    last.unwrap()
}

fn resumed<M>(model: &M, from: &Checkpoint) -> Result<(Vec<Service>, Outcome<M>), Error>
where
    M: Resumable<Observation = Service>,
{
    let mut services = Vec::new();
    let run = simulation(model, END).output(|_, _, service| services.push(service));
    let outcome = run.resume(from).run()?;
    Ok((services, outcome))
}

#[test]
fn words_and_lines_become_storage_and_are_then_saved_as_the_new_version() {
    let (bank, old) = (Bank { version: 1 }, saved(&OldBank { serve: 0 }, None));
    let migrated = saved(&bank, Some(&old));
    for (bank, checkpoint) in [(bank, &old), (Bank { version: 2 }, &migrated)] {
        let (services, outcome) = resumed(&bank, checkpoint).unwrap();
        assert!(outcome.state(FIRST).losses > 0);
        assert_eq!((services, outcome.state(FIRST).clone()), expected(CUT));
    }
}

#[test]
fn storage_that_is_kept_still_answers_to_the_handles_in_pending_events() {
    let checkpoint = saved(&Bank { version: 1 }, None);
    let (services, outcome) = resumed(&Bank { version: 2 }, &checkpoint).unwrap();
    assert_eq!((services, outcome.state(FIRST).clone()), expected(0));
}

#[test]
fn a_migration_of_messages_also_reads_those_in_lines() {
    let checkpoint = saved(&OldBank { serve: 0 }, None);
    let (services, _) = resumed(&OldBank { serve: 3 }, &checkpoint).unwrap();
    assert_eq!(services, expected(END).0);
}

#[test]
fn a_version_without_a_migration_is_refused_by_its_number() {
    // The fingerprints of the first two are the same.
    let checkpoint = saved(&OldBank { serve: 3 }, None);
    let refusals = [
        (resumed(&OldBank { serve: 4 }, &checkpoint).err(), 4),
        (resumed(&Bank { version: 1 }, &checkpoint).err(), 1),
    ];
    for (error, version) in refusals {
        let error = error.unwrap();
        let words = format!("version 3, which version {version} cannot read");
        assert!(
            error.is_usage() && error.to_string().contains(&words),
            "{error}"
        );
    }
}

fn run_to<M: Resumable>(stepper: &mut ParallelStepper<'_, M>, ticks: u64) {
    stepper.resume(Time::from_ticks(ticks));
    assert!((0..100_000).any(|step| stepper.step(step % 2, &mut ()) == Step::Finished));
    assert_eq!(stepper.settle(&mut ()), Ok(Time::from_ticks(ticks)));
}

#[test]
fn a_parallel_stepper_migrates_or_says_that_it_cannot() {
    let (mut storage, setup) = (Box::new_uninit_slice(1 << 18), Setup::new(1));
    let two = Parallelism::new(Protocol::Optimistic, 2, &|_| 0);
    let old = OldBank { serve: 0 };
    let mut stepper = ParallelStepper::new(&old, &mut storage, &two, &setup, &mut ()).unwrap();
    run_to(&mut stepper, CUT);
    let mut words = Vec::new();
    stepper.save(&mut |word| words.push(word)).unwrap();
    drop(stepper);

    let mut go_on = |version, words: &[u64]| -> Result<Counts, Failure> {
        let (bank, mut words) = (Bank { version }, words.iter().copied());
        let take = &mut || words.next();
        let mut stepper = ParallelStepper::restore(&bank, &mut storage, &two, &setup, take)?;
        run_to(&mut stepper, END);
        Ok(stepper.view().state(FIRST).clone())
    };
    assert_eq!(go_on(1, &words), Ok(expected(CUT).1));
    let refusal = go_on(2, &words).unwrap_err().to_string();
    assert!(refusal.contains("there is no migration"), "{refusal}");
    for len in 0..words.len() {
        let cause = go_on(1, &words[..len]).unwrap_err().cause;
        assert!(matches!(cause, Cause::Checkpoint(_)), "{cause:?}");
    }
}
