//! Turns a netlist into the tables of the model.
//!
//! The clock, if there is a flip-flop, is process 0. Then each signal, in the order of the names,
//! has the element that drives it, its wire if wires are processes, and its probe if it has one.

use std::string::String;
use std::vec::Vec;
use std::{format, vec};

use causeway_kernel::{Delay, ProcessId};

use super::bench::Source;
use super::{Element, Kind, Netlist};

#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub elements: Vec<Element>,
    pub readers: Vec<ProcessId>,
    pub names: String,
    pub name_starts: Vec<usize>,
    /// The drivers and the probes, in the order of the columns.
    pub inputs: Vec<ProcessId>,
    pub outputs: Vec<ProcessId>,
}

impl Layout {
    /// Lays out `netlist`, whose signals have these delays.
    pub fn new(netlist: &Netlist, delays: &[Delay], wires: bool) -> Self {
        let signals = &netlist.signals;
        let is_flip_flop = |&signal: &usize| signals[signal].keyword.source == Source::FlipFlop;
        let flip_flops: Vec<usize> = (0..signals.len()).filter(is_flip_flop).collect();
        let mut probed = vec![false; signals.len()];
        for &output in &netlist.outputs {
            probed[output] = true;
        }
        let mut next = u32::from(!flip_flops.is_empty());
        let mut drivers = Vec::with_capacity(signals.len());
        for &probed in &probed {
            drivers.push(ProcessId::new(next));
            next += 1 + u32::from(wires) + u32::from(probed);
        }
        let after = |signal: usize, count: u32| ProcessId::new(drivers[signal].number() + count);
        let probe = |signal: usize| after(signal, 1 + u32::from(wires));
        let mut readers = vec![Vec::new(); signals.len()];
        for (signal, &driver) in signals.iter().zip(&drivers) {
            for &read in &signal.reads {
                readers[read].push(driver);
            }
        }

        let mut layout = Self {
            name_starts: vec![0],
            inputs: netlist.inputs.iter().map(|&input| drivers[input]).collect(),
            outputs: netlist
                .outputs
                .iter()
                .map(|&output| probe(output))
                .collect(),
            ..Self::default()
        };
        if !flip_flops.is_empty() {
            let clocked: Vec<ProcessId> = flip_flops.iter().map(|&at| drivers[at]).collect();
            layout.push(&clock_name(netlist), Kind::Clock, Delay::ZERO, &clocked);
        }
        for (number, (kind, mut readers)) in kinds(netlist).zip(readers).enumerate() {
            let name = &signals[number].name;
            readers.extend(probed[number].then(|| probe(number)));
            if wires {
                layout.push(name, kind, delays[number], &[after(number, 1)]);
                layout.push(&format!("{name}:wire"), Kind::Wire, Delay::ZERO, &readers);
            } else {
                layout.push(name, kind, delays[number], &readers);
            }
            if probed[number] {
                layout.push(&format!("{name}:probe"), Kind::Probe, Delay::ZERO, &[]);
            }
        }
        layout
    }

    pub fn name(&self, process: usize) -> &str {
        &self.names[self.name_starts[process]..self.name_starts[process + 1]]
    }

    fn push(&mut self, name: &str, kind: Kind, delay: Delay, readers: &[ProcessId]) {
        let first = self.readers.len() as u32;
        self.readers.extend(readers);
        let element = Element::new(kind, delay, first..self.readers.len() as u32);
        self.elements.push(element);
        self.names.push_str(name);
        self.name_starts.push(self.names.len());
    }
}

/// The kind of each signal's driver. Inputs draw from streams in the order of their names.
fn kinds(netlist: &Netlist) -> impl Iterator<Item = Kind> {
    let mut columns = vec![0; netlist.signals.len()];
    for (column, &input) in (0..).zip(&netlist.inputs) {
        columns[input] = column;
    }
    let mut stream = 0;
    let signals = netlist.signals.iter().zip(columns);
    signals.map(move |(signal, column)| match signal.keyword.source {
        Source::Input => {
            stream += 1;
            Kind::Driver { column, stream }
        }
        Source::Gate(gate) => {
            let inputs = signal.reads.len() as u32;
            Kind::Gate { gate, inputs }
        }
        Source::FlipFlop => Kind::FlipFlop,
    })
}

/// `clock`, with as many underscores after it as set it apart from every signal.
fn clock_name(netlist: &Netlist) -> String {
    let mut name = String::from("clock");
    while netlist.signals.iter().any(|signal| signal.name == name) {
        name.push('_');
    }
    name
}
