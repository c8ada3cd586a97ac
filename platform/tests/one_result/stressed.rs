//! A seeded share of what the causality fuzzer does.

use std::env;
use std::panic;

use causeway_kernel::Counts;

use crate::choices::Choices;
use crate::stress::{Verdict, check};

#[test]
fn stalls_cuts_new_plans_and_tiny_pools_give_the_reference_result_or_a_lack_of_memory() {
    let variable = |name| env::var(name).ok().map(|text| text.parse().expect(name));
    let (first, count) = (variable("CAUSEWAY_FIRST_CASE"), variable("CAUSEWAY_CASES"));
    let first: u64 = first.unwrap_or(0);
    let (mut counts, mut failed, mut out_of_memory) = (Counts::default(), 0, 0);
    for number in first..first + count.unwrap_or(700) {
        match panic::catch_unwind(|| check(&mut Choices::new(number, &[]))) {
            Ok(Verdict::Finished(run)) => counts += run,
            Ok(Verdict::Failed) => failed += 1,
            Ok(Verdict::OutOfMemory) => out_of_memory += 1,
            Err(_) => panic!("repeat it with CAUSEWAY_FIRST_CASE={number} CAUSEWAY_CASES=1"),
        }
    }
    println!("{failed} runs failed, {out_of_memory} lacked memory, and the rest did {counts:?}");
    if count.is_none() {
        assert!(failed > 0 && out_of_memory > 0);
        assert!(counts.given_back > 0 && counts.false_deadlocks > 0 && counts.timeline_moves > 0);
        assert!(counts.relayed > 1_000);
    }
}
