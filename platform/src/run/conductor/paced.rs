//! A run in real time: each tick that has events is a stretch of its own, which waits for its
//! deadline. Listeners therefore hear of an event as soon as its tick is over.

use std::time::Instant;

use causeway_kernel::{Delay, Model, Time};

use super::{Conductor, PAUSES};
use crate::drive::Driver;
use crate::run::stray_panic;
use crate::{Error, Next, Pacer, RealTime};

impl<M: Model> Conductor<'_, '_, '_, M> {
    pub(super) fn conduct_paced(
        &mut self,
        driver: &mut dyn Driver,
        settings: &RealTime,
    ) -> Result<(), Error> {
        let mut until = self.run.until;
        let from = self.stage.engine().now();
        let mut pacer = Pacer::start(settings, self.run.model.ticks_per_unit(), from)?;
        let mut paused = Instant::now();
        loop {
            let next = self.stage.engine().next_event_time().min(until);
            let end = if next == Time::NEVER {
                next
            } else if pacer.remaining(next) > 2 * PAUSES {
                // The watcher keeps its pauses, and sees time pass, through a long wait.
                std::thread::sleep(PAUSES);
                pacer.now().min(next)
            } else if next < until {
                pacer.wait_for(next)?;
                next.after(Delay::TICK)
            } else {
                std::thread::sleep(pacer.remaining(until));
                until
            };
            self.pacing = Some(pacer.pacing());
            self.stage.engine().resume(end);
            let plan = &self.layouts[self.chooser.current()].plan;
            let took = driver.drive(plan, None);
            let took = took.map_err(|note| stray_panic(&note))?;
            let now = self.settle()?;
            self.measure(took);

            let has_stopped = self.stage.engine().has_stopped();
            let is_over = now >= until || has_stopped;
            if is_over || paused.elapsed() >= PAUSES {
                paused = Instant::now();
                match self.pause(is_over) {
                    Next::Stop => return Ok(()),
                    Next::Extend(end) => until = end,
                    Next::Continue => {}
                }
                if now >= until || has_stopped {
                    return Ok(());
                }
                self.save(false)?;
            }
        }
    }
}
