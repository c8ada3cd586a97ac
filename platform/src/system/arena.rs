//! The run's one piece of memory. Its pages are committed only as they are touched.

use std::cell::{Cell, RefCell};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::memory::default_memory;
use crate::error::Error;
use crate::wording::Setting;

/// The arena starts on a huge page.
pub(super) const HUGE_PAGE: usize = 2 << 20;

thread_local! {
    static IS_REUSING: Cell<bool> = const { Cell::new(false) };
    /// The memory of this thread's last run, and the size that was asked for.
    static SPARE: RefCell<Option<(Option<usize>, Reservation)>> = const { RefCell::new(None) };
}

/// Does `work`, within which each run on this thread takes over the arena of the one before.
/// The system takes longer to clear a fresh page than a short run takes.
pub fn reusing_arenas<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            IS_REUSING.set(self.0);
            SPARE.take();
        }
    }

    let _restore = Restore(IS_REUSING.replace(true));
    work()
}

pub(crate) struct Arena {
    wanted: Option<usize>,
    /// `None` only while it is dropped.
    reservation: Option<Reservation>,
}

impl Arena {
    /// An arena of this size, or of half the available memory, or as much of that as is granted.
    pub fn new(wanted: Option<usize>) -> Result<Self, Error> {
        let spare = IS_REUSING.get().then(|| SPARE.take()).flatten();
        let reservation = match spare.filter(|spare| spare.0 == wanted) {
            Some((_, reservation)) => reservation,
            None => Reservation::new(wanted)?,
        };
        Ok(Self {
            wanted,
            reservation: Some(reservation),
        })
    }

    pub fn size(&self) -> usize {
        self.reservation
            .as_ref()
            .map_or(0, |reservation| reservation.size)
    }

    pub fn storage(&mut self) -> &mut [MaybeUninit<u8>] {
        self.reservation
            .as_mut()
            .map_or(&mut [], Reservation::storage)
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        if IS_REUSING.get() {
            SPARE.set(
                self.reservation
                    .take()
                    .map(|reservation| (self.wanted, reservation)),
            );
        }
    }
}

/// Memory from the system, a huge page longer than `size`.
struct Reservation {
    start: NonNull<u8>,
    size: usize,
}

impl Reservation {
    fn new(wanted: Option<usize>) -> Result<Self, Error> {
        let mut size = wanted.unwrap_or_else(default_memory);
        loop {
            if let Some(start) = size.checked_add(HUGE_PAGE).and_then(map) {
                return Ok(Self { start, size });
            }
            if wanted.is_some() || size < HUGE_PAGE {
                return Err(Error::failed(
                    format!("the system refuses an arena of {size} bytes"),
                    Setting::MEMORY.named(|memory| format!("ask for less with {memory}")),
                ));
            }
            size /= 2;
        }
    }

    fn storage(&mut self) -> &mut [MaybeUninit<u8>] {
        let padding = self.start.addr().get().wrapping_neg() % HUGE_PAGE;
        // SAFETY: the mapping is a huge page longer than `size`, and is borrowed exclusively.
        unsafe {
            std::slice::from_raw_parts_mut(self.start.add(padding).cast().as_ptr(), self.size)
        }
    }
}

#[cfg(target_os = "linux")]
fn map(bytes: usize) -> Option<NonNull<u8>> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping overlaps nothing, and advice on it changes no content.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return None;
        }
        // Without huge pages the run is only slower.
        libc::madvise(start, bytes, libc::MADV_HUGEPAGE);
        NonNull::new(start.cast())
    }
}

#[cfg(not(target_os = "linux"))]
fn map(bytes: usize) -> Option<NonNull<u8>> {
    let layout = std::alloc::Layout::array::<u8>(bytes).ok()?;
    // SAFETY: the layout is at least a huge page long.
    NonNull::new(unsafe { std::alloc::alloc(layout) })
}

impl Drop for Reservation {
    fn drop(&mut self) {
        let (start, bytes) = (self.start.as_ptr(), self.size + HUGE_PAGE);
        // SAFETY: `map` made this mapping with this length, and nothing borrows it any more.
        unsafe {
            #[cfg(target_os = "linux")]
            libc::munmap(start.cast(), bytes);
            #[cfg(not(target_os = "linux"))]
            std::alloc::dealloc(
                start,
                std::alloc::Layout::from_size_align_unchecked(bytes, 1),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reused_arena_is_the_same_memory_and_is_freed_at_the_end() {
        reusing_arenas(|| {
            let mut first = Arena::new(Some(1 << 20)).unwrap();
            first.storage()[7].write(42);
            drop(first);
            let mut second = Arena::new(Some(1 << 20)).unwrap();
            // SAFETY: the byte was written above.
            assert_eq!(unsafe { second.storage()[7].assume_init() }, 42);
            drop(second);
            assert_eq!(Arena::new(Some(1 << 21)).unwrap().size(), 1 << 21);
        });
        assert!(SPARE.take().is_none());
    }
}
