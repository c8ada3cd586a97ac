//! How a thread waits: it spins, then yields, then parks.

use std::time::{Duration, Instant};

const YIELDS: u32 = 2_000;
/// A yield that takes this long has given another thread a whole time slice.
const LATE: Duration = Duration::from_millis(1);
/// After one, so many waits park instead, since a thread that wakes gets its core back sooner.
const PARKS: u32 = 16;

pub(crate) struct Backoff {
    spins: u32,
    tries: u32,
    parks_owed: u32,
}

impl Backoff {
    /// A thread that shares its core must not spin, since it would keep out the one it waits for.
    pub fn new(has_own_core: bool) -> Self {
        Self {
            spins: if has_own_core { 2_000 } else { 0 },
            tries: 0,
            parks_owed: 0,
        }
    }

    pub fn reset(&mut self) {
        self.tries = 0;
    }

    /// Waits a little, and no longer than `longest` unless the thread is unparked.
    pub fn wait(&mut self, longest: Duration) {
        self.tries = self.tries.saturating_add(1);
        if self.tries <= self.spins {
            std::hint::spin_loop();
        } else if self.tries <= self.spins + YIELDS && self.parks_owed == 0 {
            let start = Instant::now();
            std::thread::yield_now();
            self.parks_owed = if start.elapsed() > LATE { PARKS } else { 0 };
        } else {
            self.parks_owed = self.parks_owed.saturating_sub(1);
            std::thread::park_timeout(longest);
        }
    }
}
