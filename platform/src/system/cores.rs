//! Which cores the process may use, and pinning a thread to one of them.

use std::sync::{Mutex, PoisonError};
use std::thread::available_parallelism;

/// How many workers can run at once, within the affinity mask and the CPU quota.
pub fn available_cores() -> usize {
    // Reading the quota takes as long as a short run, so it is read again only for another mask.
    static KNOWN: Mutex<Option<(usize, usize)>> = Mutex::new(None);
    let mask = core_affinity::get_core_ids().map_or(0, |cores| cores.len());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.take_if(|known| known.0 != mask);
    let ask = || (mask, available_parallelism().map_or(1, usize::from));
    known.get_or_insert_with(ask).1
}

/// The cores of the calling thread's affinity mask.
pub(crate) fn allowed_cores() -> Vec<usize> {
    match core_affinity::get_core_ids() {
        Some(cores) => cores.into_iter().map(|core| core.id).collect(),
        None => (0..available_cores()).collect(),
    }
}

/// How many cores the whole machine has, if the system tells.
pub(super) fn online_cores() -> Option<usize> {
    #[cfg(unix)]
    // SAFETY: the call takes a number and writes nothing.
    return usize::try_from(unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }).ok();
    #[cfg(not(unix))]
    None
}

/// The core that the calling thread is on, if the system tells.
pub(super) fn current_core() -> Option<usize> {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes nothing and writes nothing.
    return usize::try_from(unsafe { libc::sched_getcpu() }).ok();
    #[cfg(not(target_os = "linux"))]
    None
}

/// Keeps the calling thread on one core until it is dropped.
pub(crate) struct Pin {
    #[cfg(target_os = "linux")]
    before: libc::cpu_set_t,
}

#[cfg(target_os = "linux")]
impl Pin {
    /// `None` if the system denies it.
    pub fn to(core: usize) -> Option<Self> {
        // SAFETY: a set of zeros is a valid empty one, and the call writes only within its size.
        let before = unsafe {
            let mut mask: libc::cpu_set_t = std::mem::zeroed();
            (libc::sched_getaffinity(0, size_of_val(&mask), &raw mut mask) == 0).then_some(mask)?
        };
        core_affinity::set_for_current(core_affinity::CoreId { id: core }).then(|| Self { before })
    }
}

#[cfg(target_os = "linux")]
impl Drop for Pin {
    fn drop(&mut self) {
        // SAFETY: the call reads only within the set's size.
        unsafe { libc::sched_setaffinity(0, size_of_val(&self.before), &raw const self.before) };
    }
}

/// Elsewhere a thread's mask cannot be put back, so threads are left to the scheduler.
#[cfg(not(target_os = "linux"))]
impl Pin {
    pub fn to(_core: usize) -> Option<Self> {
        Some(Self {})
    }
}
