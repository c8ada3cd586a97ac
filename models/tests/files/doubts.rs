//! Warnings of what a file allows but cannot have meant, and their absence where all is well.

use causeway_models::{Network, Problem};

use crate::jmt_files::{self as xml, both, exponential, plain_queue, random, section};
use crate::jmt_files::{server, strategy, tunnel, values};
use crate::{assert_says, load};

fn warnings(text: &str) -> Vec<Problem> {
    load(text).unwrap().warnings
}

#[track_caller]
fn assert_warns(text: &str, pieces: &[&str]) {
    let warnings = warnings(text);
    assert_eq!(warnings.len(), 1, "{warnings:?}");
    assert_says(&warnings[0], pieces);
}

/// Jobs of the classes `big` and `small` go to `first`; `rest` has the nodes from there on.
fn model(rest: &str) -> String {
    format!(
        "class = {{ big = {{}}, small = {{}}, absent = {{}} }}
         source.in = {{ rate = 1, class = ['big', 'small'], to = 'first' }}
         sink.out = {{}}
         {rest}"
    )
}

fn jmt_file(more: &str) -> String {
    let server = server("Server", &exponential("2"), "");
    xml::file(&[plain_queue(), server, random()], more)
}

fn region(limits: &str) -> String {
    model(&format!(
        "station.first = {{ service = 0.1, to = 'out' }}
         region.room = {{ nodes = ['first'], {limits} }}"
    ))
}

#[test]
fn a_class_that_would_not_fit_an_empty_region_is_named_with_its_fate() {
    assert_warns(
        &region("capacity = 3, full = 'wait', class.big.weight = 4"),
        &[
            "`big`",
            "`room`",
            "waits for ever",
            "`weight` of 4",
            "`capacity` of 3",
            "toml:5",
        ],
    );
    assert_warns(&region("class.small.capacity = 0"), &["`small`", "is lost"]);
    let heavy = xml::REGION.replace("maxMemory='20'", "maxMemory='4'");
    assert_warns(&jmt_file(&heavy), &["`B`", "`R`", "`weight` of 5"]);
}

#[test]
fn a_class_that_just_fits_or_never_asks_to_enter_is_no_misfit() {
    let switched_inside = model(
        "station.first = { service = 0.1, switch = 'absent', to = 'second' }
         station.second = { service = 0.1, to = 'out' }
         region.room = { nodes = ['first', 'second'], capacity = 3, class.absent.weight = 4 }",
    );
    for text in [
        region("capacity = 3, weight = 3"),
        region("weight = 9"),
        region("capacity = 3, class.absent.weight = 4"),
        switched_inside,
        jmt_file(xml::REGION),
    ] {
        assert_eq!(warnings(&text), [], "{text}");
    }
}

#[test]
fn a_join_that_only_whole_jobs_get_to_is_named() {
    assert_warns(
        &model("join.first = { quorum = 4, to = 'out' }"),
        &["join `first`"],
    );
    let one_too_many = model(
        "fork.first = { to = { inner = 2 } }
         join.inner = { to = 'outer' }
         join.outer = { to = 'out' }",
    );
    assert_warns(&one_too_many, &["join `outer`", "put a fork before it"]);
    let quorum = both("JoinStrategy", &strategy("PartialJoin", &values(&["2"])));
    let join = xml::node(
        "J",
        &[section("Join", &quorum), tunnel(), random()],
        &["Think"],
    );
    assert_warns(
        &jmt_file(&(join + "<connection source='Q' target='J'/>")),
        &["join `J`"],
    );
}

#[test]
fn a_join_that_some_tasks_get_to_is_not_named_however_deep_the_splits_nest() {
    let bypassed = model(
        "router.first = { to = ['f', 'j'] }
         fork.f = { to = { j = 2 } }
         join.j = { to = 'out' }",
    );
    assert_eq!(warnings(&bypassed), []);
    let mut nested =
        "router.first.to = 'f0'\nrouter.f12.to = 'j12'\nrouter.j0.to = 'out'\n".to_string();
    for outer in 0..12 {
        let inner = outer + 1;
        nested += &format!("fork.f{outer}.to = 'f{inner}'\njoin.j{inner}.to = 'j{outer}'\n");
    }
    assert_eq!(warnings(&model(&nested)), []);
}

fn sharing(discipline: &str, big: &str, small: &str) -> String {
    model(&format!(
        "[station.first]
         service = 0.1
         discipline = '{discipline}'
         class = {{ big.weight = {big}, small.weight = {small}, absent.weight = 1e300 }}
         to = 'out'"
    ))
}

#[test]
fn only_weights_beyond_the_reach_of_floating_point_are_warned_of() {
    for discipline in ["dps", "gps"] {
        let far_apart = sharing(discipline, "1e9", "1e-9");
        assert_warns(&far_apart, &["`first`", "too far apart", "1e-9"]);
        assert_warns(&sharing(discipline, "1e308", "1e308"), &["too far from 1"]);
        assert_warns(
            &sharing(discipline, "1e-310", "1e-310"),
            &["too far from 1"],
        );
        assert_eq!(warnings(&sharing(discipline, "1e6", "0.001")), []);
        assert_eq!(warnings(&sharing(discipline, "2e100", "1e100")), []);
    }
}

#[test]
fn an_override_of_a_jmt_file_raises_and_cures_warnings() {
    let warnings = |text: &str, key, value| {
        let network = Network::parse("model.jsimg", text, &[(key, value)]).unwrap();
        network.warnings().to_vec()
    };
    let light = jmt_file(xml::REGION);
    let heavy = light.replace("maxMemory='20'", "maxMemory='4'");
    assert_says(
        &warnings(&light, "region.R.capacity", "4")[0],
        &["never fit"],
    );
    assert_eq!(warnings(&heavy, "region.R.capacity", "20"), []);
    assert_says(
        &warnings(&heavy, "run.seed", "2")[0],
        &["never fit", "model.jsimg:"],
    );
    let coarse = warnings(&light, "run.resolution", "0.25");
    assert!(
        coarse[0].message().contains("`Q` is only 2.0 ticks"),
        "{coarse:?}"
    );
}
