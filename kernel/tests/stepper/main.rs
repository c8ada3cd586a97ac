//! A host's own loop: fixed capacities, and events from outside.

mod capacities;
mod injection;

use std::mem::MaybeUninit;

use causeway_kernel::{
    Capacities, Context, Delay, Injection, Link, Links, Model, Needs, Portable, ProcessId, Time,
};

/// Two processes that do as they are told from outside.
struct Servant;

#[derive(Clone, Copy, Debug, PartialEq, Portable)]
enum Order {
    /// Mix this into the state, in a way that depends on the order.
    Note(u64),
    /// Send the other process this many notes.
    Send(u32),
    Queue(u32),
    Dequeue(u32),
    Book(u32),
    Observe(u32),
    /// Set the watchdog to go off in the far future.
    Feed,
}

impl Model for Servant {
    type State = u64;
    type Message = Order;
    type Observation = ();
    type Tally = u64;

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) -> u64 {
        0
    }

    fn start(&self, _: &mut u64, _: &mut Context<Self>) {}

    fn handle(&self, notes: &mut u64, order: Order, cx: &mut Context<Self>) {
        let later = Delay::from_ticks(10);
        match order {
            Order::Note(note) => *notes = notes.wrapping_mul(10).wrapping_add(note),
            Order::Send(count) => {
                (0..count).for_each(|_| cx.send(other(cx.id()), later, Order::Note(*notes)));
            }
            Order::Queue(count) => (0..count).for_each(|_| cx.line(0).push_back(order)),
            Order::Dequeue(count) => (0..count).for_each(|_| _ = cx.line(0).pop_front()),
            Order::Book(count) => (0..count).for_each(|_| cx.observe_at(cx.now().after(later), ())),
            Order::Observe(count) => (0..count).for_each(|_| cx.observe(())),
            Order::Feed => cx.set_timer(0, Delay::from_ticks(1 << 40), Order::Note(1)),
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        links.add(Link::to(other(from)).adjustable(Delay::ZERO));
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.words(3).lines(1).timers(1).tallies(2)
    }
}

fn other(process: ProcessId) -> ProcessId {
    ProcessId::new(1 - process.number())
}

const FIRST: ProcessId = ProcessId::new(0);
const DECLARED: Capacities = Capacities::NONE
    .processes(2)
    .links(2)
    .words(6)
    .timers(2)
    .lines(2)
    .tallies(4);

fn at(ticks: u64, message: Order) -> Injection<Order> {
    Injection {
        time: Time::from_ticks(ticks),
        target: FIRST,
        message,
    }
}

fn storage(room: &Capacities) -> Box<[MaybeUninit<u8>]> {
    Box::new_uninit_slice(room.bytes::<Servant>())
}
