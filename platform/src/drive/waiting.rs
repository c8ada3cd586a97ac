//! How a thread waits: it spins, then yields, then parks.

use std::time::Duration;

const YIELDS: u32 = 2_000;

pub(crate) struct Backoff {
    spins: u32,
    tries: u32,
}

impl Backoff {
    /// A thread that shares its core must not spin, since it would keep out the one it waits for.
    pub fn new(has_own_core: bool) -> Self {
        Self {
            spins: if has_own_core { 2_000 } else { 0 },
            tries: 0,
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
        } else if self.tries <= self.spins + YIELDS {
            std::thread::yield_now();
        } else {
            std::thread::park_timeout(longest);
        }
    }
}
