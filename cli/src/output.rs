//! Where text goes: results to standard output, remarks to standard error, and files.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
use causeway_experiment::internal::Failure;
use causeway_experiment::internal::output::file::OutputFile;
use causeway_experiment::internal::output::{Format, printable};
use causeway_models::Problem;
use clap::builder::{PossibleValuesParser, TypedValueParser};

static IS_SILENT: AtomicBool = AtomicBool::new(false);

/// Whether this process makes no remarks and writes no files, as a rank other than 0 does.
pub fn is_silent() -> bool {
    IS_SILENT.load(Ordering::Relaxed)
}

/// Sets [`is_silent`].
pub fn set_silent(is_silent: bool) {
    IS_SILENT.store(is_silent, Ordering::Relaxed);
}

/// Reads the value of `--format`.
pub fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["table", "json", "csv"]).map(|name| {
        match &*name.to_ascii_lowercase() {
            "json" => Format::Json,
            "csv" => Format::Csv,
            _ => Format::Table,
        }
    })
}

/// Opens the file that an option names, if the option was given.
pub fn create_if(path: Option<&Path>) -> Result<Option<OutputFile>, Failure> {
    // Every rank must know which files are wanted, but only the first writes them.
    let nowhere = is_silent().then_some(Path::new("/dev/null"));
    path.map(|path| OutputFile::create(nowhere.unwrap_or(path)))
        .transpose()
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
