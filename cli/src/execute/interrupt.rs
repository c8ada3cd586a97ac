//! Ctrl-C. The first asks every run to stop at its next pause; a second ends the process at once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::INTERRUPTED;

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Starts to catch the signal. Until then it ends the process, which has nothing to show yet.
pub fn listen() {
    for signal in [SIGINT, SIGTERM] {
        let status = INTERRUPTED.into();
        // Where no handler can be set, the signal keeps its usual meaning.
        let _ = flag::register_conditional_shutdown(signal, status, Arc::clone(&REQUESTED))
            .and_then(|_| flag::register(signal, Arc::clone(&REQUESTED)));
    }
}

/// Acts as if the signal had come, as it has to another rank.
pub fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
}

/// Whether the user has asked to stop.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
