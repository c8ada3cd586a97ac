//! Misuse of the C interface gives a status and a text, never a panic.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};
use std::mem::MaybeUninit;

use causeway_c::*;

/// Does what the message's kind says.
unsafe extern "C" fn obey(
    user: *mut c_void,
    state: *mut c_void,
    message: CausewayMessage,
    cx: *mut CausewayContext,
) {
    // SAFETY: the context is the kernel's, and `user` and `state` are as `with` sets them up.
    unsafe {
        let own = (*user.cast::<*mut CausewaySimulation>()).as_ref();
        match message.kind {
            0 => *state.cast() = causeway_step(own),
            1 => causeway_send(cx.as_mut(), 2, 0, message),
            2 => causeway_set_timer(cx.as_mut(), 1, 0, message),
            3 => _ = causeway_line_pop(cx.as_mut(), 0, None),
            4 => causeway_send(cx.as_mut(), 0, u64::MAX, message),
            5 => causeway_fail(cx.as_mut(), c"out of paper".as_ptr()),
            6 => (0..3).for_each(|_| causeway_send(cx.as_mut(), 0, 1, message)),
            _ => causeway_stop(cx.as_mut()),
        }
    }
}

fn config() -> CausewayConfig {
    CausewayConfig {
        processes: 2,
        timers: 1,
        events: 2,
        injections: 1,
        state_size: size_of::<CausewayStatus>(),
        handle: Some(obey),
        ..CausewayConfig::default()
    }
}

/// Creates a simulation at an odd address, in `missing` bytes less than it needs.
fn with(
    mut config: CausewayConfig,
    missing: usize,
    work: impl FnOnce(Option<&CausewaySimulation>),
) -> CausewayStatus {
    let size = causeway_memory_size(Some(&config)).saturating_sub(missing);
    let mut memory = vec![0xa5_u8; size + 1];
    let place = Box::into_raw(Box::new(MaybeUninit::uninit()));
    config.user = place.cast();
    // SAFETY: the memory and the place outlive the simulation, which `causeway_create` always sets.
    unsafe {
        let start = memory[1..].as_mut_ptr().cast();
        let status = causeway_create(Some(&config), start, size, place.as_mut());
        work((*place).assume_init().as_ref());
        drop(Box::from_raw(place));
        status
    }
}

fn order(kind: u32) -> CausewayMessage {
    CausewayMessage { kind, data: [0; 3] }
}

#[test]
fn a_bad_configuration_or_too_little_memory_makes_no_simulation() {
    let none = |simulation: Option<&_>| {
        assert!(simulation.is_none());
        assert_eq!(causeway_step(simulation), CausewayStatus::Invalid);
    };
    assert_eq!(with(config(), 1, none), CausewayStatus::Memory);
    let spoilers: [fn(&mut CausewayConfig); 6] = [
        |config| config.processes = 0,
        |config| config.handle = None,
        |config| config.timers = 8_193,
        |config| config.lines = u32::MAX,
        |config| config.injections = 65_536,
        |config| config.state_size = usize::MAX / 2,
    ];
    for spoil in spoilers {
        let mut config = config();
        spoil(&mut config);
        assert_eq!(with(config, 0, none), CausewayStatus::Invalid);
    }
}

#[test]
fn a_handlers_mistake_fails_the_run_with_its_process_time_and_cause() {
    use CausewayStatus::{Capacity, Failed};
    for (kind, status, text) in [
        (1, Failed, "there is no process 2"),
        (2, Failed, "there is no timer 1"),
        (3, Failed, "there is no line 0"),
        (4, Failed, "a send lies beyond the end of the clock"),
        (5, Failed, "out of paper"),
        (6, Capacity, "the capacity `events` must be at least 3"),
    ] {
        with(config(), 0, |simulation| {
            causeway_inject(simulation, 7, 1, order(kind));
            assert_eq!(causeway_run_until(simulation, 100, 100), status);
            assert_eq!(causeway_step(simulation), status);
            // SAFETY: the text ends with a zero byte.
            let error = unsafe { CStr::from_ptr(causeway_error(simulation)) };
            assert_eq!(error.to_str(), Ok(&*format!("process 1 at tick 7: {text}")));
        });
    }
}

#[test]
fn refused_events_and_a_step_from_a_handler_leave_the_run_intact() {
    use CausewayStatus::{Busy, Empty, Full, Invalid, Ok, Past, Stopped};
    with(config(), 0, |simulation| {
        let inject = |time, target, kind| causeway_inject(simulation, time, target, order(kind));
        assert_eq!([inject(5, 2, 0), inject(5, 1, 0)], [Invalid, Ok]);
        assert_eq!(inject(6, 1, 0), Full);
        assert_eq!(causeway_next_event_time(simulation), 5);
        assert_eq!([(); 2].map(|()| causeway_step(simulation)), [Ok, Empty]);
        // SAFETY: a state is zeros, which are `Ok`, or what the handler stored.
        let state = |process| unsafe { *causeway_state(simulation, process).cast() };
        assert_eq!([Ok, Busy], [0, 1].map::<_, CausewayStatus>(state));
        assert!(causeway_state(simulation, 2).is_null());

        assert_eq!([inject(5, 1, 7), inject(6, 1, 7)], [Past, Ok]);
        assert_eq!(causeway_run_until(simulation, 100, 100), Stopped);
        assert_eq!(causeway_events(simulation), 2);
    });
}
