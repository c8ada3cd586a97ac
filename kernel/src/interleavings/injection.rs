//! The injection queue under loom.

use std::sync::Mutex;
use std::vec::Vec;

use super::{Plain, explore, together, with_arena};
use crate::base::{ProcessId, Time};
use crate::embedded::Injection;
use crate::embedded::injection_queue::InjectionQueue;

#[test]
fn an_injected_event_is_refused_or_handed_over_once_before_its_time_begins() {
    // The floors differ in both halves, so a torn read of one would show.
    const FLOORS: [u64; 3] = [9, 1 << 32, 2 << 32];
    const TIMES: [u64; 2] = [5, (1 << 32) - 1];
    explore(2, || {
        with_arena(|mut arena| {
            let injections = InjectionQueue::new(&mut arena, 1, 1).unwrap();
            let written = <[Plain; 2]>::default();
            let (accepted, taken) = (Mutex::new(Vec::new()), Mutex::new(Vec::new()));
            let close = |begun: u64, floor: u64| {
                injections.close_before(Time::from_ticks(floor), |injection: Injection<usize>| {
                    assert!(injection.time.ticks() >= begun);
                    assert_eq!(written[injection.message].get(), 1);
                    taken.lock().unwrap().push(injection.message);
                });
                floor
            };
            together(2, |id| {
                if id == 0 {
                    FLOORS.into_iter().fold(0, close);
                    return;
                }
                for (message, time) in TIMES.into_iter().enumerate() {
                    written[message].increase();
                    let injection = Injection {
                        time: Time::from_ticks(time),
                        target: ProcessId::new(0),
                        message,
                    };
                    if injections.push(injection).is_ok() {
                        accepted.lock().unwrap().push(message);
                    }
                }
            });
            close(FLOORS[2], FLOORS[2]);
            assert_eq!(taken.into_inner().unwrap(), accepted.into_inner().unwrap());
        });
    });
}
