//! Faulty models and options: the exit status, the place and the cure.

use crate::support::*;

#[test]
fn a_faulty_model_file_is_refused_with_its_file_line_and_cure() {
    let folder = Folder::new();
    let service = "service = { dist = \"exponential\", mean = 1 }";
    for (sound, faulty, line, word) in [
        ("[station.desk]", "[station.desk", 9, "]"),
        ("service =", "servise =", 10, "`service`"),
        ("to = \"home\"", "to = \"hone\"", 11, "`home`"),
        (
            "to = \"home\"",
            "to = { home = 0.7, desk = 0.2 }",
            11,
            "0.9",
        ),
        (service, "service = -1", 10, "-1"),
        (service, "service = inf", 10, "inf"),
        (service, "service = nan", 10, "service"),
        ("20_000", "1e15", 2, "clock"),
    ] {
        folder.write("bad.toml", QUEUE.replace(sound, faulty));
        for command in ["run", "check", "compare", "convert"] {
            let place = format!("┌─ bad.toml:{line}:");
            folder.fails(
                &format!("{command} bad.toml"),
                2,
                &[&place, word, "= help: "],
            );
        }
    }
}

#[test]
fn a_loop_that_takes_no_time_is_refused() {
    let folder = Folder::new();
    let routers = "[router.ping]\nto = \"pong\"\n[router.pong]\nto = \"ping\"\n";
    folder.write(
        "loop.toml",
        QUEUE.replace("to = \"home\"", "to = [\"ping\", \"home\"]") + routers,
    );
    folder.fails(
        "run loop.toml",
        2,
        &["loop.toml:", "ping", "pong", "= help: "],
    );
}

#[test]
fn an_overloaded_station_is_named_in_a_warning() {
    for command in ["run", "check"] {
        let line = format!("{command} queue.toml --set station.desk.service=3");
        let errors = Folder::new().succeeds(&line).errors;
        assert!(errors.starts_with("warning: "), "{errors}");
        assert_says(errors.lines().next().unwrap(), &["desk", "overloaded"]);
    }
}

#[test]
fn a_full_arena_names_where_events_pile_up_and_the_memory_to_try() {
    let line = "run queue.toml --set station.desk.service=100 --until 1e8 --memory 4MiB";
    let ran = Folder::new().run(line);
    assert_eq!(ran.status, Some(1), "{}", ran.errors);
    let error = &ran.errors[ran.errors.find("error: ").unwrap()..];
    assert_says(error, &["desk", "--memory "]);
}

#[test]
fn null_refuses_a_cycle_without_lookahead_and_names_what_can_run_it() {
    let line = "run phold --set lookahead=0 --protocol null --workers 2 --partition blocks";
    Folder::new().fails(line, 2, &["lookahead", "recovery", "optimistic"]);
}

#[test]
fn a_mistyped_name_gets_the_nearest_one() {
    let folder = Folder::new();
    folder.fails("run tandme", 2, &["`tandem`?"]);
    folder.fails("run tandem --set staions=3", 2, &["`stations`?"]);
    folder.fails("run queue.toml --set station.dsek.servers=2", 2, &["desk"]);
    folder.fails("run phold --protocol optimstic", 2, &["optimistic"]);
    folder.fails("new clinc", 2, &["`clinic`?"]);
    folder.fails("list phlod", 2, &["`phold`?"]);
    folder.fails("run missing.toml", 2, &["missing.toml"]);
}

#[test]
fn a_value_out_of_range_is_a_usage_error() {
    let folder = Folder::new();
    for model in ["queue.toml", "tandem", "phold"] {
        for until in ["-1", "0", "nan", "inf"] {
            folder.fails(&format!("run {model} --until {until}"), 2, &["--until"]);
        }
        folder.fails(&format!("run {model} --until 1e30"), 2, &["clock"]);
        folder.fails(&format!("run {model} --until 10 --warmup 20"), 2, &["warm"]);
    }
    for option in [
        "--workers 0",
        "--memory lots",
        "--precision 5",
        "--replications 0",
        "--seed -1",
        "--cores a",
    ] {
        folder.fails(
            &format!("run tandem {option}"),
            2,
            &[option.split(' ').next().unwrap()],
        );
    }
}

#[test]
fn an_option_that_does_not_apply_is_a_usage_error() {
    let folder = Folder::new();
    folder.fails(
        "run tandem --protocol null --cancellation lazy",
        2,
        &["cancellation"],
    );
    folder.fails(
        "run tandem --protocol optimistic --nulls eager",
        2,
        &["nulls"],
    );
    folder.fails("run tandem --cycles 5", 2, &["--cycles", "circuits"]);
    folder.fails("run tandem --vcd waves.vcd", 2, &["--vcd", "circuits"]);
    folder.fails("run phold --precision 0.1", 2, &["--precision"]);
    folder.fails("run adder --replications 2", 2, &["--cycles"]);
    folder.fails(
        "run tandem --replications 2 --trace events.csv",
        2,
        &["--trace"],
    );
    for option in ["--replications", "--interleave"] {
        let line = format!("run tandem {option} 2 --profile profile.json");
        folder.fails(&line, 2, &["--profile", option]);
    }
    assert_eq!(folder.files(), ["queue.toml"]);
}

#[test]
fn a_model_file_as_people_save_it_gives_the_clean_result() {
    let folder = Folder::new();
    let clean = QUEUE
        .replace("[station.desk]", "[station.\"café\"]")
        .replace("\"desk\"", "\"café\"");
    folder.write("queue.toml", &clean);
    let expected = without_engine(folder.json("run queue.toml"));
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<u8> = clean.chars().map(|letter| letter as u8).collect();
    let shouted = clean.replace("exponential", "Exponential").into_bytes();
    for bytes in [marked.into_bytes(), utf16, windows_1252, shouted] {
        folder.write("queue.toml", bytes);
        assert_eq!(without_engine(folder.json("run queue.toml")), expected);
    }
}

#[test]
fn a_file_that_is_no_model_is_refused() {
    let folder = Folder::new();
    folder.write("empty.toml", "");
    folder.write(
        "binary.toml",
        [0x89, b'P', b'N', b'G', 0, 0, 0, 13, 0xff, 0xfe, 1],
    );
    folder.write("deep.toml", format!("x = {}", "[".repeat(100_000)));
    for name in ["empty.toml", "binary.toml", "deep.toml"] {
        folder.fails(&format!("run {name}"), 2, &[name]);
    }
}
