//! What the machine can do to a run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use causeway_kernel::{Cause, ProcessId, Store, Stream};
use causeway_platform::{Grain, Protocol, Scheduler, Settings};

use crate::alone::{alone, harassed};
use crate::tokens::{PARALLEL, Tokens, parallel_except, settings};

const TICKS: u64 = 600;

fn agrees(model: &Tokens<'_>, settings: Settings) -> Vec<String> {
    let (found, expected) = (
        model.run(settings, TICKS),
        Tokens::closed().sequentially(TICKS),
    );
    assert_eq!(
        (found.digest, found.events),
        (expected.digest, expected.events)
    );
    let last = ProcessId::new(15);
    assert_eq!(found.tallies(last), expected.tallies(last));
    found.engine.warnings
}

fn first_core() -> usize {
    core_affinity::get_core_ids().unwrap()[0].id
}

#[test]
fn workers_that_stall_in_handlers_change_nothing() {
    alone(|| {
        let calls = AtomicU64::new(0);
        let model = Tokens::closed().with(|_, _| {
            if Stream::new(calls.fetch_add(1, Relaxed), 0).below(100) == 0 {
                thread::sleep(Duration::from_millis(2));
            }
        });
        for protocol in PARALLEL {
            agrees(&model, settings(protocol, 3));
        }
    });
}

/// A signal stops a thread between any two instructions, also while it holds a spin lock.
#[test]
fn workers_and_a_guardian_that_stall_at_any_instruction_change_nothing() {
    static STALLS: AtomicU64 = AtomicU64::new(0);
    extern "C" fn stall(_: libc::c_int) {
        STALLS.fetch_add(1, Relaxed);
        // SAFETY: with no descriptors this only sleeps, which a signal handler may do.
        unsafe { libc::poll(std::ptr::null_mut(), 0, 1) };
    }
    alone(|| {
        // SAFETY: the handler touches nothing but an atomic.
        unsafe { libc::signal(libc::SIGUSR1, stall as *const () as libc::sighandler_t) };
        let runner = thread::spawn(|| {
            for (protocol, &scheduler) in PARALLEL.into_iter().cycle().zip(Scheduler::ALL) {
                let mut settings = settings(protocol, 3);
                (settings.grain, settings.scheduler) = (Grain::Process, scheduler);
                // A fourth place gives the guardian a thread.
                settings.cores = (protocol == Protocol::Recovery).then(|| vec![first_core(); 4]);
                if protocol == Protocol::Recovery {
                    settings.grain = Grain::Partition;
                }
                agrees(&Tokens::closed(), settings);
            }
        });
        let mut stream = Stream::new(1, 0);
        while !runner.is_finished() {
            let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
            let ids: Vec<libc::c_long> = tasks
                .filter_map(|task| task.file_name().to_str()?.parse().ok())
                .collect();
            let (process, id) = (
                std::process::id(),
                ids[stream.below(ids.len() as u32) as usize],
            );
            // SAFETY: the signal goes to a thread of this process, or to none if that has ended.
            unsafe {
                libc::syscall(
                    libc::SYS_tgkill,
                    libc::c_long::from(process as i32),
                    id,
                    libc::SIGUSR1,
                )
            };
            thread::sleep(Duration::from_micros(500));
        }
        runner.join().unwrap();
        assert!(STALLS.load(Relaxed) > 0);
    });
}

#[test]
fn sixteen_workers_on_one_core_change_nothing() {
    alone(|| {
        for protocol in parallel_except(Protocol::Auto) {
            let mut settings = settings(protocol, 16);
            settings.cores = Some(vec![first_core()]);
            agrees(&Tokens::closed(), settings);
        }
    });
}

#[test]
fn stop_and_continue_signals_change_nothing() {
    let test = || {
        let model = Tokens::closed().with(|_, _| thread::sleep(Duration::from_micros(1)));
        for protocol in PARALLEL {
            agrees(&model, settings(protocol, 2));
        }
    };
    harassed(test, |child| {
        for signal in [libc::SIGSTOP, libc::SIGCONT] {
            // SAFETY: the child has not been waited for, so the id is still its own.
            assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, signal) }, 0);
            thread::sleep(Duration::from_millis(3));
        }
    });
}

static DENIES_PINS: AtomicBool = AtomicBool::new(false);

/// Takes the place of the C library's function in this test program.
#[unsafe(no_mangle)]
unsafe extern "C" fn sched_setaffinity(
    id: libc::pid_t,
    size: libc::size_t,
    mask: *const libc::cpu_set_t,
) -> libc::c_int {
    if DENIES_PINS.load(Relaxed) {
        return -1;
    }
    // SAFETY: these are the arguments that the C library would pass on.
    unsafe { libc::syscall(libc::SYS_sched_setaffinity, id, size, mask) as libc::c_int }
}

#[test]
fn a_denied_pin_is_a_warning() {
    alone(|| {
        let mut settings = settings(Protocol::Null, 2);
        settings.cores = Some(vec![first_core()]);
        assert_eq!(agrees(&Tokens::closed(), settings.clone()), [""; 0]);
        DENIES_PINS.store(true, Relaxed);
        assert!(agrees(&Tokens::closed(), settings)[0].contains("denied pinning"));
    });
}

#[test]
fn a_panicking_handler_gives_one_error_under_every_protocol() {
    alone(|| {
        let model = Tokens::closed().with(|_, cx| assert!(cx.now().ticks() < 300, "too late"));
        let fail = |settings| model.simulation(settings, TICKS).run().unwrap_err();
        let expected = fail(settings(Protocol::Sequential, 1));
        assert!(
            expected
                .to_string()
                .contains("the handler panicked: too late")
        );
        for protocol in PARALLEL {
            assert_eq!(fail(settings(protocol, 4)), expected);
        }
    });
}

#[test]
fn the_smallest_arenas_give_the_result_or_say_how_much_to_try() {
    alone(|| {
        let (model, expected) = (Tokens::closed(), Tokens::closed().sequentially(150).digest);
        for protocol in parallel_except(Protocol::Ideal) {
            let mut finished = 0;
            for kibibytes in (0..).step_by(2).take_while(|&size| size < 200) {
                let mut settings = settings(protocol, 2);
                settings.memory = Some(kibibytes << 10);
                match model.simulation(settings, 150).run() {
                    Ok(outcome) => {
                        assert_eq!(outcome.digest, expected);
                        finished += 1;
                    }
                    Err(error) => assert!(
                        error.help().unwrap().contains("`Simulation::memory("),
                        "{error}"
                    ),
                }
                if finished == 3 {
                    break;
                }
            }
            assert_eq!(finished, 3, "{protocol}");
        }
    });
}

#[test]
fn a_handler_that_fills_a_line_in_a_loop_ends_when_the_arena_is_full() {
    alone(|| {
        let model = Tokens::row().with(|_, cx| {
            while cx.line(0).len() < 1 << 30 {
                cx.line(0).push_back(0);
            }
        });
        for protocol in [Protocol::Null, Protocol::Optimistic] {
            let mut settings = settings(protocol, 2);
            settings.memory = Some(100 << 10);
            let error = model.simulation(settings, TICKS).run().unwrap_err();
            let cause = &error.failure().unwrap().cause;
            assert!(
                matches!(cause, Cause::Memory(Store::Lines | Store::Events)),
                "{error}"
            );
        }
    });
}
