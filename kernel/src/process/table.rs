//! Every process's state and storage, and who may touch them.
//!
//! Invariant: a process is reached only through [`Processes`], and no two of those that are alive
//! hold the same process. One comes from a timeline's [`Ownership`], or from an exclusive borrow of
//! the whole table.

#![allow(unsafe_code)]

use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::ops::Range;

use super::residence::Residence;
use super::{Payloads, Process, Route, Shape, span};
use crate::base::{Delay, Event, Kind, Portable, ProcessId};
use crate::memory::{Buffer, Full, List, Pool, Table, prefetch};
use crate::model::{Model, Site};
use crate::storage::{Area, Directory};
use crate::sync::{AtomicBool, Ordering};

/// Neighbours may run on different cores, so each has cache lines of its own.
#[repr(align(64))]
pub(super) struct Cell<S>(pub UnsafeCell<Process<S>>);

pub(crate) struct ProcessTable<M: Model> {
    /// The processes that live on this rank, in the order of their ids.
    pub(super) cells: Table<Cell<M::State>>,
    pub(super) residence: Residence,
    /// Empty if all processes have the shape `common`.
    pub(super) shapes: Table<Shape>,
    pub(super) common: Shape,
    pub(super) routes: Table<Route>,
    pub(super) words: Table<UnsafeCell<u64>>,
    pub(super) lines: Table<UnsafeCell<List<M::Message>>>,
    pub(super) tallies: Table<UnsafeCell<M::Tally>>,
    pub(super) area: Area,
    pub(super) payloads: Option<Payloads>,
    /// Each process's timeline, and how often they have been assigned.
    pub(super) owners: Table<u32>,
    pub(super) assignments: u64,
    /// The lookahead, if every process declares the same link to all and no other.
    pub uniform: Option<Delay>,
    /// Whether lookahead may be greater than was declared.
    pub(super) has_promises: AtomicBool,
    pub seed: u64,
    pub depth_limit: u16,
    pub stop_delay: Option<Delay>,
}

// SAFETY: the cells are reached only as the module's invariant allows.
unsafe impl<M: Model> Sync for ProcessTable<M> {}

impl<M: Model> ProcessTable<M> {
    #[inline]
    pub fn processes(&self) -> u32 {
        self.owners.len() as u32
    }

    /// Each process's timeline.
    #[inline]
    pub fn owners(&self) -> &[u32] {
        &self.owners
    }

    pub fn residence(&self) -> &Residence {
        &self.residence
    }

    #[inline]
    fn cell(&self, id: ProcessId) -> &Cell<M::State> {
        let cell = self.cells.get(self.residence.place(id));
        cell.expect("there is no such process here")
    }

    #[inline]
    pub fn shape(&self, process: ProcessId) -> &Shape {
        self.shapes.get(process.index()).unwrap_or(&self.common)
    }

    #[inline]
    pub fn routes(&self, shape: &Shape) -> &[Route] {
        &self.routes[span(&shape.routes)]
    }

    pub fn has_timers(&self) -> bool {
        self.shapes.iter().any(|shape| shape.timers > 0)
    }

    pub fn has_promises(&self) -> bool {
        self.has_promises.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn note_promise(&self) {
        if !self.has_promises() {
            self.has_promises.store(true, Ordering::Relaxed);
        }
    }

    /// Divides the processes among timelines, and returns the ownership of each timeline. Those of
    /// an earlier call are void from now on.
    pub fn assign(
        &mut self,
        pool: &Pool,
        timelines: u32,
        owner_of: impl Fn(u32) -> u32,
    ) -> Result<Buffer<Ownership>, Full> {
        self.assignments += 1;
        let (table, assignment) = (self.owners.as_ptr().addr(), self.assignments);
        let mut all = Buffer::build(pool, timelines as usize, |timeline| {
            let (timeline, run) = (timeline as u32, 0..0);
            Ok(Ownership {
                table,
                assignment,
                timeline,
                run,
            })
        })?;
        for (id, owner) in (0..).zip(self.owners.iter_mut()) {
            *owner = owner_of(id);
            let run = &mut all[*owner as usize].run;
            if run.start == run.end {
                *run = id..id;
            }
            run.end += u32::from(run.end == id && self.residence.holds(ProcessId::new(id)));
        }
        Ok(all)
    }

    /// The processes of one timeline.
    ///
    /// # Panics
    /// If the ownership is not from this table's latest assignment.
    #[inline]
    pub fn owned<'a>(&'a self, ownership: &'a mut Ownership) -> Processes<'a, M> {
        let Ownership {
            table,
            assignment,
            timeline,
            ref run,
        } = *ownership;
        assert!((table, assignment) == (self.owners.as_ptr().addr(), self.assignments));
        let place = self.residence.place(ProcessId::new(run.start));
        let rest = self.cells.get(place..).unwrap_or_default();
        Processes {
            table: self,
            run: &rest[..run.len()],
            first: run.start,
            timeline: Some(timeline),
        }
    }

    /// All the processes of this rank.
    #[inline]
    pub fn all(&mut self) -> Processes<'_, M> {
        let is_partial = self.residence.is_partial();
        Processes {
            table: self,
            run: if is_partial { &[] } else { &self.cells },
            first: 0,
            timeline: None,
        }
    }

    /// Makes the containers of typed storage and the table of payloads, which could not be done
    /// before there was a pool.
    pub fn fill_storage(&mut self, pool: &Pool, is_roomy: bool) -> Result<(), Full> {
        self.area.fill(pool);
        if M::Message::HAS_PAYLOADS {
            self.payloads = Some(Payloads::new(pool, is_roomy)?);
        }
        Ok(())
    }

    /// The compiler knows that there are none if no message can hold one.
    #[inline(always)]
    pub fn payloads(&self) -> Option<&Payloads> {
        self.payloads.as_ref().filter(|_| M::Message::HAS_PAYLOADS)
    }

    /// Follows an event that is committed, dropped or annihilated.
    #[inline(always)]
    pub fn release_payloads(&self, event: &Event<M::Message>) {
        event.message.each_payload(&mut |id| {
            // An injected message has no references.
            if let Some(payloads) = self
                .payloads()
                .filter(|_| event.sender != ProcessId::OUTSIDE)
            {
                payloads.release(id);
            }
        });
    }

    /// Drops them. No process may run afterwards.
    pub fn release_storage(&mut self) {
        self.area.release();
        // A payload that is left keeps its room, and so shows as a leak.
        self.payloads.take_if(|payloads| payloads.is_empty());
    }

    pub fn read_only(&mut self) -> ReadOnly<'_, M> {
        ReadOnly(self, PhantomData)
    }
}

/// The right to open the processes of one timeline. It cannot be copied.
pub(crate) struct Ownership {
    /// Which table made it, and in which of its assignments.
    table: usize,
    assignment: u64,
    timeline: u32,
    /// The first of the timeline's ids that follow each other, which usually are all of them.
    run: Range<u32>,
}

/// Sole access to the processes of one timeline, or for `None` to all.
pub(crate) struct Processes<'a, M: Model> {
    table: &'a ProcessTable<M>,
    /// Those from the id `first` on that need no look at their owner.
    run: &'a [Cell<M::State>],
    first: u32,
    timeline: Option<u32>,
}

impl<'a, M: Model> Processes<'a, M> {
    #[inline(always)]
    pub fn table(&self) -> &'a ProcessTable<M> {
        self.table
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> Processes<'_, M> {
        Processes { ..*self }
    }

    /// # Panics
    /// If the process is not one of these.
    #[inline(always)]
    pub fn open(&mut self, id: ProcessId) -> (&mut Process<M::State>, ProcessStorage<'_, M>) {
        let (table, timeline) = (self.table, self.timeline);
        let cell = match self.run.get(id.number().wrapping_sub(self.first) as usize) {
            Some(cell) => cell,
            None => Self::outside_run(table, timeline, id),
        };
        let shape = table.shape(id);
        // SAFETY: the process is one of these, which are borrowed exclusively.
        (
            unsafe { &mut *cell.0.get() },
            ProcessStorage { table, id, shape },
        )
    }

    #[cold]
    #[inline]
    fn outside_run(table: &ProcessTable<M>, owner: Option<u32>, id: ProcessId) -> &Cell<M::State> {
        let is_owned = owner.is_none_or(|owner| table.owners[id.index()] == owner);
        assert!(is_owned, "the process is on another timeline");
        table.cell(id)
    }

    /// Whether the event is a timer that its process has cancelled or superseded.
    pub fn is_cancelled(&mut self, event: &Event<M::Message>) -> bool {
        event.tag.kind() == Kind::Timer && self.open(event.target).1.has_cancelled(event)
    }

    /// The same for an event that the caller then drops.
    #[inline]
    pub fn drops(&mut self, event: &Event<M::Message>) -> bool {
        let is_cancelled = self.is_cancelled(event);
        if is_cancelled {
            self.table.release_payloads(event);
        }
        is_cancelled
    }

    /// Starts to load a process into the processor's cache.
    #[inline]
    pub fn prefetch(&self, id: ProcessId) {
        let place = self.table.residence.place(id);
        prefetch(self.table.cells.as_ptr().wrapping_add(place));
    }
}

/// # Safety
/// Nobody else may use these cells while the result lives.
#[inline]
unsafe fn contents<'a, T>(cells: &[UnsafeCell<T>]) -> &'a mut [T] {
    // SAFETY: a cell has the layout of its content; the rest is the caller's promise.
    unsafe { core::slice::from_raw_parts_mut(UnsafeCell::raw_get(cells.as_ptr()), cells.len()) }
}

/// Sole access to one process's words, lines, typed storage and tallies.
pub(crate) struct ProcessStorage<'a, M: Model> {
    table: &'a ProcessTable<M>,
    id: ProcessId,
    shape: &'a Shape,
}

impl<'a, M: Model> ProcessStorage<'a, M> {
    #[inline]
    pub fn reborrow(&mut self) -> ProcessStorage<'_, M> {
        ProcessStorage { ..*self }
    }

    #[inline]
    pub fn id(&self) -> ProcessId {
        self.id
    }

    #[inline]
    pub fn shape(&self) -> &'a Shape {
        self.shape
    }

    pub fn table(&self) -> &'a ProcessTable<M> {
        self.table
    }

    #[inline]
    pub fn routes(&self) -> &'a [Route] {
        self.table.routes(self.shape)
    }

    /// The model's words, and after them the kernel's.
    #[inline]
    pub fn words(&mut self) -> &mut [u64] {
        // SAFETY: the range belongs to this process alone, which is borrowed exclusively, and the
        // table was made long enough for every shape's range.
        unsafe { contents(self.table.words.get_unchecked(span(&self.shape.words))) }
    }

    /// A few words in a row.
    #[inline(always)]
    pub fn words_at<const N: usize>(&mut self, first: u32) -> &mut [u64; N] {
        let words = self.words().get_mut(first as usize..first as usize + N);
        words
            .and_then(|words| words.try_into().ok())
            .expect("the process has these words")
    }

    #[inline]
    pub fn word(&self, index: u32) -> u64 {
        // SAFETY: as in `words`, which cannot be borrowed now.
        unsafe { *self.table.words.get_unchecked(span(&self.shape.words))[index as usize].get() }
    }

    #[inline]
    pub fn lines(&mut self) -> &mut [List<M::Message>] {
        // SAFETY: as in `words`.
        unsafe { contents(&self.table.lines[span(&self.shape().lines)]) }
    }

    #[inline]
    pub fn line(&self, index: u32) -> &List<M::Message> {
        // SAFETY: as in `word`.
        unsafe { &*self.table.lines[span(&self.shape().lines)][index as usize].get() }
    }

    #[inline(always)]
    pub fn directory(&self) -> Directory<'a> {
        // SAFETY: the range belongs to this process alone, and a handler or a migration opens it
        // only through an exclusive borrow of its context.
        unsafe { self.table.area.directory(span(&self.shape.stored)) }
    }

    #[inline]
    pub fn line_mut(&mut self, index: u32) -> &mut List<M::Message> {
        &mut self.lines()[index as usize]
    }

    #[inline]
    pub fn tallies(&mut self) -> &mut [M::Tally] {
        // SAFETY: as in `words`.
        unsafe { contents(self.table.tallies.get_unchecked(span(&self.shape.tallies))) }
    }
}

/// Read access to every process while nothing runs.
///
/// It lends out states and tallies, so threads may share it only if they may share those.
pub(crate) struct ReadOnly<'a, M: Model>(
    &'a mut ProcessTable<M>,
    PhantomData<&'a mut (M::State, M::Tally)>,
);

impl<M: Model> ReadOnly<'_, M> {
    pub fn table(&self) -> &ProcessTable<M> {
        self.0
    }

    pub fn process(&self, id: ProcessId) -> &Process<M::State> {
        // SAFETY: the table is borrowed exclusively, and this view only reads.
        unsafe { &*self.0.cell(id).0.get() }
    }

    pub fn tallies(&self, id: ProcessId) -> &[M::Tally] {
        let cells = &self.0.tallies[span(&self.0.shape(id).tallies)];
        // SAFETY: as in `process`; a cell has the layout of its content.
        unsafe { core::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    /// Shows where each of a process's activities waits.
    pub fn each_site(&mut self, id: ProcessId, each: &mut dyn FnMut(&'static Site)) {
        let (table, shape) = (&*self.0, self.0.shape(id));
        let storage = ProcessStorage { table, id, shape }.directory().open();
        M::__waiting(&self.process(id).state, &storage, each);
    }

    /// How many items a process has in its lines and containers.
    pub fn items(&mut self, id: ProcessId) -> usize {
        let (table, shape) = (&*self.0, self.0.shape(id));
        let mut storage = ProcessStorage { table, id, shape };
        let stored = storage.directory().open().items();
        stored + storage.lines().iter().map(List::len).sum::<usize>()
    }
}
