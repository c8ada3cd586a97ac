//! Writes a run's waveforms as a value change dump (IEEE 1364), with a tick as a nanosecond.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::format;
use std::io::{self, BufWriter, Write};
use std::vec::Vec;

use causeway_kernel::{Delay, ProcessId, Time};
use vcd::{IdCode, SimulationCommand, TimescaleUnit, Writer};

use super::{Kind, Testbench};

/// Turns the observations of a [recording](super::Circuit::recording) circuit into a VCD file.
pub struct Vcd<W: Write> {
    writer: Writer<BufWriter<W>>,
    /// Each process's code and delay, if it drives a signal.
    signals: Vec<Option<(IdCode, Delay)>>,
    /// Changes that have been observed but take effect later; delays differ, so they overtake.
    coming: BinaryHeap<Reverse<(Time, IdCode, bool)>>,
    written: Time,
    /// The first write that failed, after which nothing more is written.
    status: io::Result<()>,
}

impl<W: Write> Vcd<W> {
    /// Writes the declarations and the first values of every signal and of the clock.
    pub fn new(testbench: &Testbench, file: W) -> io::Result<Self> {
        let mut writer = Writer::new(BufWriter::new(file));
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module("circuit")?;
        let mut signals = Vec::new();
        for (process, element) in testbench.layout.elements.iter().enumerate() {
            let name = testbench.layout.name(process);
            signals.push(if matches!(element.kind, Kind::Wire | Kind::Probe) {
                None
            } else {
                // Unescaped, a name such as `$end` would be read as a keyword.
                let escape = if name.starts_with('$') { "\\" } else { "" };
                Some((
                    writer.add_wire(1, &format!("{escape}{name}"))?,
                    element.delay,
                ))
            });
        }
        writer.upscope()?;
        writer.enddefinitions()?;
        writer.timestamp(0)?;
        writer.begin(SimulationCommand::Dumpvars)?;
        for &(code, _) in signals.iter().flatten() {
            writer.change_scalar(code, false)?;
        }
        writer.end()?;
        Ok(Self {
            writer,
            signals,
            coming: BinaryHeap::new(),
            written: Time::ZERO,
            status: Ok(()),
        })
    }

    /// Takes one observation. They must come in time order.
    pub fn record(&mut self, process: ProcessId, time: Time, level: bool) {
        if let (Ok(()), Some((code, delay))) = (&self.status, self.signals[process.index()]) {
            self.coming.push(Reverse((time.after(delay), code, level)));
            self.status = self.write_before(time);
        }
    }

    /// Writes what changed before `end` and flushes the file, or reports the first failed write.
    pub fn finish(mut self, end: Time) -> io::Result<()> {
        std::mem::replace(&mut self.status, Ok(()))?;
        self.write_before(end)?;
        if end > self.written {
            self.writer.timestamp(end.ticks())?;
        }
        self.writer.flush()
    }

    fn write_before(&mut self, limit: Time) -> io::Result<()> {
        while let Some(&Reverse((time, code, level))) = self.coming.peek()
            && time < limit
        {
            self.coming.pop();
            if time != self.written {
                self.written = time;
                self.writer.timestamp(time.ticks())?;
            }
            self.writer.change_scalar(code, level)?;
        }
        Ok(())
    }
}
