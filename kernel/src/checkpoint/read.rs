//! Reads back what [`write`](super::write) wrote, and refuses whatever the kernel could not run.

use super::{KINDS, NOT_ALIVE, Resumable};
use crate::base::{Cause, Delay, Event, Kind, Observed, Portable, ProcessId, Store, Tag, Time};
use crate::memory::{BlockCache, Node};
use crate::process::{Process, ProcessHeader, ProcessStorage, ProcessTable};

pub(crate) struct Reader<'a>(pub &'a mut dyn FnMut() -> Option<u64>);

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), Cause> {
    holds.then_some(()).ok_or(Cause::Checkpoint(otherwise))
}

impl Reader<'_> {
    pub fn value<T: Portable>(&mut self) -> Result<T, Cause> {
        T::decode(&mut self.0).ok_or(Cause::Checkpoint("a value is missing or out of range"))
    }

    /// Reads a count, which must be the one that the model declares.
    pub fn count(&mut self, declared: usize) -> Result<(), Cause> {
        let is_same = self.value::<u64>()? == declared as u64;
        require(
            is_same,
            "its processes are not those that the model declares",
        )
    }

    pub fn process<M: Resumable>(
        &mut self,
        Process { header, state }: &mut Process<M::State>,
        storage: &mut ProcessStorage<'_, M>,

        cache: &mut BlockCache,
    ) -> Result<(), Cause> {
        header.digest = self.value()?;
        header.life = match self.value()? {
            NOT_ALIVE => ProcessHeader::ENDED,
            generation => Self::number(generation)?,
        };
        (header.sent, header.sends) = self.value()?;
        (header.promise.not_before, header.promise.lookahead) = self.value()?;
        *state = self.value()?;
        self.words(storage)?;

        self.count(storage.lines().len())?;
        for line in storage.lines() {
            for _ in 0..self.value::<u64>()? {
                let node =
                    Node::new(self.value()?, cache).map_err(|_| Cause::Memory(Store::Lines))?;
                line.gap_at(usize::MAX).fill(node);
            }
        }
        self.count(storage.tallies().len())?;
        for tally in storage.tallies() {
            *tally = self.value()?;
        }
        Ok(())
    }

    /// The model's words, and the kernel's for timers, children and adjustable links.
    fn words<M: Resumable>(&mut self, storage: &mut ProcessStorage<'_, M>) -> Result<(), Cause> {
        let shape = storage.shape();
        let links = storage.routes().iter().filter_map(|route| route.adjustable);
        let words = storage.words();
        self.count(shape.own_words as usize)?;
        for word in &mut words[..shape.own_words as usize] {
            *word = self.value()?;
        }
        self.count(shape.timers as usize)?;
        for word in (0..shape.timers).map(|timer| shape.timer_word(timer) as usize) {
            if let Some((sent, index)) = self.value::<Option<(u64, u32)>>()? {
                (words[word], words[word + 1]) = (sent, u64::from(index) + 1);
            }
        }
        let children = shape.children.len();
        self.count(children)?;
        if children > 0 {
            let words = &mut words[shape.children_word() as usize..];
            let place = |reader: &mut Self| {
                let place: u64 = reader.value()?;
                require(place <= children as u64, "a free id is out of range").map(|()| place)
            };
            (words[0], words[1]) = (place(self)?, place(self)?);
            for word in &mut words[2..2 + children] {
                *word = u64::from(Self::number(self.value()?)?) | place(self)? << 16;
            }
        }
        self.count(links.clone().count())?;
        for link in links {
            let (not_before, lookahead, is_open): (Time, Delay, bool) = self.value()?;
            let link_words = [not_before.ticks(), lookahead.ticks(), is_open.into()];
            words[link.word as usize..][..3].copy_from_slice(&link_words);
        }
        Ok(())
    }

    /// A generation, or the number of a timer.
    fn number(word: u64) -> Result<u16, Cause> {
        let fits = word <= Tag::LAST_NUMBER.into();
        require(fits, "a generation is out of range").map(|()| word as u16)
    }

    pub fn event<M: Resumable>(
        &mut self,
        table: &ProcessTable<M>,
        now: Time,
    ) -> Result<Event<M::Message>, Cause> {
        let time = self.value()?;
        let (sender, sent, index): (ProcessId, Time, u32) = self.value()?;
        let (target, kind, number): (ProcessId, u8, u64) = self.value()?;
        let number = Self::number(number)?;
        let shape = table.shape(target);
        let kind = KINDS.get(usize::from(kind)).filter(|kind| match kind {
            Kind::Message => true,
            Kind::Timer => sender == target && u32::from(number) < shape.timers,
            Kind::Birth => shape.creator == Some(sender),
            Kind::Death => shape.children.contains(&sender.number()),
        });
        let is_possible = target.number() < table.processes()
            && (sender.number() < table.processes() || sender == ProcessId::OUTSIDE)
            && (now..Time::NEVER).contains(&time)
            && sent <= time;
        let Some(&kind) = kind.filter(|_| is_possible) else {
            return Err(Cause::Checkpoint("a pending event is impossible"));
        };
        Ok(Event {
            time,
            sent,
            sender,
            target,
            index,
            depth: 0,
            tag: Tag::new(kind, number),
            message: self.value()?,
        })
    }

    pub fn booked<T: Portable>(&mut self, processes: u32) -> Result<Observed<T>, Cause> {
        let (time, process): (Time, ProcessId) = self.value()?;
        require(
            process.number() < processes,
            "an observation has no process",
        )?;
        Ok(Observed {
            time,
            process,
            observation: self.value()?,
        })
    }
}
