//! No output harms a file that the run reads, by whatever path, link or descriptor.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::support::*;

const TIMES: &str = "0.5\n1.5\n";

/// A folder in which `queue.toml` and `queue.jsimg` both draw on `times.csv`.
fn with_data() -> Folder {
    let folder = Folder::new();
    let service = r#"service = { dist = "trace", file = "times.csv" }"#;
    let usual = r#"service = { dist = "exponential", mean = 1 }"#;
    folder.write("queue.toml", QUEUE.replace(usual, service));
    folder.write("queue.jsimg", with_replayer(include_str!("queue.jsimg")));
    folder.write("times.csv", TIMES);
    folder
}

/// Has the last distribution of a JMT file replay `times.csv`.
fn with_replayer(jmt: &str) -> String {
    let start = jmt.rfind("<subParameter classPath=\"jmt.engine.random.Exponential\"");
    let (before, rest) = jmt.split_at(start.unwrap());
    let (_, after) = rest.split_once("</value>").unwrap();
    format!(
        r#"{before}<subParameter classPath="jmt.engine.random.Replayer" name="Replayer"/>
        <subParameter classPath="jmt.engine.random.ReplayerPar" name="distrPar">
        <subParameter classPath="java.lang.String" name="fileName"><value>times.csv</value>{after}"#
    )
}

#[test]
fn no_output_replaces_a_data_file_by_any_path_or_link() {
    let folder = with_data();
    symlink("times.csv", folder.path("soft")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    fs::hard_link(folder.path("times.csv"), folder.path("hard")).unwrap();
    for path in ["times.csv", "here/../work/times.csv", "soft", "hard"] {
        for line in [
            "run queue.toml --trace",
            "run queue.toml --report",
            "run queue.toml --profile",
            "run queue.toml --checkpoint",
            "run queue.toml --replications 2 --report",
            "run queue.jsimg --trace",
            "sweep queue.jsimg --vary run.seed=1,2 --report",
        ] {
            let words = [path, "reads it as `times.csv`"];
            folder.fails(&format!("{line} {path}"), 2, &words);
        }
    }
    assert_eq!(folder.read("times.csv"), TIMES);
}

#[test]
fn no_report_replaces_a_file_that_only_one_row_of_a_sweep_reads() {
    let folder = with_data();
    folder.write("other.csv", TIMES);
    let vary = "--vary station.desk.service.file=times.csv,other.csv";
    let line = format!("sweep queue.toml {vary} --report other.csv");
    folder.fails(&line, 2, &["reads it as `other.csv`"]);
    assert_eq!(folder.read("other.csv"), TIMES);
}

#[test]
fn no_output_replaces_a_netlist_its_vectors_or_the_checkpoint_that_is_resumed() {
    let folder = Folder::new();
    folder.write("not.bench", "INPUT(a)\nOUTPUT(b)\nb = NOT(a)\n");
    folder.write("vectors", "0\n1\n");
    let circuit = "run not.bench --vectors vectors";
    folder.succeeds(&format!("{circuit} --checkpoint saved"));
    for (input, options) in [
        ("not.bench", "--vcd"),
        ("vectors", "--checkpoint"),
        ("saved", "--resume saved --trace"),
    ] {
        let (before, link) = (
            fs::read(folder.path(input)).unwrap(),
            format!("{input}.link"),
        );
        fs::hard_link(folder.path(input), folder.path(&link)).unwrap();
        folder.fails(&format!("{circuit} {options} {link}"), 2, &["reads it"]);
        assert_eq!(fs::read(folder.path(input)).unwrap(), before);
    }
}

#[test]
fn no_output_reaches_an_input_through_a_descriptor() {
    let folder = with_data();
    let data = File::options().append(true).open(folder.path("times.csv"));
    let mut command = folder.command("run queue.toml --trace /dev/stdout");
    let ran = folder.finish(command.stdout(data.unwrap()).spawn().unwrap());
    assert_eq!(ran.status, Some(2), "{}", ran.errors);
    assert_eq!(folder.read("times.csv"), TIMES);
}

#[test]
fn two_outputs_do_not_meet_through_a_dangling_link() {
    let folder = Folder::new();
    symlink("out", folder.path("link")).unwrap();
    folder.fails("run queue.toml --report out --trace link", 2, &["`link`"]);
}

#[test]
fn a_sweep_reads_its_model_and_its_data_once() {
    let folder = with_data();
    // A pipe can be read only once, and the first row's output shows that the data are read.
    let (model, mut writer) = std::io::pipe().unwrap();
    let data = folder.path("times.csv");
    let text = folder.read("queue.toml");
    let text = text.replace("times.csv", data.to_str().unwrap());
    std::io::Write::write_all(&mut writer, text.as_bytes()).unwrap();
    drop(writer);
    // The rows fill the pipe, so most have yet to be loaded when the file goes.
    let (mut rows, writer) = std::io::pipe().unwrap();
    let line = "sweep /dev/stdin --vary run.seed=1..200 --until 300 --format json --workers 1";
    let child = folder.command(line).stdin(model).stdout(writer).spawn();
    std::io::Read::read_exact(&mut rows, &mut [0]).unwrap();
    fs::remove_file(data).unwrap();
    let reader = std::thread::spawn(|| std::io::read_to_string(rows).unwrap());
    let ran = folder.finish(child.unwrap());
    assert_eq!(ran.status, Some(0), "{}", ran.errors);
    assert_eq!(reader.join().unwrap().matches("\"digest\"").count(), 200);
}
