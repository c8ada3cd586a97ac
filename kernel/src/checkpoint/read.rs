//! Reads back what [`write`](super::write) wrote, and refuses whatever the kernel could not run.

use super::migration::Unchanged;
use super::{KINDS, Migration, NOT_ALIVE, OTHER_PROCESSES, Restoring, Resumable, Saved};
use crate::base::{Cause, Delay, Event, Kind, Observed, Portable, ProcessId, Store, Tag, Time};
use crate::memory::{BlockCache, Buffer, Full};
use crate::process::{Contents, Payloads, Process, ProcessHeader, ProcessStorage, ProcessTable};

pub(super) struct Reader<'a, 'b, M: Resumable> {
    pub saved: Saved<'b>,
    pub model: &'a M,
    /// `None` for the model's present version.
    pub migration: Option<&'a dyn Migration<M>>,
}

const SENSELESS: Cause = Cause::Checkpoint("a value is missing or out of range");

pub(super) fn require(holds: bool, otherwise: &'static str) -> Result<(), Cause> {
    holds.then_some(()).ok_or(Cause::Checkpoint(otherwise))
}

impl<'a, M: Resumable> Reader<'a, '_, M> {
    fn migration(&self) -> &'a dyn Migration<M> {
        self.migration.unwrap_or(&Unchanged)
    }

    pub fn value<T: Portable>(&mut self) -> Result<T, Cause> {
        self.saved.read().ok_or(SENSELESS)
    }

    /// Reads a count, which must be the one that the model declares.
    pub fn count(&mut self, declared: usize) -> Result<(), Cause> {
        let is_same = self.value::<u64>()? == declared as u64;
        is_same.then_some(()).ok_or(OTHER_PROCESSES)
    }

    /// Chooses the migration by the model's version. Returns where a handler has stopped the run.
    pub fn version_and_stop(&mut self) -> Result<Option<Time>, Cause> {
        let word: u64 = self.value()?;
        let version = u32::try_from(word >> 1).map_err(|_| SENSELESS)?;
        if version != self.model.version() {
            self.migration = self.model.migration(version);
            require(
                self.migration.is_some(),
                "it is from another version of the model, for which there is no migration",
            )?;
        }
        (word & 1 == 1).then(|| self.value()).transpose()
    }

    pub fn process(
        &mut self,
        Process { header, state }: &mut Process<M::State>,
        storage: &mut ProcessStorage<'_, M>,
        now: Time,
        words: &mut Buffer<u64>,
        cache: &mut BlockCache,
    ) -> Result<(), Cause> {
        header.digest = self.value()?;
        header.life = match self.value()? {
            NOT_ALIVE => ProcessHeader::ENDED,
            generation => Self::number(generation)?,
        };
        (header.sent, header.sends) = self.value()?;
        (header.promise.not_before, header.promise.lookahead) = self.value()?;
        let (model, migration, id) = (self.model, self.migration(), storage.id());
        *state = (migration.state(model, id, &mut self.saved)).ok_or(SENSELESS)?;

        self.own_words(storage, words)?;
        self.kernel_words(storage)?;

        let mut process = Restoring {
            storage: storage.reborrow(),
            cache,
            words,
            now,
            cause: None,
        };
        let restored = migration.storage(model, &mut self.saved, &mut process);
        process.cause.map_or(restored.ok_or(SENSELESS), Err)?;
        let restored = migration.tallies(model, id, &mut self.saved, storage.tallies());
        restored.ok_or(SENSELESS)
    }

    /// The model's words. Only a migration needs a copy of them, which takes room in the pool.
    fn own_words(
        &mut self,
        storage: &mut ProcessStorage<'_, M>,
        copy: &mut Buffer<u64>,
    ) -> Result<(), Cause> {
        if self.migration.is_some() {
            copy.clear();
            for _ in 0..self.value::<u32>()? {
                (copy.push(self.value()?)).map_err(|Full| Cause::Memory(Store::Processes))?;
            }
        } else {
            let count = storage.shape().own_words as usize;
            self.count(count)?;
            for word in &mut storage.words()[..count] {
                *word = self.value()?;
            }
        }
        Ok(())
    }

    /// The kernel's words, for timers, children and adjustable links.
    fn kernel_words(&mut self, storage: &mut ProcessStorage<'_, M>) -> Result<(), Cause> {
        let shape = storage.shape();
        let links = storage.routes().iter().filter_map(|route| route.adjustable);
        let words = storage.words();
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

    pub fn event(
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
            message: (self.migration().message(self.model, &mut self.saved)).ok_or(SENSELESS)?,
        })
    }

    /// The contents of the pending events' payloads, which take up the rest.
    pub fn payloads(&mut self, payloads: &Payloads) -> Result<(), Cause> {
        let mut has_empty = false;
        while let Some(items) = self.saved.0() {
            // A few bytes can stand for any number of zeros, and so of empty payloads.
            require(items > 0 || !has_empty, "a payload is there twice")?;
            has_empty |= items == 0;
            let contents = Contents::decode(payloads.pool(), items, &mut self.saved.0)?;
            // The events have their references already, and contents that none wants are dropped.
            payloads.release(payloads.insert(contents)?);
        }
        require(payloads.each(|_| {}), "a pending event lacks its payload")
    }

    pub fn booked(&mut self, processes: u32) -> Result<Observed<M::Observation>, Cause> {
        let (time, process): (Time, ProcessId) = self.value()?;
        require(
            process.number() < processes,
            "an observation has no process",
        )?;
        Ok(Observed {
            time,
            process,
            observation: (self.migration().observation(self.model, &mut self.saved))
                .ok_or(SENSELESS)?,
        })
    }
}
