//! Things that happen at one instant, in worked examples with constant times.

use crate::{assert_exactly, describe, run_with, try_run};

/// A source `name` whose jobs come at these instants, and no others before time 1,000.
fn arrivals(name: &str, instants: &str, keys: &str) -> String {
    format!(
        "source.{name} = {{ {keys}, interarrival = {{ dist = 'trace', cumulative = true, \
         values = [{instants}, 1000] }} }}\n"
    )
}

const TWO_CLASSES: &str = "class.high = { priority = 1 }\nclass.low = {}\n";

#[test]
fn a_job_that_arrives_as_the_shift_ends_waits_for_the_next() {
    let off_from_5_to_20 = "service = 4, servers = { schedule = [[0, 1], [5, 0], [20, 1]] }";
    // From a source, from another process, and from a station of its own process.
    for (instant, first, together) in [
        ("5", "q", ""),
        ("1", "p", ""),
        ("1", "p", "region.both = { nodes = ['p', 'q'] }"),
        ("1", "z", "region.both = { nodes = ['z', 'q'] }"),
    ] {
        let text = arrivals("in", instant, &format!("to = '{first}'"))
            + &format!(
                "station.p = {{ service = 4, to = 'q' }}
                 station.z = {{ service = 4, to = 'q' }}
                 station.q = {{ {off_from_5_to_20}, to = 'out' }}
                 {together}"
            );
        let results = run_with("until = 40", &text);
        assert_exactly(results.stations["q"].response_time, 19.0);
    }
}

#[test]
fn a_server_starts_no_job_as_its_shift_ends() {
    // The service that ends at 10 began before the reminder of the shift was sent, or after it.
    for steps in ["[0, 1], [10, 0]", "[0, 1], [7, 1], [10, 0]"] {
        let results = run_with(
            "until = 40",
            &format!(
                "station.s = {{ jobs = 4, service = 5, servers = {{ schedule = [{steps}] }}, \
                 to = 'out' }}"
            ),
        );
        assert_exactly(results.stations["s"].throughput, 2.0 / 40.0);
    }
}

#[test]
fn a_server_that_is_let_go_as_its_shift_ends_starts_no_job() {
    // `b` is full until 10, so `a` holds its second job until its own shift ends.
    let results = run_with(
        "until = 40",
        "station.a = { jobs = 3, service = 1, to = 'b', \
           servers = { schedule = [[0, 1], [9, 1], [10, 0]] } }
         station.b = { service = 9, capacity = 1, full = 'block', to = 'out' }",
    );
    assert_exactly(results.stations["a"].throughput, 2.0 / 40.0);
}

#[test]
fn a_job_whose_patience_ends_as_a_shift_begins_is_served() {
    for steps in ["[0, 0], [5, 1]", "[0, 0], [3, 0], [5, 1]"] {
        let text = arrivals("in", "1", "to = 's'")
            + &format!(
                "station.s = {{ service = 1, patience = 4, servers = {{ schedule = [{steps}] }}, \
                 to = 'out' }}"
            );
        let results = run_with("until = 30", &text);
        assert_exactly(results.stations["s"].response_time, 5.0);
    }
}

#[test]
fn a_new_server_takes_the_job_that_waited_before_one_that_arrives_with_it() {
    let text = String::from(TWO_CLASSES)
        + &arrivals("a", "5", "class = 'high', to = 's'")
        + &arrivals("b", "1", "class = 'low', to = 's'")
        + "station.s = { service = 2, discipline = 'priority', to = 'out', \
           servers = { schedule = [[0, 0], [3, 0], [5, 1]] } }";
    let results = run_with("until = 30", &text);
    assert_exactly(results.stations["s"].classes["high"].waiting_time, 2.0);
}

#[test]
fn only_servers_on_duty_are_taken_from_their_jobs_during_overtime() {
    // Three low jobs are in service when the shift ends at 4, and high ones come at 5 and 6.
    for (on_duty, waits) in [(2, 0.0 + 0.0), (1, 0.0 + 9.0), (0, 35.0 + 34.0)] {
        let text = String::from(TWO_CLASSES)
            + &arrivals("a", "5, 6", "class = 'high', to = 's'")
            + &arrivals("b", "1, 2, 3", "class = 'low', to = 's'")
            + &format!(
                "station.s = {{ service = 10, discipline = 'preemptive', to = 'out', \
                 servers = {{ schedule = [[0, 3], [4, {on_duty}], [40, 2]] }} }}"
            );
        let results = run_with("until = 100", &text);
        let high = &results.stations["s"].classes["high"];
        assert_exactly(high.response_time, 10.0 + waits / 2.0);
    }
}

#[test]
fn shared_work_stops_when_the_shift_ends() {
    let results = run_with(
        "until = 40",
        "station.s = { jobs = 2, service = 3, discipline = 'ps', to = 'out', \
         servers = { schedule = [[0, 1], [4, 0], [14, 1]] } }",
    );
    assert_exactly(results.stations["s"].response_time, 16.0);
}

#[test]
fn a_deadlock_is_found_once_no_further_server_will_come() {
    // `a` holds a job from 1 and has another in line. From 3 it has no server for that one.
    for steps in ["[0, 1], [2.5, 2], [2.75, 1]", "[0, 1], [1.5, 0]"] {
        let text = format!(
            "station.a = {{ jobs = 3, capacity = 3, full = 'block', service = 1, to = 'b', \
               servers = {{ schedule = [{steps}] }} }}
             station.b = {{ jobs = 1, capacity = 1, full = 'block', service = 2, to = 'a' }}"
        );
        let error = try_run(&describe("until = 100", &text)).unwrap_err();
        assert!(error.to_string().contains("deadlock"), "{error}");
    }
}

#[test]
fn equal_instants_of_a_trace_are_simultaneous_and_delay_nothing() {
    // A plain source, and one with batches. The jobs leave at 2, 4, 6 and 12.
    for keys in ["to = 's'", "to = 's', batch = 1"] {
        let text = arrivals("in", "0, 0, 0, 10", keys) + "station.s = { service = 2, to = 'out' }";
        let results = run_with("until = 13, resolution = 1", &text);
        assert_exactly(results.stations["s"].response_time, 3.5);
    }
}

#[test]
fn instants_closer_than_a_tick_are_each_rounded_and_do_not_drift() {
    // They come at 1, 1, 2, 2, 3 and 3, and leave at 2, 3, 4, 5, 6 and 7.
    let text = arrivals("in", "1, 1.4, 1.8, 2.2, 2.6, 3", "to = 's'")
        + "station.s = { service = 1, to = 'out' }";
    let results = run_with("until = 20, resolution = 1", &text);
    assert_exactly(results.stations["s"].response_time, 15.0 / 6.0);
}

#[test]
fn more_equal_instants_than_the_depth_limit_are_no_loop() {
    let instants = vec!["3"; 70_000].join(", ");
    for keys in ["to = 'out'", "to = 'out', batch = 1"] {
        let results = run_with("until = 4", &arrivals("in", &instants, keys));
        assert_exactly(results.system.throughput, 70_000.0 / 4.0);
    }
}
