use std::thread;

use causeway_kernel::{
    Capacities, Committed, Injection, Listener, ProcessId, Reached, Reason, Setup, Stepper, Time,
};

use crate::{DECLARED, FIRST, Order, Servant, at, storage};

const ROOM: Capacities = DECLARED.events(4_096).injections(3);

/// The injected events with their numbers, as they were handled.
#[derive(Default)]
struct Log(Vec<(u32, Injection<Order>)>);

impl Listener<Servant> for Log {
    fn committed(&mut self, event: &Committed<Order>) {
        if event.sender == ProcessId::OUTSIDE {
            let injection = at(event.time.ticks(), event.message);
            self.0.push((event.index, injection));
        }
    }
}

fn with_stepper<T>(work: impl FnOnce(&mut Stepper<Servant>) -> T) -> T {
    let mut storage = storage(&ROOM);
    work(&mut Stepper::new(&Servant, &mut storage, &ROOM, &Setup::new(1), &mut ()).unwrap())
}

#[test]
fn events_run_by_time_and_within_a_tick_as_they_were_accepted() {
    with_stepper(|stepper| {
        let injector = stepper.injector();
        injector.inject(at(9, Order::Note(2))).unwrap();
        injector.inject(at(9, Order::Note(3))).unwrap();
        injector.inject(at(5, Order::Note(1))).unwrap();
        stepper.inject(at(9, Order::Note(4))).unwrap();
        injector.inject(at(9, Order::Note(5))).unwrap();
        assert_eq!(stepper.next_event_time(), Time::from_ticks(5));
        let mut run = |budget| stepper.run_until(Time::NEVER, budget, &mut ());
        assert_eq!([run(4), run(1)], [Ok(Reached::Budget), Ok(Reached::Time)]);
        assert_eq!(*stepper.view().state(FIRST), 12345);
    });
}

#[test]
fn a_refused_event_is_handed_back_with_the_reason() {
    with_stepper(|stepper| {
        let injector = stepper.injector();
        let refusal = |injection| {
            let refused = injector.inject(injection).unwrap_err();
            assert_eq!(refused.injection, injection);
            refused.reason
        };
        // Beyond 32 bits, since the floor is kept in halves.
        let (begun, note) = (5 << 32, Order::Note(7));
        (0..3).for_each(|_| injector.inject(at(begun, note)).unwrap());
        assert_eq!(refusal(at(begun, note)), Reason::Full);
        stepper.step(&mut ()).unwrap();
        let past = Reason::Past(Time::from_ticks(begun + 1));
        assert_eq!(refusal(at(begun, note)), past);
        assert_eq!(stepper.inject(at(begun, note)).unwrap_err().reason, past);
        assert_eq!(refusal(at(u64::MAX, note)), Reason::Never);
        let mut astray = at(begun + 1, note);
        astray.target = ProcessId::new(2);
        assert_eq!(refusal(astray), Reason::NoSuchProcess);

        injector.inject(at(begun + 1, Order::Note(8))).unwrap();
        stepper.run_until(Time::NEVER, 9, &mut ()).unwrap();
        assert_eq!(*stepper.view().state(FIRST), 7778);
    });
}

#[test]
fn an_idle_run_advances_only_as_far_as_it_is_told() {
    with_stepper(|stepper| {
        assert_eq!(stepper.step(&mut ()), Ok(None));
        assert_eq!(stepper.now(), Time::ZERO);
        stepper.run_until(Time::from_ticks(50), 0, &mut ()).unwrap();
        assert!(stepper.injector().inject(at(49, Order::Feed)).is_err());
        assert!(stepper.injector().inject(at(50, Order::Feed)).is_ok());
    });
}

#[test]
fn what_racing_threads_got_accepted_runs_once_and_replays_to_the_same_digest() {
    let mut log = Log::default();
    let (mut accepted, digest) = with_stepper(|stepper| {
        let injector = stepper.injector();
        // Aiming at the very next tick makes the race with the step as close as it can be.
        let produce = |producer: u64| {
            let mut accepted = Vec::new();
            for note in (0..600).map(|count| 3 * count + producer) {
                let order = [Order::Note(note), Order::Send(1)][note as usize % 2];
                let next = || at(injector.earliest().ticks(), order);
                let taken = |&injection: &_| {
                    let tried = injector.inject(injection);
                    tried.inspect_err(|_| thread::yield_now()).is_ok()
                };
                accepted.extend(std::iter::repeat_with(next).take(20).find(taken));
            }
            accepted
        };
        let accepted = thread::scope(|scope| {
            let producers = [0, 1, 2].map(|producer| scope.spawn(move || produce(producer)));
            for tick in (1..).take_while(|_| producers.iter().any(|one| !one.is_finished())) {
                let until = Time::from_ticks(tick);
                stepper.run_until(until, u32::MAX, &mut log).unwrap();
                if tick % 64 == 0 {
                    thread::yield_now();
                }
            }
            producers.map(|producer| producer.join().unwrap()).concat()
        });
        stepper.run_until(Time::NEVER, u32::MAX, &mut log).unwrap();
        (accepted, stepper.view().digest())
    });

    let mut handled: Vec<_> = log.0.iter().map(|&(_, injection)| injection).collect();
    for list in [&mut accepted, &mut handled] {
        list.sort_by_cached_key(|injection| format!("{injection:?}"));
    }
    assert!(accepted.len() >= 3);
    assert_eq!(handled, accepted);

    let replay = |log: &[(u32, Injection<Order>)]| {
        with_stepper(|stepper| {
            for &(number, injection) in log {
                stepper
                    .run_until(injection.time, u32::MAX, &mut ())
                    .unwrap();
                stepper.replay(number, injection).unwrap();
            }
            stepper.run_until(Time::NEVER, u32::MAX, &mut ()).unwrap();
            stepper.view().digest()
        })
    };
    assert_eq!(replay(&log.0), digest);
    assert_ne!(replay(&log.0[1..]), digest);
}
