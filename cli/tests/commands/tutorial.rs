//! The tutorial's commands work, and print what it shows.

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
