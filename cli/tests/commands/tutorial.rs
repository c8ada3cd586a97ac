//! The tutorial and the examples do what they say.

use crate::support::*;

const TUTORIAL: &str = include_str!("../../../docs/tutorial.md");

#[test]
fn each_command_of_the_tutorial_prints_what_follows_it() {
    let folder = Folder::new();
    let mut printed = String::new();
    let mut compared = 0;
    for block in TUTORIAL.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", command) => {
                let line = command.strip_prefix("causeway ").unwrap().replace('\\', "");
                let (line, file) = line.split_once(" > ").unwrap_or((&line, "printed"));
                printed = folder.succeeds(line).output;
                folder.write(file.trim(), &printed);
            }
            ("toml", shown) => {
                let code = |line: &str| line.split('#').next().unwrap().trim().to_owned() + "\n";
                let uncommented: String = printed.lines().map(code).collect();
                assert_eq!(uncommented.trim(), shown.trim());
            }
            (_, shown) => {
                assert_says(&printed, &[shown]);
                compared += 1;
            }
        }
    }
    assert_eq!(compared, 4);
    assert_says(&folder.read("clinic.html"), &["doctor"]);
}

#[test]
fn the_example_of_32_switches_makes_the_visits_that_its_paper_counts() {
    let folder = Folder::new();
    folder.write("switches.toml", folder.succeeds("new switches").output);
    let result = folder.json("run switches.toml");
    let stations = result["results"]["stations"].as_object().unwrap().values();
    let rates = stations.map(|station| station["throughput"]["mean"].as_f64().unwrap());
    let visits = rates.sum::<f64>() * 100_000.0;
    // Bagrodia, Takai and Jha, table 2.
    assert!((visits / 1_193_000.0 - 1.0).abs() < 0.02, "{visits}");
}
