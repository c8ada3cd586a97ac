//! Every process's state and belongings. They stay in place when timelines are rearranged.
//!
//! Invariant: a process is touched only by the worker that holds its timeline, or by whoever has
//! the whole engine to itself.

#![allow(unsafe_code)]

mod build;
mod residence;
mod shape;
mod size;

use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::ops::Range;

pub use residence::Part;
pub(crate) use shape::{Adjustable, Route, Shape};

use crate::memory::{List, Stock, Table};
use crate::sync::{AtomicBool, Ordering};
use crate::{Delay, Model, ProcessId, Time};

/// What the kernel saves and restores along with a process's state.
#[derive(Clone, Copy)]
pub(crate) struct Ledger {
    pub digest: u64,
    /// The tick of its latest send.
    pub sent: Time,
    pub promise: Promise,
    /// Its sends in that tick.
    pub sends: u32,
    /// The sender of its latest event, by which a loop is traced.
    pub last_sender: ProcessId,
    /// The number of its latest entry in Time Warp's history.
    pub latest_entry: u32,
    /// Its generation, or [`Ledger::ENDED`].
    pub life: u16,
}

impl Ledger {
    /// Equal to no event's tag.
    pub const ENDED: u16 = u16::MAX;
}

/// Nothing will arrive before `not_before`, nor sooner than `lookahead` after it is sent.
#[derive(Clone, Copy, Default)]
pub(crate) struct Promise {
    pub not_before: Time,
    pub lookahead: Delay,
}

impl Promise {
    #[inline]
    pub fn earliest_arrival(self, sent: Time) -> Time {
        self.not_before.max(sent.after(self.lookahead))
    }

    /// Receivers may already have relied on the old promise up to `now`, so that much of it stays.
    #[inline]
    pub fn replace(&mut self, now: Time, new: Self) {
        *self = Self {
            not_before: new.not_before.max(self.earliest_arrival(now)),
            lookahead: new.lookahead,
        };
    }
}

#[derive(Clone)]
pub(crate) struct Record<S> {
    pub ledger: Ledger,
    pub state: S,
}

/// Neighbours may run on different cores, so each has cache lines of its own.
#[repr(align(64))]
struct Cell<S>(UnsafeCell<Record<S>>);

pub(crate) struct World<M: Model> {
    /// By id if the whole model is here. If not, this is empty, and the next holds the residents.
    records: Table<Cell<M::State>>,
    residents: Table<Cell<M::State>>,
    pub residence: residence::Residence,
    /// Empty if all processes have the shape `common`.
    shapes: Table<Shape>,
    common: Shape,
    routes: Table<Route>,
    words: Table<UnsafeCell<u64>>,
    lines: Table<UnsafeCell<List<M::Message>>>,
    tallies: Table<UnsafeCell<M::Tally>>,
    /// Each process's timeline.
    pub owners: Table<u32>,
    /// The lookahead, if every process declares the same link to all and no other.
    pub uniform: Option<Delay>,
    /// Whether lookahead may be greater than was declared.
    has_promises: AtomicBool,
    pub seed: u64,
    pub depth_limit: u16,
    pub stop_delay: Option<Delay>,
}

// SAFETY: the cells are reached only through `open`, whose callers keep the module's invariant.
unsafe impl<M: Model> Sync for World<M> {}

impl<M: Model> World<M> {
    #[inline]
    pub fn processes(&self) -> u32 {
        self.owners.len() as u32
    }

    /// To a whole model, the first lookup costs only the bounds check that it needs anyway.
    #[inline]
    fn cell(&self, id: ProcessId) -> Option<&Cell<M::State>> {
        let resident = || self.residents.get(self.residence.place(id));
        self.records.get(id.index()).or_else(resident)
    }

    #[inline]
    fn record(&self, id: ProcessId) -> *mut Record<M::State> {
        self.cell(id)
            .expect("there is no such process here")
            .0
            .get()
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

    /// # Safety
    /// The caller must hold the process's timeline, and must not have the process open already.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the records are cells")]
    pub unsafe fn open(&self, id: ProcessId) -> (&mut Record<M::State>, Belongings<'_, M>) {
        // SAFETY: the caller's promise.
        let record = unsafe { &mut *self.record(id) };
        let shape = self.shape(id);
        (
            record,
            Belongings {
                world: self,
                id,
                shape,
            },
        )
    }

    /// A view of every process, for which the world is borrowed exclusively.
    pub fn at_rest(&mut self) -> AtRest<'_, M> {
        AtRest(self, PhantomData)
    }

    /// Frees the nodes of a process's lines. No history may name them.
    pub fn clear_lines(&mut self, id: ProcessId, stock: &mut Stock) {
        let lines = span(&self.shape(id).lines);
        for line in self.lines[lines].iter_mut().map(UnsafeCell::get_mut) {
            while let Some(place) = line.start(true) {
                // SAFETY: the node is in the line, and the world is borrowed exclusively.
                unsafe {
                    line.unlink(place);
                    place.free(stock);
                }
            }
        }
    }

    /// Starts to load a process's record into the cache.
    #[inline]
    pub fn prefetch(&self, id: ProcessId) {
        crate::memory::prefetch(self.cell(id).map_or(core::ptr::null(), core::ptr::from_ref));
    }
}

#[inline]
pub(crate) fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// # Safety
/// Nobody else may use these cells while the result lives.
#[inline]
unsafe fn contents<'a, T>(cells: &[UnsafeCell<T>]) -> &'a mut [T] {
    // SAFETY: a cell has the layout of its content; the rest is the caller's promise.
    unsafe { core::slice::from_raw_parts_mut(UnsafeCell::raw_get(cells.as_ptr()), cells.len()) }
}

/// Sole access to one process's words, lines and tallies.
pub(crate) struct Belongings<'a, M: Model> {
    world: &'a World<M>,
    id: ProcessId,
    shape: &'a Shape,
}

impl<'a, M: Model> Belongings<'a, M> {
    #[inline]
    pub fn reborrow(&mut self) -> Belongings<'_, M> {
        Belongings { ..*self }
    }

    #[inline]
    pub fn id(&self) -> ProcessId {
        self.id
    }

    #[inline]
    pub fn shape(&self) -> &'a Shape {
        self.shape
    }

    /// The model's words, and after them the kernel's.
    #[inline]
    pub fn words(&mut self) -> &mut [u64] {
        // SAFETY: the range belongs to this process alone, which is borrowed exclusively.
        unsafe { contents(&self.world.words[span(&self.shape().words)]) }
    }

    #[inline]
    pub fn word(&self, index: u32) -> u64 {
        // SAFETY: the range belongs to this process alone, and `words` cannot be borrowed now.
        unsafe { *self.world.words[span(&self.shape().words)][index as usize].get() }
    }

    #[inline]
    pub fn lines(&mut self) -> &mut [List<M::Message>] {
        // SAFETY: as in `words`.
        unsafe { contents(&self.world.lines[span(&self.shape().lines)]) }
    }

    #[inline]
    pub fn line(&self, index: u32) -> &List<M::Message> {
        // SAFETY: as in `word`.
        unsafe { &*self.world.lines[span(&self.shape().lines)][index as usize].get() }
    }

    #[inline]
    pub fn tallies(&mut self) -> &mut [M::Tally] {
        // SAFETY: as in `words`; the table was made long enough for every shape's range.
        unsafe { contents(self.world.tallies.get_unchecked(span(&self.shape.tallies))) }
    }
}

/// Read access to every process while nothing runs.
///
/// It lends out states and tallies, so threads may share it only if they may share those.
pub(crate) struct AtRest<'a, M: Model>(&'a mut World<M>, PhantomData<&'a mut (M::State, M::Tally)>);

impl<M: Model> AtRest<'_, M> {
    pub fn world(&self) -> &World<M> {
        self.0
    }

    pub fn record(&self, id: ProcessId) -> &Record<M::State> {
        // SAFETY: the world is borrowed exclusively, and this view only reads.
        unsafe { &*self.0.record(id) }
    }

    pub fn tallies(&self, id: ProcessId) -> &[M::Tally] {
        let cells = &self.0.tallies[span(&self.0.shape(id).tallies)];
        // SAFETY: as in `record`; a cell has the layout of its content.
        unsafe { core::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    pub fn lines(&self, id: ProcessId) -> &[List<M::Message>] {
        let cells = &self.0.lines[span(&self.0.shape(id).lines)];
        // SAFETY: as in `tallies`.
        unsafe { core::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }
}
