//! Runs a test in a process of its own, where it can count threads and allocations, take signals,
//! and hang without holding up the rest.

use std::process::{Child, Command};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

const MARK: &str = "CAUSEWAY_TEST_ALONE";
/// A test takes about a second, so one that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(240);

fn threads() -> usize {
    fs::read_dir("/proc/self/task").unwrap().count()
}

/// Runs `test` alone, and checks that it leaves no thread behind.
pub fn alone(test: impl FnOnce()) {
    harassed(test, |_| thread::sleep(Duration::from_millis(5)));
}

/// The same, while `harass` is called again and again from outside.
pub fn harassed(test: impl FnOnce(), mut harass: impl FnMut(&Child)) {
    let deadline = Instant::now() + PATIENCE;
    if env::var_os(MARK).is_some() {
        let before = threads();
        test();
        // A thread that has been joined stays listed for a moment.
        while threads() > before {
            assert!(Instant::now() < deadline, "a thread is left running");
            thread::yield_now();
        }
        return;
    }
    let mut child = Command::new(env::current_exe().unwrap())
        .args([
            thread::current().name().unwrap(),
            "--exact",
            "--nocapture",
            "--quiet",
        ])
        .env(MARK, "1")
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        harass(&child);
    }
    let has_ended = child.try_wait().unwrap().is_some();
    child.kill().unwrap();
    let status = child.wait().unwrap();
    assert!(has_ended, "the test hangs");
    assert!(status.success(), "the test fails in its own process");
}
