//! All workers on one thread, in an order drawn from a seed.
//!
//! It replays any schedule, and runs 64 workers on any machine. Workers get bursts of steps, and
//! now and then one stalls for long, which is what makes deep rollbacks and blocks senders.

use std::time::Duration;

use causeway_kernel::internal::Plan;
use causeway_kernel::{Model, Note, Step, Stream};

use super::driver::{Driver, SideTask};
use super::shared::Shared;
use crate::panics::quietly;

/// The wall time that a step stands for, so that nothing depends on a real clock.
const STEP: Duration = Duration::from_micros(20);

pub(crate) struct Interleaver<'a, 'b, M: Model> {
    shared: &'a Shared<'b, M>,
    stream: Stream,
}

impl<'a, 'b, M: Model> Interleaver<'a, 'b, M> {
    pub fn new(shared: &'a Shared<'b, M>, seed: u64) -> Self {
        Self {
            shared,
            stream: Stream::new(seed, 0),
        }
    }

    fn steps(
        &mut self,
        plan: &Plan,
        time_limit: Option<Duration>,
        mut side_task: Option<SideTask<'_>>,
    ) -> Duration {
        let engine = self.shared.read_engine();
        let stream = &mut self.stream;
        let mut elapsed = Duration::ZERO;
        let mut cut_at = time_limit.map(|time_limit| time_limit.mul_f64(stream.unit()));
        let (mut stalled, mut stall) = (0, 0_u32);
        loop {
            if stall == 0 && stream.below(16) == 0 {
                (stalled, stall) = (stream.below(plan.workers), stream.below(8 * plan.workers));
            }
            stall = stall.saturating_sub(1);
            let worker = stream.below(plan.workers);
            if stream.below(2) == 0 {
                engine.guard();
            }
            if stall > 0 && worker == stalled {
                continue;
            }
            let mut host = self.shared.host(worker as usize);
            let longest = 1 << stream.below(7);
            let is_waiting = side_task.as_mut().is_some_and(|side_task| !side_task());
            for _ in 0..=stream.below(longest) {
                elapsed += STEP;
                match engine.step(worker, &mut *host) {
                    Step::Finished => return elapsed,
                    Step::Idle if is_waiting => {
                        std::thread::yield_now();
                        break;
                    }
                    Step::Idle => break,
                    Step::Ran | Step::Polled => {}
                }
            }
            if cut_at.take_if(|cut_at| elapsed > *cut_at).is_some() || host.is_buffer_full() {
                engine.cut();
            }
        }
    }
}

impl<M: Model> Driver for Interleaver<'_, '_, M> {
    fn drive_beside(
        &mut self,
        plan: &Plan,
        time_limit: Option<Duration>,
        side_task: Option<SideTask<'_>>,
    ) -> Result<Duration, Box<Note>> {
        quietly(|| self.steps(plan, time_limit, side_task))
    }
}
