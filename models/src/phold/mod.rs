//! PHOLD, the usual benchmark of parallel simulators, and a variant with a moving load.
//!
//! A fixed population of events circulates. Each event's successor comes after the lookahead plus
//! an exponential delay, at the same process or at one chosen uniformly.

#[cfg(feature = "std")]
mod builtin;
mod hotspot;

use causeway_kernel::internal::samplers::exponential;
use causeway_kernel::{
    Batch, Context, Delay, Forward, Link, Links, Model, Portable, ProcessId, Resumable, Stream,
    Time,
};

#[cfg(feature = "std")]
pub use builtin::{HOTSPOT, PHOLD};
pub use hotspot::Hotspot;

use crate::work::Work;

const TICKS_PER_UNIT: u64 = 1_000_000_000;

/// The PHOLD model. A unit of its time is 10⁹ ticks.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Phold {
    processes: u32,
    events: u32,
    lookahead: Delay,
    mean_ticks: f64,
    /// A successor's process is drawn when 32 random bits fall below this.
    remote_below: u64,
    work: Work,
}

impl Phold {
    /// The standard workload: 1,024 processes with 16 events each, a lookahead and a mean of one
    /// unit, and one event in four sent to a random process.
    pub const STANDARD: Self = Self {
        processes: 1024,
        events: 16,
        lookahead: Delay::from_ticks(TICKS_PER_UNIT),
        mean_ticks: TICKS_PER_UNIT as f64,
        remote_below: 1 << 30,
        work: Work::NONE,
    };

    /// Sets the number of processes, and of the events that each starts with.
    pub const fn population(mut self, processes: u32, events: u32) -> Self {
        self.processes = processes;
        self.events = events;
        self
    }

    /// Sets the fixed part of every delay.
    pub const fn lookahead(mut self, lookahead: Delay) -> Self {
        self.lookahead = lookahead;
        self
    }

    /// Sets the mean of the exponential part of every delay.
    pub const fn mean(mut self, mean: Delay) -> Self {
        self.mean_ticks = mean.ticks() as f64;
        self
    }

    /// Sets the share of events, from 0 to 1, whose successor goes to a random process.
    pub const fn remote(mut self, share: f64) -> Self {
        self.remote_below = (share.clamp(0.0, 1.0) * (1_u64 << 32) as f64) as u64;
        self
    }

    /// Sets about how many nanoseconds of computation each event costs.
    pub const fn work(mut self, nanoseconds: u64) -> Self {
        self.work = Work::from_nanoseconds(nanoseconds);
        self
    }

    /// The default end of a run.
    pub const fn until(&self) -> Time {
        Time::from_ticks(1_000 * TICKS_PER_UNIT)
    }

    #[inline(always)]
    fn delay(&self, stream: &mut Stream) -> Delay {
        let draw = exponential(stream);
        // Through `i64`, for which x86-64 has an instruction.
        let ticks = (draw * self.mean_ticks) as i64 as u64;
        Delay::from_ticks(self.lookahead.ticks().saturating_add(ticks))
    }

    fn send_first<M: Model<Message = ()>>(&self, stream: &mut Stream, cx: &mut Context<M>) {
        for _ in 0..self.events {
            cx.send(cx.id(), self.delay(stream), ());
        }
    }

    #[inline(always)]
    fn send_next<M: Model<Message = ()>>(&self, stream: &mut Stream, cx: &mut Context<M>) {
        let Forward { to, at, message } = self.successor(cx.id(), cx.now(), stream);
        cx.send_at(to, at, message);
    }

    #[inline(always)]
    fn successor(&self, process: ProcessId, now: Time, stream: &mut Stream) -> Forward<()> {
        let bits = stream.bits();
        let drawn = ((bits >> 32) * u64::from(self.processes)) >> 32;
        // The choice is random by design, so a branch would often be mispredicted.
        let to = core::hint::select_unpredictable(
            u64::from(bits as u32) < self.remote_below,
            ProcessId::new(drawn as u32),
            process,
        );
        Forward {
            to,
            at: now.after(self.delay(stream)),
            message: (),
        }
    }
}

impl Model for Phold {
    type State = Stream;
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.processes
    }

    fn state(&self, process: ProcessId, seed: u64) -> Stream {
        Stream::new(seed, process.number().into())
    }

    fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) {
        self.send_first(stream, cx);
    }

    #[inline(always)]
    fn handle(&self, stream: &mut Stream, (): (), cx: &mut Context<Self>) {
        self.work.spend();
        self.send_next(stream, cx);
    }

    fn handle_batch(&self, stream: &mut Stream, batch: &mut Batch<Self>) {
        batch.forward(
            usize::MAX,
            #[inline(always)]
            |_, event| {
                self.work.spend();
                self.successor(event.target, event.time, stream)
            },
        );
    }

    fn links(&self, _: ProcessId, links: &mut Links) {
        if self.remote_below != 0 {
            let share = self.remote_below as f64 / (1_u64 << 32) as f64;
            links.add(Link::to_all().lookahead(self.lookahead).share(share));
        }
    }

    fn ticks_per_unit(&self) -> f64 {
        TICKS_PER_UNIT as f64
    }
}

impl Resumable for Phold {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        (*b"phold 1", self.processes, self.events).encode(put);
        (self.lookahead, self.mean_ticks, self.remote_below).encode(put);
    }
}
