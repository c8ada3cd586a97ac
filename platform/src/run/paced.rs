//! A run in real time: each tick that has events is an epoch of its own, which waits for its
//! deadline. Listeners therefore hear of an event as soon as its tick is over.

use std::time::Instant;

use causeway_kernel::{Delay, Time};

use crate::epoch::PAUSES;
use crate::{Error, Pacer, Pacing, RealTime};

pub(super) struct Paced {
    pacer: Pacer,
    paused: Instant,
}

impl Paced {
    pub fn start(settings: &RealTime, ticks_per_unit: f64, from: Time) -> Result<Self, Error> {
        Ok(Self {
            pacer: Pacer::start(settings, ticks_per_unit, from)?,
            paused: Instant::now(),
        })
    }

    /// Waits until an epoch whose first event is at `first` may begin, and returns its end.
    pub fn wait_for_epoch(&mut self, first: Time, until: Time) -> Result<Time, Error> {
        let next = first.min(until);
        Ok(if next == Time::NEVER {
            next
        } else if self.pacer.remaining(next) > 2 * PAUSES {
            // The watcher keeps its pauses, and sees time pass, through a long wait.
            std::thread::sleep(PAUSES);
            self.pacer.now().min(next)
        } else if next < until {
            self.pacer.wait_for(next)?;
            next.after(Delay::TICK)
        } else {
            std::thread::sleep(self.pacer.remaining(until));
            until
        })
    }

    /// Says whether a pause is due. One after every tick would make the next late.
    pub fn take_pause(&mut self) -> bool {
        let is_due = self.paused.elapsed() >= PAUSES;
        if is_due {
            self.paused = Instant::now();
        }
        is_due
    }

    pub fn pacing(&self) -> Pacing {
        self.pacer.pacing()
    }
}
