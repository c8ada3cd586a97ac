//! What regions and the system count, in worked examples with constant times.

use crate::{assert_agrees, assert_exactly, run, run_with};

#[test]
fn a_regions_times_and_throughput_are_those_of_the_jobs_that_left_it() {
    // Jobs come at 1, 2, 3 and so on, enter at 1, 4, 7 and 10, and leave at 4, 7 and 10.
    let results = run_with(
        "until = 12",
        "source.in = { interarrival = 1, to = 's' }
         station.s = { service = 3, to = 'out' }
         region.r = { nodes = ['s'], capacity = 1, full = 'wait' }",
    );
    let region = &results.regions["r"];
    assert_exactly(region.throughput, 3.0 / 12.0);
    assert_exactly(region.response_time, (3.0 + 5.0 + 7.0) / 3.0);
    assert_exactly(region.waiting_time, (0.0 + 2.0 + 4.0) / 3.0);
}

#[test]
fn a_job_that_is_lost_inside_a_region_has_not_passed_through_it() {
    // Of the jobs at 2, 4, 6 and so on, every second finds `b` full. The others stay for 4.
    let results = run_with(
        "until = 41",
        "source.in = { interarrival = 2, to = 'a' }
         station.a = { service = 1, to = 'b' }
         station.b = { service = 3, capacity = 1, to = 'out' }
         region.r = { nodes = ['a', 'b'] }",
    );
    assert_exactly(results.regions["r"].throughput, 9.0 / 41.0);
    assert_exactly(results.regions["r"].response_time, 4.0);
}

#[test]
fn a_job_stays_in_a_region_while_it_is_blocked_there() {
    // The jobs leave `a` at 1, 6 and 11.
    let results = run_with(
        "until = 30",
        "station.a = { jobs = 3, service = 1, to = 'b' }
         station.b = { service = 5, capacity = 1, full = 'block', to = 'out' }
         region.r = { nodes = ['a'] }",
    );
    assert_exactly(results.regions["r"].response_time, 6.0);
}

#[test]
fn a_job_that_is_split_in_a_region_leaves_it_once() {
    for nodes in ["'f', 'a', 'b', 'j'", "'f', 'j'", "'f', 'a', 'b'"] {
        let results = run_with(
            "until = 100",
            &format!(
                "source.in = {{ interarrival = 10, to = 'f' }}
                 fork.f = {{ to = ['a', 'b'] }}
                 station.a = {{ service = 2, to = 'j' }}
                 station.b = {{ service = 3, to = 'j' }}
                 join.j = {{ to = 'out' }}
                 region.r = {{ nodes = [{nodes}] }}"
            ),
        );
        assert_exactly(results.regions["r"].throughput, 9.0 / 100.0);
        assert_exactly(results.regions["r"].response_time, 3.0);
    }
}

#[test]
fn a_region_round_one_server_has_the_times_of_its_queue() {
    // M/M/1 at load 0.5, whose jobs wait at the entrance.
    let results = run("source.in = { rate = 0.5, to = 's' }
         station.s = { service = exp(1), to = 'out' }
         region.r = { nodes = ['s'], capacity = 1, full = 'wait' }");
    let region = &results.regions["r"];
    assert_agrees(region.response_time, 2.0);
    assert_agrees(region.waiting_time, 1.0);
    let median = region.response_percentiles.as_ref().unwrap().p50;
    crate::assert_close(median, 2.0 * 2_f64.ln(), 0.03);
}

#[test]
fn tasks_that_wait_for_a_region_are_still_one_job() {
    let results = run_with(
        "until = 1000",
        "station.home = { jobs = 1, service = 1, to = 'f' }
         fork.f = { to = { work = 4 } }
         station.work = { service = 1, to = 'j' }
         join.j = { to = 'home' }
         region.r = { nodes = ['work'], capacity = 1, full = 'wait' }",
    );
    assert_exactly(results.system.mean_jobs, 1.0);
}

#[test]
fn whole_jobs_count_at_a_station_that_serves_tasks_too() {
    // On each of the paths that a station can take.
    for keys in [
        "servers = 1",
        "servers = 2",
        "servers = 'infinite'",
        "discipline = 'ps'",
    ] {
        let results = run_with(
            "until = 1000",
            &format!(
                "station.home = {{ jobs = 5, service = exp(1), to = ['f', 'work'] }}
                 fork.f = {{ to = {{ work = 3 }} }}
                 station.work = {{ service = exp(1), {keys}, to = 'j' }}
                 join.j = {{ to = 'home' }}"
            ),
        );
        assert_exactly(results.system.mean_jobs, 5.0);
    }
}
