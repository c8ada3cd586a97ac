//! `--checkpoint` and `--resume`.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use causeway_platform::Checkpoint;

use crate::support::*;

/// The simulated ticks that the checkpoint has reached, if there is one yet. It must be whole.
fn saved_ticks(folder: &Folder) -> Option<u64> {
    let bytes = fs::read(folder.path("saved")).ok()?;
    Some(Checkpoint::from_bytes(bytes).unwrap().time().ticks())
}

#[test]
fn a_run_saved_under_one_protocol_ends_the_same_under_another() {
    let folder = Folder::new();
    for (model, middle, end) in [
        ("queue.toml", 7_000, 20_000),
        ("emergency --warmup 100", 2_000, 3_000),
        ("phold --set processes=64", 5, 12),
        ("hotspot --set processes=64", 5, 12),
        ("butterfly", 100, 300),
        ("adder --cycles 20", 100, 400),
    ] {
        let unbroken = folder.json(&format!("run {model} --until {end} --protocol sequential"));
        let first = folder.json(&format!(
            "run {model} --until {middle} --protocol optimistic --workers 2 --checkpoint saved"
        ));
        let resumed = folder.json(&format!(
            "run {model} --until {end} --protocol conditional --workers 1 --partitions 3 --resume saved"
        ));
        assert_eq!(resumed["engine"]["resumed_events"], first["events"]);
        assert!(first["events"].as_u64() < resumed["events"].as_u64());
        assert_eq!(without_engine(resumed), without_engine(unbroken), "{model}");
    }
}

#[test]
fn a_run_killed_at_random_moments_and_resumed_ends_as_an_unbroken_one() {
    let folder = Folder::new();
    // At this pace the end is hours away, so every kill falls within the run.
    let saving =
        "run queue.toml --real-time 1000 --until 1e7 --checkpoint saved --checkpoint-every 0";
    for resume in ["", "--resume saved", "--resume saved --protocol recovery"] {
        let before = saved_ticks(&folder);
        let mut child = folder
            .command(&format!("{saving} {resume}"))
            .spawn()
            .unwrap();
        wait_until(&mut child, |_| saved_ticks(&folder) > before);
        let pause = RandomState::new().hash_one(resume) % 300_000;
        std::thread::sleep(Duration::from_micros(pause));
        child.kill().unwrap();
        assert!(!folder.finish(child).output.contains("digest"));
    }
    // The same at full speed, where a checkpoint cuts a parallel run short.
    let before = saved_ticks(&folder);
    let line = "run queue.toml --until 1e9 --protocol null \
                --workers 2 --resume saved --checkpoint saved --checkpoint-every 0";
    let mut child = folder.command(line).spawn().unwrap();
    wait_until(&mut child, |_| saved_ticks(&folder) > before);
    std::thread::sleep(Duration::from_micros(
        RandomState::new().hash_one(line) % 100_000,
    ));
    child.kill().unwrap();
    child.wait().unwrap();

    let end = saved_ticks(&folder).unwrap() / 1_000_000_000 + 5_000;
    let line = format!("run queue.toml --until {end} --protocol sequential");
    let resumed = folder.json(&format!("{line} --resume saved"));
    assert_eq!(without_engine(resumed), without_engine(folder.json(&line)));
}

#[test]
#[cfg(unix)]
fn control_c_prints_the_results_so_far_and_saves_them() {
    let folder = Folder::new();
    let line = "run queue.toml --until 1e9 --format json --checkpoint saved --checkpoint-every 0";
    let mut child = folder.command(line).spawn().unwrap();
    wait_until(&mut child, |_| saved_ticks(&folder).is_some());
    let kill = format!("kill -INT {}", child.id());
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &kill]).status().unwrap();
    let ran = folder.finish(child);
    assert_eq!(ran.status, Some(130), "{}", ran.errors);
    let printed: serde_json::Value = serde_json::from_str(&ran.output).unwrap();
    let saved = Checkpoint::read(folder.path("saved")).unwrap();
    assert_eq!(printed["events"], saved.events());
    assert_eq!(folder.files(), ["queue.toml", "saved"]);
}

#[test]
fn a_resumed_run_reaches_its_precision_where_an_unbroken_one_does() {
    let folder = Folder::new();
    folder.succeeds("run queue.toml --until 2500 --checkpoint saved");
    let line = "run queue.toml --until 1000 --precision 5%";
    let resumed = folder.json(&format!("{line} --resume saved"));
    assert_eq!(without_engine(resumed), without_engine(folder.json(line)));
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_left_alone() {
    let folder = Folder::new();
    folder.succeeds("run queue.toml --until 5000 --checkpoint saved");
    let whole = fs::read(folder.path("saved")).unwrap();
    let mut altered = whole.clone();
    altered[whole.len() / 2] ^= 4;
    for (bytes, line, reason) in [
        (&whole[..whole.len() - 1], "queue.toml", "truncated"),
        (&altered, "queue.toml", "checksum does not match"),
        (b"", "queue.toml", "empty"),
        (QUEUE.as_bytes(), "queue.toml", "not a Causeway checkpoint"),
        (&whole, "phold", "another model"),
        (
            &whole,
            "queue.toml --set station.desk.servers=2",
            "another model",
        ),
        (&whole, "queue.toml --warmup 300", "another model"),
        (&whole, "queue.toml --seed 5", "seed 1, not 5"),
        (&whole, "queue.toml --until 4000", "past the end"),
        (&whole, "queue.toml --replications 2", "one run"),
        (&whole, "queue.toml --report saved", "already a file"),
        (&whole, "adder --vcd waves", "from the start"),
    ] {
        folder.write("saved", bytes);
        let line = format!("run {line} --resume saved --checkpoint saved");
        folder.fails(&line, 2, &[reason]);
        assert_eq!(fs::read(folder.path("saved")).unwrap(), bytes);
    }
    folder.fails("run queue.toml --resume missing", 2, &["missing"]);
    folder.fails("run queue.toml --checkpoint queue.toml", 2, &["already"]);
    folder.fails("run queue.toml --checkpoint no/saved", 2, &["no/saved"]);
    folder.fails("run queue.toml --checkpoint .", 2, &["not a regular file"]);
    assert_eq!(folder.files(), ["queue.toml", "saved"]);
}

/// Users keep such files. If this fails, mend the reader or the model; never save the file again.
#[test]
fn the_checkpoint_kept_from_format_1_still_resumes_to_the_unbroken_result() {
    let folder = Folder::new();
    folder.write("network.toml", include_str!("format-1/network.toml"));
    folder.write("saved", include_bytes!("format-1/network.checkpoint"));
    assert_eq!(saved_ticks(&folder), Some(300_000_000_000));
    let unbroken = without_engine(folder.json("run network.toml"));
    for protocol in [
        "sequential",
        "recovery --workers 2",
        "optimistic --workers 3",
    ] {
        let resumed = folder.json(&format!(
            "run network.toml --resume saved --protocol {protocol}"
        ));
        assert_eq!(without_engine(resumed), unbroken, "{protocol}");
    }
}
