//! PHOLD with a load that moves, for experiments on balancing.

use causeway_kernel::{Context, Delay, Links, Model, Portable, ProcessId, Resumable, Stream, Time};

use super::Phold;

const HOT_FACTOR: u64 = 10;

/// PHOLD in which one contiguous quarter of the processes does ten times the work per event.
///
/// After each period the next quarter is the hot one, and after the last the first again. Only the
/// work differs, so the events and the digest are those of the plain model.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Hotspot {
    phold: Phold,
    period_ticks: u64,
}

impl Hotspot {
    /// The variant of `phold`, whose work is that of the cold processes.
    pub const fn new(phold: Phold, period: Delay) -> Self {
        let ticks = period.ticks();
        Self {
            phold,
            period_ticks: if ticks == 0 { 1 } else { ticks },
        }
    }

    /// The default end of a run, by which the hot quarter has moved four times.
    pub const fn until(&self) -> Time {
        Time::from_ticks(self.period_ticks.saturating_mul(5))
    }

    #[inline]
    fn is_hot(&self, process: ProcessId, time: Time) -> bool {
        let quarter = 4 * u64::from(process.number()) / u64::from(self.phold.processes);
        quarter == time.ticks() / self.period_ticks % 4
    }
}

// `load` stays even: the point of the model is that its load must be found by measuring.
impl Model for Hotspot {
    type State = Stream;
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.phold.processes
    }

    fn state(&self, process: ProcessId, seed: u64) -> Stream {
        self.phold.state(process, seed)
    }

    fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) {
        self.phold.send_first(stream, cx);
    }

    #[inline(always)]
    fn handle(&self, stream: &mut Stream, (): (), cx: &mut Context<Self>) {
        let is_hot = self.is_hot(cx.id(), cx.now());
        let factor = if is_hot { HOT_FACTOR } else { 1 };
        self.phold.work.times(factor).spend();
        self.phold.send_next(stream, cx);
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        self.phold.links(from, links);
    }

    fn ticks_per_unit(&self) -> f64 {
        self.phold.ticks_per_unit()
    }
}

impl Resumable for Hotspot {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        (*b"hotspot 1", self.period_ticks).encode(put);
        self.phold.fingerprint(put);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hot_quarter_moves_on_four_times_before_the_default_end() {
        let model = Hotspot::new(Phold::STANDARD.population(8, 1), Delay::from_ticks(10));
        for time in 0..model.until().ticks() {
            let first = [0, 2, 4, 6, 0][time as usize / 10];
            let is_hot = |&id: &u32| model.is_hot(ProcessId::new(id), Time::from_ticks(time));
            assert!((0..8).filter(is_hot).eq([first, first + 1]));
        }
        assert_eq!(model.until().ticks(), 50);
    }
}
