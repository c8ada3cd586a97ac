//! `cross_check` on models that keep the rules and on those that do not.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use causeway_kernel::{Context, Time};
use causeway_platform::{Agreement, Error, Simulation, cross_check};

use crate::alone::alone;
use crate::tokens::Tokens;

fn check<'a>(model: impl Fn() -> Tokens<'a>) -> Result<Agreement, Error> {
    cross_check(10_000, || {
        Simulation::new(model()).until(Time::from_ticks(300))
    })
}

fn is_culprit(cx: &Context<Tokens<'_>>) -> bool {
    cx.id().number() == 7 && cx.now().ticks() > 100
}

#[track_caller]
fn assert_says(result: Result<Agreement, Error>, pieces: &[&str]) {
    let text = result.unwrap_err().to_string();
    assert!(pieces.iter().all(|piece| text.contains(piece)), "{text}");
}

#[test]
fn a_model_that_keeps_the_rules_passes() {
    alone(|| {
        let agreement = check(Tokens::closed).unwrap();
        assert_eq!(agreement.events, Tokens::closed().sequentially(300).events);
        assert_eq!((agreement.runs, agreement.end.ticks()), (30, 300));
    });
}

#[test]
fn a_run_without_end_is_checked_for_its_first_events() {
    alone(|| {
        let agreement = cross_check(500, || Simulation::new(Tokens::row())).unwrap();
        assert_eq!(agreement.events, 500);
    });
}

#[test]
fn a_handler_that_reads_a_clock_is_named() {
    let start = Instant::now();
    let model = || {
        Tokens::closed().with(|token, cx| {
            *token ^= u64::from(is_culprit(cx)) * start.elapsed().as_nanos() as u64;
        })
    };
    assert_says(
        check(model),
        &["a second sequential run", "look at what `7` sends"],
    );
}

#[test]
fn a_model_that_depends_on_the_order_of_a_hash_map_is_named() {
    let model = || {
        let set: HashSet<u64> = (0..1_000).collect();
        Tokens::closed().with(move |token, cx| {
            *token ^= u64::from(is_culprit(cx)) * set.iter().next().unwrap();
        })
    };
    assert_says(check(model), &["look at what `7` sends"]);
}

#[test]
fn a_counter_that_processes_share_is_noticed_though_sequential_runs_repeat() {
    alone(|| {
        let model = || {
            let counter = AtomicU64::new(0);
            Tokens::closed().with(move |token, cx| {
                *token ^= u64::from(is_culprit(cx)) * counter.fetch_add(1, Relaxed);
            })
        };
        assert_says(
            check(model),
            &["interleaved workers", "look at what `7` sends"],
        );
    });
}

#[test]
fn a_global_that_reaches_only_the_tallies_is_noticed() {
    static COUNTER: AtomicU64 = AtomicU64::new(0);
    let model = || {
        Tokens::closed().with(|_, cx| {
            if is_culprit(cx) {
                cx.observe(COUNTER.fetch_add(1, Relaxed));
            }
        })
    };
    assert_says(check(model), &["the tallies of `7` differ"]);
}

#[test]
fn a_global_that_reaches_only_the_output_is_noticed() {
    static COUNTER: AtomicU64 = AtomicU64::new(0);
    let model = || {
        // The tally is rotated by each observation, so 64 zeros leave it as it was.
        let zeros = 64 * COUNTER.fetch_add(1, Relaxed);
        Tokens::closed().with(move |_, cx| {
            if is_culprit(cx) {
                (0..zeros).for_each(|_| cx.observe(0));
            }
        })
    };
    assert_says(check(model), &["the output of `7` differs at time"]);
}

#[test]
fn a_model_that_always_fails_alike_gives_its_own_error() {
    alone(|| {
        let model = || Tokens::closed().with(|_, cx| assert!(!is_culprit(cx)));
        assert!(check(model).unwrap_err().failure().is_some());
    });
}
