//! What a handler may do. Every change made here is either saved with the state or journalled.

mod batch;
mod life;
mod line;
mod log;
mod payload;
mod promise;
mod send;
mod sender;
mod storage;
mod timer;

use core::fmt;

pub use batch::{Batch, Forward};
pub use line::Line;
pub use log::LogLine;
pub use payload::Unpack;
pub(crate) use payload::Usable;

use super::{Executor, Outlet};
use crate::base::{Address, Cause, Note, Observed, ProcessId, Store, Time};
use crate::model::Model;
use crate::process::{ProcessHeader, ProcessStorage};

/// A handler's view of the simulation: the present event, and the means to cause others.
pub struct Context<'a, M: Model> {
    pub(crate) executor: Executor<'a, M, ()>,
    pub(crate) storage: ProcessStorage<'a, M>,
    pub(crate) header: &'a mut ProcessHeader,
    pub(crate) now: Time,
    /// The depth of a send without delay.
    pub(crate) next_depth: u32,

    /// Whether the handler has asked to end the process.
    pub(crate) ending: bool,
    pub(crate) outlet: Outlet<'a, M>,
}

impl<M: Model> Context<'_, M> {
    /// Lends `work` a copy of the context, and changes no result.
    ///
    /// A handler is compiled into the event loop, where the context lives in registers. Passing it
    /// to a function that is not inlined puts it in memory for every event. Wrap such a call in
    /// this, and only the events that make the call pay.
    #[inline(always)]
    pub fn aside<T>(&mut self, work: impl FnOnce(&mut Context<'_, M>) -> T) -> T {
        let mut copy = Context {
            executor: self.executor.lend(),
            storage: self.storage.reborrow(),
            header: self.header,
            outlet: self.outlet.reborrow(),
            // Without this the compiler would pass the original, and keep that in memory.
            ending: core::hint::black_box(self.ending),
            ..*self
        };
        let result = work(&mut copy);
        self.ending = copy.ending;
        result
    }

    /// The process that is running.
    #[inline]
    pub fn id(&self) -> ProcessId {
        self.storage.id()
    }

    /// The address of the running process's present life.
    #[inline]
    pub fn address(&self) -> Address {
        Address {
            process: self.id(),
            generation: if self.header.life == ProcessHeader::ENDED {
                0
            } else {
                self.header.life
            },
        }
    }

    /// The time of the event.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// The sender of the event; the process itself at its start.
    #[inline]
    pub fn sender(&self) -> ProcessId {
        self.header.last_sender
    }

    /// The run's seed.
    #[inline]
    pub fn seed(&self) -> u64 {
        self.executor.table.seed
    }

    /// Reports something to [`Model::fold`], once the event is committed.
    #[inline(always)]
    pub fn observe(&mut self, observation: M::Observation) {
        if self.outlet.log().is_some() {
            self.observe_at(self.now, observation);
        } else {
            let Executor { scratch, model, .. } = &mut self.executor;
            scratch.fold(model, &mut self.storage, self.now, observation);
        }
    }

    /// Reports something that is booked for `time`, and counts only if the run passes that time.
    ///
    /// It may be folded before the time has come, so the order of such folds must not matter:
    /// sum integers, not floating-point numbers.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn observe_at(&mut self, time: Time, observation: M::Observation) {
        let observed = Observed {
            time,
            process: self.id(),
            observation,
        };
        let Some(log) = self.outlet.log() else {
            return self.executor.book(&mut self.storage, self.now, observed);
        };
        if log.observed.push(observed).is_err() {
            self.executor.scratch.run_out_of(Store::History);
        }
    }

    /// Reports `parts`, as [`observe_at`](Self::observe_at) does, or in their place `whole` for
    /// `last`, the time of the latest part. The kernel takes whichever is cheaper at the moment, so
    /// the two must add the same to the tallies. A listener is always shown the parts.
    ///
    /// A server that books a whole visit on arrival can so fold it once, and not three times.
    #[inline(always)]
    pub fn observe_either<const N: usize>(
        &mut self,
        whole: M::Observation,
        last: Time,
        parts: impl FnOnce() -> [(Time, M::Observation); N],
    ) {
        let scratch = &mut *self.executor.scratch;
        if self.outlet.log().is_none() && last < scratch.fold_before && scratch.outputs.is_none() {
            scratch.latest = scratch.latest.max(last);
            scratch.fold_unheard(self.executor.model, &mut self.storage, last, whole);
        } else {
            let parts = parts();
            self.aside(|cx| cx.observe_all(&parts));
        }
    }

    #[inline(never)]
    fn observe_all(&mut self, parts: &[(Time, M::Observation)]) {
        for &(time, observation) in parts {
            self.observe_at(time, observation);
        }
    }

    /// One of the words that [`Needs::words`](crate::Needs::words) declares.
    ///
    /// # Panics
    /// If there is no such word.
    #[inline]
    #[track_caller]
    pub fn word(&self, index: u32) -> u64 {
        require_declared("word", index, self.storage.shape().own_words);
        self.storage.word(index)
    }

    /// Changes a [word](Self::word).
    ///
    /// # Panics
    /// If there is no such word.
    #[inline]
    #[track_caller]
    pub fn set_word(&mut self, index: u32, value: u64) {
        require_declared("word", index, self.storage.shape().own_words);
        self.store(index, value);
    }

    /// Changes one of the model's words or of the kernel's.
    #[inline(always)]
    fn store(&mut self, index: u32, value: u64) {
        self.store_all(index, [value]);
    }

    /// Changes a few words in a row.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn store_all<const N: usize>(&mut self, first: u32, values: [u64; N]) {
        let words = self.storage.words_at(first);
        if let Some(log) = self.outlet.log()
            && log.journal.record_words(first, words).is_err()
        {
            return self.executor.scratch.run_out_of(Store::History);
        }
        *words = values;
    }

    /// Ends the run after the model's [stop delay](Model::stop_delay).
    pub fn stop(&mut self) {
        match self.executor.table.stop_delay {
            Some(delay) => self.executor.scratch.stop_at(self.now.after(delay)),
            None => self.executor.scratch.fail(Cause::Declaration(
                "it stops the run, but the model declares no stop delay",
            )),
        }
    }

    /// Whether the event has failed, by [`fail`](Self::fail), a wrong send or a lack of room. Nothing
    /// that it does will count, so a long loop may stop.
    #[inline]
    pub fn has_failed(&self) -> bool {
        self.executor.scratch.cause.is_some()
    }

    /// Fails the run with this message, unless the event is later rolled back. The handler should
    /// return at once.
    #[cold]
    pub fn fail(&mut self, message: fmt::Arguments<'_>) {
        self.executor.scratch.fail(Cause::Model(Note::new(message)));
    }
}

/// Panics at the handler's line unless the process has declared this word, line or timer.
#[inline(always)]
#[track_caller]
fn require_declared(kind: &str, index: u32, declared: u32) {
    #[cold]
    #[track_caller]
    fn refuse(kind: &str, index: u32) -> ! {
        panic!(
            "{kind} {index} was not declared; ask for it with `Needs::{kind}s` in `Model::needs`"
        )
    }
    if index >= declared {
        refuse(kind, index);
    }
}
