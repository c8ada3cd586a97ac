//! How a run in one process does what ranks would have to do together.

use std::time::Duration;

use causeway_kernel::{Model, Time};

use super::epoch_loop::{EpochLoop, Ranks};
use crate::drive::Driver;
use crate::panics::{quietly, stray_panic};
use crate::{Error, Next, Pause};

pub(super) struct OneRank;

impl<M: Model> Ranks<M> for OneRank {
    fn earliest(&self, own: Time) -> Time {
        own
    }

    fn agree(&self, own: Time) -> Time {
        own
    }

    fn run_epoch(
        &self,
        epochs: &mut EpochLoop<'_, '_, '_, M>,
        driver: &mut dyn Driver,
        time_limit: Option<Duration>,
    ) -> Result<(Time, Duration), Error> {
        let shared = epochs.shared;
        let took = driver
            .drive(epochs.plan(), time_limit)
            .map_err(|note| stray_panic(&note))?;
        let settled = quietly(|| shared.engine().settle(&mut *shared.host(0)))
            .map_err(|note| stray_panic(&note))?;
        let end = settled
            .as_ref()
            .map_or_else(|failure| failure.time, |&now| now);
        epochs.pass_on(end);
        Ok((settled.map_err(|failure| epochs.fail(failure))?, took))
    }

    fn pause(&self, epochs: &mut EpochLoop<'_, '_, '_, M>, reached_end: bool) -> Next {
        let Some(watch) = &mut epochs.listeners.watch else {
            return Next::Continue;
        };
        let mut engine = epochs.shared.engine();
        let (time, events) = (engine.now(), engine.counts().events);
        watch(&Pause {
            view: engine.view(),
            time,
            events,
            reached_end,
            gathered: None,
        })
    }
}
