//! Routing strategies and class switching.

use causeway_models::internal::queueing::Results;

use crate::{assert_agrees, assert_close, assert_exactly, run, run_with};

fn two_stations(routing: &str, rate: f64, first: &str, second: &str) -> Results {
    run(&format!(
        "source.in = {{ rate = {rate:?}, to = 'r' }}
         router.r = {{ routing = {routing}, to = ['a', 'b'] }}
         station.a = {{ {first}, to = 'out' }}
         station.b = {{ {second}, to = 'out' }}"
    ))
}

#[test]
fn round_robin_gives_each_station_erlang_arrivals() {
    let results = two_stations("'round-robin'", 1.0, "service = exp(1)", "service = exp(1)");
    // The root of x = (1 / (2 - x))², in the formula for G/M/1.
    let root = (3.0 - 5_f64.sqrt()) / 2.0;
    assert_agrees(results.system.response_time, 1.0 / (1.0 - root));
}

#[test]
fn weighted_turns_are_interleaved() {
    let text =
        "source.in = { interarrival = 1, routing = 'round-robin', to = { a = 3, b = 1, c = 2 } }
         sink = { a = {}, b = {}, c = {} }";
    let mut counts = [0.0; 3];
    for (arrivals, sink) in (1..).zip([0, 0, 2, 0, 1, 2, 0]) {
        counts[sink] += 1.0;
        let until = f64::from(arrivals) + 0.5;
        let results = run_with(&format!("until = {until}"), text);
        for (name, count) in ["a", "b", "c"].into_iter().zip(counts) {
            assert_exactly(results.nodes[name].throughput, count / until);
        }
    }
}

#[test]
fn the_shortest_queue_without_waiting_room_is_erlangs_loss_system() {
    let station = "capacity = 1, service = exp(1)";
    let both_choices = two_stations("'shortest-queue'", 1.0, station, station);
    assert_agrees(both_choices.system.drop_rate, 0.2);
    let one_choice = two_stations("'shortest-queue', choices = 1", 1.0, station, station);
    assert_agrees(one_choice.system.drop_rate, 1.0 / 3.0);
}

#[test]
fn each_job_of_a_batch_sees_where_the_others_went() {
    let results = run_with(
        "until = 1_000",
        "source.in = { interarrival = 2, batch = 2, routing = 'shortest-queue', to = ['a', 'b'] }
         station.a = { service = 1, to = 'out' }
         station.b = { service = 1, to = 'out' }",
    );
    assert_exactly(results.system.response_time, 1.0);
}

#[test]
fn the_station_that_has_been_faster_gets_every_job() {
    let (slow, fast) = ("capacity = 1, service = 3", "capacity = 1, service = 1");
    for routing in ["'shortest-response'", "'fastest-service'"] {
        assert_agrees(
            two_stations(routing, 1.0, slow, fast).stations["b"].utilization,
            0.5,
        );
    }
}

#[test]
fn trying_empty_stations_first_overflows_from_the_fast_to_the_slow() {
    // Ordered hunting: the balance equations give the states none, fast, slow and both busy the
    // weights 18, 7, 8 and 6.
    let (slow, fast) = (
        "service = exp(2), capacity = 1",
        "service = exp(0.5), capacity = 1",
    );
    for routing in ["'empty-or-shortest-response'", "'empty-or-fastest-service'"] {
        let results = two_stations(routing, 1.0, slow, fast);
        assert_agrees(results.stations["a"].utilization, 14.0 / 39.0);
        assert_agrees(results.stations["b"].utilization, 13.0 / 39.0);
    }
}

#[test]
fn routing_by_utilisation_evens_it_out() {
    let results = two_stations("'least-utilization'", 0.5, "service = 3", "service = 1");
    for station in results.stations.values() {
        assert_close(station.utilization.mean.unwrap(), 0.375, 0.01);
    }
}

#[test]
fn a_job_is_routed_by_the_class_that_it_becomes() {
    let results = run("class = { new = {}, again = {}, done = {} }
         source.in = { class = 'new', rate = 0.4, to = 's' }
         station.s = { service = exp(1), to = 's', class = { new = { switch = { again = 0.5, done = 0.5 } }, again = { switch = 'done' }, done = { to = 'out' } } }");
    assert_agrees(results.stations["s"].mean_jobs, 1.5);
    assert_agrees(results.stations["s"].classes["again"].throughput, 0.2);
    assert_agrees(
        results.stations["s"].classes["again"].residence_time,
        0.5 / 0.4,
    );
    assert_agrees(results.system.classes["done"].response_time, 1.5 / 0.4);
}
