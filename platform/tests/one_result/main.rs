//! One result: generated models give the reference simulator's trace, output, states, tallies and
//! errors, and one digest, however they are executed.
//!
//! For a longer campaign, `CAUSEWAY_CASES` sets the number of models in each test and
//! `CAUSEWAY_FIRST_CASE` the number of the first. `CAUSEWAY_PATIENCE` sets the seconds after which
//! a run counts as hung. The modules other than `campaign` also serve a fuzzer, whose bytes then
//! make the choices.

mod campaign;
mod case;
mod chaos;
mod choices;
mod configuration;
mod cuts;
mod driver;
mod paths;
mod progress;
mod ranks;
mod reference;
mod reference_storage;
mod resumed;
mod stepped;
mod stress;
mod stressed;

use causeway_platform::{Cancellation, Execution, Grain, Nulls, Protocol, Scheduler, Settings};

use campaign::{Campaign, Evidence};
use case::Case;
use chaos::Fault;
use choices::Choices;

fn busy_workers(run: &Execution) -> usize {
    run.loads.iter().filter(|load| load.events > 0).count()
}

/// Runs many models under one protocol, and shows that each scheduler and grain had real work.
fn interleaved(protocol: &'static [Protocol; 1]) -> Option<Evidence> {
    let evidence = Campaign::of(250, protocol).run()?;
    for &scheduler in Scheduler::ALL {
        for &grain in Grain::ALL {
            let claim = format!("did {scheduler} at {grain} grain use several workers");
            evidence.shows(&claim, |settings, run| {
                (settings.scheduler, settings.grain) == (scheduler, grain) && busy_workers(run) > 1
            });
        }
    }
    for workers in 1..=8 {
        evidence.shows(&format!("were there {workers} workers"), |_, run| {
            run.protocol == protocol[0] && run.workers == workers
        });
    }
    evidence.shows(
        "did a worker relocate among more partitions",
        |settings, run| settings.partitions > settings.workers && run.counts.relocations > 0,
    );
    evidence.shows("did the workers start in a bunch", |settings, run| {
        settings.workers_per_partition.is_some() && busy_workers(run) > 1
    });
    evidence.shows("were many events dispatched directly", |_, run| {
        run.protocol == Protocol::Optimistic || run.counts.relayed > 50
    });
    evidence.shows("did promises come from paths", |_, run| {
        matches!(run.protocol, Protocol::Optimistic | Protocol::Ideal) || run.counts.path_steps > 0
    });
    assert!(evidence.stopped_early > 0);
    Some(evidence)
}

fn shows_every_null_policy(evidence: &Evidence) {
    for &nulls in Nulls::ALL {
        evidence.shows(&format!("were {nulls} nulls sent"), |settings, run| {
            settings.nulls == Some(nulls) && run.counts.null_messages > 0
        });
    }
}

#[test]
fn null_messages_give_the_reference_result() {
    if let Some(evidence) = interleaved(&[Protocol::Null]) {
        shows_every_null_policy(&evidence);
    }
}

#[test]
fn deadlock_recovery_gives_the_reference_result() {
    if let Some(evidence) = interleaved(&[Protocol::Recovery]) {
        evidence.shows("was there a deadlock", |_, run| {
            run.counts.deadlock_recoveries > 0
        });
    }
}

#[test]
fn conditional_events_give_the_reference_result() {
    if let Some(evidence) = interleaved(&[Protocol::Conditional]) {
        evidence.shows("were there phases", |_, run| {
            run.counts.global_computations > 10
        });
    }
}

#[test]
fn accelerated_null_messages_give_the_reference_result() {
    if let Some(evidence) = interleaved(&[Protocol::Accelerated]) {
        shows_every_null_policy(&evidence);
    }
}

#[test]
fn the_ideal_protocol_gives_the_reference_result() {
    interleaved(&[Protocol::Ideal]);
}

#[test]
fn time_warp_gives_the_reference_result_through_deep_and_cascading_rollbacks() {
    let Some(evidence) = interleaved(&[Protocol::Optimistic]) else {
        return;
    };
    for &cancellation in Cancellation::ALL {
        let is_used = |settings: &Settings| settings.cancellation == Some(cancellation);
        evidence.shows("were rollbacks deep", |settings, run| {
            is_used(settings) && run.counts.deepest_rollback >= 20
        });
        evidence.shows("did rollbacks cascade", |settings, run| {
            is_used(settings) && run.counts.cascaded_rollbacks > 10
        });
    }
    evidence.shows("was a fixed optimism too great", |settings, run| {
        settings.optimism.is_some() && run.counts.rollbacks > 0
    });
    evidence.shows("did laziness save a message", |_, run| {
        run.counts.lazy_saved > 0
    });
    assert!(
        evidence.false_failures > 0,
        "no handler failed on a path that was undone"
    );
}

#[test]
fn auto_gives_the_reference_result() {
    Campaign::of(100, &[Protocol::Auto]).run();
}

#[test]
fn threads_give_the_reference_result_under_every_protocol() {
    let campaign = Campaign {
        adjust: |settings| settings.interleave = None,
        ..Campaign::of(30, Protocol::ALL)
    };
    if let Some(evidence) = campaign.run() {
        evidence.shows("did five threads work", |_, run| busy_workers(run) >= 5);
    }
}

#[test]
fn the_error_with_the_least_key_is_reported_under_every_protocol() {
    let campaign = Campaign {
        faults: &Fault::ALL,
        ..Campaign::of(120, Protocol::ALL)
    };
    if let Some(evidence) = campaign.run() {
        for fault in Fault::ALL {
            assert!(evidence.faults.contains(&fault), "no model met {fault:?}");
        }
    }
}

#[test]
fn threads_report_the_same_errors() {
    let campaign = Campaign {
        faults: &Fault::ALL,
        adjust: |settings| settings.interleave = None,
        ..Campaign::of(16, Protocol::ALL)
    };
    campaign.run();
}

#[test]
fn bytes_make_cases_too() {
    for bytes in [
        &[0; 300],
        &[255; 300],
        &std::array::from_fn(|at| (at * 7) as u8),
    ] {
        let choices = &mut Choices::new(0, bytes);
        let mut case = Case::new(choices, None);
        for &protocol in Protocol::ALL {
            let settings = case.settings(protocol, choices);
            case.check(&settings, choices).unwrap();
        }
    }
}

#[test]
fn a_run_that_differs_from_the_reference_is_noticed() {
    let choices = &mut Choices::new(0, &[]);
    let mut case = Case::new(choices, None);
    case.model.seed += 1;
    let settings = case.settings(Protocol::Sequential, choices);
    assert!(case.check(&settings, choices).is_err());
}
