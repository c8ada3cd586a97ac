//! Signals, pipes, devices and links.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::process::{Child, Command};

use serde_json::Value;

use crate::support::*;

/// Starts the line with a report, and waits until `is_under_way` accepts a draft's length.
fn start(folder: &Folder, line: &str, is_under_way: fn(u64) -> bool) -> Child {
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
    child
}

/// Sends these signals, one straight after the other.
fn send(child: &Child, signals: &str) {
    let kill = format!("for it in {signals}; do kill -$it {}; done", child.id());
    Command::new("sh").args(["-c", &kill]).status().unwrap();
}

/// Presses Ctrl-C once the line is under way.
fn interrupt(folder: &Folder, line: &str, is_under_way: fn(u64) -> bool) -> Ran {
    let child = start(folder, line, is_under_way);
    send(&child, "INT");
    finish_interrupted(folder, child)
}

fn finish_interrupted(folder: &Folder, child: Child) -> Ran {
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
fn signals_that_come_together_are_one_request() {
    let folder = Folder::new();
    let line = "run queue.toml --until 1e9 --trace events.csv";
    let child = start(&folder, line, |length| length > 0);
    // Both are waiting when it goes on, so it takes them at the same moment.
    send(&child, "STOP TERM INT CONT");
    let ran = finish_interrupted(&folder, child);
    assert_says(&ran.output, &["interrupted", "digest"]);
}

#[test]
fn a_later_signal_ends_a_run_that_cannot_pause_and_leaves_no_draft() {
    let folder = Folder::new();
    let (mut unread, writer) = std::io::pipe().unwrap();
    let line = "run queue.toml --until 1e9 --trace /dev/stdout --report page.html";
    let mut child = folder.command(line).stdout(writer).spawn().unwrap();
    std::io::Read::read_exact(&mut unread, &mut [0]).unwrap();
    wait_until(&mut child, |child| {
        send(child, "INT");
        child.try_wait().unwrap().is_some()
    });
    finish_interrupted(&folder, child);
    assert_eq!(folder.files(), ["queue.toml"]);
}

#[test]
fn one_signal_ends_a_start_that_would_take_minutes() {
    let folder = Folder::new();
    // Every one of these jobs baulks, so they take time and no memory.
    let crowd = |number| {
        format!("[station.s{number}]\njobs = 1e7\nbaulk = 1\nservice = 1\nto = \"home\"\n")
    };
    folder.write(
        "queue.toml",
        (0..2000)
            .map(crowd)
            .fold(QUEUE.to_owned(), |all, it| all + &it),
    );
    let child = start(&folder, "run queue.toml --memory 512MiB", |_| true);
    send(&child, "TERM");
    assert_eq!(finish_interrupted(&folder, child).output, "");
}

#[test]
fn a_descriptor_is_written_through_and_its_file_keeps_all_else() {
    let folder = Folder::new();
    symlink("/dev/stdout", folder.path("link")).unwrap();
    for options in [
        "--trace /dev/stdout >> log",
        "--trace link >> log",
        "--trace log >> log",
        "--trace /dev/stderr >> log 2>&1",
        "--trace /dev/fd/7 >> log 7>&1",
    ] {
        folder.write("log", "earlier\n");
        let ran = folder.shell(&format!("causeway run queue.toml --until 300 {options}"));
        assert_eq!(ran.status, Some(0), "{options}\n{}", ran.errors);
        let log = folder.read("log");
        assert!(log.starts_with("earlier\ntime,depth,"), "{options}");
        assert_says(&log, &["digest"]);
    }
    // Without `>>` the two share a position, and neither writes over the other.
    let ran = folder.succeeds("run queue.toml --until 300 --trace /dev/stdout");
    assert!(ran.output.starts_with("time,depth,"));
    assert_says(&ran.output, &["digest"]);
}

#[test]
fn a_descriptor_that_cannot_take_the_output_is_refused() {
    let folder = Folder::new();
    let words = ["descriptor 0 is not open for writing"];
    folder.write("in", "kept");
    let ran = folder.shell("causeway run queue.toml --trace /dev/fd/0 < in");
    assert_says(&ran.errors, &words);
    assert_eq!((ran.status, &*folder.read("in")), (Some(2), "kept"));
    // The report's own draft would be the next descriptor.
    let ran = folder.shell("causeway run queue.toml --report page.html --trace /dev/fd/3 3>&-");
    assert_says(&ran.errors, &["descriptor 3 is not open"]);
    let line = "run queue.toml --checkpoint /dev/stdout";
    folder.fails(line, 2, &["not a regular file"]);
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = Folder::new();
    fs::create_dir(folder.path("far")).unwrap();
    for option in ["trace", "report", "profile", "checkpoint"] {
        symlink(format!("far/{option}"), folder.path(option)).unwrap();
        symlink("end", folder.path(&format!("far/{option}"))).unwrap();
        folder.succeeds(&format!("run queue.toml --until 300 --{option} {option}"));
        assert!(folder.path(option).is_symlink());
        assert!(fs::metadata(folder.path("far/end")).unwrap().len() > 100);
        fs::remove_file(folder.path("far/end")).unwrap();
    }
    symlink("loop", folder.path("loop")).unwrap();
    folder.fails("run queue.toml --trace loop", 2, &["symbolic links"]);
}

#[test]
fn a_replaced_file_keeps_its_owner_and_mode() {
    let folder = Folder::new();
    let facts = || {
        let metadata = fs::metadata(folder.path("out")).unwrap();
        (metadata.uid(), metadata.gid(), metadata.mode())
    };
    for option in ["--trace", "--report", "--profile", "--checkpoint"] {
        folder.write("out", "old");
        // Only root may give a file away. For anyone else it stays their own.
        let _ = chown(folder.path("out"), Some(4321), Some(8765));
        fs::set_permissions(folder.path("out"), fs::Permissions::from_mode(0o640)).unwrap();
        let before = facts();
        folder.succeeds(&format!("run queue.toml --until 300 {option} out"));
        assert_eq!(facts(), before, "{option}");
        assert!(fs::metadata(folder.path("out")).unwrap().len() > 100);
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
