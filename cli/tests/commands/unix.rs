//! Signals, pipes, devices and links.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use serde_json::Value;

use crate::support::*;

/// Runs the line with a report, and presses Ctrl-C once `is_under_way` accepts a draft's length.
fn interrupt(folder: &Folder, line: &str, is_under_way: fn(u64) -> bool) -> Ran {
    let mut child = folder
        .command(&format!("{line} --report page.html"))
        .spawn()
        .unwrap();
    wait_until(&mut child, |child| {
        let drafts = folder
            .files()
            .into_iter()
            .filter(|name| name.ends_with(".draft"));
        let mut lengths = drafts
            .flat_map(|name| fs::metadata(folder.path(&name)))
            .map(|it| it.len());
        lengths.any(is_under_way) || child.try_wait().unwrap().is_some()
    });
    let kill = format!("kill -INT {}", child.id());
    Command::new("sh").args(["-c", &kill]).status().unwrap();
    let ran = folder.finish(child);
    assert_eq!(ran.status, Some(130), "{}", ran.errors);
    assert!(!folder.files().iter().any(|name| name.ends_with(".draft")));
    ran
}

#[test]
fn control_c_gives_the_results_of_a_run_to_the_time_reached() {
    let folder = Folder::new();
    let line = "run queue.toml --until 1e9 --format json --trace events.csv";
    let ran = interrupt(&folder, line, |length| length > 0);
    let mut cut = without_engine(serde_json::from_str::<Value>(&ran.output).unwrap());
    assert_eq!(
        cut.as_object_mut().unwrap().remove("interrupted"),
        Some(true.into())
    );
    assert_eq!(cut["events"], folder.read("events.csv").lines().count() - 1);
    assert_says(&folder.read("page.html"), &["interrupted"]);

    let plain = folder.json(&format!("run queue.toml --until {}", cut["until"]));
    assert_eq!(
        (&plain["digest"], &plain["events"]),
        (&cut["digest"], &cut["events"])
    );
}

#[test]
fn control_c_ends_replications_and_sweeps() {
    for line in [
        "run queue.toml --replications 50",
        "sweep queue.toml --vary run.seed=1..50",
    ] {
        interrupt(&Folder::new(), &format!("{line} --until 1e9"), |_| true);
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_the_report_is_still_saved() {
    let folder = Folder::new();
    for line in [
        "run queue.toml --protocol sequential --report page.html",
        "list",
        "completions bash",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = folder.finish(folder.command(line).stdout(writer).spawn().unwrap());
        assert_eq!((ran.status, &*ran.errors), (Some(0), ""), "{line}");
    }
    assert!(folder.read("page.html").ends_with("</html>\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_that_loses_no_other_output() {
    let folder = Folder::new();
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let ran = folder.finish(
        folder
            .command("run queue.toml --report page.html")
            .stdout(full)
            .spawn()
            .unwrap(),
    );
    assert_eq!(ran.status, Some(1));
    assert_says(
        &ran.errors,
        &["error: cannot write the results", "No space"],
    );
    assert_says(&folder.read("page.html"), &["desk"]);

    for line in [
        "run queue.toml --trace",
        "run queue.toml --report",
        "run adder --vcd",
    ] {
        let ran = folder.run(&format!("{line} /dev/full"));
        assert_eq!(ran.status, Some(1), "{line}");
        assert_says(&ran.errors, &["error: cannot write `/dev/full`"]);
        assert_says(&ran.output, &["digest"]);
    }
}

#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    let folder = Folder::new();
    folder.write("private.html", "old");
    let private = folder.path("private.html");
    fs::set_permissions(&private, fs::Permissions::from_mode(0o600)).unwrap();
    symlink("private.html", folder.path("link.html")).unwrap();
    folder.succeeds("run queue.toml --report link.html");
    assert!(folder.path("link.html").is_symlink());
    assert_says(&folder.read("private.html"), &["desk"]);
    assert_eq!(
        fs::metadata(private).unwrap().permissions().mode() & 0o777,
        0o600
    );
}
