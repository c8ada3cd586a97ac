//! Ctrl-C and SIGTERM. The first asks every run to stop at its next pause. The process ends at
//! once at a second, or if no run has got past its start, since there is then nothing to show.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use causeway_experiment::internal::output::file::remove_drafts;
use causeway_experiment::internal::{Front, Terms};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::cluster;

/// The exit status after Ctrl-C.
pub const INTERRUPTED: u8 = 130;

/// Signals this close to the first are the same request. `timeout` and some shells send one to the
/// process and another to its group.
const SAME_REQUEST: Duration = Duration::from_millis(250);
/// How often the watching thread looks for a signal. A handler itself may only set a flag.
const POLL: Duration = Duration::from_millis(25);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static HAS_STARTED: AtomicBool = AtomicBool::new(false);

/// Starts to catch the signals. Until then they end the process, which has written no file yet.
pub fn listen() {
    if cluster::job().is_some() {
        // A rank with no run of its own must wait for the others' results.
        note_start();
    }
    let signalled = Arc::new(AtomicBool::new(false));
    let watched = Arc::clone(&signalled);
    // Without a thread or a handler, the signals keep their usual meaning.
    let watcher = thread::Builder::new().name("signals".into());
    if watcher.spawn(move || watch(&watched)).is_ok() {
        for signal in [SIGINT, SIGTERM] {
            let _ = flag::register(signal, Arc::clone(&REQUESTED))
                .and_then(|_| flag::register(signal, Arc::clone(&signalled)));
        }
    }
}

fn watch(signalled: &AtomicBool) {
    let wait_for_signal = || {
        while !signalled.load(Ordering::Relaxed) {
            thread::sleep(POLL);
        }
    };
    wait_for_signal();
    thread::sleep(SAME_REQUEST);
    if HAS_STARTED.load(Ordering::Relaxed) {
        signalled.store(false, Ordering::Relaxed);
        wait_for_signal();
    }
    let _no_more_drafts = remove_drafts();
    low_level::exit(INTERRUPTED.into());
}

/// Records that a run has reached its first event, and so will have results to show.
fn note_start() {
    HAS_STARTED.store(true, Ordering::Relaxed);
}

/// The command as its runs see it.
pub fn front() -> Front<'static> {
    Front {
        terms: Terms::Command,
        interrupt: &REQUESTED,
        on_start: note_start,
        has_bar: true,
        watch: None,
    }
}

/// Whether the user has asked to stop.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
