//! Output files: refused early, replaced whole, and safe to open.

use crate::support::*;

/// A run that would take hours.
const ENDLESS: &str = "phold --until 1e9";

#[test]
fn an_unwritable_path_is_refused_before_the_run() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("folder")).unwrap();
    for path in ["missing/out", "folder", "new/", "queue.toml/out"] {
        for option in ["--report", "--trace", "--profile"] {
            folder.fails(
                &format!("run {ENDLESS} {option} {path}"),
                2,
                &["cannot write", path],
            );
        }
        folder.fails(
            &format!("sweep {ENDLESS} --vary mean=1,2 --report {path}"),
            2,
            &[path],
        );
    }
    folder.fails(
        "run adder --report page.html --vcd missing/out",
        2,
        &["missing/out"],
    );
    assert_eq!(folder.files(), ["folder", "queue.toml"]);
}

#[test]
fn an_output_never_replaces_the_model_or_another_output() {
    let folder = Folder::new();
    folder.fails("run queue.toml --report ./queue.toml", 2, &["queue.toml"]);
    folder.fails("run queue.toml --report out --trace out", 2, &["`out`"]);
    assert_eq!(folder.read("queue.toml"), QUEUE);
}

#[test]
fn a_failed_run_leaves_the_old_files_and_a_good_one_replaces_them() {
    let folder = Folder::new();
    let names = ["events.csv", "page.html"];
    names.iter().for_each(|name| folder.write(name, "old"));
    let line = "run queue.toml --trace events.csv --report page.html";
    let overload = "--set station.desk.service=100 --until 1e8 --memory 4MiB";
    folder.fails(&format!("{line} {overload}"), 1, &["--memory"]);
    assert_eq!(names.map(|name| folder.read(name)), ["old", "old"]);

    folder.succeeds(line);
    assert!(folder.read("events.csv").starts_with("time,"));
    assert!(folder.read("page.html").ends_with("</html>\n"));
    assert_eq!(folder.files(), ["events.csv", "page.html", "queue.toml"]);
}

#[test]
fn a_name_like_a_formula_stays_text_in_every_csv() {
    let folder = Folder::new();
    let model = QUEUE
        .replace("station.desk", "station.\"=1+1\"")
        .replace("\"desk\"", "\"=1+1\"");
    folder.write("queue.toml", model);
    let run = folder.csv("run queue.toml --until 300 --trace events.csv");
    for rows in [
        run,
        fields(&folder.read("events.csv")),
        folder.csv("check queue.toml"),
    ] {
        assert!(rows.iter().flatten().any(|field| field == "'=1+1"));
        assert!(!rows.iter().flatten().any(|field| field.starts_with('=')));
    }
    assert!(folder.json("run queue.toml")["results"]["stations"]["=1+1"].is_object());
}
