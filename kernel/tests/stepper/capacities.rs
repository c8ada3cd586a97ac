use std::mem::MaybeUninit;

use causeway_kernel::{
    Capacities, Capacity, Cause, Failure, Reason, Setup, StaticSimulation, Stepper, Time,
};

use crate::{DECLARED, Order, Servant, at, storage};

const ROOM: Capacities = DECLARED.events(7).waiting(5).booked(3).outputs(2);

/// Gives the orders a tick apart, and runs until nothing is left to do.
fn obey(
    room: &Capacities,
    storage: &mut [MaybeUninit<u8>],
    orders: impl IntoIterator<Item = Order>,
) -> Result<Capacities, Failure> {
    let mut setup = Setup::new(1);
    setup.outputs = true;
    let mut stepper = Stepper::new(&Servant, storage, room, &setup, &mut ())?;
    for (tick, order) in (0..).zip(orders) {
        stepper.inject(at(tick, order)).unwrap();
        stepper.run_until(Time::from_ticks(tick + 1), u32::MAX, &mut ())?;
    }
    stepper.run_until(Time::NEVER, u32::MAX, &mut ())?;
    Ok(stepper.peak())
}

#[test]
fn the_stated_bytes_hold_every_capacity_at_once_wherever_they_start() {
    let orders = [
        Order::Queue(5),
        Order::Dequeue(5),
        Order::Queue(5),
        Order::Book(3),
        Order::Observe(2),
        Order::Send(7),
    ];
    let bytes = ROOM.bytes::<Servant>();
    let mut storage = Box::new_uninit_slice(bytes + 128);
    for offset in 0..128 {
        let peak = obey(&ROOM, &mut storage[offset..][..bytes], orders);
        assert_eq!(peak, Ok(ROOM.outputs(0)));
    }
}

#[test]
fn one_more_than_a_capacity_is_an_error_that_names_it() {
    for (order, capacity, least) in [
        (Order::Send(8), Capacity::Events, 8),
        (Order::Queue(6), Capacity::Waiting, 6),
        (Order::Book(4), Capacity::Booked, 4),
        (Order::Observe(3), Capacity::Outputs, 3),
    ] {
        // Spare storage must not hide the shortage.
        let failure = obey(&ROOM, &mut Box::new_uninit_slice(1 << 16), [order]).unwrap_err();
        assert_eq!(failure.cause, Cause::Capacity(capacity, least));
        let name = capacity.name();
        assert_eq!(
            failure.to_string(),
            format!("process 0 at tick 0: the capacity `{name}` must be at least {least}")
        );
    }
}

#[test]
fn too_little_room_for_what_is_declared_is_refused_at_the_start() {
    assert_eq!(Capacities::declared_by(&Servant), DECLARED);
    for (room, capacity, least) in [
        (ROOM.processes(1), Capacity::Processes, 2),
        (ROOM.links(1), Capacity::Links, 2),
        (ROOM.words(5), Capacity::Words, 6),
        (ROOM.timers(0), Capacity::Timers, 2),
        (ROOM.lines(1), Capacity::Lines, 2),
        (ROOM.tallies(3), Capacity::Tallies, 4),
    ] {
        let failure = obey(&room, &mut storage(&room), []).unwrap_err();
        assert_eq!(failure.cause, Cause::Capacity(capacity, least));
    }
    let failure = obey(&ROOM, &mut storage(&ROOM)[1..], []).unwrap_err();
    assert_eq!(failure.cause, Cause::Storage(ROOM.bytes::<Servant>()));
}

#[test]
fn a_watchdog_that_is_fed_for_ever_needs_little_room() {
    let peak = obey(&ROOM, &mut storage(&ROOM), [Order::Feed; 10_000]).unwrap();
    assert!(peak.get(Capacity::Events) <= 3);
}

#[test]
fn a_failed_run_keeps_giving_its_error() {
    let mut storage = storage(&ROOM);
    let mut stepper = Stepper::new(&Servant, &mut storage, &ROOM, &Setup::new(1), &mut ()).unwrap();
    stepper.inject(at(0, Order::Send(8))).unwrap();
    let failure = stepper.step(&mut ()).unwrap_err();
    assert_eq!(stepper.step(&mut ()), Err(failure.clone()));
    assert_eq!(stepper.run_until(Time::NEVER, 9, &mut ()), Err(failure));
    assert_eq!(stepper.events(), 1);
}

#[test]
fn a_static_simulation_starts_once_and_takes_events_only_then() {
    const OPEN: Capacities = ROOM.injections(1);
    static RUN: StaticSimulation<Servant, { OPEN.bytes::<Servant>() }> = StaticSimulation::new();
    let start = |room| RUN.start(&Servant, room, &Setup::new(1), &mut ());
    assert!(start(&Capacities::NONE).is_err());
    let refused = RUN.inject(at(4, Order::Feed)).unwrap_err();
    assert_eq!(refused.reason, Reason::NotStarted);

    let mut stepper = start(&OPEN).unwrap();
    assert!(start(&OPEN).is_err());
    RUN.inject(refused.injection).unwrap();
    assert_eq!(stepper.step(&mut ()), Ok(Some(Time::from_ticks(4))));
}
