//! How a run in one process does what ranks would have to do together.

use std::time::Duration;

use causeway_kernel::{Model, Time};

use super::conductor::{Conductor, Ranks};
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

    fn run_stretch(
        &self,
        conductor: &mut Conductor<'_, '_, '_, M>,
        driver: &mut dyn Driver,
        patience: Option<Duration>,
    ) -> Result<(Time, Duration), Error> {
        let stage = conductor.stage;
        let took = driver
            .drive(conductor.plan(), patience)
            .map_err(|note| stray_panic(&note))?;
        let settled = quietly(|| stage.engine().settle(&mut *stage.host(0)))
            .map_err(|note| stray_panic(&note))?;
        let end = settled
            .as_ref()
            .map_or_else(|failure| failure.time, |&now| now);
        conductor.pass_on(end);
        Ok((settled.map_err(|failure| conductor.fail(failure))?, took))
    }

    fn pause(&self, conductor: &mut Conductor<'_, '_, '_, M>, reached_end: bool) -> Next {
        let Some(watch) = &mut conductor.listeners.watch else {
            return Next::Continue;
        };
        let mut engine = conductor.stage.engine();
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
