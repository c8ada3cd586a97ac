//! The run's one piece of memory. Its pages are committed only as they are touched.

use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::OnceLock;

use crate::Error;

/// The arena starts on a huge page.
const HUGE_PAGE: usize = 2 << 20;

pub(crate) struct Arena {
    mapping: NonNull<u8>,
    size: usize,
}

/// The memory that this process can hope to get.
fn available_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let info = std::fs::read_to_string("/proc/meminfo").unwrap_or_default();
        let line = info
            .lines()
            .find_map(|line| line.strip_prefix("MemAvailable:"));
        let kibibytes = line.and_then(|line| line.split_whitespace().next()?.parse::<u64>().ok());
        let limits = super::control_group_limits("memory.max", "memory", "memory.limit_in_bytes");
        let bytes = limits
            .into_iter()
            .fold(kibibytes.map_or(8 << 30, |free| free << 10), u64::min);
        usize::try_from(bytes).unwrap_or(usize::MAX / 2)
    })
}

/// The size of an arena unless [`Settings::memory`](crate::Settings::memory) is given: half of the
/// available memory. Runs that go on at the same time should divide it.
pub fn default_memory() -> usize {
    available_memory() / 2
}

impl Arena {
    /// An arena of this size, or of half the available memory, or as much of that as is granted.
    pub fn new(size: Option<usize>) -> Result<Self, Error> {
        let mut wanted = size.unwrap_or_else(default_memory);
        loop {
            if let Some(mapping) = wanted.checked_add(HUGE_PAGE).and_then(map) {
                return Ok(Self {
                    mapping,
                    size: wanted,
                });
            }
            if size.is_some() || wanted < HUGE_PAGE {
                return Err(Error::failed(
                    format!("the system refuses an arena of {wanted} bytes"),
                    "ask for less with --memory",
                ));
            }
            wanted /= 2;
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn storage(&mut self) -> &mut [MaybeUninit<u8>] {
        let padding = self.mapping.addr().get().wrapping_neg() % HUGE_PAGE;
        // SAFETY: the mapping is a huge page longer than `size`, and is borrowed exclusively.
        unsafe {
            std::slice::from_raw_parts_mut(self.mapping.add(padding).cast().as_ptr(), self.size)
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

impl Drop for Arena {
    fn drop(&mut self) {
        let (start, bytes) = (self.mapping.as_ptr(), self.size + HUGE_PAGE);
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
