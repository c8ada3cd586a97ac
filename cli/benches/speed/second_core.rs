//! What `auto` makes of a second core, on every model that is at hand, in short runs and long.

use std::path::Path;

use crate::run::{Run, causeway, median};

/// The seconds of a run on one worker, and how many pairs of such runs are measured.
const LENGTHS: [(f64, usize); 3] = [(0.005, 21), (0.05, 9), (0.3, 5)];
/// A second core counts as no slower down to this ratio.
const BAR: f64 = 0.95;
/// Where JMT models and netlists may lie, from the checkout.
const SAMPLES: [&str; 2] = ["../shared/samples/jmt", "../shared/samples/circuits"];

/// The arguments for a run of this model that takes about so many seconds on one worker.
pub fn lengthened(model: &str, seconds: f64) -> String {
    let is_circuit = model == "adder" || model.ends_with(".bench");
    let (option, mut length, most) = if is_circuit {
        ("--cycles", 100.0, 1e6)
    } else {
        let run = Run::of(&format!("{model} --workers 1"));
        // A file's own warm-up may be longer than a short run.
        let option = if run.is_network() {
            "--warmup 0 --until"
        } else {
            "--until"
        };
        (option, run.number("/until"), 1e9)
    };
    let arguments = |length: f64| format!("{model} {option} {}", length.ceil());
    for _ in 0..2 {
        length *= seconds / Run::of(&format!("{} --workers 1", arguments(length))).seconds();
        length = length.min(most);
    }
    arguments(length)
}

/// Every built-in model and example, as `causeway list` names them.
fn listed_models() -> Vec<String> {
    let list = causeway("list");
    let names = |heading: &str| -> Vec<String> {
        let section = list
            .split("\n\n")
            .find(|section| section.starts_with(heading));
        let lines = section.expect("the list has this heading").lines().skip(1);
        let entries = lines.filter(|line| !line.starts_with("   "));
        entries
            .filter_map(|line| line.split_whitespace().next().map(String::from))
            .collect()
    };
    [names("Built-in"), names("Examples")].concat()
}

fn samples() -> Vec<String> {
    let mut samples = Vec::new();
    for folder in SAMPLES {
        let checkout = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
        let Ok(entries) = checkout.join(folder).read_dir() else {
            println!("skipped: the samples in {folder}, since there are none\n");
            continue;
        };
        let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        // That one is a sample of what is refused.
        let names = names.filter(|name| name != "preload.jsimg");
        let models = names.filter(|name| name.ends_with(".jsimg") || name.ends_with(".bench"));
        samples.extend(models.map(|name| format!("{folder}/{name}")));
    }
    samples.sort();
    samples
}

/// The speed with two workers allowed over that with one.
fn ratio(model: &str, (seconds, pairs): (f64, usize)) -> f64 {
    let arguments = lengthened(model, seconds);
    let seconds = |workers| Run::of(&format!("{arguments} --workers {workers}")).seconds();
    median((0..pairs).map(|_| seconds(1) / seconds(2)).collect())
}

/// Measures these files, or if there are none every built-in model, example and sample.
pub fn table(files: &[String]) {
    let models = match files {
        [] => [listed_models(), samples()].concat(),
        files => files.to_vec(),
    };
    println!("| Two workers over one | 5 ms | 50 ms | 300 ms |\n| --- | --- | --- | --- |");
    let mut slower = Vec::new();
    for model in &models {
        let ratios = LENGTHS.map(|length| ratio(model, length));
        let [short, middle, long] = ratios;
        println!("| `{model}` | {short:.2} | {middle:.2} | {long:.2} |");
        slower.extend(ratios.iter().any(|&ratio| ratio < BAR).then_some(model));
    }
    println!("\nof {} models, below {BAR}: {slower:?}", models.len());
}
