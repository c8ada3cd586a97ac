//! What a library's user is told: methods rather than flags, and a handler's backtrace.

use std::process::Command;
use std::{env, thread};

use causeway_kernel::Context;
use causeway_platform::{Checkpoint, Partitioning, Protocol, RealTime, Settings};

use crate::tokens::{Tokens, settings};

#[test]
fn errors_name_methods_and_fields_and_no_flags() {
    type Change = fn(&mut Settings);
    let cases: [(Change, &str); 8] = [
        (
            |it| it.memory = Some(2_000),
            "`Simulation::memory(1048576)`",
        ),
        (|it| it.memory = Some(usize::MAX), "`Simulation::memory`"),
        (|it| it.workers = Some(0), "`Simulation::workers` cannot"),
        (|it| it.backoff = Some(1), "`Settings::backoff` does not"),
        (|it| it.cores = Some(vec![]), "`Settings::cores` names no"),
        (
            |it| it.real_time = Some(RealTime::new(0.0)),
            "`RealTime::scale` cannot",
        ),
        (
            |it| it.partitioning = Partitioning::Lists("(0)".into()),
            "`Settings::partitioning` leaves out",
        ),
        (
            |it| it.workers_per_partition = Some(vec![2]),
            "`Scheduler::StaticLowestTime`",
        ),
    ];
    let foreign = Checkpoint::from_bytes(b"something else".to_vec()).unwrap_err();
    let mut errors = vec![(foreign, "`Simulation::checkpoints`")];
    for (change, name) in cases {
        let mut settings = settings(Protocol::Null, 2);
        change(&mut settings);
        let result = Tokens::closed().simulation(settings, 100).run();
        errors.push((result.unwrap_err(), name));
    }
    for (error, name) in errors {
        let text = format!("{error:?}");
        assert!(text.contains(name) && !text.contains("--"), "{text}");
    }
}

#[inline(never)]
fn break_at_process_15(cx: &Context<Tokens<'_>>) {
    assert!(cx.id().number() != 15 || cx.now().ticks() < 50);
}

#[test]
fn rust_backtrace_shows_where_a_handler_panicked() {
    const MARK: &str = "CAUSEWAY_TEST_PANICS";
    if env::var_os(MARK).is_some() {
        let model = Tokens::closed().with(|_, cx| break_at_process_15(cx));
        for (protocol, workers) in [(Protocol::Sequential, 1), (Protocol::Optimistic, 2)] {
            let result = model.simulation(settings(protocol, workers), 100).run();
            assert!(result.is_err());
        }
        return;
    }
    // One for each run that fails, however often Time Warp met the panic before it was certain.
    for (setting, backtraces) in [("1", 2), ("0", 0)] {
        let ran = Command::new(env::current_exe().unwrap())
            .args([thread::current().name().unwrap(), "--exact", "--nocapture"])
            .envs([(MARK, "1"), ("RUST_BACKTRACE", setting)])
            .output()
            .unwrap();
        let errors = String::from_utf8_lossy(&ran.stderr);
        assert!(ran.status.success(), "{errors}");
        let shown = errors.matches("break_at_process_15").count();
        assert_eq!(shown, backtraces, "{errors}");
    }
}
