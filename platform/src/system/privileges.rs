//! Locked memory and real-time priority, which a system may deny.

use std::io;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

use crate::RealTime;

/// No system has smaller pages.
const PAGE: usize = 4096;

/// What a thread has been granted for a paced run, until this is dropped. Threads that it starts
/// meanwhile inherit its priority.
#[derive(Default)]
pub struct Privileges {
    /// The address and length of what is locked.
    locked: Option<(usize, usize)>,
    /// The thread's earlier policy and priority.
    scheduling: Option<(i32, i32)>,
    denied: Vec<String>,
    this_thread: PhantomData<*const ()>,
}

impl Privileges {
    /// Touches and locks `storage`, and raises the calling thread's priority, as far as `settings`
    /// ask for them and the system allows.
    pub fn take(settings: &RealTime, storage: &mut [MaybeUninit<u8>]) -> Self {
        let mut granted = Self::default();
        if settings.lock_memory {
            for page in storage.chunks_mut(PAGE) {
                // SAFETY: the byte is borrowed exclusively, and gets back what it held.
                unsafe { page.as_mut_ptr().write_volatile(page[0]) };
            }
            let range = (storage.as_ptr().addr(), storage.len());
            match calls::lock(range) {
                Ok(()) => granted.locked = Some(range),
                Err(error) => granted.denied.push(format!(
                    "the system denied locking {} bytes of memory ({error}), so they may be paged \
                     out; raise `ulimit -l`, or lower `Simulation::memory`",
                    range.1
                )),
            }
        }
        match settings.priority.map(calls::raise) {
            None => {}
            Some(Ok(earlier)) => granted.scheduling = Some(earlier),
            Some(Err(error)) => granted.denied.push(format!(
                "the system denied real-time priority ({error}), so other work may delay events; \
                 raise `ulimit -r`"
            )),
        }
        granted
    }

    /// What the system denied, in words for the user.
    pub fn denied(&self) -> &[String] {
        &self.denied
    }
}

impl Drop for Privileges {
    fn drop(&mut self) {
        // Giving either up takes no privilege, and nothing could be done about a refusal.
        let _ = self.locked.map(calls::unlock);
        let _ = self.scheduling.map(calls::schedule);
    }
}

#[cfg(target_os = "linux")]
mod calls {
    use std::ptr::without_provenance;

    use super::io;

    fn checked(status: i32) -> io::Result<()> {
        match status {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    pub fn lock((address, bytes): (usize, usize)) -> io::Result<()> {
        // SAFETY: the call reads and writes no memory, and fails for a range that is not mapped.
        checked(unsafe { libc::mlock(without_provenance(address), bytes) })
    }

    pub fn unlock((address, bytes): (usize, usize)) -> io::Result<()> {
        // SAFETY: as in `lock`.
        checked(unsafe { libc::munlock(without_provenance(address), bytes) })
    }

    /// Returns the earlier policy and priority.
    pub fn raise(priority: u8) -> io::Result<(i32, i32)> {
        let mut policy = 0;
        // SAFETY: zeros are valid parameters, and the call writes only to its two arguments.
        let earlier = unsafe {
            let mut earlier: libc::sched_param = std::mem::zeroed();
            libc::pthread_getschedparam(libc::pthread_self(), &raw mut policy, &raw mut earlier);
            earlier.sched_priority
        };
        schedule((libc::SCHED_FIFO, priority.into())).map(|()| (policy, earlier))
    }

    pub fn schedule((policy, priority): (i32, i32)) -> io::Result<()> {
        // SAFETY: zeros are valid parameters, and the call only reads them.
        let error = unsafe {
            let mut wanted: libc::sched_param = std::mem::zeroed();
            wanted.sched_priority = priority;
            libc::pthread_setschedparam(libc::pthread_self(), policy, &raw const wanted)
        };
        match error {
            0 => Ok(()),
            _ => Err(io::Error::from_raw_os_error(error)),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod calls {
    pub use {
        refuse as lock, refuse as raise, refuse_to_undo as schedule, refuse_to_undo as unlock,
    };

    use super::io;

    pub fn refuse<A, T>(_: A) -> io::Result<T> {
        Err(io::Error::other("only Linux is supported"))
    }

    pub fn refuse_to_undo<A>(argument: A) -> io::Result<()> {
        refuse(argument)
    }
}
