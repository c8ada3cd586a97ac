//! Lets the kernel keep, find and undo containers whose types only the model knows.
//!
//! All the unsafe code of storage is here. Invariant: a value in the [`Area`] never moves, and is
//! reached only through shared references, by the one thread that has its process's [`Storage`].

#![allow(unsafe_code)]

use core::any::{TypeId, type_name};
use core::cell::RefCell;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::{self, NonNull};

use portable_atomic::{AtomicBool, Ordering};

use super::item::{Put, Take};
use crate::base::Cause;
use crate::memory::{Arena, Full, LINE, Pool, Ring, Table, numbers, span_of};

/// What a process can declare as [storage](super): a container, or a struct of containers that
/// has `#[derive(Stored)]`.
///
/// Such a struct cannot implement `Drop`, which could swap a container for one of another run:
///
/// ```compile_fail,E0119
/// use causeway_kernel::storage::{Queue, Stored};
///
/// #[derive(Stored)]
/// struct Desk(Queue<u32>);
///
/// impl Drop for Desk {
///     fn drop(&mut self) {}
/// }
/// ```
///
/// # Safety
/// Derive it. The containers that it is made of must go nowhere but into its fields, and stay there.
pub unsafe trait Stored: Send + 'static {
    #[doc(hidden)]
    fn make(maker: &Maker<'_>) -> Self;

    #[doc(hidden)]
    fn visit(&self, visitor: &mut Visitor<'_>);
}

/// Makes empty containers.
#[doc(hidden)]
pub struct Maker<'a>(pub(super) &'a Pool);

/// Is shown each container of a stored value.
#[doc(hidden)]
pub struct Visitor<'a>(&'a mut dyn FnMut(&dyn Container));

/// What the kernel does with any container.
pub trait Container: Send + 'static {
    fn new(maker: &Maker<'_>) -> Self
    where
        Self: Sized;

    fn items(&self) -> usize;

    fn clear(&self, cx: &mut dyn Recorder);

    fn save(&self, put: Put<'_>);

    /// Fills a container that has never been used.
    fn load(&self, take: Take<'_>) -> Result<(), Cause>;
}

// SAFETY: the value is the container.
unsafe impl<C: Container> Stored for C {
    fn make(maker: &Maker<'_>) -> Self {
        C::new(maker)
    }

    fn visit(&self, visitor: &mut Visitor<'_>) {
        visitor.0(self);
    }
}

/// What a change to storage is made through: a handler's [`Context`](crate::Context), or a
/// migration's [`Restoring`](crate::Restoring).
pub trait StorageContext: Recorder {}

impl<R: Recorder> StorageContext for R {}

/// The kernel's side of a change.
pub trait Recorder {
    /// Whether changes must be recorded.
    fn is_speculative(&mut self) -> bool;

    /// Makes sure that a change of so many bytes can be recorded, or else fails the event.
    fn make_room(&mut self, bytes: usize) -> bool;

    /// Returns the change's number.
    fn record(&mut self, change: ErasedChange<'_>) -> u32;

    /// Whether the running event has recorded a change of this number, to the container there.
    fn has_recorded(&mut self, number: u32, address: usize) -> bool;

    /// Fails the event, since a container could not grow.
    fn refuse(&mut self);
}

/// A container's contents, which can take their changes back in reverse order.
pub(super) trait Reversible: 'static {
    type Change: Copy;

    fn undo(&mut self, change: Self::Change);
}

/// A change that is on its way into the journal.
pub struct ErasedChange<'a> {
    target: NonNull<()>,
    revert: unsafe fn(&Undo, &UndoValues),
    bytes: &'a [MaybeUninit<u8>],
}

impl<'a> ErasedChange<'a> {
    pub(super) fn new<C: Reversible>(target: &'a RefCell<C>, change: &'a C::Change) -> Self {
        /// # Safety
        /// The change must have been made with this `C`, and its process's storage must be open.
        unsafe fn revert<C: Reversible>(undo: &Undo, values: &UndoValues) {
            let mut change = MaybeUninit::<C::Change>::uninit();
            let start = change.as_mut_ptr().cast::<MaybeUninit<u8>>();
            // SAFETY: the slice covers exactly the value, which is not taken to be initialised.
            let bytes = unsafe { core::slice::from_raw_parts_mut(start, size_of::<C::Change>()) };
            let words = numbers(undo.values.start, undo.values.end);
            for (chunk, number) in bytes.chunks_mut(WORD).zip(words) {
                let word = values.0.get(number).expect("the value is kept");
                chunk.copy_from_slice(&word[..chunk.len()]);
            }
            // SAFETY: these are the bytes of a change, and the target lies in the area.
            let (target, change) = unsafe {
                let target = undo.target.cast::<RefCell<C>>().as_ref();
                (target, change.assume_init())
            };
            target.borrow_mut().undo(change);
        }
        let start = ptr::from_ref(change).cast();
        Self {
            target: NonNull::from(target).cast(),
            revert: revert::<C>,
            // SAFETY: any value can be read as bytes that may be uninitialised.
            bytes: unsafe { core::slice::from_raw_parts(start, size_of::<C::Change>()) },
        }
    }
}

const WORD: usize = 16;

/// The values that the journal's [`Undo`]s need, end to end.
pub(crate) struct UndoValues(Ring<[MaybeUninit<u8>; WORD]>);

/// How to undo one change to a container.
pub(crate) struct Undo {
    target: NonNull<()>,
    revert: unsafe fn(&Undo, &UndoValues),
    values: Range<u32>,
}

// SAFETY: the target is followed only by whoever has its process's directory.
unsafe impl Send for Undo {}

impl UndoValues {
    pub fn new(pool: &Pool) -> Self {
        Self(Ring::new(pool))
    }

    pub fn reserve(&mut self, bytes: usize) -> Result<(), Full> {
        self.0.reserve(bytes.div_ceil(WORD))
    }

    /// # Panics
    /// If the change is to another process's container, or no room was reserved.
    pub fn keep(&mut self, change: ErasedChange<'_>, owner: Directory<'_>) -> Undo {
        assert!(owner.holds(change.target), "the storage is another's");
        let first = self.0.end();
        let (whole, rest) = change.bytes.as_chunks();
        let last = (!rest.is_empty()).then(|| {
            let mut word = [MaybeUninit::uninit(); WORD];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        for word in whole.iter().copied().chain(last) {
            self.0.push(word).expect("room was reserved");
        }
        Undo {
            target: change.target,
            revert: change.revert,
            values: first..self.0.end(),
        }
    }

    /// Forgets the values of an undo and all earlier ones; with `None`, all values.
    pub fn forget_up_to(&mut self, undo: Option<&Undo>) {
        let end = undo.map_or(self.0.end(), |undo| undo.values.end);
        self.0.skip_to(end);
    }

    pub fn shrink(&mut self) {
        self.0.shrink();
    }
}

impl Undo {
    pub fn is_of(&self, address: usize) -> bool {
        self.target.addr().get() == address
    }

    /// `values` must be those that made it.
    pub fn apply(self, values: &UndoValues, owner: Directory<'_>) {
        let _storage = owner.open();
        assert!(owner.holds(self.target), "the storage is another's");
        // SAFETY: the target is a container in the area, and its process's storage is open.
        unsafe { (self.revert)(&self, values) }
    }
}

/// All that the kernel knows of a stored type.
pub(super) struct StoredType {
    pub id: TypeId,
    pub name: fn() -> &'static str,
    pub size: usize,
    make: unsafe fn(NonNull<u8>, &Maker<'_>),
    visit: unsafe fn(NonNull<u8>, &mut Visitor<'_>),
    drop: unsafe fn(NonNull<u8>),
}

impl StoredType {
    pub(super) const fn of<S: Stored>() -> &'static Self {
        const {
            assert!(align_of::<S>() <= LINE, "storage is aligned to 64 bytes");
            &Self {
                id: TypeId::of::<S>(),
                name: type_name::<S>,
                size: size_of::<S>(),
                // SAFETY: the caller passes an empty place for an `S`.
                make: |place, maker| unsafe { place.cast().write(S::make(maker)) },
                // SAFETY: the caller passes a place that holds an `S`, in storage that is open.
                visit: |place, visitor| unsafe { place.cast::<S>().as_ref() }.visit(visitor),
                // SAFETY: the caller passes a place that holds an `S`, which is not used again.
                drop: |place| unsafe { place.cast::<S>().drop_in_place() },
            }
        }
    }
}

/// The values of one type that a process has declared.
#[repr(align(64))]
struct Entry {
    id: TypeId,
    first: NonNull<u8>,
    /// How many have been made, and how many there is room for.
    count: usize,
    declared: usize,
    stored: &'static StoredType,
    /// In a process's first entry: whether its storage is open.
    is_open: AtomicBool,
}

impl Entry {
    fn places(&self) -> impl Iterator<Item = NonNull<u8>> {
        // SAFETY: there is room for `count` values.
        (0..self.count).map(|index| unsafe { self.first.add(index * self.stored.size) })
    }
}

/// The storage of all processes.
pub(crate) struct Area {
    entries: Table<Entry>,
    /// Drops the values. It is a pointer, so that firmware without storage lacks the code.
    drop: Option<fn(&mut Self)>,
}

// SAFETY: stored values may be sent, and are shared only as the module's invariant allows.
unsafe impl Send for Area {}

impl Area {
    /// What so many values of this size take of the arena, with their entry.
    pub(super) const fn entry_bytes(size: usize, count: u32) -> u64 {
        (size as u64 * count as u64).next_multiple_of(LINE as u64) + size_of::<Entry>() as u64
    }

    /// The most that an area takes whose entries take so many bytes.
    pub const fn bytes(entries: u32) -> u64 {
        span_of::<u8>(entries as u64, LINE)
    }

    /// Sets room aside for `count` declarations, each a type and a number of values.
    pub(super) fn reserve(
        arena: &mut Arena<'_>,
        count: usize,
        mut declarations: impl Iterator<Item = (&'static StoredType, u32)>,
    ) -> Result<Self, Full> {
        let mut entries = arena.table(count, |_| {
            let (stored, declared) = declarations.next().expect("they were counted");
            Entry {
                id: stored.id,
                first: NonNull::dangling(),
                count: 0,
                declared: declared as usize,
                stored,
                is_open: AtomicBool::new(false),
            }
        })?;
        for entry in entries.iter_mut() {
            let bytes = entry.declared.checked_mul(entry.stored.size).ok_or(Full)?;
            entry.first = arena.cut(bytes, LINE)?;
        }
        let drop = (count > 0).then_some(Self::drop_values as fn(&mut Self));
        Ok(Self { entries, drop })
    }

    /// Makes the values, once there is a pool for them to grow from.
    pub fn fill(&mut self, pool: &Pool) {
        for entry in self.entries.iter_mut() {
            while entry.count < entry.declared {
                // SAFETY: the place is within the entry's room, aligned, and empty.
                unsafe {
                    let place = entry.first.add(entry.count * entry.stored.size);
                    (entry.stored.make)(place, &Maker(pool));
                }
                entry.count += 1;
            }
        }
    }

    fn drop_values(&mut self) {
        for entry in self.entries.iter_mut() {
            for index in 0..core::mem::take(&mut entry.count) {
                // SAFETY: the place holds a value, which no longer counts.
                unsafe { (entry.stored.drop)(entry.first.add(index * entry.stored.size)) };
            }
        }
    }

    /// Drops the values, and so gives their room back to the pool.
    pub fn release(&mut self) {
        if let Some(drop_values) = self.drop {
            drop_values(self);
        }
    }

    /// One process's entries.
    ///
    /// # Safety
    /// No two threads may be inside [`Directory::open`] for these entries at once.
    #[inline(always)]
    pub unsafe fn directory(&self, entries: Range<usize>) -> Directory<'_> {
        Directory(&self.entries[entries])
    }
}

impl Drop for Area {
    fn drop(&mut self) {
        self.release();
    }
}

/// Where one process's stored values are.
#[derive(Clone, Copy)]
pub(crate) struct Directory<'a>(&'a [Entry]);

impl<'a> Directory<'a> {
    /// # Panics
    /// If the storage is open already.
    #[inline(always)]
    #[track_caller]
    pub fn open(self) -> Storage<'a> {
        if let Some(first) = self.0.first() {
            // A context may go to another thread, which must not get what this one still has.
            assert!(
                !first.is_open.load(Ordering::Acquire),
                "the storage is open already; pass on what `Context::storage` has returned"
            );
            first.is_open.store(true, Ordering::Relaxed);
        }
        Storage(self.0, PhantomData)
    }

    /// A process's entries have their values next to each other.
    fn holds(self, target: NonNull<()>) -> bool {
        self.0
            .first()
            .zip(self.0.last())
            .is_some_and(|(first, last)| {
                let end = last.first.addr().get() + last.count * last.stored.size;
                (first.first.addr().get()..end).contains(&target.addr().get())
            })
    }
}

/// The running process's [storage](super), opened for the rest of a handler.
pub struct Storage<'a>(&'a [Entry], PhantomData<*const ()>);

impl Storage<'_> {
    /// The values of this type that the process has [declared](crate::Needs::storage); none if it
    /// has declared none.
    #[inline(always)]
    pub fn all<S: Stored>(&self) -> &[S] {
        let id = const { TypeId::of::<S>() };
        match self.0.iter().find(|entry| entry.id == id) {
            // SAFETY: the entry holds so many values of this type, and the storage is open.
            Some(entry) => unsafe {
                core::slice::from_raw_parts(entry.first.as_ptr().cast(), entry.count)
            },
            None => &[],
        }
    }

    /// One value, by the position of its type among those declared and its own among that type's.
    #[inline(always)]
    pub(crate) fn at<S: Stored>(&self, position: usize, index: usize) -> Option<&S> {
        let id = const { TypeId::of::<S>() };
        let entry = self.0.get(position)?;
        // SAFETY: the entry holds that value, of this type, and the storage is open.
        (entry.id == id && index < entry.count)
            .then(|| unsafe { entry.first.cast::<S>().add(index).as_ref() })
    }

    /// The first value of this type.
    ///
    /// # Panics
    /// If the process has declared none.
    #[inline(always)]
    #[track_caller]
    pub fn one<S: Stored>(&self) -> &S {
        match self.all() {
            [first, ..] => first,
            [] => undeclared(type_name::<S>()),
        }
    }

    fn each_container(&self, mut visit: impl FnMut(&dyn Container)) {
        for entry in self.0 {
            for place in entry.places() {
                // SAFETY: the place holds a value, and the storage is open.
                unsafe { (entry.stored.visit)(place, &mut Visitor(&mut visit)) };
            }
        }
    }

    /// How many items its containers hold.
    pub(crate) fn items(&self) -> usize {
        let mut items = 0;
        self.each_container(|container| items += container.items());
        items
    }

    pub(crate) fn clear(&self, cx: &mut dyn Recorder) {
        self.each_container(|container| container.clear(cx));
    }

    pub(crate) fn save(&self, put: Put<'_>) {
        self.each_container(|container| container.save(put));
    }

    pub(crate) fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        let mut result = Ok(());
        self.each_container(Self::loader(take, &mut result));
        result
    }

    /// Fills one value, which has never been used.
    pub(crate) fn load_into(value: &impl Stored, take: Take<'_>) -> Result<(), Cause> {
        let mut result = Ok(());
        value.visit(&mut Visitor(&mut Self::loader(take, &mut result)));
        result
    }

    fn loader(take: Take<'_>, result: &mut Result<(), Cause>) -> impl FnMut(&dyn Container) {
        move |container| {
            if result.is_ok() {
                *result = container.load(take);
            }
        }
    }
}

impl Drop for Storage<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(first) = self.0.first() {
            first.is_open.store(false, Ordering::Release);
        }
    }
}

#[cold]
#[track_caller]
fn undeclared(name: &str) -> ! {
    panic!("`{name}` was not declared; ask for it with `Needs::storage` in `Model::needs`")
}
