//! What the fields of a JMT file mean, as JMT's engine defines them, and what is refused.

use causeway_models::internal::queueing::description::*;
use causeway_models::internal::queueing::file::{read_bytes, to_toml};

use crate::jmt_files::{self as xml, both, exponential, listing, plain_queue, queue, random};
use crate::jmt_files::{router, section, server, strategy, time, tunnel, value, values};
use crate::overrides::load_with;
use crate::{assert_close, assert_says, describe, load, node, station};

const A: ClassIndex = 0;
const B: ClassIndex = 1;

fn plain_server() -> String {
    server("Server", &exponential("2"), "")
}

fn plain_file(more: &str) -> String {
    xml::file(&[plain_queue(), plain_server(), random()], more)
}

/// Reads a file, and checks that its conversion is the same network.
#[track_caller]
fn translate(text: &str) -> Description {
    let description = describe(text);
    assert_eq!(describe(&to_toml(&description)), description);
    description
}

#[track_caller]
fn station_of(queue: String, server: String) -> Station {
    station(&translate(&xml::file(&[queue, server, random()], "")), "Q").clone()
}

fn routes<'a>(network: &'a Description, name: &str, class: ClassIndex) -> Vec<(&'a str, f64)> {
    let routes = node(network, name).routing.get(class).routes.iter();
    routes
        .map(|route| (network.nodes[route.to].name.as_str(), route.weight))
        .collect()
}

#[test]
fn a_closed_class_starts_at_its_reference_station_and_avoids_sinks() {
    let network = translate(&plain_file(""));
    assert_eq!(network.run.seed, 23);
    assert_eq!(network.classes[B].reference, network.node_named("Think"));
    assert_eq!(station(&network, "Think").jobs, [(B, 3)]);
    assert_eq!(station(&network, "Think").servers, Servers::Infinite);
    assert_eq!(routes(&network, "Q", A), [("Out", 0.5), ("Think", 0.5)]);
    assert_eq!(routes(&network, "Q", B), [("Think", 1.0)]);
    let arrivals = Stream::new(A, Distribution::exponential(2.0));
    assert_eq!(node(&network, "In").kind, Kind::Source(vec![arrivals]));
}

#[test]
fn each_distribution_has_the_mean_that_jmt_draws_with() {
    let matrix = |rows: &[&[&str]]| {
        let rows: String = rows
            .iter()
            .map(|row| strategy("vector", &values(row)))
            .collect();
        strategy("matrix", &rows)
    };
    let two_phases = matrix(&[&["-1", "0"], &["4", "-4"]]);
    for (family, parameters, mean) in [
        ("DeterministicDistr", values(&["1.5"]), 1.5),
        ("Erlang", values(&["0.8", "4"]), 5.0),
        ("HyperExp", values(&["0.6", "0.5", "0.2"]), 3.2),
        ("CoxianDistr", values(&["4", "0.5", "0.875"]), 0.5),
        ("GammaDistr", values(&["4", "0.5"]), 2.0),
        ("Pareto", values(&["3", "2"]), 3.0),
        ("Weibull", values(&["3", "0.5"]), 6.0),
        ("Uniform", values(&["1", "2"]), 1.5),
        ("Normal", values(&["20", "1"]), 20.0),
        ("Lognormal", values(&["-2", "2"]), 1.0),
        ("MMPP2Distr", values(&["1", "5", "3", "1"]), 0.25),
        ("PhaseTypeDistr", matrix(&[&["0", "1"]]) + &two_phases, 1.25),
        (
            "MAPDistr",
            two_phases.clone() + &matrix(&[&["0", "1"], &["0", "0"]]),
            1.25,
        ),
    ] {
        let station = station_of(
            plain_queue(),
            server("Server", &time(family, &parameters), ""),
        );
        assert_close(station.service.get(A).mean(), mean);
    }
}

#[test]
fn each_put_strategy_is_its_discipline() {
    let resume = Some(Preemption::Resume);
    for (put, order, by_priority, preemption) in [
        ("HeadStrategy", Order::LastCome, false, None),
        ("RandStrategy", Order::Random, false, None),
        ("LJFStrategy", Order::Longest, false, None),
        ("SEPTStrategy", Order::ShortestExpected, false, None),
        ("TailStrategyPriority", Order::FirstCome, true, None),
        ("LEPTStrategyPriority", Order::LongestExpected, true, None),
        ("FCFSPRStrategy", Order::FirstCome, false, None),
        ("FCFSPRStrategyPriority", Order::FirstCome, true, resume),
        ("LCFSPRStrategy", Order::LastCome, false, resume),
        ("SRPTStrategy", Order::Shortest, false, resume),
    ] {
        let station = station_of(queue(-1, "drop", put, ""), plain_server());
        let expected = Discipline::Line {
            order,
            by_priority,
            preemption,
        };
        assert_eq!(station.discipline, expected, "{put}");
    }
    let weights = xml::each("serviceWeights", &values(&["3"]), &values(&["1"]));
    let sharing = both("PSStrategy", &strategy("GPSStrategy", "")) + &weights;
    let shared = station_of(
        plain_queue(),
        server("PSServer", &exponential("1"), &sharing),
    );
    assert_eq!(shared.discipline, Discipline::Sharing(Sharing::Generalized));
    assert_eq!([*shared.weight.get(A), *shared.weight.get(B)], [3.0, 1.0]);
}

#[test]
fn each_drop_rule_is_its_capacity() {
    for (rule, capacity, full) in [
        ("drop", Some(5), Full::Drop),
        ("BAS blocking", Some(5), Full::Block),
        ("waiting queue", None, Full::Drop),
    ] {
        let station = station_of(queue(5, rule, "TailStrategy", ""), plain_server());
        assert_eq!((station.capacity, *station.full.get(A)), (capacity, full));
    }
}

#[test]
fn loads_balking_preloads_and_regions_keep_their_meaning() {
    let network = translate(&xml::everything());
    let queue = station(&network, "Q");
    assert_eq!(queue.service.get(A).mean(), 2.0);
    let by_load = queue.service_by_load.get(A).iter();
    let by_load: Vec<_> = by_load.map(|(load, time)| (*load, time.mean())).collect();
    let expected: Vec<_> = (3..=9).map(|load| (load, 1.0 / f64::from(load))).collect();
    assert_eq!(by_load, expected);
    // Two waiting, behind two servers.
    assert_eq!(*queue.baulk.get(A), [(4, 0.5)]);
    assert_eq!(queue.patience.get(B).as_ref().unwrap().mean(), 1.5);
    assert_eq!(
        [&queue.jobs, &station(&network, "Think").jobs],
        [&[(B, 1)], &[(B, 2)]]
    );
    assert_eq!(routes(&network, "Q", A), [("Think", 2.0), ("Out", 1.0)]);
    let region = &network.regions[0];
    assert_eq!((region.capacity, *region.weight.get(B)), (Some(20), 5));
    assert_eq!(
        region.class_capacity.overrides,
        [(A, Some(3)), (B, Some(2))]
    );
    assert_eq!([*region.drops.get(A), *region.drops.get(B)], [true, false]);
}

#[test]
fn a_formula_of_the_load_follows_jmts_grammar() {
    for (formula, at_four) in [
        ("2n + 1", 9.0),
        ("2 * 7 % N", 6.0),
        ("20 - n^2", 4.0),
        ("1.0E-1 / sqrt(n) / 2", 0.025),
        ("ceil((n + 1) / 3)", 2.0),
    ] {
        let service = xml::load_dependent(&[("1", "99"), ("4", formula)]);
        let station = station_of(
            queue(4, "drop", "TailStrategy", ""),
            server("Server", &service, ""),
        );
        assert_close(station.service_by_load.get(A)[0].1.mean(), at_four);
    }
}

#[test]
fn a_class_switch_after_the_route_goes_through_an_added_router() {
    let shares = strategy("Array", &strategy("Entry", &values(&["B", "1"])));
    let switching = listing(
        "ClassSwitchRoutingStrategy",
        &[values(&["Think", "1"]) + &shares],
    );
    let network = translate(&xml::file(
        &[plain_queue(), plain_server(), router(&switching)],
        "",
    ));
    assert_eq!(routes(&network, "Q", A), [("Q to Think (A)", 1.0)]);
    assert_eq!(*node(&network, "Q to Think (A)").switch.get(A), [(B, 1.0)]);
    assert_eq!(routes(&network, "Q to Think (A)", B), [("Think", 1.0)]);
}

#[test]
fn a_target_that_is_listed_twice_gets_both_shares() {
    let entries = [["Think", "0.25"], ["Out", "0.5"], ["Think", "0.25"]];
    let twice = listing("EmpiricalStrategy", &entries.map(|entry| values(&entry)));
    let network = translate(&xml::file(
        &[plain_queue(), plain_server(), router(&twice)],
        "",
    ));
    assert_eq!(routes(&network, "Q", A), [("Out", 0.5), ("Think", 0.5)]);
}

#[test]
fn only_a_recent_file_routes_to_empty_stations_first() {
    let fastest = router(&strategy("FastestServiceRoutingStrategy", ""));
    let early = xml::file(&[plain_queue(), plain_server(), fastest], "");
    let recent = early.replace("<sim ", "<sim maxEvents='-1' ");
    let chosen = |file| node(&translate(file), "Q").routing.get(A).strategy;
    assert_eq!(chosen(&early), Strategy::FastestService);
    assert_eq!(chosen(&recent), Strategy::EmptyOrFastestService);
}

#[test]
fn a_fork_sends_its_tasks_down_every_connection() {
    let fork = section("Fork", &values(&["3", "5"]));
    let quorum = both("JoinStrategy", &strategy("PartialJoin", &values(&["2"])));
    let more = xml::node("F", &[plain_queue(), tunnel(), fork], &["J"])
        + &xml::node(
            "J",
            &[section("Join", &quorum), tunnel(), random()],
            &["Think"],
        )
        + "<connection source='Q' target='F'/>";
    let network = translate(&plain_file(&more));
    assert_eq!(routes(&network, "F", A), [("J", 3.0)]);
    assert_eq!(node(&network, "F").kind, Kind::Fork { limit: Some(5) });
    assert_eq!(
        node(&network, "J").kind,
        Kind::Join {
            quorum: PerClass::all(Some(2))
        }
    );
}

#[test]
fn measures_keep_their_names_and_one_with_no_counterpart_is_announced() {
    let loaded = load(&plain_file(
        "<measure name='busy' type='Utilization' referenceNode='Think' referenceUserClass='B'/>
         <measure name='cycle' type='System Response Time' referenceNode=''/>
         <measure name='late' type='Tardiness' referenceNode='Q'/>",
    ));
    let loaded = loaded.unwrap();
    let think = Subject::Node(loaded.description.node_named("Think").unwrap());
    let measures = loaded.description.measures.iter();
    let measures: Vec<_> = measures
        .map(|it| (&it.name[..], it.quantity, it.subject, it.class))
        .collect();
    let cycle = ("cycle", Quantity::ResponseTime, Subject::System, None);
    assert_eq!(
        measures,
        [("busy", Quantity::MeanJobs, think, Some(B)), cycle]
    );
    assert_says(&loaded.warnings[0], &["`late` is not reported"]);
}

#[test]
fn what_cannot_be_simulated_is_refused_by_feature_and_node() {
    let with_queue = |queue| [queue, plain_server(), random()];
    let with_server =
        |time: &str, more: &str| [plain_queue(), server("Server", time, more), random()];
    let with_router = |strategy: String| [plain_queue(), plain_server(), router(&strategy)];
    let usual = exponential("1");
    for (sections, feature) in [
        (
            [section("Storage", ""), tunnel(), section("Linkage", "")],
            "Petri net",
        ),
        (
            [plain_queue(), section("GatedPollingServer", ""), random()],
            "polling",
        ),
        ([plain_queue(), section("Oven", ""), random()], "`Oven`"),
        (
            with_queue(queue(3, "retrial", "TailStrategy", "")),
            "`retrial`",
        ),
        (
            with_queue(queue(3, "waiting queue", "HeadStrategy", "")),
            "`waiting queue`",
        ),
        (
            with_queue(queue(-1, "drop", "EDFStrategy", "")),
            "`EDFStrategy`",
        ),
        (with_server(&time("Burst", ""), ""), "`Burst`"),
        (
            with_server(&xml::load_dependent(&[("1", "1/n")]), ""),
            "goes on changing",
        ),
        (
            with_server(&usual, &both("SwitchoverStrategy", &usual)),
            "switchover",
        ),
        (
            with_server(&usual, &both("classParallelism", &values(&["2"]))),
            "several servers",
        ),
        (with_server(&usual, &value("vacations", 1)), "`vacations`"),
        (
            with_router(strategy("LoadDependentRoutingStrategy", "")),
            "load-dependent routing",
        ),
        (
            with_router(strategy("PowerOfKRoutingStrategy", &values(&["2", "true"]))),
            "memory",
        ),
    ] {
        let problem = load(&xml::file(&sections, "")).expect_err(feature);
        assert_says(&problem, &["cannot simulate", feature, "at `Q`"]);
    }
}

#[test]
fn a_broken_file_is_refused_at_its_line() {
    let file = plain_file("");
    let rate = "<value>2</value>";
    let line = file[..file.find(rate).unwrap()].lines().count();
    let comma = load(&file.replace(rate, "<value>2,5</value>")).unwrap_err();
    assert_says(&comma, &["`2,5` at `Q`", &format!(":{line}:")]);
    for (text, piece) in [
        (&file[..file.len() / 2], "cut short"),
        (
            &file.replace("target='Out'", "target='Ou'"),
            "did you mean `Out`?",
        ),
        (&"<a>".repeat(100_000), "100 deep"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", "DOCTYPE"),
        ("<model/>", "no JSIM model"),
    ] {
        assert_says(&load(text).unwrap_err(), &[piece]);
    }
}

#[test]
fn a_declared_code_page_is_no_guess() {
    let text = plain_file("").replace("Think", "Café");
    let bytes: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let loaded = read_bytes("model.jsimg", &bytes, None, &[]).unwrap();
    assert_eq!(
        (loaded.description, loaded.warnings),
        (describe(&text), vec![])
    );
}

#[test]
fn a_replayers_file_is_found_beside_the_model() {
    let folder = crate::columns::folder();
    std::fs::write(folder.join("log.txt"), "1 2.5\r\n4\r\n").unwrap();
    let replayer = time("Replayer", &values(&["C:\\logs\\log.txt"]));
    let text = xml::file(
        &[plain_queue(), server("Server", &replayer, ""), random()],
        "",
    );
    let network = read_bytes("m.jsimg", text.as_bytes(), Some(&folder), &[])
        .unwrap()
        .description;
    assert_eq!(
        station(&network, "Q").service.usual.shape,
        Shape::Trace([1.0, 2.5, 4.0].into())
    );
}

#[test]
fn overrides_use_the_keys_of_the_converted_file() {
    let loaded = load_with(&plain_file(""), "station.Q.service.mean", "7").unwrap();
    assert_eq!(station(&loaded.description, "Q").service.get(B).mean(), 7.0);
}
