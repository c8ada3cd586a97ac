//! What the engines of a model that is spread over several ranks must agree on between epochs.

use core::mem::MaybeUninit;

use super::Gateway;
use crate::base::{Cause, Failure, Time};
use crate::engine::{Engine, Setup};
use crate::execute::Host;
use crate::model::Model;
use crate::process::Part;

impl<'a, M: Model> Engine<'a, M, Gateway<M>> {
    /// As [`new`](Self::new), but keeps and starts only the processes of one rank. Every rank must
    /// then be given the same partitions, none of which may be spread over two, and its gateway
    /// must be [stepped](Self::step_gateway) along with its workers. The protocols `Sequential`,
    /// `Recovery` and `Ideal` cannot be used.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn for_part(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
        part: Part<'_>,
        host: &mut impl Host<M>,
    ) -> Result<Self, Failure> {
        let mut engine = Self::unstarted(model, storage, setup, Some(part))?;
        engine.start(host)?;
        Ok(engine)
    }

    /// This rank's failure and its precedence. Of all ranks', the least is that of the run.
    pub fn failure(&self) -> Option<([u64; 6], Failure)> {
        let (key, failure) = self.ending.lock().failure.clone()?;
        let precedence = [
            u64::from(!matches!(failure.cause, Cause::Memory(_))),
            key.moment.time.ticks(),
            key.moment.depth.into(),
            key.sender.number().into(),
            key.sent.ticks(),
            key.index.into(),
        ];
        Some((precedence, failure))
    }

    /// The time at which a handler has asked the run to stop; `NEVER` if none has.
    pub fn stop_time(&self) -> Time {
        self.ending.lock().until
    }

    /// Takes over another rank's [`stop_time`](Self::stop_time).
    pub fn stop_by(&mut self, time: Time) {
        let until = &mut self.ending.get_mut().until;
        *until = time.min(*until);
    }
}
