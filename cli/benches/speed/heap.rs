//! The baseline: PHOLD on one binary heap, as a good programmer would write it in an afternoon.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::black_box;
use std::time::Instant;

use causeway_kernel::Stream;
use rand_distr::{Distribution, Exp1};

const TICKS_PER_UNIT: f64 = 1e9;

/// PHOLD's parameters, with times in the model's unit.
#[derive(Clone, Copy)]
pub struct Phold {
    pub processes: u32,
    pub events: u32,
    pub lookahead: f64,
    pub until: f64,
}

impl Phold {
    /// The same workload as arguments of `causeway run`.
    pub fn arguments(self) -> String {
        let Self {
            processes,
            events,
            lookahead,
            until,
        } = self;
        format!(
            "phold --set processes={processes} --set events={events} --set lookahead={lookahead} --until {until}"
        )
    }

    /// Runs it on the heap, and returns the events per second.
    pub fn rate(self) -> f64 {
        let ticks = |units: f64| (units * TICKS_PER_UNIT) as u64;
        let (lookahead, until) = (ticks(self.lookahead), ticks(self.until));
        let delay = |stream: &mut Stream| lookahead + ticks(Exp1.sample(stream));
        let mut states: Vec<_> = (0..self.processes)
            .map(|id| (Stream::new(1, id.into()), 0_u64))
            .collect();
        let mut first = Vec::new();
        for (id, (stream, _)) in (0..).zip(&mut states) {
            first.extend((0..self.events).map(|_| Reverse((delay(stream), id, id))));
        }

        let start = Instant::now();
        let mut pending: BinaryHeap<Reverse<(u64, u32, u32)>> = first.into();
        let mut count = 0_u64;
        while let Some(Reverse((time, _sender, id))) = pending.pop()
            && time < until
        {
            let (stream, checksum) = &mut states[id as usize];
            *checksum = (checksum.rotate_left(29) ^ time).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let draw = stream.bits();
            let anyone = (((draw >> 32) * u64::from(self.processes)) >> 32) as u32;
            let target = if draw.is_multiple_of(4) { anyone } else { id };
            pending.push(Reverse((time + delay(stream), id, target)));
            count += 1;
        }
        black_box(&states);
        count as f64 / start.elapsed().as_secs_f64()
    }
}
