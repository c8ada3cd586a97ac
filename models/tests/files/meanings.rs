//! What the keys of a model file mean.

use causeway_models::internal::queueing::description::*;
use causeway_models::internal::queueing::file::EXAMPLES;

use crate::{CLINIC, assert_close, assert_says, clinic_with, describe, load, node, station};

#[test]
fn the_clinic_is_the_network_it_describes() {
    let arrivals = Stream::new(0, Distribution::exponential(1.25));
    let desk = Station::new(Distribution::constant(0.9));
    let doctor = Station {
        servers: Servers::Count(3),
        ..Station::new(
            Shape::Erlang {
                phases: 2,
                mean: 4.0,
            }
            .into(),
        )
    };
    let expected = Description {
        name: "model".into(),
        run: Run {
            warmup: Warmup::Time(1_000.0),
            ..Run::until(100_000.0)
        },
        classes: vec![Class::named("default")],
        nodes: vec![
            Node::new(
                "desk",
                Kind::Station(desk.into()),
                Routing::shares([(1, 0.7), (2, 0.3)]),
            ),
            Node::new("doctor", Kind::Station(doctor.into()), Routing::to(2)),
            Node::new("home", Kind::Sink, Routing::default()),
            Node::new("patients", Kind::Source(vec![arrivals]), Routing::to(0)),
        ],
        regions: vec![],
        measures: vec![],
    };
    assert_eq!(describe(CLINIC), expected);
}

#[test]
fn the_order_of_a_file_changes_nothing() {
    let shuffled = clinic_with("doctor = 0.7, home = 0.3", "home = 0.3, doctor = 0.7");
    let reversed: Vec<&str> = shuffled.rsplit("\n\n").collect();
    assert_eq!(describe(&reversed.join("\n")), describe(CLINIC));
}

#[test]
fn keywords_take_any_letter_case() {
    let loud = CLINIC
        .replace("[station.", "[Station.")
        .replace("service =", "SERVICE =")
        .replace("\"erlang\"", "\"Erlang\"")
        .replace("servers = 3", "Servers = 3\ndiscipline = \"FIFO\"");
    assert_eq!(describe(&loud), describe(CLINIC));
}

#[test]
fn each_distribution_has_the_mean_that_theory_gives() {
    use std::f64::consts::PI;
    for (parameters, mean) in [
        ("'constant', value = 2, shift = 1", 3.0),
        ("'exponential', rate = 4", 0.25),
        ("'uniform', min = 1, max = 4", 2.5),
        ("'triangular', min = 1, mode = 2, max = 6", 3.0),
        ("'gamma', shape = 0.5, scale = 6", 3.0),
        ("'gamma', shape = 3, mean = 7", 7.0),
        (
            "'hyperexponential', shares = [0.25, 0.75], rates = [1, 0.5]",
            1.75,
        ),
        ("'coxian', means = [1, 2, 4], onward = [0.5, 0.25]", 2.5),
        ("'lognormal', mean = 5, deviation = 3", 5.0),
        ("'lognormal', mu = 0, sigma = 2", 2.0_f64.exp()),
        // The half-normal distribution.
        ("'normal', mean = 0, deviation = 1", (2.0 / PI).sqrt()),
        ("'normal', mean = 5, deviation = 3, min = 4, max = 6", 5.0),
        // Rayleigh's.
        ("'weibull', shape = 2, scale = 2", PI.sqrt()),
        ("'pareto', shape = 3, scale = 2", 3.0),
        ("'empirical', values = [1, 11], shares = [0.9, 0.1]", 2.0),
        ("'trace', values = [1, 4, 9], cumulative = true", 3.0),
        // An interrupted Poisson process that is on a quarter of the time.
        (
            "'markovian', silent = [[0, 3], [1, 0]], emitting = [[8, 0], [0, 0]]",
            0.5,
        ),
    ] {
        let service = format!("service = {{ dist = {parameters} }}");
        let network = describe(&clinic_with("service = 0.9", &service));
        assert_close(station(&network, "desk").service.usual.mean(), mean);
    }
}

#[test]
fn a_class_overrides_only_what_it_names() {
    let network = describe(&format!(
        "{}\n[class.urgent]\npriority = 1\n[class.calm]\n[station.desk.class.urgent]\nto = 'doctor'",
        clinic_with(
            "to = \"desk\"",
            "to = 'desk'\nclass = { urgent = 0.2, calm = 0.8 }"
        )
    ));
    let classes = network.classes.iter();
    let classes: Vec<_> = classes
        .map(|class| (class.name.as_str(), class.priority))
        .collect();
    assert_eq!(classes, [("calm", 0), ("urgent", 1)]);
    let routing = &node(&network, "desk").routing;
    assert_eq!(*routing.get(0), Routing::shares([(1, 0.7), (2, 0.3)]));
    assert_eq!(*routing.get(1), Routing::to(1));
    assert_eq!(
        *station(&network, "desk").service.get(1),
        Distribution::constant(0.9)
    );
}

#[test]
fn a_round_robin_keeps_the_order_of_its_list() {
    let routes = "to = ['home', 'doctor', 'home']\nrouting = 'round-robin'";
    let network = describe(&clinic_with("to = { doctor = 0.7, home = 0.3 }", routes));
    let routes = node(&network, "desk").routing.usual.routes.iter();
    let routes: Vec<_> = routes.map(|route| (route.to, route.weight)).collect();
    assert_eq!(routes, [(2, 2.0), (1, 1.0)]);
}

#[test]
fn passing_a_router_again_in_another_class_is_not_a_loop() {
    let network = describe(
        "class = { new = {}, seen = {} }
         source.in = { rate = 1, class = 'new', to = 'gate' }
         router.gate = { class = { new = { to = 'stamp' }, seen = { to = 'out' } } }
         router.stamp = { switch = 'seen', to = 'gate' }
         sink.out = {}",
    );
    assert_eq!(*node(&network, "stamp").switch.get(0), [(1, 1.0)]);
}

#[test]
fn a_job_leaves_a_join_in_the_class_it_was_split_in() {
    let model = "class = { job = {}, task = {} }
         source.in = { rate = 1, class = 'job', to = 'split' }
         fork.split = { to = { work = 2 } }
         station.work = { service = 0.1, switch = 'task', to = 'meet' }
         join.meet.class.job.to = 'out'
         sink.out = {}";
    assert!(load(model).unwrap().warnings.is_empty());
    let only_tasks = model.replace("meet.class.job", "meet.class.task");
    assert_says(
        &load(&only_tasks).unwrap_err(),
        &["`meet` has no `to` for class `job`"],
    );
}

#[test]
fn a_run_of_no_stated_length_makes_about_four_million_visits_in_any_unit() {
    for unit in [1e-7, 1.0, 1e6] {
        // Ten visits per job.
        let open = format!(
            "source.in = {{ interarrival = {}, to = 'a' }}
             station.a = {{ service = {}, to = {{ a = 0.9, out = 0.1 }} }}
             sink.out = {{}}",
            20.0 * unit,
            unit
        );
        // The slow station lets one job through per 5 units, and each makes two visits.
        let closed = format!(
            "station.a = {{ service = {}, jobs = 50, to = 'b' }}
             station.b = {{ service = {}, to = 'a' }}",
            unit,
            5.0 * unit
        );
        for (model, visits_per_unit) in [(open, 0.5), (closed, 0.4)] {
            let run = describe(&model).run;
            let visits = run.until / unit * visits_per_unit;
            assert!((3e6..6e6).contains(&visits), "{visits} in {model}");
            assert!(run.resolution < unit * 1e-4 && run.until / run.resolution < 1e18);
            assert_eq!(run.warmup, Warmup::Auto);
        }
    }
}

#[test]
fn what_has_no_effect_gets_a_warning() {
    for (old, new, warning) in [
        (
            "[sink.home]",
            "[sink.home]\n[sink.away]",
            "no job can get to `away`",
        ),
        (
            "servers = 3",
            "full = 'block'",
            "`full` has no effect at `doctor`",
        ),
        (
            "servers = 3",
            "weight = 2",
            "`weight` has no effect at `doctor`",
        ),
        (
            "service = 0.9",
            "service = 1e-12",
            "less than the clock's tick",
        ),
    ] {
        let warnings = load(&clinic_with(old, new)).unwrap().warnings;
        assert_eq!(warnings.len(), 1, "{new}");
        assert_says(&warnings[0], &[warning]);
    }
}

#[test]
fn every_example_reads_without_a_warning() {
    for example in EXAMPLES {
        assert_eq!(load(example.text).unwrap().warnings, [], "{}", example.name);
    }
}

#[test]
fn a_chain_of_twenty_thousand_routers_needs_no_deep_stack() {
    let mut model = String::from("source.in = { rate = 1, to = 'r0' }\nsink.r20000 = {}\n");
    for router in 0..20_000 {
        model += &format!("router.r{router}.to = 'r{}'\n", router + 1);
    }
    assert_eq!(describe(&model).nodes.len(), 20_002);
    let looped = model.replace("to = 'r20000'", "to = 'r0'");
    assert_says(
        &load(&looped).unwrap_err(),
        &["takes no time", "19990 more"],
    );
}
