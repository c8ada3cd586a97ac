//! Each way of getting a model file wrong is refused with its line and a cure.

use causeway_models::internal::queueing::file::read_bytes;
use causeway_models::internal::text::{MAX_FILE_BYTES, Text};

use crate::{CLINIC, assert_says, clinic_with, load};

/// Checks that each edit of the clinic is refused, at the edit's last line, with these words.
#[track_caller]
fn assert_refused(old: &str, edits: &[(&str, &[&str])]) {
    for (new, pieces) in edits {
        let problem = load(&clinic_with(old, new)).expect_err(new);
        assert_says(&problem, pieces);
        let before = &CLINIC[..CLINIC.find(old).unwrap()];
        let line = before.matches('\n').count() + new.lines().count();
        assert_eq!(problem.excerpt().unwrap().line, line, "{problem}");
    }
}

#[test]
fn an_error_says_what_where_and_what_to_do() {
    let model = format!(
        "{}[station.desk]\nto = {{ doctor = 0.7, home = 0.2 }}\n[sink.doctor]\n[sink.home]",
        "\n".repeat(10)
    );
    let problem = read_bytes("clinic.toml", model.as_bytes(), None, &[]).unwrap_err();
    assert_eq!(
        problem.to_string(),
        "the shares of `desk` add up to 0.9, not 1
  ┌─ clinic.toml:12:6
12│ to = { doctor = 0.7, home = 0.2 }
  = help: add 0.1 to a route, or send it to a sink"
    );
}

#[test]
fn a_slip_of_syntax_gets_its_own_cure() {
    assert_refused(
        "service = 0.9",
        &[
            ("service = 0,9", &["decimal point"]),
            ("service = .9", &["0 before"]),
            ("service = “0.9”", &["straight quotes"]),
            ("service = { dist = exponential }", &["in quotes"]),
            ("service = 0.9\nservice = 1", &["already defined"]),
            ("service = 00:05:00", &["times of day"]),
            ("[station.café]", &["accents in quotes"]),
        ],
    );
}

#[test]
fn a_misspelling_gets_the_nearest_name() {
    assert_refused(
        "servers = 3",
        &[
            ("sevrers = 3", &["`sevrers`", "did you mean `servers`?"]),
            ("discipline = 'priorty'", &["did you mean `priority`?"]),
            ("discipline = 'fairest'", &["`fcfs`, `lcfs`"]),
            (
                "patience = { dist = 'weibul' }",
                &["did you mean `weibull`?"],
            ),
            (
                "patience = { dist = 'exponential', maen = 1 }",
                &["did you mean `mean`?"],
            ),
            ("switch = 'urgent'", &["[class.urgent]"]),
        ],
    );
    assert_refused(
        "to = \"desk\"",
        &[("to = 'Desk'", &["did you mean `desk`?"])],
    );
    assert_refused(
        "[station.desk]",
        &[("[staton.desk]", &["did you mean `station`?"])],
    );
}

#[test]
fn a_time_that_is_no_time_is_refused() {
    assert_refused(
        "service = 0.9",
        &[
            ("service = -1", &["0 or more, not -1"]),
            ("service = inf", &["finite"]),
            ("service = nan", &["finite", "NaN"]),
            ("service = '0.9'", &["not the text"]),
            ("service = 1e30", &["overflows the clock"]),
            ("service = { dist = 'exponential', mean = 0 }", &["above 0"]),
            (
                "service = { dist = 'exponential', rate = 1e-320 }",
                &["no finite mean"],
            ),
            (
                "service = { dist = 'exponential', mean = 1, rate = 1 }",
                &["cannot go with"],
            ),
            (
                "service = { dist = 'exponential', mean = 1, shift = -1 }",
                &["`shift`"],
            ),
            (
                "service = { dist = 'uniform', min = 2, max = 1 }",
                &["at least 2"],
            ),
            (
                "service = { dist = 'erlang', phases = 1.5, mean = 1 }",
                &["whole number"],
            ),
            (
                "service = { dist = 'pareto', shape = 1, scale = 1 }",
                &["no mean"],
            ),
            (
                "service = { dist = 'normal', mean = -9, deviation = 1 }",
                &["under 1%"],
            ),
            ("service = { dist = 'trace', values = [] }", &["empty"]),
            (
                "service = { dist = 'trace', file = 'a.csv' }",
                &["in no folder"],
            ),
            ("service = { mean = 1 }", &["no `dist`"]),
        ],
    );
}

#[test]
fn a_run_must_fit_the_clock() {
    assert_refused(
        "until = 100_000",
        &[
            (
                "until = 1e12",
                &["overflows the clock", "resolution = 0.000001"],
            ),
            ("until = 0", &["above 0"]),
            ("until = 1e-12", &["less than the clock's tick"]),
        ],
    );
    assert_refused(
        "warmup = 1_000",
        &[("warmup = 100_000", &["leaves nothing"])],
    );
    assert_refused("seed = 1", &[("seed = -1", &["at least 0"])]);
}

#[test]
fn bad_routes_are_refused() {
    assert_refused(
        "to = { doctor = 0.7, home = 0.3 }",
        &[
            (
                "to = { doctor = 0.8, home = 0.3 }",
                &["add up to 1.1", "take 0.1 off"],
            ),
            ("to = { doctor = 70, home = 30 }", &["70% as 0.7"]),
            ("to = { doctor = 1.3, home = -0.3 }", &["0 or more"]),
            ("to = []", &["empty"]),
            ("to = 'patients'", &["which is a source"]),
            (
                "routing = 'shortest-queue'\nto = { doctor = 0.7, home = 0.3 }",
                &["has shares"],
            ),
        ],
    );
}

#[test]
fn a_loop_that_takes_no_time_is_named() {
    let routers = "to = 'a'\n[router.a]\nto = ['b', 'home']\n[station.b]\nservice = 0\nto = 'a'";
    assert_refused(
        "to = \"home\"",
        &[(routers, &["takes no time: `a` → `b` → `a`"])],
    );
    let arrivals = "interarrival = { dist = \"exponential\", mean = 1.25 }";
    assert_refused(arrivals, &[("interarrival = 0", &["never move"])]);
}

#[test]
fn a_station_that_cannot_work_is_refused() {
    assert_refused(
        "servers = 3",
        &[
            ("servers = 0", &["at least 1"]),
            ("servers = 99_999_999_999", &["at most 1000000000"]),
            ("jobs = 5\ncapacity = 4", &["starts with 5 jobs"]),
            ("servers = { schedule = [[5, 1]] }", &["start at time 0"]),
            (
                "servers = { schedule = [[0, 1], [9, 2], [3, 1]] }",
                &["out of order"],
            ),
            (
                "servers = { schedule = [[0, 1], [9, 2]], period = 9 }",
                &["above 9"],
            ),
            ("preemption = 'restart'", &["preempts"]),
            ("baulk = [[3, 50]]", &["from 0 to 1"]),
            ("servers = 3\nServers = 4", &["twice"]),
        ],
    );
}

#[test]
fn what_is_missing_or_doubled_is_named() {
    for (old, new, piece) in [
        ("service = 0.9", "", "station `desk` has no `service`"),
        ("to = \"home\"", "", "station `doctor` has no `to`"),
        (
            "[sink.home]",
            "[sink.home]\n[sink.desk]",
            "both a station and a sink",
        ),
        ("[station.desk]", "[station]", "[station.NAME]"),
        (
            "[sink.home]",
            "[sink.home]\n[region.r]\nnodes = ['home']",
            "cannot be in a region",
        ),
        (
            "[sink.home]",
            "[sink.home]\nregion = 1",
            "a sink has no keys",
        ),
    ] {
        assert_says(&load(&clinic_with(old, new)).unwrap_err(), &[piece]);
    }
    assert_says(&load(" \n").unwrap_err(), &["empty"]);
    assert_says(&load("[sink.home]").unwrap_err(), &["no jobs"]);
}

#[test]
fn input_past_the_stated_limits_is_refused() {
    let nested = format!("a = {}", "[".repeat(100_000));
    assert_says(&load(&nested).unwrap_err(), &["80 deep"]);
    let classes: String = (0..1_001)
        .map(|class| format!("[class.c{class}]\n"))
        .collect();
    assert_says(&load(&classes).unwrap_err(), &["1000 classes"]);
    let large = vec![0; MAX_FILE_BYTES as usize + 1];
    assert_says(&Text::decode("large", &large).unwrap_err(), &["128 MiB"]);
}

#[test]
fn an_error_shows_no_control_characters_and_no_endless_line() {
    let model = clinic_with(
        "to = \"desk\"",
        &format!("to = \"\\u001B[2J\" # {}", "x".repeat(9_999)),
    );
    let shown = load(&model).unwrap_err().to_string();
    assert!(!shown.contains('\u{1B}') && shown.len() < 500, "{shown}");
}
