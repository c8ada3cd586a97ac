//! Files at and past the stated limits.

use crate::jmt_files::{self as xml, plain_queue, random, section, server, strategy, time};
use crate::jmt_files::{tunnel, values};
use crate::{assert_says, clinic_with, load};

#[track_caller]
fn assert_refused(text: &str, pieces: &[&str]) {
    assert_says(&load(text).map(drop).unwrap_err(), pieces);
}

fn serving(service: &str) -> String {
    format!("station.s = {{ jobs = 1, to = 's', service = {service} }}")
}

fn markovian(silent: &str, emitting: &str) -> String {
    serving(&format!(
        "{{ dist = 'markovian', silent = {silent}, emitting = {emitting} }}"
    ))
}

/// Each step ends the draw with a chance of 2 in `rate` + 2.
fn flipping(rate: &str) -> String {
    markovian(&format!("[[0, {rate}], [{rate}, 0]]"), "[[2, 0], [0, 2]]")
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

#[test]
fn a_stiff_markovian_is_refused_with_its_steps_and_a_slow_one_is_warned_of() {
    assert_refused(
        &flipping("1e12"),
        &["markovian", "5.0e11 steps", "limit of 1e8"],
    );
    assert_says(
        &load(&flipping("1e6")).unwrap().warnings[0],
        &["5.0e5 steps", "slow"],
    );
    assert_eq!(load(&flipping("1e3")).unwrap().warnings, []);
    // Rates far apart are no harm where the fast phase is left at once.
    let brief = markovian("[[0, 1e12], [1, 0]]", "[[0, 0], [0, 1]]");
    assert_eq!(load(&brief).unwrap().warnings, []);
    let stiff = time("MMPP2Distr", &values(&["2", "2", "1e12", "1e12"]));
    let jmt = xml::file(&[plain_queue(), server("Server", &stiff, ""), random()], "");
    assert_refused(&jmt, &["markovian", "5.0e11 steps"]);
}

#[test]
fn a_trap_among_the_phases_counts_if_a_draw_can_get_there() {
    // The first draw takes 2e12 steps to leave phases 0 and 1, and those after it one each.
    let at_first = markovian(
        "[[0, 1e12, 0], [1e12, 0, 1], [1e-15, 0, 0]]",
        "[[0, 0, 0], [0, 0, 0], [0, 0, 1]]",
    );
    assert_refused(&at_first, &["2.0e12 steps"]);
    let entered_at = |rate: &str| {
        let silent = format!("[[0, {rate}, 0], [0, 0, 1e12], [1, 1e12, 0]]");
        let text = markovian(&silent, "[[1, 0, 0], [0, 0, 0], [0, 0, 0]]");
        load(&text).unwrap().warnings
    };
    assert_says(&entered_at("1e-12")[0], &["2.0e12 steps"]);
    assert_eq!(entered_at("0"), []);
}

#[test]
fn the_phases_of_a_markovian_are_limited_and_those_of_a_long_coxian_are_warned_of() {
    let rows = format!("{:?}", vec![vec![1; 201]; 201]);
    assert_refused(&markovian(&rows, &rows), &["201 phases", "limit of 200"]);
    let (means, onward) = (vec![1; 20_000], vec![1; 19_999]);
    let coxian = serving(&format!(
        "{{ dist = 'coxian', means = {means:?}, onward = {onward:?} }}"
    ));
    assert_says(
        &load(&coxian).unwrap().warnings[0],
        &["coxian", "2.0e4 steps"],
    );
}

/// A thousand classes come to the first of these stations, and go from each `to` others.
fn mesh(stations: usize, to: &str) -> String {
    let classes: Vec<_> = (0..1_000).map(|class| format!("c{class}")).collect();
    format!("source.in = {{ rate = 1, to = 's0', class = {classes:?} }}\n")
        + &lines(1_000, |class| format!("class.c{class} = {{}}"))
        + &lines(stations, |it| {
            format!("station.s{it} = {{ service = 1, to = {to} }}")
        })
}

#[test]
fn too_many_routes_are_refused_whether_classes_or_splits_multiply_them() {
    let all: Vec<_> = (0..150).map(|station| format!("s{station}")).collect();
    assert_refused(
        &mesh(150, &format!("{all:?}")),
        &["limit of 20000000 routes"],
    );
    assert_refused(
        &mesh(4_000, "'s0'"),
        &["4001 nodes", "1000 classes", "limit of 4000000"],
    );
    let forks: Vec<_> = (0..9).map(|fork| format!("f{fork}")).collect();
    let splits = format!("station.s = {{ jobs = 1, service = 1, to = {forks:?} }}\n")
        + &lines(9, |fork| {
            format!("fork.f{fork}.to = {{ s = {} }}", fork + 1)
        });
    assert_refused(&splits, &["limit of 20000000 routes"]);
}

#[test]
fn too_many_routes_in_a_jmt_file_are_refused_whether_or_not_classes_share_them() {
    let sinks: Vec<_> = (0..3_000).map(|sink| format!("k{sink}")).collect();
    let routers: Vec<_> = (0..7).map(|router| format!("r{router}")).collect();
    let each = |name: &str, item: &str| strategy(name, &item.repeat(1_000));
    let node = |name: &str, sections: &[String], targets: &[String]| {
        xml::node(
            name,
            sections,
            &targets.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    };
    for routing in ["RandomStrategy", "RoundRobinStrategy"] {
        let router = section("Router", &each("RoutingStrategy", &strategy(routing, "")));
        let source = section(
            "RandomSource",
            &each("ServiceStrategy", &xml::exponential("1")),
        );
        let rules = each("dropStrategies", &xml::value("dropStrategy", "drop"));
        let order =
            strategy("FCFSstrategy", "") + &each("QueuePutStrategy", &strategy("TailStrategy", ""));
        let queue = section("Queue", &(xml::value("size", -1) + &rules + &order));
        let passing = [queue, tunnel(), router.clone()];
        let text = lines(1_000, |it| format!("<userClass name='c{it}' type='open'/>"))
            + &node("in", &[source, tunnel(), router], &routers)
            + &lines(7, |it| node(&routers[it], &passing, &sinks))
            + &lines(3_000, |it| node(&sinks[it], &[section("JobSink", "")], &[]));
        assert_refused(&format!("<sim>{text}</sim>"), &["limit of 20000000 routes"]);
    }
}

/// The file ends in what no parser accepts, so a message on the limit shows that none has run.
#[test]
fn too_many_nodes_or_classes_are_refused_before_the_file_is_parsed() {
    let headed = lines(400_000, |it| format!("[sink.a{it}]"));
    let dotted = lines(300_000, |it| format!("b{it}.to = {{ a0 = 0.5, a1 = 0.5 }}"));
    let inline = lines(300_000, |it| format!("'c{it}' = {{ to = ['a0', 'a1'] }},"));
    let full = format!("merge = {{\n{inline}}}\n[router]\n{dotted}{headed}");
    assert_refused(
        &format!("{full}[sink.last]\n= ="),
        &["limit of 1000000 nodes", "last"],
    );
    let classes = lines(100_000, |it| format!("[class.c{it}]"));
    assert_refused(&(classes + "= ="), &["limit of 1000 classes", "c1000"]);
    let xml = "<node name='n'/>".repeat(1_000_001);
    assert_refused(&format!("<sim>{xml}<"), &["limit of 1000000 nodes"]);
}

#[test]
fn the_keys_of_a_large_file_are_not_counted_as_classes() {
    let classes = lines(999, |it| format!("[class.c{it}]\npriority = {it}"));
    let overrides = lines(999, |it| {
        format!("[station.doctor.class.c{it}]\nservice = 1")
    });
    let comments = lines(60_000, |it| format!("# [class.remark{it}]"));
    let text = format!("{}{classes}{overrides}{comments}", crate::CLINIC);
    assert_eq!(load(&text).unwrap().description.classes.len(), 1_000);
}

#[test]
fn the_clock_has_one_end() {
    let until = |time: &str| clinic_with("until = 100_000", &format!("until = {time}"));
    assert_eq!(load(&until("9.2e9")).unwrap().warnings, []);
    let end = ["ends at 9.2e9", "`resolution`"];
    assert_says(&load(&until("1e10")).unwrap().warnings[0], &end);
    assert_refused(&until("2e10"), &end);
}
