//! Versions of one model. Customer n comes at tick 30 n, and one is served at each tick 50 k + 1.

use causeway_platform::storage::{Block, Handle, Queue, Stored};
use causeway_platform::{
    Context, Delay, Migration, Model, Needs, Portable, ProcessId, Restoring, Resumable, Saved,
};

const BETWEEN: Delay = Delay::from_ticks(30);
const SERVICE: Delay = Delay::from_ticks(50);
const OPENING: Delay = Delay::from_ticks(51);
const PATIENCE: Delay = Delay::from_ticks(202);

/// A customer who is served, and how many have been.
pub type Service = (u32, u64);

/// Keeps its customers in a line, and counts its services in a word. A message is `serve`, or that
/// plus a customer's number. `serve` is also its version.
pub struct OldBank {
    pub serve: u32,
}

impl Model for OldBank {
    type State = u32;
    type Message = u32;
    type Observation = Service;
    type Tally = ();

    fn processes(&self) -> u32 {
        1
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.words(1).lines(1)
    }

    fn state(&self, _: ProcessId, _: u64) -> u32 {
        0
    }

    fn start(&self, _: &mut u32, cx: &mut Context<Self>) {
        cx.send(cx.id(), BETWEEN, self.serve + 1);
        cx.send(cx.id(), OPENING, self.serve);
    }

    fn handle(&self, arrivals: &mut u32, message: u32, cx: &mut Context<Self>) {
        if message != self.serve {
            *arrivals += 1;
            cx.line(0).push_back(message);
            return cx.send(cx.id(), BETWEEN, message + 1);
        }
        if let Some(customer) = cx.line(0).pop_front() {
            cx.set_word(0, cx.word(0) + 1);
            cx.observe((customer - self.serve, cx.word(0)));
        }
        cx.send(cx.id(), SERVICE, self.serve);
    }
}

impl Resumable for OldBank {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        b"bank".encode(put);
    }

    fn version(&self) -> u32 {
        self.serve
    }

    fn migration(&self, from: u32) -> Option<&dyn Migration<Self>> {
        (from == 0).then_some(&Renumbering)
    }
}

struct Renumbering;

impl Migration<OldBank> for Renumbering {
    fn message(&self, bank: &OldBank, saved: &mut Saved<'_>) -> Option<u32> {
        Some(saved.read::<u32>()? + bank.serve)
    }
}

/// In version 1 customers give up. Version 2 adds a block before the desk, a word and a line.
pub struct Bank {
    pub version: u32,
}

#[derive(Stored)]
struct Desk {
    waiting: Queue<u32>,
    served: Block<u64>,
}

#[derive(Clone, Copy, Portable)]
pub enum Event {
    Arrive(u32),
    GiveUp(Handle<u32>),
    Serve,
}

#[derive(Clone, Debug, Default, PartialEq, Portable)]
pub struct Counts {
    pub arrivals: u32,
    pub losses: u32,
}

impl Model for Bank {
    type State = Counts;
    type Message = Event;
    type Observation = Service;
    type Tally = ();

    fn processes(&self) -> u32 {
        1
    }

    fn needs(&self, _: ProcessId) -> Needs {
        let added = u32::from(self.version == 2);
        let needs = Needs::NOTHING.words(added).lines(added);
        needs.storage::<Block<u32>>(added).storage::<Desk>(1)
    }

    fn state(&self, _: ProcessId, _: u64) -> Counts {
        Counts::default()
    }

    fn start(&self, _: &mut Counts, cx: &mut Context<Self>) {
        cx.send(cx.id(), BETWEEN, Event::Arrive(1));
        cx.send(cx.id(), OPENING, Event::Serve);
    }

    fn handle(&self, counts: &mut Counts, event: Event, cx: &mut Context<Self>) {
        let storage = cx.storage();
        let desk: &Desk = storage.one();
        if self.version == 2 {
            assert_eq!((cx.word(0), cx.line(0).len()), (401, 1));
        }
        match event {
            Event::Arrive(customer) => {
                counts.arrivals += 1;
                let place = desk.waiting.push_back(customer, cx);
                cx.send(cx.id(), PATIENCE, Event::GiveUp(place));
                cx.send(cx.id(), BETWEEN, Event::Arrive(customer + 1));
            }
            Event::GiveUp(place) => {
                // The handle of a customer who has been served is stale.
                if desk.waiting.remove(place, cx).is_some() {
                    counts.losses += 1;
                }
            }
            Event::Serve => {
                if let Some(customer) = desk.waiting.pop_front(cx) {
                    let mut served = desk.served.write(cx);
                    *served += 1;
                    cx.observe((customer, *served));
                }
                cx.send(cx.id(), SERVICE, Event::Serve);
            }
        }
    }
}

impl Resumable for Bank {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        (*b"bank", PATIENCE).encode(put);
    }

    fn version(&self) -> u32 {
        self.version
    }

    fn migration(&self, from: u32) -> Option<&dyn Migration<Self>> {
        match (from, self.version) {
            (0, 1) => Some(&FromLines),
            (1, 2) => Some(&KeepDesk),
            _ => None,
        }
    }
}

struct FromLines;

impl Migration<Bank> for FromLines {
    fn fingerprint(&self, _: &Bank, mut put: &mut dyn FnMut(u64)) {
        b"bank".encode(&mut put);
    }

    fn state(&self, _: &Bank, _: ProcessId, saved: &mut Saved<'_>) -> Option<Counts> {
        let arrivals = saved.read()?;
        Some(Counts {
            arrivals,
            losses: 0,
        })
    }

    fn message(&self, _: &Bank, saved: &mut Saved<'_>) -> Option<Event> {
        Some(match saved.read()? {
            0 => Event::Serve,
            customer => Event::Arrive(customer),
        })
    }

    fn storage(
        &self,
        _: &Bank,
        saved: &mut Saved<'_>,
        process: &mut Restoring<'_, Bank>,
    ) -> Option<()> {
        let storage = process.storage();
        let desk: &Desk = storage.one();
        *desk.served.write(process) = *process.saved_words().first()?;
        let (lines, waiting): (u32, u64) = saved.read()?;
        for _ in 0..waiting {
            desk.waiting.push_back(saved.read()?, process);
        }
        (lines == 1).then_some(())
    }
}

struct KeepDesk;

impl Migration<Bank> for KeepDesk {
    fn storage(
        &self,
        _: &Bank,
        saved: &mut Saved<'_>,
        process: &mut Restoring<'_, Bank>,
    ) -> Option<()> {
        saved.read::<u32>().filter(|&lines| lines == 0)?;
        process.words()[0] = process.now().ticks() + u64::from(process.id().number()) + 1;
        process.push_back(0, Event::Serve);
        let storage = process.storage();
        process.keep(storage.one::<Desk>(), saved)
    }
}
