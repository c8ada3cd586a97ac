//! A generated model in the driver's hands, in ample memory or in very little.

use causeway_kernel::{Cause, Counts, Failure, Model, Setup, Time};

use crate::case::Case;
use crate::chaos::{Chaos, Fault};
use crate::choices::Choices;
use crate::driver::{self, AMPLE_MEMORY, FinalState, Mapping, PROTOCOLS};
use crate::reference::{DEPTH_LIMIT, Key};

/// How a stress case has passed.
pub enum Verdict {
    Finished(Counts),
    Failed,
    OutOfMemory,
}

/// Says what was being run in how much memory, if that goes wrong.
struct Circumstances<'a>(&'a Case, &'a [Mapping], usize);

impl Drop for Circumstances<'_> {
    fn drop(&mut self) {
        let Self(
            Case {
                model, expected, ..
            },
            mappings,
            memory,
        ) = self;
        if std::thread::panicking() {
            eprintln!("{:?}\n{mappings:?}\n{memory} bytes", model.roles);
            eprintln!("until {}, stopped at {}", model.until, expected.end);
        }
    }
}

/// The memory that docs/correctness.md asks for, given the sequential peak.
fn stated_memory(mapping: &Mapping, peak: usize) -> usize {
    let (workers, timelines) = (mapping.plan.workers as usize, mapping.timelines());
    // At most there is a link from each timeline to each other one, and two to all.
    let links = timelines * (timelines + 1);
    let allowance =
        workers * (16 << 10) + timelines * (64 << 10) + links * 1024 + workers * timelines * 128;
    let peaks = mapping.plan.bounded_queue.map_or(2, |_| 4);
    peaks * peak + allowance
}

/// Makes a case from the choices, and runs it against the reference.
///
/// # Panics
/// If they differ, the run hangs or breaks an invariant, or the stated memory is not enough.
pub fn check(choices: &mut Choices) -> Verdict {
    // Time Warp has the most ways to go wrong, so it comes up most often.
    let protocol = PROTOCOLS[choices.below(7).saturating_sub(2) as usize];
    let fault = choices.one_in(8).then(|| choices.pick(&Fault::ALL));
    let (epochs, squeeze) = (choices.pick(&[1, 1, 1, 3]), choices.below(4));
    let case = Case::new(choices, fault);
    let processes = case.model.processes();
    let mut mappings = vec![Mapping::new(protocol, processes, choices)];
    while mappings.len() < epochs {
        mappings.push(Mapping::new(choices.pick(&PROTOCOLS), processes, choices));
    }
    let mut setup = Setup::new(case.model.seed);
    setup.depth_limit = DEPTH_LIMIT;
    let until = Time::from_ticks(case.model.until);
    let run = |mappings: &[Mapping], memory, choices: &mut Choices| {
        driver::run(&case.model, &setup, until, mappings, memory, choices)
    };

    let alone = run(
        &[Mapping::sequential()],
        AMPLE_MEMORY,
        &mut Choices::new(0, &[]),
    );
    let peak = alone
        .as_ref()
        .map_or(AMPLE_MEMORY / 8, |run| run.peak_memory);
    let stated = mappings.iter().map(|mapping| stated_memory(mapping, peak));
    let enough = stated.fold(0, usize::max);
    let memory = match squeeze {
        0 | 1 => AMPLE_MEMORY,
        2 => enough,
        _ => {
            // Near the least arena in which the run can even start.
            let start = 8_000 + 400 * processes as usize + 1_500 * mappings[0].timelines();
            start + start * choices.below(256) as usize / 64
        }
    };
    let _circumstances = Circumstances(&case, &mappings, memory);
    match (run(&mappings, memory, choices), &alone) {
        (Err(failure), _) if matches!(failure.cause, Cause::Memory(_)) => {
            assert!(
                memory < enough,
                "{failure} in {memory} bytes, with a sequential peak of {peak}"
            );
            Verdict::OutOfMemory
        }
        (Ok(found), Ok(alone)) => {
            compare(&case, &found, alone);
            Verdict::Finished(found.counts)
        }
        (Err(found), Err(alone)) => {
            compare_failures(&case, &found, alone);
            Verdict::Failed
        }
        (found, _) => panic!("{:?}, unlike a sequential run", found.err()),
    }
}

fn compare(case: &Case, found: &FinalState<Chaos>, alone: &FinalState<Chaos>) {
    let expected = &case.expected;
    assert_eq!(expected.first_error, None);
    assert_eq!(found.end.ticks(), expected.end, "the end differs");
    let mut events: Vec<_> = found.events.iter().map(|own| own.iter()).collect();
    for expected in &expected.trace {
        let found = events[expected.1 as usize].next().map(|event| {
            let key = Key {
                time: event.time.ticks(),
                depth: event.depth,
                sender: event.sender.number(),
                sent: event.sent.ticks(),
                index: event.index,
            };
            (key, event.target.number(), event.message)
        });
        assert_eq!(found.as_ref(), Some(expected), "an event differs");
    }
    assert_eq!(found.counts.events, expected.trace.len() as u64);
    assert_eq!(found.states, expected.states, "a state differs");
    assert_eq!(found.tallies, expected.tallies, "a tally differs");
    assert_eq!(found.digest, alone.digest, "the digest differs");
    if found.pending.is_some() {
        assert_eq!(found.pending, alone.pending, "the pending events differ");
    }
}

fn compare_failures(case: &Case, found: &Failure, alone: &Failure) {
    let expected = case.expected.first_error.as_ref();
    assert_eq!(
        found.process.map(|id| (id.number(), found.time.ticks())),
        expected.map(|first_error| (first_error.process, first_error.time)),
        "{found}"
    );
    assert_eq!(found.cause, alone.cause);
}
