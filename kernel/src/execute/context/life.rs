//! Processes that are created and ended during a run.
//!
//! A creator alone hands out its ids, and takes one back only when the notice of an end reaches it
//! as an event. So ids do not depend on placement.

use crate::base::{Address, Cause, Delay, Event, Kind, ProcessId, Tag, scramble};
use crate::execute::Context;
use crate::model::Model;
use crate::process::ProcessHeader;

impl<M: Model> Context<'_, M> {
    /// Creates a process with one of this one's [ids](crate::Needs::children). After `delay` it
    /// gets a fresh state and handles `first`. If no id is free, the run fails.
    pub fn create(&mut self, delay: Delay, first: M::Message) -> Option<Address> {
        let shape = self.storage.shape();
        let words = shape.children_word();
        let offset = if shape.children.is_empty() {
            None
        } else if let Some(free) = self.storage.word(words + 1).checked_sub(1) {
            self.store(words + 1, self.storage.word(words + 2 + free as u32) >> 16);
            Some(free as u32)
        } else {
            let used = self.storage.word(words);
            self.store(words, used + 1);
            (used < shape.children.len() as u64).then_some(used as u32)
        };
        let Some(offset) = offset else {
            self.executor.scratch.fail(Cause::NoFreeId);
            return None;
        };
        let generation = self.storage.word(words + 2 + offset) as u16 % Tag::LAST_NUMBER + 1;
        self.store(words + 2 + offset, generation.into());
        let process = ProcessId::new(shape.children.start + offset);
        let tag = Tag::new(Kind::Birth, generation);
        self.post(process, self.now.after(delay), tag, first)?;
        Some(Address {
            process,
            generation,
        })
    }

    /// Ends this process when the handler returns. Its timers, lines and storage are cleared, and
    /// messages to it are dropped. Its creator gets the id back as soon as the link between them allows.
    pub fn end(&mut self) {
        self.ending = true;
    }

    /// Carries out [`end`](Self::end). Every event has a payload, so the notice repeats `message`.
    #[cold]
    pub(crate) fn finish_life(&mut self, message: Option<M::Message>) {
        let shape = self.storage.shape();
        (0..shape.timers).for_each(|timer| self.cancel_timer(timer));
        for line in 0..shape.lines.len() as u32 {
            while self.line(line).pop_back().is_some() {}
        }
        if !shape.stored.is_empty() {
            self.storage().clear(self);
        }
        if let (Some(creator), Some(message)) = (shape.creator, message) {
            let tag = Tag::new(Kind::Death, 0);
            self.post(creator, self.earliest_arrival(creator), tag, message);
        }
        self.header.life = ProcessHeader::ENDED;
    }

    /// Does the kernel's part of an event that is no plain message to the present life. Returns
    /// whether the handler is to see it.
    pub(crate) fn admit(&mut self, event: &Event<M::Message>, state: &mut M::State) -> bool {
        let alive = self.header.life != ProcessHeader::ENDED;
        let number = event.tag.number();
        match event.tag.kind() {
            Kind::Message => alive && (number == 0 || number == self.header.life),
            Kind::Timer => self.go_off(event),
            Kind::Birth => {
                self.header.life = number;
                (0..self.storage.shape().own_words).for_each(|word| self.store(word, 0));
                // Each life draws from other streams, though the generation's number wraps.
                let seed = self.seed() ^ scramble(scramble(event.time.ticks()) ^ u64::from(number));
                *state = self.executor.model.state(self.id(), seed);
                true
            }
            Kind::Death => {
                let shape = self.storage.shape();
                let first_free = shape.children_word() + 1;
                let offset = event.sender.number() - shape.children.start;
                let word = first_free + 1 + offset;
                self.store(
                    word,
                    self.storage.word(word) | self.storage.word(first_free) << 16,
                );
                self.store(first_free, u64::from(offset) + 1);
                false
            }
        }
    }
}
