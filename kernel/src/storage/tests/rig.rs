//! One process's storage and a journal, each with a pool of its own.

use core::marker::PhantomData;
use std::boxed::Box;
use std::vec::Vec;

use crate::base::{Cause, ProcessId};
use crate::engine::{Core, Setup};
use crate::execute::Context;
use crate::memory::{BlockCache, Pool, test_pool};
use crate::model::{Model, Needs};
use crate::process::{Journal, ProcessStorage};
use crate::storage::{Directory, ErasedChange, Recorder, Stored};

pub const AMPLE: usize = 1 << 20;

pub struct Owner<S>(PhantomData<fn() -> S>);

impl<S: Stored> Model for Owner<S> {
    type State = ();
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        1
    }

    fn state(&self, _: ProcessId, _: u64) {}

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.storage::<S>(1)
    }

    fn start(&self, _: &mut (), _: &mut Context<Self>) {}

    fn handle(&self, _: &mut (), _: (), _: &mut Context<Self>) {}
}

pub struct Rig<'a, S: Stored> {
    storage: ProcessStorage<'a, Owner<S>>,
    journal: Journal<Owner<S>>,
    cache: BlockCache,
    pool: Pool,
    /// How many changes have found no room, in the pool or in the journal.
    pub refusals: u32,
}

/// Stands in for a handler's context.
pub struct Event<'a, S: Stored> {
    journal: Option<&'a mut Journal<Owner<S>>>,
    owner: Directory<'a>,
    refusals: &'a mut u32,
}

impl<S: Stored> Rig<'_, S> {
    pub fn with<T>(work: impl FnOnce(&mut Rig<'_, S>) -> T) -> T {
        Self::with_room(AMPLE, AMPLE, work)
    }

    /// The containers' pool has `pool` bytes, and the journal's has `journal` with its overhead.
    pub fn with_room<T>(pool: usize, journal: usize, work: impl FnOnce(&mut Rig<'_, S>) -> T) -> T {
        let (model, setup) = (Owner(PhantomData), Setup::new(0));
        let mut arena = Box::new_uninit_slice(2 * pool + 4096);
        let built = Core::new(&model, &mut arena, &setup, None, false, |_| Ok(((), pool)));
        let (mut core, ()) = built.unwrap();
        let (lease, pool) = (test_pool(journal), core.pool().clone());
        let mut processes = core.table.all();
        work(&mut Rig {
            storage: processes.open(ProcessId::new(0)).1,
            journal: Journal::new(&lease.pool),
            cache: BlockCache::new::<u8, u8>(&lease.pool, 64, 0),
            pool,
            refusals: 0,
        })
    }

    pub fn event<T>(
        &mut self,
        is_speculative: bool,
        handler: impl FnOnce(&S, &mut Event<'_, S>) -> T,
    ) -> T {
        self.journal.begin_event();
        let owner = self.storage.directory();
        let mut event = Event {
            journal: is_speculative.then_some(&mut self.journal),
            owner,
            refusals: &mut self.refusals,
        };
        handler(owner.open().one(), &mut event)
    }

    pub fn look<T>(&self, at: impl FnOnce(&S) -> T) -> T {
        at(self.storage.directory().open().one())
    }

    /// The bytes of the pool that are taken.
    pub fn room(&self) -> usize {
        self.pool.in_use()
    }

    pub fn items(&self) -> usize {
        self.storage.directory().open().items()
    }

    /// Empties the storage speculatively, as the end of a process does.
    pub fn clear(&mut self) {
        self.journal.begin_event();
        let owner = self.storage.directory();
        owner.open().clear(&mut Event {
            journal: Some(&mut self.journal),
            owner,
            refusals: &mut self.refusals,
        });
    }

    /// The number of the journal's next change.
    pub fn mark(&self) -> u32 {
        self.journal.changes.end()
    }

    pub fn undo(&mut self, start: u32, end: u32) {
        (self.journal).undo(start, end, &mut self.storage, &mut self.cache);
    }

    pub fn commit(&mut self, end: u32) {
        self.journal.commit(end, &mut self.cache);
    }

    pub fn save(&self) -> Vec<u64> {
        let mut words = Vec::new();
        (self.storage.directory().open()).save(&mut |word| words.push(word));
        words
    }

    /// Returns how many words are left.
    pub fn load(&mut self, words: &[u64]) -> Result<usize, Cause> {
        let mut words = words.iter().copied();
        (self.storage.directory().open()).load(&mut || words.next())?;
        Ok(words.len())
    }
}

impl<S: Stored> Recorder for Event<'_, S> {
    fn is_speculative(&mut self) -> bool {
        self.journal.is_some()
    }

    fn make_room(&mut self, bytes: usize) -> bool {
        let has_room = self.journal.as_mut().unwrap().make_room_for(bytes).is_ok();
        *self.refusals += u32::from(!has_room);
        has_room
    }

    fn record(&mut self, change: ErasedChange<'_>) -> u32 {
        self.journal.as_mut().unwrap().record(change, self.owner)
    }

    fn has_recorded(&mut self, number: u32, address: usize) -> bool {
        self.journal.as_ref().unwrap().has_recorded(number, address)
    }

    fn refuse(&mut self) {
        *self.refusals += 1;
    }
}
