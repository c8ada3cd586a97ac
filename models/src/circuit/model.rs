//! The behaviour of a circuit's elements.
//!
//! Every signal starts at 0 and only changes are sent, so the messages on a link alternate. A gate
//! answers all the changes of one instant together: a signal changes at most once in a tick.

use core::fmt;

use causeway_kernel::internal::samplers::exponential;
use causeway_kernel::{
    Context, Delay, Link, Links, Model, Needs, Portable, ProcessId, Resumable, Stream, Time,
};

use super::{Element, Kind};

/// How the drivers choose their values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Drive<'a> {
    /// A value per cycle from a table. Values beyond its end are 0.
    Table {
        /// The vectors, one after another.
        values: &'a [bool],
        /// The length of one.
        width: u32,
    },
    /// A random value per cycle.
    Random,
    /// Random values at exponential intervals of this mean in ticks, whatever the clock does.
    Unclocked(f64),
}

/// A circuit as a model: element `n` of the table is process `n`. A unit of time is one tick.
///
/// The tallies of a driver or probe hold a bit per cycle, lowest first, which is set if the signal
/// ends that cycle on another value than it began it with.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Circuit<'a> {
    elements: &'a [Element],
    readers: &'a [ProcessId],
    period: u64,
    cycles: u32,
    drive: Drive<'a>,
    names: &'a str,
    name_starts: &'a [usize],
    recording: bool,
}

/// What the elements of a circuit send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Message {
    /// An input went to 0.
    Low,
    /// An input went to 1.
    High,
    /// The clock rose.
    Edge,
    /// A gate's reminder to itself, which comes after all the changes of this instant.
    Settle,
    /// A driver's or the clock's reminder to itself.
    Step,
}

/// What one element remembers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
pub struct State {
    /// The inputs that are high; for a driver or the clock, the steps taken.
    count: u32,
    output: bool,
    settling: bool,
}

impl<'a> Circuit<'a> {
    /// A circuit that runs for `cycles` of a `period` of at least two ticks.
    pub const fn new(
        elements: &'a [Element],
        readers: &'a [ProcessId],
        period: Delay,
        cycles: u32,
        drive: Drive<'a>,
    ) -> Self {
        let period = period.ticks();
        Self {
            elements,
            readers,
            period: if period < 2 { 2 } else { period },
            cycles,
            drive,
            names: "",
            name_starts: &[],
            recording: false,
        }
    }

    /// Names the elements: that of element `n` is `names[starts[n]..starts[n + 1]]`.
    pub const fn named(mut self, names: &'a str, starts: &'a [usize]) -> Self {
        self.names = names;
        self.name_starts = starts;
        self
    }

    /// Makes every element observe its new outputs, for waveforms. The events stay the same.
    pub const fn recording(mut self) -> Self {
        self.recording = true;
        self
    }

    /// The end of the last cycle.
    pub const fn until(&self) -> Time {
        Time::from_ticks(self.period.saturating_mul(self.cycles as u64))
    }

    #[inline]
    fn readers(&self, element: &Element) -> &'a [ProcessId] {
        &self.readers[element.readers.start as usize..element.readers.end as usize]
    }

    /// The second half of a cycle, which is also the clock's lookahead.
    const fn low_time(&self) -> Delay {
        Delay::from_ticks(self.period.div_ceil(2))
    }

    const fn high_time(&self) -> Delay {
        Delay::from_ticks(self.period / 2)
    }

    #[inline]
    fn set_output(
        &self,
        element: &Element,
        state: &mut State,
        level: bool,
        cx: &mut Context<Self>,
    ) {
        if level == state.output {
            return;
        }
        state.output = level;
        if self.recording || matches!(element.kind, Kind::Driver { .. } | Kind::Probe) {
            cx.observe(level);
        }
        let message = if level { Message::High } else { Message::Low };
        for &reader in self.readers(element) {
            cx.send(reader, element.delay, message);
        }
    }

    #[inline]
    fn input_changed(&self, element: &Element, state: &mut State, cx: &mut Context<Self>) {
        match element.kind {
            Kind::Gate { gate, inputs } => {
                let level = gate.output(state.count, inputs);
                if inputs == 1 {
                    self.set_output(element, state, level, cx);
                } else if level != state.output && !state.settling {
                    // Answering each change at once would send pulses of no width, whose number
                    // can double at every level of the circuit.
                    state.settling = true;
                    cx.send(cx.id(), Delay::ZERO, Message::Settle);
                }
            }
            Kind::Wire | Kind::Probe => self.set_output(element, state, state.count != 0, cx),
            Kind::FlipFlop | Kind::Clock | Kind::Driver { .. } => {}
        }
    }

    /// Brings the output of an element that acts at this instant up to date.
    fn act(&self, element: &Element, state: &mut State, cx: &mut Context<Self>) {
        match element.kind {
            Kind::Gate { gate, inputs } => {
                state.settling = false;
                self.set_output(element, state, gate.output(state.count, inputs), cx);
            }
            Kind::Driver { column, stream } => {
                let number = u64::from(stream) << 32 | u64::from(state.count);
                let mut stream = Stream::new(cx.seed(), number);
                let (level, pause) = self.drive(column, state.count, &mut stream);
                self.set_output(element, state, level, cx);
                state.count = state.count.wrapping_add(1);
                if cx.now().after(pause) < self.until() {
                    cx.send(cx.id(), pause, Message::Step);
                }
            }
            Kind::Clock => self.fall(element, state, cx),
            Kind::FlipFlop | Kind::Wire | Kind::Probe => {}
        }
    }

    /// A driver's value at a step, and the time to its next step.
    fn drive(&self, column: u32, step: u32, stream: &mut Stream) -> (bool, Delay) {
        let period = Delay::from_ticks(self.period);
        match self.drive {
            Drive::Table { values, width } => {
                let place = u64::from(step) * u64::from(width) + u64::from(column);
                let value = usize::try_from(place).ok().and_then(|at| values.get(at));
                (value == Some(&true), period)
            }
            Drive::Random => (stream.below(2) == 1, period),
            Drive::Unclocked(mean) => {
                let ticks = (exponential(stream) * mean + 0.5) as u64;
                (stream.below(2) == 1, Delay::from_ticks(ticks.max(1)))
            }
        }
    }

    /// The middle of a cycle, at which the clock falls and sends the coming edge.
    fn fall(&self, clock: &Element, state: &mut State, cx: &mut Context<Self>) {
        if self.recording && state.count > 0 {
            cx.observe(false);
        }
        state.count += 1;
        if state.count < self.cycles {
            for &reader in self.readers(clock) {
                cx.send(reader, self.low_time(), Message::Edge);
            }
            cx.send(cx.id(), self.low_time(), Message::Edge);
        }
    }
}

impl Model for Circuit<'_> {
    type State = State;
    type Message = Message;
    /// An element's new output, which takes effect after the element's delay.
    type Observation = bool;
    type Tally = u64;

    fn processes(&self) -> u32 {
        self.elements.len() as u32
    }

    fn state(&self, _: ProcessId, _: u64) -> State {
        State::default()
    }

    fn start(&self, state: &mut State, cx: &mut Context<Self>) {
        let element = &self.elements[cx.id().index()];
        if element.kind == Kind::Clock {
            cx.send(cx.id(), self.high_time(), Message::Step);
        } else {
            self.act(element, state, cx);
        }
    }

    #[inline(always)]
    fn handle(&self, state: &mut State, message: Message, cx: &mut Context<Self>) {
        let element = &self.elements[cx.id().index()];
        match message {
            Message::Low | Message::High => {
                let change = if message == Message::High { 1 } else { -1 };
                state.count = state.count.wrapping_add_signed(change);
                self.input_changed(element, state, cx);
            }
            Message::Edge if element.kind == Kind::Clock => {
                if self.recording {
                    cx.observe(true);
                }
                cx.send(cx.id(), self.high_time(), Message::Step);
            }
            Message::Edge => self.set_output(element, state, state.count != 0, cx),
            Message::Settle | Message::Step => self.act(element, state, cx),
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let element = &self.elements[from.index()];
        let lookahead = match element.kind {
            Kind::Clock => self.low_time(),
            _ => element.delay,
        };
        // A change of output goes to every reader.
        let share = 1.0 / self.load(from);
        for &reader in self.readers(element) {
            if reader != from {
                links.add(Link::to(reader).lookahead(lookahead).share(share));
            }
        }
    }

    fn needs(&self, process: ProcessId) -> Needs {
        match self.elements[process.index()].kind {
            Kind::Driver { .. } | Kind::Probe => Needs::NOTHING.tallies(self.cycles.div_ceil(64)),
            _ => Needs::NOTHING,
        }
    }

    #[inline]
    fn fold(&self, process: ProcessId, tallies: &mut [u64], time: Time, _: bool) {
        let cycle = time.after(self.elements[process.index()].delay).ticks() / self.period;
        let word = usize::try_from(cycle / 64).ok();
        if let Some(word) = word.and_then(|word| tallies.get_mut(word)) {
            *word ^= 1 << (cycle % 64);
        }
    }

    /// Events for each change of a typical signal.
    fn load(&self, process: ProcessId) -> f64 {
        match self.elements[process.index()].kind {
            Kind::Gate { inputs, .. } if inputs > 1 => f64::from(inputs) + 1.0,
            Kind::Clock | Kind::Driver { .. } | Kind::FlipFlop => 2.0,
            Kind::Gate { .. } | Kind::Wire | Kind::Probe => 1.0,
        }
    }

    fn name(&self, process: ProcessId, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name_starts.get(process.index()..process.index() + 2) {
            Some(&[start, end]) => f.write_str(self.names.get(start..end).unwrap_or_default()),
            _ => write!(f, "{}", process.number()),
        }
    }
}

impl Resumable for Circuit<'_> {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        (*b"circuit 1", self.period, self.cycles).encode(put);
        put(self.elements.len() as u64);
        for element in self.elements {
            let readers = (element.readers.start, element.readers.end);
            (element.kind, element.delay, readers).encode(put);
        }
        self.readers.iter().for_each(|reader| reader.encode(put));
        match self.drive {
            Drive::Table { values, width } => {
                (0_u8, width).encode(put);
                values.iter().for_each(|value| value.encode(put));
            }
            Drive::Random => put(1),
            Drive::Unclocked(mean) => (2_u8, mean).encode(put),
        }
    }
}
