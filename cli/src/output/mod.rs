//! Where text goes: results to standard output, remarks to standard error, and files.

pub mod file;
pub mod number;
pub mod paths;
pub mod table;

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
use causeway_models::Problem;
use serde_json::{Value, json};

use crate::failure::Failure;

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// Whether this process makes no remarks and writes no files, as a rank other than 0 does.
pub fn is_silent() -> bool {
    IS_SILENT.load(Ordering::Relaxed)
}

/// Sets [`is_silent`].
pub fn set_silent(is_silent: bool) {
    IS_SILENT.store(is_silent, Ordering::Relaxed);
}

/// The forms in which results are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut output = io::stdout().lock();
    let written = output.write_all(text.as_bytes());
    match written.and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::run(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes JSON to standard output.
pub fn print_json(value: &Value) -> Result<(), Failure> {
    print(&format!("{value:#}\n"))
}

/// A number for JSON, without a fraction if it has none.
pub fn plain(number: f64) -> Value {
    if number.fract() == 0.0 && number.abs() < 9e15 {
        json!(number as i64)
    } else {
        json!(number)
    }
}

/// Tells the user something that is no part of the results.
pub fn note(label: &str, text: &str) {
    remark(AnsiColor::Cyan, label, &printable(text));
}

/// Tells the user of a reason to doubt the results.
pub fn warn(problem: &Problem) {
    remark(AnsiColor::Yellow, "warning", &problem.to_string());
}

/// Tells the user why the command failed.
pub fn report(failure: &Failure) {
    remark(AnsiColor::Red, "error", &failure.to_string());
}

/// The same for a failure that this rank of a job has met alone.
pub fn report_of_rank(rank: usize, failure: &Failure) {
    remark(AnsiColor::Red, "error", &format!("rank {rank}: {failure}"));
}

/// Ends a command that went on past its failures: reports all but the last, and returns that.
pub fn conclude(failures: impl IntoIterator<Item = Failure>) -> Result<(), Failure> {
    let last = failures.into_iter().reduce(|earlier, later| {
        report(&earlier);
        later
    });
    last.map_or(Ok(()), Err)
}

fn remark(colour: AnsiColor, label: &str, text: &str) {
    if is_silent() {
        return;
    }
    let style = Style::new().fg_color(Some(colour.into())).bold();
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(anstream::stderr(), "{style}{label}:{style:#} {text}");
}

/// Text with its control characters spelled out, so that a name cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
