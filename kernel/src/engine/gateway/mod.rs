//! Joins engines that each hold a part of one model, over any transport.
//!
//! Every rank has the same timelines and links, but runs only its own. To the workers a remote
//! timeline is an inbox and some clocks like any other; the gateway empties that inbox into
//! packets, and sets those clocks from the packets that come in. Like a worker, it never waits.

mod failure;
mod incoming;
mod outgoing;
mod packet;
mod session;

pub use failure::{decode_failure, encode_failure};
use outgoing::Peer;
use session::Session;

use super::{Arrangement, Engine, Step};
use crate::event::Key;
use crate::link::{Clocks, Survey};
use crate::memory::{Buffer, Full};
use crate::sync::{AtomicBool, Ordering, SpinLock};
use crate::timeline::Desk;
use crate::{Cause, Counts, Failure, Model, ProcessId, Store, Time};

/// The rank of a timeline without processes, which nobody runs.
const NOWHERE: u32 = u32::MAX;
/// A step looks at about this many inboxes and clocks, taken over many steps.
const LOOKS_PER_STEP: usize = 64;

/// What one rank gives to a collective.
pub type Share = [u64; 8];

/// How ranks reach each other. No method may wait.
pub trait Wire {
    /// If a buffer is free, has `pack` fill its front and sends that many words to the rank `to`.
    /// Returns whether it did. Packets from one rank to another must arrive in order.
    fn send(&mut self, to: u32, pack: &mut dyn FnMut(&mut [u64]) -> usize) -> bool;

    /// If a packet has arrived, shows its sender and words to `unpack`. Returns whether it did.
    fn receive(&mut self, unpack: &mut dyn FnMut(u32, &[u64])) -> bool;

    /// Starts a collective, in which every rank learns every rank's share.
    fn contribute(&mut self, share: Share);

    /// The shares in the order of the ranks, once the collective has finished.
    fn shares(&mut self) -> Option<&[Share]>;
}

/// The part of the gateway that workers see.
pub(crate) struct Border<M: Model> {
    /// Each timeline's rank.
    homes: Buffer<u32>,
    rank: u32,
    /// How many timelines run here.
    residents: u32,
    pub wants_round: AtomicBool,
    pub wants_cut: AtomicBool,
    gateway: SpinLock<Gateway<M>>,
}

struct Gateway<M: Model> {
    desk: Desk<M>,
    /// By rank. The entry of this rank is not used.
    peers: Buffer<Peer<M::Message>>,
    session: Session,
    /// The steps between two looks for news to send, and how many are left.
    interval: usize,
    countdown: usize,
    /// The peer that was first offered a buffer last time.
    first_served: usize,
}

/// One step of the gateway.
struct Relay<'a, 'b, M: Model> {
    engine: &'a Engine<'b, M>,
    run: &'a Arrangement<M>,
    border: &'a Border<M>,
    own: &'a mut Gateway<M>,
}

impl<M: Model> Border<M> {
    pub fn runs(&self, timeline: u32) -> bool {
        self.homes[timeline as usize] == self.rank
    }

    pub fn counts(&self) -> Counts {
        self.gateway.lock().desk.counts
    }

    /// Prepares for a new stretch.
    pub fn resume(&mut self) {
        self.wants_round = AtomicBool::new(false);
        self.wants_cut = AtomicBool::new(false);
        self.gateway.get_mut().session.resume();
    }
}

impl<M: Model> Arrangement<M> {
    /// Whether this engine's workers run the timeline.
    pub fn is_here(&self, timeline: u32) -> bool {
        self.border
            .as_ref()
            .is_none_or(|border| border.runs(timeline))
    }

    /// What a timeline's port first shows as its progress.
    pub(super) fn first_progress(border: Option<&Border<M>>, timeline: usize, now: Time) -> Time {
        match border {
            Some(border) if border.homes[timeline] == NOWHERE => Time::NEVER,
            _ => now,
        }
    }
}

impl<M: Model> Engine<'_, M> {
    /// The gateway to the other ranks, if there are any.
    pub(super) fn border(
        &self,
        survey: &Survey<'_, M>,
        clocks: &Clocks,
        timelines: u32,
    ) -> Result<Option<Border<M>>, Full> {
        let residence = &self.world.residence;
        if !residence.is_partial() {
            return Ok(None);
        }
        let homes = Buffer::build(self.pool, timelines as usize, |timeline| {
            let mut ranks = survey.processes(timeline as u32).iter();
            let rank_of = |&process: &u32| residence.rank_of(ProcessId::new(process));
            let home = ranks.next().map_or(NOWHERE, rank_of);
            assert!(
                ranks.all(|process| rank_of(process) == home),
                "a partition is spread over several ranks"
            );
            Ok(home)
        })?;
        let peers = Buffer::build(self.pool, residence.ranks as usize, |rank| {
            Peer::new(self.pool, [residence.rank, rank as u32], &homes, clocks)
        })?;
        let looks: usize = peers.iter().map(Peer::looks).sum();
        let events = self.pending.lock().len();
        Ok(Some(Border {
            rank: residence.rank,
            residents: homes.iter().filter(|&&home| home == residence.rank).count() as u32,
            homes,
            wants_round: AtomicBool::new(false),
            wants_cut: AtomicBool::new(false),
            gateway: SpinLock::new(Gateway {
                desk: self.desk(events, timelines as usize, 1)?,
                interval: looks / peers.len() / LOOKS_PER_STEP,
                countdown: 0,
                first_served: 0,
                peers,
                session: Session::new(),
            }),
        }))
    }

    fn with_relay(&self, work: impl FnOnce(&mut Relay<'_, '_, M>) -> Step) -> Step {
        let run = self.arrangement.as_ref();
        let Some((run, border)) = run.and_then(|run| Some((run, run.border.as_ref()?))) else {
            return Step::Finished;
        };
        work(&mut Relay {
            engine: self,
            run,
            border,
            own: &mut border.gateway.lock(),
        })
    }

    /// Takes one step of the gateway. Within a stretch, one thread of each rank must keep calling
    /// it until it has finished, which may be after the workers have.
    pub fn relay(&self, wire: &mut dyn Wire) -> Step {
        self.with_relay(|relay| {
            let mut moved = relay.receive(wire);
            moved |= relay.advance(wire);
            if relay.own.session.is_over() {
                return Step::Finished;
            }
            relay.own.countdown = relay.own.countdown.saturating_sub(1);
            let looks = relay.own.countdown == 0;
            if looks {
                relay.own.countdown = relay.own.interval;
            }
            if relay.send(wire, looks) {
                relay.advance(wire);
                moved = true;
            }
            if moved { Step::Polled } else { Step::Idle }
        })
    }

    /// Between stretches, takes one step towards having nothing in transit. All ranks must call it
    /// until it has finished: after [`arrange`](Self::arrange), and after [`settle`](Self::settle),
    /// which is then called again to take in what has come. No rank may start on it while another
    /// still [relays](Self::relay).
    pub fn exchange(&self, wire: &mut dyn Wire) -> Step {
        self.with_relay(|relay| relay.exchange(wire))
    }

    /// Ends the stretch on every rank with no result, since this one cannot go on.
    pub fn abandon(&self) {
        if let Some(run) = &self.arrangement {
            run.halt();
        }
    }
}

impl<M: Model> Relay<'_, '_, M> {
    /// Whether the workers have stopped for good, in a stretch that is not over.
    fn is_broken(&self) -> bool {
        self.run.is_over.load(Ordering::Relaxed)
    }

    /// Gives up the run, of which events have been lost.
    #[cold]
    fn break_down(&self, cause: Cause) {
        let failure = Failure {
            time: self.engine.now.max(self.run.global.earliest_event()),
            ..cause.into()
        };
        self.engine.ending.lock().add(Key::LAST, failure);
        self.run.halt();
    }
}

impl From<Full> for Cause {
    fn from(Full: Full) -> Self {
        Self::Memory(Store::Events)
    }
}
