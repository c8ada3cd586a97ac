//! Limited room and limited patience: dropping, blocking, regions, baulking and reneging.

use crate::{
    Chain, assert_agrees, assert_close, assert_exactly, describe, one_station, run, run_with,
    try_run,
};

#[test]
fn a_finite_station_matches_the_formulas_for_limited_room() {
    let results = run(&one_station(
        1.0,
        "servers = 2, capacity = 5, service = exp(2.2)",
    ));
    let chain = Chain::new(5, |_| 1.0, |jobs| jobs.min(2.0) / 2.2);
    let station = &results.stations["s"];
    assert_agrees(station.mean_jobs, chain.mean(|jobs| jobs));
    assert_agrees(station.drop_rate, chain.0[5]);
    assert_agrees(station.throughput, 1.0 - chain.0[5]);
    assert_agrees(results.system.drop_rate, chain.0[5]);
}

#[test]
fn a_departure_makes_room_for_an_arrival_at_the_same_instant() {
    for source in ["a", "z"] {
        let text = format!(
            "source.{source} = {{ interarrival = 1, to = 's' }}
             station.s = {{ capacity = 1, service = 1, to = 'out' }}"
        );
        assert_exactly(run_with("until = 100", &text).system.drop_rate, 0.0);
    }
}

#[test]
fn reneging_matches_erlang_a_in_any_order() {
    for discipline in ["fcfs", "lcfs", "random"] {
        let settings = format!(
            "servers = 3, service = exp(3), patience = exp(4), discipline = '{discipline}'"
        );
        let results = run_with("until = 100_000", &one_station(1.0, &settings));
        let leaving = |jobs: f64| (jobs - 3.0).max(0.0) / 4.0;
        let chain = Chain::new(100, |_| 1.0, |jobs| jobs.min(3.0) / 3.0 + leaving(jobs));
        assert_agrees(results.stations["s"].mean_jobs, chain.mean(|jobs| jobs));
        assert_agrees(results.stations["s"].abandon_rate, chain.mean(leaving));
    }
}

#[test]
fn baulking_thins_the_arrivals() {
    let results = run(&one_station(
        1.0,
        "service = exp(1), baulk = [[2, 0.25], [4, 0.75]]",
    ));
    let joining = |jobs: f64| [1.0, 0.75, 0.25][(jobs as usize / 2).min(2)];
    let chain = Chain::new(100, joining, |_| 1.0);
    assert_agrees(results.stations["s"].mean_jobs, chain.mean(|jobs| jobs));
    assert_agrees(
        results.stations["s"].abandon_rate,
        1.0 - chain.mean(joining),
    );
}

#[test]
fn blocking_cuts_a_lines_throughput_as_hunt_found() {
    // The first station is never short of work, and the second has room for 1 or 2.
    for (capacity, throughput) in [(1, 2.0 / 3.0), (2, 0.75)] {
        for next in ["b", "between"] {
            let text = format!(
                "station.a = {{ jobs = 10, service = exp(1), to = '{next}' }}
                 router.between = {{ to = 'b' }}
                 station.b = {{ capacity = {capacity}, full = 'block', service = exp(1), to = 'a' }}"
            );
            let results = run_with("until = 50_000", &text);
            assert_agrees(results.stations["b"].throughput, throughput);
            assert_agrees(results.stations["a"].utilization, 1.0);
        }
    }
}

#[test]
fn jobs_blocked_at_a_source_wait_outside_and_count_in_the_system() {
    let results = run(&one_station(
        0.6,
        "capacity = 1, full = 'block', service = exp(1)",
    ));
    assert_agrees(results.stations["s"].mean_jobs, 0.6);
    assert_agrees(results.system.mean_jobs, 1.5);
    assert_agrees(results.system.response_time, 2.5);
}

#[test]
fn a_blocking_deadlock_is_reported_by_its_cycle() {
    let text = "source.in = { rate = 1, to = 'a' }
         station.a = { capacity = 2, full = 'block', service = exp(1), to = 'b' }
         station.b = { capacity = 1, full = 'block', service = exp(1), to = { a = 0.5, out = 0.5 } }";
    let error = try_run(&describe("until = 10_000", text))
        .unwrap_err()
        .to_string();
    assert!(error.contains("blocking deadlock"), "{error}");
    assert!(
        error.contains("`a` -> `b` -> `a`") || error.contains("`b` -> `a` -> `b`"),
        "{error}"
    );
}

#[test]
fn a_cycle_of_blocked_jobs_is_no_deadlock_while_another_server_can_free_it() {
    let text = "class = { leaves = {}, stays = {} }
         station.a = { servers = 2, capacity = 2, full = 'block', class = { stays = { jobs = 1, service = 1, to = 'b' }, leaves = { jobs = 1, service = 5, to = 'out' } } }
         station.b = { capacity = 1, full = 'block', service = 1, class = { stays = { jobs = 1, to = 'a' } } }";
    let results = run_with("until = 100", text);
    assert!(results.stations["b"].throughput.mean.unwrap() > 0.9);
}

#[test]
fn a_region_around_a_delay_acts_as_that_many_servers() {
    let network = one_station(1.0, "servers = 'infinite', service = exp(2)");
    let waits = run(&format!(
        "{network}\nregion.r = {{ nodes = ['s'], capacity = 3, full = 'wait' }}"
    ));
    let chain = Chain::new(200, |_| 1.0, |jobs| jobs.min(3.0) / 2.0);
    assert_agrees(waits.system.response_time, chain.mean(|jobs| jobs));
    assert_agrees(waits.system.mean_jobs, chain.mean(|jobs| jobs));
    assert_agrees(waits.regions["r"].mean_jobs, chain.mean(|jobs| jobs));
    assert_agrees(waits.regions["r"].utilization, 2.0 / 3.0);

    let drops = run(&format!(
        "{network}\nregion.r = {{ nodes = ['s'], capacity = 6, weight = 2, full = 'drop' }}"
    ));
    assert_agrees(
        drops.system.drop_rate,
        Chain::new(3, |_| 1.0, |jobs| jobs / 2.0).0[3],
    );
}

#[test]
fn a_job_keeps_its_room_while_it_moves_within_a_region() {
    let results = run("source.in = { rate = 0.25, to = 'a' }
         station.a = { service = 1, to = 'between' }
         router.between = { to = 'b' }
         station.b = { service = 1, to = 'out' }
         region.r = { nodes = ['a', 'between', 'b'], capacity = 1, full = 'wait' }");
    assert_agrees(results.regions["r"].waiting_time, 1.0);
    assert_agrees(results.system.response_time, 3.0);
}

#[test]
fn a_regions_limit_on_one_class_holds_up_no_other() {
    let results = run("class = { a = {}, b = {} }
         source.in = { rate = 1, class = { a = 0.5, b = 0.5 }, to = 's' }
         station.s = { servers = 'infinite', service = exp(1), to = 'out' }
         region.r = { nodes = ['s'], full = 'wait', class = { a = { capacity = 1 } } }");
    assert_agrees(results.system.classes["a"].response_time, 2.0);
    assert_agrees(results.system.classes["b"].response_time, 1.0);
}

#[test]
fn a_region_in_which_classes_switch_has_no_response_time_by_class() {
    let results = run("class = { a = {}, b = {} }
         source.in = { rate = 0.5, class = 'a', to = 'first' }
         station.first = { servers = 'infinite', service = 1, switch = 'b', to = 'second' }
         station.second = { servers = 'infinite', service = 2, to = 'out' }
         region.r = { nodes = ['first', 'second'], capacity = 100 }");
    let region = &results.regions["r"];
    assert_agrees(region.response_time, 3.0);
    assert_close(region.classes["b"].mean_jobs.mean.unwrap(), 1.0, 0.02);
    assert_eq!(region.classes["a"].response_time.mean, None);
}
