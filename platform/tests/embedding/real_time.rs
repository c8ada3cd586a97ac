//! A busy machine can make anything late, so these tests claim only what no delay can change.

use std::time::{Duration, Instant};

use causeway_platform::{Missed, Next, Protocol, RealTime};

use crate::until;

#[test]
fn a_paced_run_has_the_usual_result_and_no_event_comes_early() {
    let digest = until(95).run().unwrap().digest;
    for protocol in [Protocol::Auto, Protocol::Recovery, Protocol::Optimistic] {
        let start = Instant::now();
        let outcome = until(95)
            .protocol(protocol)
            .workers(2)
            .real_time(RealTime::new(1_000.0))
            .trace(|event| assert!(start.elapsed().as_millis() >= event.time.ticks().into()))
            .run()
            .unwrap();
        assert!(start.elapsed() >= Duration::from_millis(95));
        assert_eq!(outcome.digest, digest);
        assert_eq!(outcome.engine.pacing.unwrap().deadlines, 9);
    }
}

#[test]
fn deadlines_that_cannot_be_kept_are_counted_or_end_the_run() {
    let mut hasty = RealTime::new(1e15);
    hasty.tolerance = Duration::ZERO;
    let outcome = until(95).real_time(hasty.clone()).run().unwrap();
    assert_eq!(outcome.engine.pacing.unwrap().missed, 9);
    hasty.missed = Missed::Fail;
    let error = until(95).real_time(hasty).run().unwrap_err().to_string();
    assert!(error.starts_with("the deadline of time 10 was missed by"));
}

#[test]
fn a_watcher_can_end_a_long_wait() {
    let one_tick_a_year = RealTime::new(3e-8);
    let run = until(95).real_time(one_tick_a_year).watch(|_| Next::Stop);
    assert_eq!(run.run().unwrap().events, 0);
}

#[test]
fn settings_that_cannot_be_paced_are_refused() {
    let mut too_urgent = RealTime::new(1.0);
    too_urgent.priority = Some(100);
    let scales = [0.0, -1.0, f64::NAN, f64::INFINITY].map(RealTime::new);
    for settings in scales.into_iter().chain([too_urgent]) {
        assert!(until(95).real_time(settings).run().unwrap_err().is_usage());
    }
    let ideal = until(95).protocol(Protocol::Ideal);
    assert!(ideal.real_time(RealTime::new(1.0)).run().is_err());
}

#[cfg(target_os = "linux")]
#[test]
fn a_privilege_is_either_granted_and_given_back_or_reported_as_denied() {
    use causeway_platform::Privileges;

    let read = |path| std::fs::read_to_string(path).unwrap();
    let is_locked = || {
        let status = read("/proc/self/status");
        let line = status.lines().find(|line| line.starts_with("VmLck:"));
        !line.unwrap().ends_with(" 0 kB")
    };
    // The 40th field of `stat` is the real-time priority; the second is a name in brackets.
    let is_urgent = || {
        let stat = read("/proc/thread-self/stat");
        stat.rsplit(')').next().unwrap().split(' ').nth(38) == Some("3")
    };
    let mut settings = RealTime::new(1.0);
    (settings.lock_memory, settings.priority) = (true, Some(3));
    let mut storage = Box::new_uninit_slice(1 << 16);
    let privileges = Privileges::take(&settings, &mut storage);
    let is_denied = |what| privileges.denied().iter().any(|text| text.contains(what));
    assert_ne!(is_locked(), is_denied("memory"));
    assert_ne!(is_urgent(), is_denied("priority"));
    drop(privileges);
    assert!(!is_locked() && !is_urgent());
}
