//! Catches panics without printing them, since the event that panicked may yet be rolled back.

use std::backtrace::Backtrace;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Mutex, Once, PoisonError};

use causeway_kernel::Note;

use crate::error::Error;

/// A panic that ends a run is among the last, since a speculative one is repeated once it is safe.
const MOST_BACKTRACES: usize = 256;

thread_local! {
    static IS_SIMULATING: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: RefCell<Note> = RefCell::default();
}

/// The latest panics, by their notes. Any worker may panic, but the calling thread reports it.
static BACKTRACES: Mutex<VecDeque<(Note, Backtrace)>> = Mutex::new(VecDeque::new());

/// Runs kernel code. A panic that no handler's guard catches is returned.
pub(crate) fn quietly<T>(work: impl FnOnce() -> T) -> Result<T, Box<Note>> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        let wants_backtraces = std::env::var_os("RUST_BACKTRACE").is_some_and(|it| it != "0");
        panic::set_hook(Box::new(move |info| {
            if !IS_SIMULATING.get() {
                return earlier(info);
            }
            let note = note_of(info);
            if wants_backtraces {
                keep_backtrace(note.clone());
            }
            LAST_PANIC.set(note);
        }));
    });
    let was_simulating = IS_SIMULATING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_SIMULATING.set(was_simulating);
    result.map_err(|_| Box::new(last_panic()))
}

/// Takes the note of this thread's last panic.
pub(crate) fn last_panic() -> Note {
    LAST_PANIC.take()
}

fn note_of(info: &PanicHookInfo<'_>) -> Note {
    let message = info.payload_as_str().unwrap_or("no message");
    match info.location() {
        Some(place) => Note::new(format_args!(
            "{message} ({}:{})",
            place.file(),
            place.line()
        )),
        None => Note::new(format_args!("{message}")),
    }
}

fn keep_backtrace(note: Note) {
    let backtrace = Backtrace::force_capture();
    let mut kept = BACKTRACES.lock().unwrap_or_else(PoisonError::into_inner);
    kept.retain(|(earlier, _)| *earlier != note);
    kept.truncate(MOST_BACKTRACES - 1);
    kept.push_front((note, backtrace));
}

/// Prints the backtrace of the panic that has ended a run, if `RUST_BACKTRACE` asks for it.
pub(crate) fn show_backtrace(note: &Note) {
    let kept = BACKTRACES.lock().unwrap_or_else(PoisonError::into_inner);
    let found = kept.iter().find(|(kept, _)| kept == note);
    let text = found.map(|(_, it)| format!("panicked: {}\nstack backtrace:\n{it}", note.as_str()));
    drop(kept);
    if let Some(text) = text {
        // A test's harness captures only what this macro prints, but it panics on a closed pipe.
        let _ = quietly(|| eprintln!("{text}"));
    }
}

/// The error for a panic in one of the model's other methods, or in the kernel.
pub(crate) fn stray_panic(note: &Note) -> Error {
    show_backtrace(note);
    let message = format!("a panic outside any handler: {}", note.as_str());
    Error::failed(message, "")
}
