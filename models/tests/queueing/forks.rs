//! Fork and join.

use causeway_models::internal::queueing::{Options, compile};

use crate::{assert_agrees, assert_exactly, describe, run, run_with};

fn two_branches(fork: &str, branch: &str, join: &str) -> String {
    format!(
        "source.in = {{ rate = 0.5, to = 'f' }}
         fork.f = {{ {fork} to = ['a', 'b'] }}
         station.a = {{ {branch}, to = 'j' }}
         station.b = {{ {branch}, to = 'j' }}
         join.j = {{ {join} to = 'out' }}"
    )
}

#[test]
fn two_branches_match_nelson_and_tantawi() {
    let results = run(&two_branches("", "service = exp(1)", ""));
    let response = (12.0 - 0.5) / 8.0 * 2.0;
    assert_agrees(results.system.response_time, response);
    assert_agrees(results.system.mean_jobs, 0.5 * response);
    assert_agrees(results.nodes["f"].response_time, response);
    assert_agrees(results.nodes["j"].throughput, 0.5);
}

#[test]
fn a_quorum_of_one_passes_the_job_on_with_its_first_task() {
    let results = run(&two_branches(
        "",
        "servers = 'infinite', service = exp(1)",
        "quorum = 1,",
    ));
    assert_agrees(results.system.response_time, 0.5);
    assert_agrees(results.system.throughput, 0.5);
}

#[test]
fn a_limit_of_one_makes_a_server_whose_service_is_the_longer_task() {
    // The greater of two exponentials of mean 1 has mean 1.5 and mean square 3.5.
    let exact = 1.5 + 0.5 * 3.5 / (2.0 * 0.25);
    let limited = run(&two_branches("limit = 1,", "service = exp(1)", ""));
    assert_agrees(limited.system.response_time, exact);
    assert_agrees(limited.nodes["f"].response_time, exact);
    let region = "\nregion.r = { nodes = ['f', 'a', 'b', 'j'], capacity = 1, full = 'wait' }";
    assert_agrees(
        run(&(two_branches("", "service = exp(1)", "") + region))
            .system
            .response_time,
        exact,
    );
}

#[test]
fn splits_nest() {
    let results = run_with(
        "until = 1_000",
        "source.in = { interarrival = 2, to = 'outer' }
         fork.outer = { to = ['inner', 'c'] }
         fork.inner = { to = { a = 3, b = 1 } }
         station.a = { service = 0.5, to = 'inner-join' }
         station.b = { service = 1, to = 'inner-join' }
         join.inner-join = { to = 'd' }
         station.d = { servers = 'infinite', service = 5, to = 'outer-join' }
         station.c = { servers = 'infinite', service = 6, to = 'outer-join' }
         join.outer-join = { to = 'out' }",
    );
    assert_exactly(results.system.response_time, 6.5);
    assert_exactly(results.nodes["outer-join"].response_time, 0.5);
}

#[test]
fn a_job_whose_task_is_lost_gives_up_its_room_at_the_fork() {
    let text = two_branches("limit = 1,", "service = 0.5", "").replacen(
        "to = 'j'",
        "to = { j = 0.6, lost = 0.4 }",
        1,
    );
    let results = run(&(text + "\nsink.lost = {}"));
    assert_agrees(results.nodes["out"].throughput, 0.3);
    assert_agrees(results.nodes["f"].waiting_time, 0.5 * 0.25 / (2.0 * 0.75));
}

#[test]
fn tasks_that_can_be_split_again_before_their_join_are_refused() {
    let text = two_branches("", "service = 1", "").replacen("to = 'j'", "to = ['j', 'f']", 1);
    let problem = compile(&describe("until = 10", &text), &Options::default()).unwrap_err();
    assert!(problem.message().contains("`f`"), "{problem}");
}
