//! Processes that are created and ended during a run.
//!
//! A creator alone hands out its ids, and takes one back only when the notice of an end reaches it
//! as an event. So ids do not depend on placement.

use super::Context;
use crate::event::{Event, Kind, Tag};
use crate::stream::scramble;
use crate::world::Ledger;
use crate::{Address, Cause, Delay, Model, ProcessId};

impl<M: Model> Context<'_, M> {
    /// Creates a process with one of this one's [ids](crate::Needs::children). After `delay` it
    /// gets a fresh state and handles `first`. If no id is free, the run fails.
    pub fn create(&mut self, delay: Delay, first: M::Message) -> Option<Address> {
        let shape = self.own.shape();
        let words = shape.children_word();
        let offset = if shape.children.is_empty() {
            None
        } else if let Some(free) = self.own.word(words + 1).checked_sub(1) {
            self.store(words + 1, self.own.word(words + 2 + free as u32) >> 16);
            Some(free as u32)
        } else {
            let used = self.own.word(words);
            self.store(words, used + 1);
            (used < shape.children.len() as u64).then_some(used as u32)
        };
        let Some(offset) = offset else {
            self.lane.desk.blame(Cause::NoFreeId);
            return None;
        };
        let generation = self.own.word(words + 2 + offset) as u16 % Tag::LAST_NUMBER + 1;
        self.store(words + 2 + offset, generation.into());
        let process = ProcessId::new(shape.children.start + offset);
        self.post(
            process,
            self.now.after(delay),
            Tag::new(Kind::Birth, generation),
            first,
        )?;
        Some(Address {
            process,
            generation,
        })
    }

    /// Ends this process when the handler returns. Its timers and lines are cleared, and messages
    /// to it are dropped. Its creator gets the id back as soon as the link between them allows.
    pub fn end(&mut self) {
        self.ending = true;
    }

    /// Carries out [`end`](Self::end). Every event has a payload, so the notice repeats `message`.
    #[cold]
    pub(crate) fn finish_life(&mut self, message: Option<M::Message>) {
        let shape = self.own.shape();
        (0..shape.timers).for_each(|timer| self.cancel_timer(timer));
        for line in 0..shape.lines.len() as u32 {
            while self.line(line).pop_back().is_some() {}
        }
        if let (Some(creator), Some(message)) = (shape.creator, message) {
            self.post(
                creator,
                self.earliest_arrival(creator),
                Tag::new(Kind::Death, 0),
                message,
            );
        }
        self.ledger.life = Ledger::ENDED;
    }

    /// Does the kernel's part of an event that is no plain message to the present life. Returns
    /// whether the handler is to see it.
    pub(crate) fn admit(&mut self, event: &Event<M::Message>, state: &mut M::State) -> bool {
        let alive = self.ledger.life != Ledger::ENDED;
        let number = event.tag.number();
        match event.tag.kind() {
            Kind::Message => alive && (number == 0 || number == self.ledger.life),
            Kind::Timer if self.own.has_cancelled(event) => {
                self.lane.timeline.garbage = self.lane.timeline.garbage.saturating_sub(1);
                false
            }
            Kind::Timer => {
                self.clear_timer(number.into());
                alive
            }
            Kind::Birth => {
                self.ledger.life = number;
                (0..self.own.shape().own_words).for_each(|word| self.store(word, 0));
                // Each life draws from other streams, though the generation's number wraps.
                let seed = self.seed() ^ scramble(scramble(event.time.ticks()) ^ u64::from(number));
                *state = self.lane.model.state(self.id(), seed);
                true
            }
            Kind::Death => {
                let shape = self.own.shape();
                let first_free = shape.children_word() + 1;
                let offset = event.sender.number() - shape.children.start;
                let word = first_free + 1 + offset;
                self.store(word, self.own.word(word) | self.own.word(first_free) << 16);
                self.store(first_free, u64::from(offset) + 1);
                false
            }
        }
    }
}
