//! The README and the manual of the command line say what is so.

use crate::support::*;

const README: &str = include_str!("../../../README.md");
const MANUAL: &str = include_str!("../../../docs/cli.md");

/// The contents of the code blocks in this language.
fn blocks<'a>(document: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = document.split("```").skip(1).step_by(2);
    fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

#[test]
fn the_run_command_prints_the_output_that_is_shown() {
    let command = blocks(README, "sh")[0].lines().next().unwrap();
    let line = command.strip_prefix("cargo run --release -- ").unwrap();
    let printed = Folder::new().succeeds(line).output;
    // The last line is on the speed of one execution.
    let fixed = |text: &str| text.trim_end().rsplit_once('\n').unwrap().0.to_owned();
    assert_eq!(fixed(&printed), fixed(blocks(README, "text")[0]));
}

#[test]
fn every_command_in_a_code_block_works() {
    // The manual's runs at full length would make the tests slow.
    for (document, options) in [(README, ""), (MANUAL, "--set run.until=100 --warmup 0")] {
        let folder = Folder::new();
        let lines = blocks(document, "sh").into_iter().flat_map(str::lines);
        // `.ci/run` runs the test command, and `ci/install` cargo's others.
        let lines = Vec::from_iter(lines.filter(|line| !line.starts_with("cargo ")));
        assert!(!lines.is_empty());
        for line in lines {
            let line = line.strip_prefix("causeway ").expect(line);
            let line = line.split(" #").next().unwrap();
            match line.split_once(" > ") {
                Some((line, file)) => folder.write(file.trim(), folder.succeeds(line).output),
                None => drop(folder.succeeds(&format!("{line} {options}"))),
            }
        }
    }
}

#[test]
fn the_readme_has_no_code_block_that_is_not_tested() {
    // `component-tests` runs the one in Rust.
    let tested = blocks(README, "sh").len() + ["text", "rust"].len();
    assert_eq!(README.matches("```").count(), 2 * tested);
}

#[test]
fn the_manual_names_every_command_and_option() {
    let folder = Folder::new();
    let overview = folder.succeeds("--help").output;
    let commands = overview
        .split("\n\n")
        .find(|part| part.starts_with("Commands:"))
        .unwrap();
    let commands = commands
        .lines()
        .skip(1)
        .flat_map(|line| line.split_whitespace().next());
    for command in commands.filter(|&command| command != "help") {
        assert_says(MANUAL, &[&format!("`causeway {command}")]);
        let help = folder.succeeds(&format!("{command} -h")).output;
        let options = help.lines().flat_map(|line| line.split_whitespace().next());
        for option in options.filter(|word| word.starts_with("--")) {
            assert_says(MANUAL, &[&format!("`{option}")]);
        }
    }
}
