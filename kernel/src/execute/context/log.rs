//! The model's log. A line is kept until its event is committed, and dropped if that is undone.

use core::fmt::{self, Write};

use crate::base::{ProcessId, Store, Time};
use crate::execute::{Context, Host, Scratch};
use crate::memory::Buffer;
use crate::model::Model;

/// One line of the log, as the host gets it.
pub struct LogLine {
    /// The time of its event.
    pub time: Time,
    /// One more than that event's depth, or 0 for a start.
    pub depth: u32,
    /// Who wrote it.
    pub process: ProcessId,
    text: Buffer<u8>,
}

impl LogLine {
    /// What was written.
    pub fn text(&self) -> &str {
        core::str::from_utf8(&self.text).unwrap_or_default()
    }
}

/// Tells a lack of room from an error of the value that is being written.
struct Writer<'a> {
    text: &'a mut Buffer<u8>,
    has_room: bool,
}

impl Write for Writer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.has_room &= text.bytes().all(|byte| self.text.push(byte).is_ok());
        self.has_room.then_some(()).ok_or(fmt::Error)
    }
}

impl<M: Model> Context<'_, M> {
    /// Writes a line to the log, if the run has one: `cx.log(format_args!("{job} leaves"))`. It is
    /// shown once the event is committed. Without a log, nothing is formatted.
    #[inline(always)]
    pub fn log(&mut self, text: fmt::Arguments<'_>) {
        if self.is_logging() {
            self.aside(|cx| cx.write_line(text));
        }
    }

    /// Whether the run has a log. Asking first spares a busy handler the work of gathering a line's
    /// arguments. Nothing but the log may depend on the answer.
    #[inline(always)]
    pub fn is_logging(&self) -> bool {
        // Only a platform can turn the log on.
        cfg!(not(target_os = "none")) && self.executor.scratch.log.is_some()
    }

    #[cold]
    #[inline(never)]
    fn write_line(&mut self, text: fmt::Arguments<'_>) {
        let (time, depth, process) = (self.now, self.next_depth, self.id());
        let Some(lines) = &mut self.executor.scratch.log else {
            return;
        };
        let mut line = LogLine {
            time,
            depth,
            process,
            text: Buffer::new(lines.pool()),
        };
        let mut writer = Writer {
            text: &mut line.text,
            has_room: true,
        };
        let _ = writer.write_fmt(text);
        let is_kept = writer.has_room
            && match self.outlet.log() {
                Some(log) => log.lines.push((log.entry, line)).is_ok(),
                None => lines.push(line).is_ok(),
            };
        if !is_kept {
            self.executor.scratch.run_out_of(Store::Outputs);
        }
    }
}

impl<M: Model> Scratch<M> {
    /// Shows the host the lines of the safe events that have run.
    pub fn deliver_log(&mut self, host: &mut impl Host<M>) {
        if let Some(lines) = &mut self.log {
            lines.iter().for_each(|line| host.logged(line));
            lines.clear();
        }
    }
}
