//! Backlogs outside the stations' own lines, and the constraint that causes them.

use causeway_models::internal::queueing::{Measures, Results, capacity_in_use};

use crate::{assert_close, run_with};

fn run(text: &str) -> Results {
    run_with("until = 100_000", text)
}

/// The run must be called unsteady, for the jobs at these places and no others.
#[track_caller]
fn assert_grows_at(results: &Results, places: &str) {
    let expected = format!("not steady: the number of jobs at {places} keeps");
    let warnings = &results.warnings;
    assert!(
        warnings.iter().any(|it| it.contains(&expected)),
        "{warnings:?}"
    );
}

#[track_caller]
fn assert_steady(results: &Results) {
    assert_eq!(results.warnings, [""; 0]);
}

#[track_caller]
fn assert_in_use(measures: &Measures, share: f64) {
    assert_close(capacity_in_use(measures).unwrap(), share, 0.03);
}

/// A stay in the ward lasts a little over 10, of which 0.5 is with the nurse.
fn ward(rate: f64, limits: &str) -> String {
    format!(
        "class.long = {{}}
         source.in = {{ rate = {rate}, class = 'long', to = 'nurse' }}
         station.nurse = {{ service = 0.5, to = 'bed' }}
         station.bed = {{ servers = 'infinite', service = exp(9.5), to = 'out' }}
         region.ward = {{ nodes = ['nurse', 'bed'], full = 'wait', {limits} }}"
    )
}

#[test]
fn a_region_that_passes_fewer_jobs_than_come_is_unsteady_and_the_constraint() {
    // Each has room for two jobs, and so passes 0.2 in a unit of time.
    for limits in [
        "capacity = 2",
        "capacity = 5, weight = 2",
        "class.long.capacity = 2",
    ] {
        let results = run(&ward(0.3, limits));
        assert_grows_at(&results, "the entrance of `ward`");
        assert_eq!(results.constraint.as_deref(), Some("ward"));
        assert_eq!(results.bottleneck.as_deref(), Some("nurse"));
        assert_in_use(&results.regions["ward"], 1.0);
    }
}

#[test]
fn a_region_with_room_to_spare_is_steady_and_as_full_as_littles_law_says() {
    let results = run(&ward(0.1, "capacity = 2"));
    assert_steady(&results);
    assert_in_use(&results.regions["ward"], 0.1 * 10.0 / 2.0);
    assert_eq!(results.constraint.as_deref(), Some("ward"));
    for limits in ["capacity = 100", "capacity = 'infinite'"] {
        assert_eq!(run(&ward(0.1, limits)).constraint.as_deref(), Some("nurse"));
    }
}

#[test]
fn a_region_that_is_full_only_while_its_one_station_is_busy_is_not_the_constraint() {
    let results = run("source.in = { rate = 0.5, to = 's' }
         station.s = { service = exp(1), to = 'out' }
         region.a = { nodes = ['s'], capacity = 1, full = 'wait' }");
    assert_eq!(results.constraint.as_deref(), Some("s"));
}

/// Two exponential servers with no room between them pass at most 2/3 of a job per service time.
fn blocking_line(rate: f64) -> String {
    format!(
        "source.in = {{ rate = {rate}, to = 'a' }}
         station.a = {{ service = exp(1), capacity = 1, full = 'block', to = 'b' }}
         station.b = {{ service = exp(1), capacity = 1, full = 'block', to = 'out' }}"
    )
}

#[test]
fn the_line_at_a_blocking_stations_door_is_unsteady_only_above_its_throughput() {
    assert_grows_at(&run(&blocking_line(0.75)), "the door of `a`");
    assert_steady(&run(&blocking_line(0.5)));
}

#[test]
fn a_station_with_less_room_than_servers_is_measured_against_its_room() {
    let results = run("source.in = { rate = 0.3, to = 'desk' }
         station.desk = { service = 1, to = 'park' }
         station.park = { servers = 'infinite', capacity = 2, service = 10, to = 'out' }");
    // Erlang's loss formula for a load of 3 on two places is 9/17, if arrivals are Poisson.
    let poisson = run("source.in = { rate = 0.3, to = 'park' }
         station.park = { servers = 50, capacity = 2, service = 10, to = 'out' }");
    assert_in_use(&poisson.stations["park"], 3.0 * (8.0 / 17.0) / 2.0);
    assert_eq!(results.bottleneck.as_deref(), Some("desk"));
    assert_eq!(results.constraint.as_deref(), Some("park"));
}

/// A split job is joined after 4.
fn split(rate: f64, fork: &str, slow: &str) -> String {
    format!(
        "source.in = {{ rate = {rate}, to = 'f' }}
         fork.f = {{ to = ['quick', 'slow'], {fork} }}
         station.quick = {{ service = 0.1, to = 'j' }}
         station.slow = {{ service = 4, servers = {slow}, to = 'j' }}
         join.j = {{ to = 'out' }}"
    )
}

#[test]
fn a_forks_limit_is_unsteady_only_when_more_jobs_come_than_it_lets_through() {
    let over = run(&split(0.6, "limit = 2", "'infinite'"));
    assert_grows_at(&over, "the fork `f`");
    assert_in_use(&over.nodes["f"], 1.0);
    let under = run(&split(0.3, "limit = 2", "'infinite'"));
    assert_steady(&under);
    assert_in_use(&under.nodes["f"], 0.3 * 4.0 / 2.0);
    for results in [over, under] {
        assert_eq!(results.constraint.as_deref(), Some("f"));
        assert_eq!(results.bottleneck.as_deref(), Some("quick"));
    }
}

#[test]
fn tasks_that_pile_up_at_a_join_are_named_with_the_branch_they_wait_for() {
    let results = run_with("until = 10_000", &split(0.3, "limit = 'infinite'", "1"));
    assert_grows_at(&results, "the join `j`, `slow`");
    assert_eq!(results.constraint.as_deref(), Some("slow"));
}

#[test]
fn replications_keep_the_backlog_and_the_constraint() {
    let text = split(0.6, "limit = 2", "'infinite'");
    let runs = [1, 2, 3].map(|seed| run_with(&format!("until = 10_000, seed = {seed}"), &text));
    let all = Results::combine(&runs);
    assert_grows_at(&all, "the fork `f`");
    assert_eq!(all.constraint.as_deref(), Some("f"));
}
