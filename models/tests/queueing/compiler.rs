//! What the compiler says of a network before it runs.

use causeway_kernel::{Model, ProcessId};
use causeway_models::internal::queueing::{Job, Outline, builtin};

use crate::{assert_close, compiled, describe, one_station, run_with};

fn outline(text: &str) -> Outline {
    compiled(&describe("until = 10", text)).outline().clone()
}

#[test]
fn expected_loads_solve_the_traffic_equations() {
    let outline = outline(
        "source.in = { rate = 0.1, batch = 3, to = 'a' }
         station.a = { service = 1, to = { f = 0.5, out = 0.5 } }
         fork.f = { to = { b = 2 } }
         station.b = { servers = 4, service = { dist = 'uniform', min = 1, max = 3 }, to = 'j' }
         join.j = { to = 'a' }",
    );
    assert_close(outline.nodes[0].load.unwrap(), 0.6, 1e-9);
    assert_close(outline.nodes[1].load.unwrap(), 0.3, 1e-9);
    assert_eq!(outline.nodes[1].lookahead, 1.0);
    assert_eq!(outline.warnings, [""; 0]);
}

#[test]
fn a_closed_networks_expected_load_is_near_the_exact_one() {
    let network = compiled(&builtin::build("cyclic", &[]).unwrap().0);
    assert_close(network.outline().nodes[0].load.unwrap(), 10.0 / 13.0, 1e-6);
}

#[test]
fn an_overloaded_station_is_named_unless_it_sheds_its_excess() {
    let warnings = outline(&one_station(2.5, "servers = 2, service = 1")).warnings;
    assert!(
        warnings[0].contains("`s`")
            && warnings[0].contains("1.25")
            && warnings[0].contains("3 servers")
    );
    assert_eq!(
        outline(&one_station(2.5, "capacity = 9, service = 1")).warnings,
        [""; 0]
    );
}

#[test]
fn only_nodes_that_read_each_other_share_a_process() {
    let outline = outline(
        "source.in = { rate = 0.1, routing = 'shortest-queue', to = ['a', 'b'] }
         station.a = { service = 1, to = 'c' }
         station.b = { service = 1, to = 'c' }
         station.c = { service = 1, to = 'd' }
         station.d = { service = 1, capacity = 1, full = 'block', to = 'e' }
         station.e = { service = 1, capacity = 1, to = 'out' }",
    );
    let processes: Vec<u32> = outline.nodes.iter().map(|node| node.process).collect();
    assert_eq!(processes, [0, 0, 1, 1, 2, 0, 3]);
}

#[test]
fn adding_a_station_leaves_the_draws_of_the_others_alone() {
    let network = one_station(0.5, "service = exp(1)");
    let larger = format!("{network}\nstation.a = {{ jobs = 1, service = exp(1), to = 'a' }}");
    let response = |text| run_with("until = 1_000", text).stations["s"].response_time;
    assert_eq!(response(&network), response(&larger));
}

#[test]
fn the_built_in_networks_have_the_papers_numbers_of_nodes() {
    for (name, key, value, nodes) in [
        ("tandem", "stations", "16", 18),
        ("feed-forward", "stages", "1", 6),
        ("feed-forward", "stages", "3", 14),
        ("central-server", "routers", "true", 5),
        ("cluster", "clusters", "2", 10),
        ("cluster", "clusters", "4", 18),
    ] {
        let (description, _) = builtin::build(name, &[(key, value)]).unwrap();
        assert_eq!(compiled(&description).model().processes(), nodes);
    }
}

#[test]
fn a_message_is_sixteen_bytes() {
    assert_eq!(size_of::<Job>(), 16);
}

#[test]
fn a_hundred_thousand_stations_keep_about_a_kilobyte_of_statistics_each() {
    let (description, _) = builtin::build("tandem", &[("stations", "100000")]).unwrap();
    let network = compiled(&description);
    let outcome = causeway_platform::Simulation::new(network.model())
        .until(network.time(1.0).unwrap())
        .workers(1)
        .run()
        .unwrap();
    assert!(size_of_val(outcome.tallies(ProcessId::new(1))) < 1_200);
}
