//! `--trace`: the committed events as CSV, in the order of their keys.

use std::fmt::Write as _;
use std::io::{self, Write};

use causeway_kernel::{Model, ProcessId};
use causeway_platform::Committed;

use super::hooks::{Hooks, MessageFields, Name};
use crate::failure::Failure;
use crate::header::Unit;
use crate::output::file::OutputFile;
use crate::output::table::csv_text;

/// A trace being written.
pub struct Trace<'a, M: Model> {
    file: OutputFile,
    /// After an error nothing more is written.
    written: io::Result<()>,
    unit: Unit,
    /// Each process's name, as a field.
    names: Vec<String>,
    message_fields: MessageFields<'a, M::Message>,
    line: String,
}

impl<'a, M: Model> Trace<'a, M> {
    /// Writes the header.
    pub fn new(mut file: OutputFile, model: &M, unit: Unit, hooks: &Hooks<'a, M>) -> Self {
        let columns = hooks.message_columns.join(",");
        let name = |number| csv_text(&Name(model, ProcessId::new(number)).to_string());
        Self {
            written: writeln!(file, "time,depth,sender,sent,index,target,{columns}"),
            file,
            unit,
            names: (0..model.processes()).map(name).collect(),
            message_fields: hooks.message_fields,
            line: String::new(),
        }
    }

    /// Writes one event.
    pub fn record(&mut self, event: &Committed<M::Message>) {
        if self.written.is_err() {
            return;
        }
        let name = |process: ProcessId| self.names.get(process.index()).map_or("", String::as_str);
        let (time, sent) = (self.unit.count(event.time), self.unit.count(event.sent));
        let (sender, target) = (name(event.sender), name(event.target));
        let (depth, index, line) = (event.depth, event.index, &mut self.line);
        line.clear();
        // Writing to a string cannot fail.
        let _ = write!(line, "{time},{depth},{sender},{sent},{index},{target}");
        (self.message_fields)(&event.message, &mut |field| {
            line.push(',');
            line.push_str(&csv_text(field));
        });
        line.push('\n');
        self.written = self.file.write_all(line.as_bytes());
    }

    /// Passes on what has been written, for whoever follows a run in real time through a pipe.
    pub fn flush(&mut self) {
        if self.written.is_ok() {
            self.written = self.file.flush();
        }
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<(), Failure> {
        self.file.finish(self.written)
    }
}
