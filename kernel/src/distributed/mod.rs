//! Joins engines that each hold a part of one model, over any transport.
//!
//! Every rank has the same timelines and links, but runs only its own. To the workers a remote
//! timeline is an inbox and some clocks like any other; the gateway empties that inbox into
//! packets, and sets those clocks from the packets that come in. Like a worker, it never waits.

mod agreement;
mod failure;
mod incoming;
mod outgoing;
mod packet;
mod payloads;
mod session;

pub use failure::{decode_failure, encode_failure};
use outgoing::Peer;
use session::Session;

use crate::base::{Cause, Counts, Failure, Key, Store};
use crate::engine::{Arrangement, Attachment, Cut, Engine, Step};
use crate::execute::Scratch;
use crate::link::Ranks;
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::protocol::Shared;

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

/// An engine's way to the other ranks.
pub struct Gateway<M: Model> {
    scratch: Scratch<M>,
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
struct GatewayStep<'a, 'b, M: Model> {
    engine: &'a Engine<'b, M, Gateway<M>>,
    run: &'a Shared<M>,
    cut: &'a Cut,
    ranks: &'a Ranks,
    own: &'a mut Gateway<M>,
}

impl<M: Model> Attachment<M> for Gateway<M> {
    fn new(run: &Shared<M>, ranks: &Ranks, scratch: Scratch<M>) -> Result<Self, Full> {
        let peers = Buffer::build(&run.pool, ranks.count as usize, |rank| {
            Peer::new(
                &run.pool,
                [ranks.rank, rank as u32],
                &ranks.rank_of,
                &run.clocks,
            )
        })?;
        let looks: usize = peers.iter().map(Peer::looks).sum();
        Ok(Self {
            scratch,
            interval: looks / peers.len() / LOOKS_PER_STEP,
            countdown: 0,
            first_served: 0,
            peers,
            session: Session::new(),
        })
    }

    fn resume(&mut self) {
        self.session.resume();
    }

    fn counts(&self) -> Counts {
        self.scratch.counts
    }
}

impl<M: Model> Engine<'_, M, Gateway<M>> {
    fn with_gateway(&self, work: impl FnOnce(&mut GatewayStep<'_, '_, M>) -> Step) -> Step {
        let Some(Arrangement {
            run,
            cut,
            gateway: Some(gateway),
            ..
        }) = &self.arrangement
        else {
            return Step::Finished;
        };
        let ranks = run.ranks.as_ref().expect("a gateway has other ranks");
        work(&mut GatewayStep {
            engine: self,
            run,
            cut,
            ranks,
            own: &mut gateway.lock(),
        })
    }

    /// Takes one step of the gateway. Within an epoch, one thread of each rank must keep calling
    /// it until it has finished, which may be after the workers have.
    pub fn step_gateway(&self, wire: &mut dyn Wire) -> Step {
        self.with_gateway(|gateway| {
            let mut moved = gateway.receive(wire);
            moved |= gateway.advance(wire);
            if gateway.own.session.is_over() {
                return Step::Finished;
            }
            gateway.own.countdown = gateway.own.countdown.saturating_sub(1);
            let looks = gateway.own.countdown == 0;
            if looks {
                gateway.own.countdown = gateway.own.interval;
            }
            if gateway.send(wire, looks) {
                gateway.advance(wire);
                moved = true;
            }
            if moved { Step::Polled } else { Step::Idle }
        })
    }

    /// Between epochs, takes one step towards having nothing in transit. All ranks must call it
    /// until it has finished: after [`arrange`](Self::arrange), and after [`settle`](Self::settle),
    /// which is then called again to take in what has come. No rank may start on it while another
    /// still [steps its gateway](Self::step_gateway).
    pub fn exchange(&self, wire: &mut dyn Wire) -> Step {
        self.with_gateway(|gateway| gateway.exchange(wire))
    }

    /// Ends the epoch on every rank with no result, since this one cannot go on.
    pub fn abandon(&self) {
        self.arrangement.iter().for_each(|all| all.run.halt());
    }
}

impl<M: Model> GatewayStep<'_, '_, M> {
    /// Whether the workers have stopped for good, in an epoch that is not over.
    fn is_broken(&self) -> bool {
        self.run.has_halted()
    }

    /// Gives up the run, of which events have been lost.
    #[cold]
    fn break_down(&self, cause: Cause) {
        let time = self.engine.now.max(self.run.gvt.earliest_event());
        let failure = Failure::at(time, cause);
        self.engine.ending.lock().add(Key::LAST, failure);
        self.run.halt();
    }
}

impl From<Full> for Cause {
    fn from(Full: Full) -> Self {
        Self::Memory(Store::Events)
    }
}
