//! The order of service: priorities, preemption, sizes and sharing.

use causeway_models::internal::queueing::Measures;

use crate::{Chain, assert_agrees, assert_exactly, one_station, run, run_with};

/// Class `a` has priority, rate 0.3 and mean 1. Class `b` has rate 0.15 and mean 2.
fn two_classes(settings: &str) -> Measures {
    let text = format!(
        "class = {{ a = {{ priority = 1 }}, b = {{}} }}
         source.a = {{ class = 'a', rate = 0.3, to = 's' }}
         source.b = {{ class = 'b', rate = 0.15, to = 's' }}
         station.s = {{ {settings}, to = 'out', class = {{ a = {{ service = exp(1) }}, b = {{ service = exp(2){} }} }} }}",
        if settings.contains("dps") { ", weight = 3" } else { "" }
    );
    run(&text).stations["s"].clone()
}

/// The mean of the service that an arrival finds under way: the sum of rate times E[S²] / 2.
const RESIDUAL: f64 = 0.3 * 1.0 + 0.15 * 4.0;

#[test]
fn priorities_match_cobhams_formula() {
    for (discipline, first, second) in [
        ("priority", "a", "b"),
        ("sept", "a", "b"),
        ("lept", "b", "a"),
    ] {
        let station = two_classes(&format!("discipline = '{discipline}'"));
        assert_agrees(station.classes[first].waiting_time, RESIDUAL / 0.7);
        assert_agrees(station.classes[second].waiting_time, RESIDUAL / (0.7 * 0.4));
    }
}

#[test]
fn preemptive_priorities_match_their_formula() {
    let station = two_classes("discipline = 'preemptive'");
    assert_agrees(station.classes["a"].response_time, 1.0 / 0.7);
    assert_agrees(
        station.classes["b"].response_time,
        2.0 / 0.7 + RESIDUAL / (0.7 * 0.4),
    );
    assert_agrees(station.classes["b"].utilization, 0.3);
}

#[test]
fn classes_at_a_first_come_station_all_wait_alike() {
    let station = two_classes("discipline = 'fcfs'");
    for class in station.classes.values() {
        assert_agrees(class.waiting_time, RESIDUAL / 0.4);
    }
}

#[test]
fn an_interrupted_service_resumes_or_starts_again() {
    for (preemption, response) in [("resume", 6.0), ("restart", 9.0)] {
        let text = format!(
            "class = {{ a = {{ priority = 1 }}, b = {{}} }}
             station.late = {{ service = 3, to = 's', class = {{ a = {{ jobs = 1 }} }} }}
             station.s = {{ discipline = 'preemptive', preemption = '{preemption}', to = 'out', class = {{ a = {{ service = 1 }}, b = {{ jobs = 1, service = 5 }} }} }}"
        );
        let results = run_with("until = 20", &text);
        assert_exactly(results.stations["s"].classes["b"].response_time, response);
        assert_exactly(results.stations["s"].utilization, response / 20.0);
    }
}

#[test]
fn blind_orders_keep_the_mean_wait_and_lengthen_its_tail() {
    let tails = ["fcfs", "random", "lcfs"].map(|discipline| {
        let results = run(&one_station(
            0.7,
            &format!("service = 1, discipline = '{discipline}'"),
        ));
        assert_agrees(results.stations["s"].waiting_time, 0.7 / 0.6);
        results.stations["s"].waiting_percentiles.unwrap().p99
    });
    assert!(
        1.1 * tails[0] < tails[1] && 1.1 * tails[1] < tails[2],
        "{tails:?}"
    );
}

const TWO_SIZES: &str = "service = { dist = 'empirical', values = [1, 3] }";

#[test]
fn ordering_by_size_is_a_priority_among_sizes() {
    // Rates are 0.15 each, so loads are 0.15 and 0.45 and the residual service is 0.75.
    for (discipline, first_load) in [("sjf", 0.15), ("ljf", 0.45)] {
        let results = run(&one_station(
            0.3,
            &format!("{TWO_SIZES}, discipline = '{discipline}'"),
        ));
        let first = 0.75 / (1.0 - first_load);
        assert_agrees(
            results.stations["s"].waiting_time,
            (first + first / 0.4) / 2.0,
        );
    }
}

#[test]
fn shortest_remaining_work_matches_schrage_and_miller() {
    let results = run(&one_station(
        0.3,
        &format!("{TWO_SIZES}, discipline = 'srpt'"),
    ));
    let short = 0.15 / 0.85 + 1.0;
    let long = 0.75 / (0.85 * 0.4) + 2.0 / 0.85 + 1.0;
    assert_agrees(results.stations["s"].response_time, (short + long) / 2.0);
}

#[test]
fn sharing_and_last_come_preemption_depend_only_on_the_mean_service() {
    for discipline in ["ps", "lcfs-preemptive"] {
        for service in ["service = 2", TWO_SIZES] {
            let results = run(&one_station(
                0.3,
                &format!("{service}, discipline = '{discipline}'"),
            ));
            assert_agrees(results.stations["s"].response_time, 5.0);
            assert_agrees(results.stations["s"].utilization, 0.6);
        }
    }
}

#[test]
fn shared_servers_give_no_job_more_than_one() {
    let results = run(&one_station(
        0.7,
        "servers = 3, service = 3, discipline = 'ps'",
    ));
    let chain = Chain::new(200, |_| 0.7, |jobs| jobs.min(3.0) / 3.0);
    assert_agrees(results.stations["s"].mean_jobs, chain.mean(|jobs| jobs));
    assert_agrees(results.stations["s"].utilization, 0.7);
}

#[test]
fn discriminatory_sharing_matches_fayolle_mitrani_and_iasnogorodski() {
    let station = two_classes("discipline = 'dps'");
    let divisor = 1.0 * 0.7 + 0.5 * 3.0 * 0.7;
    assert_agrees(
        station.classes["a"].response_time,
        (1.0 + 1.0 * 0.3 * 2.0 / divisor) / 0.4,
    );
    assert_agrees(
        station.classes["b"].response_time,
        (1.0 - 0.5 * 0.3 * 2.0 / divisor) * 2.0 / 0.4,
    );
}

#[test]
fn generalised_sharing_divides_by_class_and_discriminatory_by_job() {
    // Three jobs of `a` have half of the server between them, or three quarters.
    for (discipline, response) in [("gps", 2.0), ("dps", 4.0)] {
        let text = format!(
            "class = {{ a = {{}}, b = {{}} }}
             station.s = {{ discipline = '{discipline}', service = 1, to = 'out', class = {{ a = {{ jobs = 3 }}, b = {{ jobs = 1 }} }} }}"
        );
        let results = run_with("until = 10", &text);
        assert_exactly(results.stations["s"].classes["b"].response_time, response);
        assert_exactly(results.stations["s"].classes["a"].response_time, 4.0);
    }
}

#[test]
fn a_service_may_depend_on_the_jobs_present_when_it_starts() {
    let text = "station.s = { jobs = 3, service = 4, service_by_load = [[2, 1]], to = 'out' }";
    // The first starts before the others have been put there.
    assert_exactly(
        run_with("until = 20", text).stations["s"].response_time,
        (4.0 + 5.0 + 9.0) / 3.0,
    );
}

#[test]
fn the_general_path_serves_the_same_jobs_as_the_paths_that_book_ahead() {
    for settings in [
        "servers = 1",
        "servers = 5",
        "servers = 1, capacity = 4",
        "servers = 2, capacity = 6, baulk = [[3, 0.4]], patience = exp(0.5)",
    ] {
        let figures = |discipline| {
            let settings = format!("{settings}, service = exp(1), discipline = '{discipline}'");
            let results = run_with("until = 5_000", &one_station(0.9, &settings));
            (results.stations["s"].named(), results.system.named())
        };
        // With one class, priorities change nothing but the path.
        assert_eq!(figures("fcfs"), figures("priority"));
    }
}
