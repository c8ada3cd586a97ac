//! Networks that outgrow what an event keeps at hand: its agenda, and a word's worth of classes.

use crate::{assert_exactly, run_with};

#[test]
fn a_wide_fork_serves_every_task_before_the_job_goes_on() {
    let results = run_with(
        "until = 1002",
        "station.home = { jobs = 1, service = 1, to = 'f' }
         fork.f = { to = { work = 500 } }
         station.work = { service = 2, to = 'j' }
         join.j = { to = 'home' }
         region.r = { nodes = ['f', 'work', 'j'] }",
    );
    assert_exactly(results.regions["r"].response_time, 1000.0);
}

#[test]
fn a_long_chain_of_blocked_stations_moves_up_at_one_instant() {
    let mut text = String::from(
        "station.s100 = { jobs = 1, capacity = 1, full = 'block', service = 10, to = 'out' }\n",
    );
    for station in 0..100 {
        let next = station + 1;
        text += &format!(
            "station.s{station} = {{ jobs = 1, capacity = 1, full = 'block', service = 1, to = 's{next}' }}\n"
        );
    }
    assert_exactly(
        run_with("until = 11", &text).stations["s0"].response_time,
        10.0,
    );
}

/// One job of each of 200 classes, of which `c7` has priority 7.
fn many_classes(keys: &str) -> String {
    let mut text = format!("[station.s]\nservice = 1\nto = 'end'\n{keys}\n");
    for class in 0..200 {
        text += &format!("class.c{class} = {{ jobs = 1 }}\n");
    }
    text += "[class]\n";
    for class in 0..200 {
        text += &format!("c{class} = {{ priority = {class} }}\n");
    }
    text + "[sink.end]"
}

#[test]
fn two_hundred_priorities_are_served_in_order() {
    let results = run_with("until = 300", &many_classes("discipline = 'preemptive'"));
    for class in 0..200 {
        let of_class = &results.stations["s"].classes[&format!("c{class}")];
        assert_exactly(of_class.response_time, f64::from(200 - class));
    }
}

#[test]
fn two_hundred_classes_share_a_server_equally() {
    let results = run_with("until = 300", &many_classes("discipline = 'gps'"));
    for of_class in results.stations["s"].classes.values() {
        assert_exactly(of_class.response_time, 200.0);
    }
}
