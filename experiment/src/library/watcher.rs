//! Calls a user's watcher on the user's own thread, and no more often than is of use.

use std::ops::ControlFlow;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use causeway_platform::internal::catching_panics;

use crate::front::Progress;

/// Half the time between a run's pauses, so that none of those is passed over.
const LEAST_INTERVAL: Duration = Duration::from_millis(50);

pub(super) type Watch<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a>;

pub(super) struct Watcher<'a> {
    thread: ThreadId,
    /// The function, and the time at which it last returned.
    watch: Mutex<(Watch<'a>, Option<Instant>)>,
    /// A panic of the function. Unwinding would have to wait for the other threads' runs to end.
    pub panic: OnceLock<causeway_platform::Error>,
}

impl<'a> Watcher<'a> {
    /// One that is called on this thread.
    pub fn new(watch: Watch<'a>) -> Self {
        Self {
            thread: thread::current().id(),
            watch: Mutex::new((watch, None)),
            panic: OnceLock::new(),
        }
    }

    /// Says whether the experiment is to stop.
    pub fn wants_to_stop(&self, progress: Progress) -> bool {
        if thread::current().id() != self.thread {
            return false;
        }
        let (watch, last) = &mut *self.watch.lock().unwrap_or_else(PoisonError::into_inner);
        if last.is_some_and(|last| last.elapsed() < LEAST_INTERVAL) {
            return false;
        }
        let next = catching_panics(|| watch(progress));
        *last = Some(Instant::now());
        match next {
            Ok(next) => next.is_break(),
            Err(panic) => {
                self.panic.get_or_init(|| panic);
                true
            }
        }
    }
}
