//! What a handler may do. Every change made here is either saved with the state or journalled.

mod life;
mod line;
mod promise;
mod send;
mod timer;

use core::fmt;

pub(crate) use line::Items;
pub use line::Line;

use crate::protocol::optimistic::{Change, Observed};
use crate::timeline::{Baton, Lane};
use crate::world::{Belongings, Ledger};
use crate::{Address, Cause, Model, Note, ProcessId, Store, Time};

/// A handler's view of the simulation: the present event, and the means to cause others.
pub struct Context<'a, M: Model> {
    pub(crate) lane: Lane<'a, M>,
    pub(crate) own: Belongings<'a, M>,
    pub(crate) ledger: &'a mut Ledger,
    pub(crate) now: Time,
    /// The depth of a send without delay.
    pub(crate) next_depth: u32,
    /// Whether the event may be rolled back.
    pub(crate) speculative: bool,
    /// Whether the handler has asked to end the process.
    pub(crate) ending: bool,
    /// Where a send to a follower may go, if the timeline runs in key order.
    pub(crate) baton: Option<&'a mut Baton<M::Message>>,
}

impl<M: Model> Context<'_, M> {
    /// Runs rare work on a copy, so that the common path can keep this context in registers.
    #[inline(always)]
    pub(crate) fn aside<T>(&mut self, work: impl FnOnce(&mut Context<'_, M>) -> T) -> T {
        let mut copy = Context {
            lane: self.lane.reborrow(),
            own: self.own.reborrow(),
            ledger: self.ledger,
            baton: self.baton.as_deref_mut(),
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
        self.own.id()
    }

    /// The address of the running process's present life.
    #[inline]
    pub fn address(&self) -> Address {
        Address {
            process: self.id(),
            generation: if self.ledger.life == Ledger::ENDED {
                0
            } else {
                self.ledger.life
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
        self.ledger.last_sender
    }

    /// The run's seed.
    #[inline]
    pub fn seed(&self) -> u64 {
        self.lane.world.seed
    }

    /// Reports something to [`Model::fold`], once the event is committed.
    #[inline(always)]
    pub fn observe(&mut self, observation: M::Observation) {
        if self.speculative {
            self.observe_at(self.now, observation);
        } else {
            self.lane
                .desk
                .fold(self.lane.model, &mut self.own, self.now, observation);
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
        if !self.speculative {
            self.lane.book(&mut self.own, self.now, observed);
        } else if self.lane.timeline.history.observed.push(observed).is_err() {
            self.lane.desk.blame(Cause::Memory(Store::History));
        }
    }

    /// Reports `parts`, as [`observe_at`](Self::observe_at) does, or in their place `whole` for
    /// `last`, the time of the latest part. The kernel takes whichever is cheaper at the moment, so
    /// the two must add the same to the tallies.
    #[inline(always)]
    pub(crate) fn observe_either<const N: usize>(
        &mut self,
        whole: M::Observation,
        last: Time,
        parts: impl FnOnce() -> [(Time, M::Observation); N],
    ) {
        let desk = &mut *self.lane.desk;
        if !self.speculative && last < desk.fold_before && desk.outputs.is_none() {
            desk.latest = desk.latest.max(last);
            self.lane
                .model
                .fold(self.own.id(), self.own.tallies(), last, whole);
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
    pub fn word(&self, index: u32) -> u64 {
        assert!(
            index < self.own.shape().own_words,
            "word {index} was not declared"
        );
        self.own.word(index)
    }

    /// Changes a [word](Self::word).
    ///
    /// # Panics
    /// If there is no such word.
    #[inline]
    pub fn set_word(&mut self, index: u32, value: u64) {
        assert!(
            index < self.own.shape().own_words,
            "word {index} was not declared"
        );
        self.store(index, value);
    }

    /// Changes one of the model's words or of the kernel's.
    #[inline]
    fn store(&mut self, index: u32, value: u64) {
        if !self.speculative || self.journal(Change::Word(index, self.own.word(index))) {
            self.own.words()[index as usize] = value;
        }
    }

    /// Notes how to undo a change that is about to be made. If that fails, it must not be made.
    fn journal(&mut self, change: Change<M::Message>) -> bool {
        let noted = self.lane.timeline.history.changes.push(change).is_ok();
        if !noted {
            self.lane.desk.blame(Cause::Memory(Store::History));
        }
        noted
    }

    /// Ends the run after the model's [stop delay](Model::stop_delay).
    pub fn stop(&mut self) {
        match self.lane.world.stop_delay {
            Some(delay) => self.lane.desk.stop_at(self.now.after(delay)),
            None => self.lane.desk.blame(Cause::Declaration(
                "it stops the run, but the model declares no stop delay",
            )),
        }
    }

    /// Fails the run with this message, unless the event is later rolled back. The handler should
    /// return at once.
    #[cold]
    pub fn fail(&mut self, message: fmt::Arguments<'_>) {
        self.lane.desk.blame(Cause::Model(Note::new(message)));
    }
}
