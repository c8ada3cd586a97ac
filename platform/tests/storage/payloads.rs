//! Payloads of every kind of item, their memory, and their misuse. The one-result suite covers
//! rollbacks, checkpoints and ranks.

use std::fmt::Debug;

use causeway_platform::{
    Capacities, Capacity, Cause, Context, Delay, Error, Injection, Link, Links, Model, Outcome,
    Payload, Portable, ProcessId, Protocol, Settings, Setup, Simulation, Stepper, Store, Time,
};

use crate::FIRST;

const SECOND: ProcessId = ProcessId::new(1);

#[derive(Clone, Copy, Portable)]
enum Post {
    Tick,
    Parcel(Payload<u8>),
    Pair((u8, [Option<Payload<u8>>; 2])),
}

/// The first process has a tick at each time, and may send to the second.
struct Office(fn(&mut Option<Post>, Post, &mut Context<Office>));

impl Model for Office {
    type State = Option<Post>;
    type Message = Post;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) -> Option<Post> {
        None
    }

    fn start(&self, _: &mut Option<Post>, cx: &mut Context<Self>) {
        if cx.id() == FIRST {
            cx.send(FIRST, Delay::ZERO, Post::Tick);
        }
    }

    fn handle(&self, kept: &mut Option<Post>, post: Post, cx: &mut Context<Self>) {
        if matches!(post, Post::Tick) {
            cx.send(FIRST, Delay::TICK, Post::Tick);
        }
        self.0(kept, post, cx);
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        if from == FIRST {
            links.add(Link::to(SECOND).lookahead(Delay::TICK));
        }
    }
}

impl Office {
    fn run(self, ticks: u64) -> Result<Outcome<Self>, Error> {
        let simulation = Simulation::new(self)
            .protocol(Protocol::Sequential)
            .memory(16 << 20);
        simulation.until(Time::from_ticks(ticks)).run()
    }
}

/// Sends 4,000 bytes that differ from tick to tick, and checks them on arrival.
const STREAM: Office = Office(|_, post, cx| {
    let bytes = |time: Time| time.ticks().to_le_bytes().repeat(500);
    if let Post::Parcel(parcel) = post {
        assert!(cx.unpack(parcel).eq(bytes(cx.now() - Delay::TICK)));
    } else {
        let parcel = cx.pack(&bytes(cx.now()));
        cx.send(SECOND, Delay::TICK, Post::Parcel(parcel));
    }
});

#[test]
fn items_of_every_width_and_number_come_back_as_they_were_packed() {
    fn check<T: Portable + PartialEq + Debug>(cx: &mut Context<Office>, item: fn(u32) -> T) {
        for count in [0, 1, 7, 8, 9, 64, 65, 256, 257, 3_000] {
            let items: Vec<_> = (0..count).map(item).collect();
            let payload = cx.pack(&items);
            assert_eq!(
                (payload, cx.unpack(payload).len()),
                (Payload::of(&items), items.len())
            );
            assert_eq!(cx.unpack(payload).collect::<Vec<_>>(), items);
        }
    }
    let office = Office(|_, _, cx| {
        check(cx, |_| ());
        check(cx, |number| number % 3 == 0);
        check(cx, |number| !number as u8);
        check(cx, |number| -(number as i16));
        check(cx, |number| number as f32 - 9.5);
        check(cx, |number| (number % 2 == 0).then_some((number, u64::MAX)));
        check(cx, |number| "ab".repeat(number as usize % 9));
    });
    office.run(1).unwrap();
    assert_ne!(Payload::<u8>::of(&[0]), Payload::of(&[0, 0]));
}

#[test]
fn the_digest_covers_every_item_of_every_payload() {
    fn send<const LAST: u8>(_: &mut Option<Post>, post: Post, cx: &mut Context<Office>) {
        match post {
            Post::Pair((_, [_, Some(second)])) => assert_eq!(cx.unpack(second).last(), Some(LAST)),
            _ => {
                let pair = [&[1][..], &[[0; 999].as_slice(), &[LAST]].concat()]
                    .map(|items| Some(cx.pack(items)));
                cx.send(SECOND, Delay::TICK, Post::Pair((0, pair)));
            }
        }
    }
    let digests =
        [Office(send::<1>), Office(send::<2>)].map(|office| office.run(2).unwrap().digest);
    assert_ne!(digests[0], digests[1]);
}

#[test]
fn a_fast_sender_passes_many_times_the_arena_through_it() {
    for protocol in [Protocol::Null, Protocol::Conditional, Protocol::Optimistic] {
        let mut settings = Settings::default();
        (settings.protocol, settings.workers, settings.interleave) = (protocol, Some(2), Some(1));
        settings.memory = Some(4 << 20);
        let simulation = Simulation::new(STREAM).settings(settings);
        simulation.until(Time::from_ticks(5_000)).run().unwrap();
    }
}

#[test]
fn payloads_that_pile_up_end_the_run_for_lack_of_memory() {
    let hoarder = Office(|_, _, cx| {
        let parcel = cx.pack(&cx.now().ticks().to_le_bytes().repeat(10_000));
        cx.send(SECOND, Delay::from_ticks(9_999), Post::Parcel(parcel));
    });
    let error = hoarder.run(9_999).unwrap_err();
    assert_eq!(
        error.failure().unwrap().cause,
        Cause::Memory(Store::Payloads)
    );
}

#[test]
fn a_payload_is_of_no_use_in_a_later_event() {
    let resends = Office(|kept, _, cx| {
        let post = *kept.get_or_insert_with(|| Post::Parcel(cx.pack(&[1])));
        cx.send(SECOND, Delay::from_ticks(9), post);
    });
    let forges = Office(|_, _, cx| assert_eq!(cx.unpack(Payload::of(&[1_u8])).count(), 0));
    for office in [resends, forges] {
        let error = office.run(5).unwrap_err().to_string();
        assert!(error.contains("neither packed nor received"), "{error}");
    }
}

#[test]
fn a_stepper_keeps_payloads_in_its_capacity_for_stored_items() {
    let step = |stored, injected: Option<Post>| {
        let room = Capacities::declared_by(&STREAM)
            .events(4)
            .injections(1)
            .stored(stored);
        let mut storage = Box::new_uninit_slice(room.bytes::<Office>());
        let mut stepper =
            Stepper::new(&STREAM, &mut storage, &room, &Setup::new(1), &mut ()).unwrap();
        if let Some(message) = injected {
            let injection = Injection {
                time: Time::ZERO,
                target: SECOND,
                message,
            };
            assert!(stepper.injector().inject(injection).is_ok());
        }
        let reached = stepper.run_until(Time::from_ticks(100), u32::MAX, &mut ());
        reached.err().map(|failure| failure.cause)
    };
    assert_eq!(step(16 << 10, None), None);
    assert!(matches!(
        step(4 << 10, None),
        Some(Cause::Capacity(Capacity::Stored, _))
    ));
    let forged = Post::Pair((0, [None, Some(Payload::of(&[1]))]));
    assert!(matches!(
        step(16 << 10, Some(forged)),
        Some(Cause::Usage(_))
    ));
}
