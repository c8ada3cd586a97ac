//! A netlist with its delays, clock and inputs: what is run, and what comes of it.

use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, vec};

use causeway_kernel::{Delay, ProcessId, Time};
use serde::Serialize;

use super::layout::Layout;
use super::{Circuit, Drive, Netlist, Vectors, adder};
use crate::parameters::{Builtin, Parameter, Values};
use crate::text::Problem;

const NOT: Parameter = Parameter::new("delay.not", "2", "the delay of an inverter");
const AND: Parameter = Parameter::new("delay.and", "3", "the delay of an AND gate");
const OR: Parameter = Parameter::new("delay.or", "5", "the delay of an OR gate");
const DFF: Parameter = Parameter::new("delay.dff", "2", "the delay of a flip-flop or an input");
const PERIOD: Parameter = Parameter::new(
    "period",
    "auto",
    "the clock's period; auto lets the longest path settle",
);
const WIRES: &str = "make each wire a process of its own";

/// What can be set for a netlist from a file.
pub const NETLIST: Builtin = Builtin {
    name: "netlist",
    summary: "a circuit from an ISCAS .bench file",
    parameters: &[
        NOT,
        Parameter::new("delay.buff", "2", "the delay of a buffer"),
        AND,
        Parameter::new("delay.nand", "3", "the delay of a NAND gate"),
        OR,
        Parameter::new("delay.nor", "5", "the delay of a NOR gate"),
        Parameter::new("delay.xor", "6", "the delay of an XOR gate"),
        Parameter::new("delay.xnor", "6", "the delay of an XNOR gate"),
        DFF,
        PERIOD,
        Parameter::new("wires", "false", WIRES),
    ],
};

/// The description of the built-in adder.
pub const ADDER: Builtin = Builtin {
    name: "adder",
    summary: "Ma's ripple-carry adder of wires, drivers, probes and gates",
    parameters: &[
        Parameter::new("bits", "4", "the width of the two numbers"),
        Parameter::new(
            "interarrival",
            "0",
            "mean time between an input's random values; 0 for one per cycle",
        ),
        NOT,
        AND,
        OR,
        DFF,
        PERIOD,
        Parameter::new("wires", "true", WIRES),
    ],
};

/// Where the inputs' values come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Stimulus {
    /// A vector for each cycle.
    Vectors(Vectors),
    /// Values drawn from the run's seed.
    Random {
        /// The length of the run.
        cycles: u32,
    },
}

/// The values of a circuit's inputs and outputs at the end of each whole cycle.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// The number of whole cycles.
    pub cycles: u32,
    /// The length of one.
    pub period: u64,
    /// The inputs, in the netlist's order.
    pub input_names: Vec<String>,
    /// The outputs, in the netlist's order.
    pub output_names: Vec<String>,
    /// A string per cycle, with a `0` or `1` per input.
    pub inputs: Vec<String>,
    /// A string per cycle, with a `0` or `1` per output.
    pub outputs: Vec<String>,
}

/// A circuit that is ready to run. Unless it is [driven](Self::drive), it runs 100 random cycles.
#[derive(Clone, Debug)]
pub struct Testbench {
    pub(super) layout: Layout,
    output_names: Vec<String>,
    period: u64,
    /// The shortest period in which every path settles.
    settling: u64,
    stimulus: Stimulus,
    interarrival: f64,
    /// The width, if this is the adder.
    bits: Option<u32>,
}

impl Testbench {
    /// The netlist with the defaults of [`NETLIST`], except for these keys and values.
    pub fn new(netlist: &Netlist, set: &[(&str, &str)]) -> Result<Self, Problem> {
        Self::from_values(netlist, &NETLIST, &Values::new(&NETLIST, set)?)
    }

    /// The adder with the defaults of [`ADDER`], except for these keys and values.
    pub fn adder(set: &[(&str, &str)]) -> Result<Self, Problem> {
        let values = Values::new(&ADDER, set)?;
        let bits = values.whole("bits", 1..=100_000)?;
        Ok(Self {
            interarrival: values.number("interarrival", 0.0..=1e9)?,
            bits: Some(bits),
            ..Self::from_values(&adder::netlist(bits)?, &ADDER, &values)?
        })
    }

    fn from_values(netlist: &Netlist, builtin: &Builtin, values: &Values) -> Result<Self, Problem> {
        let delay = |key| values.whole(key, 1..=1_000_000).map(Delay::from_ticks);
        // A bad value is refused even if this circuit has no such gate.
        let keys = builtin.parameters.iter().map(|parameter| parameter.name);
        for key in keys.filter(|key| key.starts_with("delay.")) {
            delay(key)?;
        }
        let delays = netlist
            .signals
            .iter()
            .map(|signal| delay(signal.keyword.delay));
        let delays = delays.collect::<Result<Vec<_>, _>>()?;
        let settling = longest_path(netlist, &delays) + 1;
        let name = |&output: &usize| netlist.signals[output].name.clone();
        let period = values.whole_or_auto("period", 2..=1_000_000_000_000_000)?;
        let mut testbench = Self {
            layout: Layout::new(netlist, &delays, values.flag("wires")?),
            output_names: netlist.outputs.iter().map(name).collect(),
            period: period.unwrap_or(settling),
            settling,
            stimulus: Stimulus::Random { cycles: 1 },
            interarrival: 0.0,
            bits: None,
        };
        testbench.drive(Stimulus::Random { cycles: 100 })?;
        Ok(testbench)
    }

    /// Sets the inputs' values, and with them the length of the run.
    pub fn drive(&mut self, stimulus: Stimulus) -> Result<(), Problem> {
        let refuse = |message: &str, help: &str| Err(Problem::new(message).with_help(help));
        let cycles = match &stimulus {
            Stimulus::Random { cycles } => *cycles,
            Stimulus::Vectors(vectors) if vectors.width != self.inputs() => {
                let help = "read them for this circuit";
                return refuse("the vectors are for a circuit of another width", help);
            }
            Stimulus::Vectors(_) if self.interarrival > 0.0 => {
                let help = "leave out one of the two";
                return refuse(
                    "`interarrival` draws the inputs, so vectors cannot set them",
                    help,
                );
            }
            Stimulus::Vectors(vectors) => vectors.cycles,
        };
        if cycles == 0 {
            return refuse("a run of 0 cycles does nothing", "ask for at least 1");
        }
        // Half of the clock is kept for what is sent near the end.
        if self.period.saturating_mul(cycles.into()) > u64::MAX / 2 {
            let message = format!("{cycles} cycles of {} overflow the clock", self.period);
            return refuse(&message, "use fewer cycles or a shorter period");
        }
        self.stimulus = stimulus;
        Ok(())
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.layout.inputs.len()
    }

    pub(super) fn input_names(&self) -> impl Iterator<Item = &str> {
        let inputs = self.layout.inputs.iter();
        inputs.map(|input| self.layout.name(input.index()))
    }

    /// The clock's period.
    pub fn period(&self) -> Delay {
        Delay::from_ticks(self.period)
    }

    /// The end of the last cycle.
    pub fn until(&self) -> Time {
        self.model().until()
    }

    /// What a user should know before trusting the results.
    pub fn warnings(&self) -> Vec<String> {
        if self.period >= self.settling {
            return Vec::new();
        }
        vec![format!(
            "a period of {} may end before the logic has settled: the longest path needs {}",
            self.period, self.settling
        )]
    }

    /// The model to simulate.
    pub fn model(&self) -> Circuit<'_> {
        let (cycles, drive) = match &self.stimulus {
            Stimulus::Vectors(vectors) => {
                let (values, width) = (&vectors.values[..], vectors.width as u32);
                (vectors.cycles, Drive::Table { values, width })
            }
            Stimulus::Random { cycles } if self.interarrival > 0.0 => {
                (*cycles, Drive::Unclocked(self.interarrival))
            }
            Stimulus::Random { cycles } => (*cycles, Drive::Random),
        };
        let layout = &self.layout;
        Circuit::new(
            &layout.elements,
            &layout.readers,
            self.period(),
            cycles,
            drive,
        )
        .named(&layout.names, &layout.name_starts)
    }

    /// The names that [`partitioning`](Self::partitioning) knows. The adder has `bits`, the
    /// thesis's partition per one-bit adder.
    pub fn partitionings(&self) -> &'static [&'static str] {
        if self.bits.is_some() { &["bits"] } else { &[] }
    }

    /// Each process's partition, or `None` for an unknown name. With fewer `partitions` than bits,
    /// neighbours share one.
    pub fn partitioning(&self, name: &str, partitions: Option<usize>) -> Option<Vec<u32>> {
        let bits = u64::from(self.bits.filter(|_| name == "bits")?);
        let count = partitions.map_or(bits, |count| (count as u64).clamp(1, bits));
        let partition =
            |process| u64::from(adder::bit_of(self.layout.name(process))) * count / bits;
        let processes = 0..self.layout.elements.len();
        Some(processes.map(|process| partition(process) as u32).collect())
    }

    /// The results of a run that has reached `end`, from each process's tallies.
    pub fn results<'a>(&self, tallies: impl Fn(ProcessId) -> &'a [u64], end: Time) -> Results {
        let cycles = (end.min(self.until()).ticks() / self.period) as u32;
        let rows = |columns: &[ProcessId]| {
            let mut rows = vec![String::new(); cycles as usize];
            for changes in columns.iter().map(|&column| tallies(column)) {
                let mut level = false;
                for (cycle, row) in rows.iter_mut().enumerate() {
                    level ^= changes[cycle / 64] >> (cycle % 64) & 1 == 1;
                    row.push(if level { '1' } else { '0' });
                }
            }
            rows
        };
        Results {
            cycles,
            period: self.period,
            input_names: self.input_names().map(str::to_string).collect(),
            output_names: self.output_names.clone(),
            inputs: rows(&self.layout.inputs),
            outputs: rows(&self.layout.outputs),
        }
    }
}

/// The latest that any signal can change after the start of a cycle.
fn longest_path(netlist: &Netlist, delays: &[Delay]) -> u64 {
    let mut settled = vec![0; delays.len()];
    for &signal in &netlist.order {
        let inputs = netlist.signals[signal].follows().iter();
        let latest = inputs.map(|&input| settled[input]).max();
        settled[signal] = latest.unwrap_or(0) + delays[signal].ticks();
    }
    settled.into_iter().max().unwrap_or(0)
}
