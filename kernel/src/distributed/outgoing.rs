//! Sends each peer its shipments: the clocks as they stood, and every event posted before that.
//!
//! The next shipment is taken only when the last has left. Until then events wait in their
//! inboxes and count against their senders' allowances, which is the back-pressure.

use super::packet::{PacketHeader, Topic};
use super::payloads::PayloadStreams;
use super::{GatewayStep, Wire};
use crate::base::{Cause, Event, Moment, Portable, Time};
use crate::link::Clocks;
use crate::memory::{Buffer, Full, Pool};
use crate::model::Model;
use crate::protocol::Nulls;
use crate::sync::Ordering;

/// Room for more events than this goes back to the pool once they have left.
const KEPT_EVENTS: usize = 1 << 16;

/// Something that a peer is kept informed of, and what it was last told.
struct Feed {
    topic: Topic,
    told: Option<Time>,
}

pub(super) struct Peer<T> {
    timelines: Buffer<u32>,
    feeds: Buffer<Feed>,
    /// The shipment: its events with the oldest last, its notes, and the marker that ends it.
    events: Buffer<Event<T>>,
    notes: Buffer<[u64; 2]>,
    marker: u64,
    pub payloads: PayloadStreams,
    is_large: bool,
    /// Whether a shipment must be taken before the session can go on.
    pub is_due: bool,
    pub sent: PacketHeader,
    /// The peer's latest marker.
    pub heard: u64,
}

impl<T: Copy + Portable> Peer<T> {
    pub fn new(
        pool: &Pool,
        [here, there]: [u32; 2],
        rank_of: &[u32],
        clocks: &Clocks,
    ) -> Result<Self, Full> {
        let (mut timelines, mut feeds) = (Buffer::new(pool), Buffer::new(pool));
        let mut feed = |topic| feeds.push(Feed { topic, told: None });
        for (timeline, &home) in (0..).zip(rank_of).filter(|_| here != there) {
            if home == there {
                timelines.push(timeline)?;
            } else if home == here {
                feed(Topic::Progress(timeline))?;
            }
        }
        for (number, link) in (0..).zip(clocks.all()).filter(|_| here != there) {
            let leads_to = |rank| link.to.is_none_or(|to| rank_of[to as usize] == rank);
            let from = rank_of[link.from as usize];
            if from == here && leads_to(there) {
                feed(Topic::Clock(number))?;
            } else if from == there && leads_to(here) {
                feed(Topic::Demand(number))?;
            }
        }
        Ok(Self {
            timelines,
            notes: Buffer::new(pool),
            feeds,
            events: Buffer::new(pool),
            marker: 0,
            payloads: PayloadStreams::new(pool),
            is_large: false,
            is_due: false,
            sent: PacketHeader::FIRST,
            heard: 0,
        })
    }

    /// The cost of taking a shipment that turns out empty.
    pub fn looks(&self) -> usize {
        self.timelines.len() + self.feeds.len()
    }

    fn has_shipment(&self) -> bool {
        !self.events.is_empty() || !self.notes.is_empty() || self.marker != self.sent.marker
    }

    /// Fills a packet from the shipment, and returns its length; `None` if no event fits.
    fn pack(&mut self, mut header: PacketHeader, packet: &mut [u64]) -> Option<usize> {
        let (head, body) = packet.split_at_mut(PacketHeader::WORDS);
        if T::HAS_PAYLOADS
            && let Some(len) = self.payloads.pack(body)
        {
            head.copy_from_slice(&header.words(PacketHeader::PAYLOADS));
            self.sent = header;
            return Some(PacketHeader::WORDS + len);
        }
        let (mut len, mut count) = (PacketHeader::WORDS, 0);
        while let Some(event) = self.events.last() {
            let mut end = len;
            event.encode(&mut |word| {
                if let Some(place) = packet.get_mut(end) {
                    *place = word;
                }
                end += 1;
            });
            if end > packet.len() {
                break;
            }
            self.events.pop();
            (len, count) = (end, count + 1);
        }
        while self.events.is_empty()
            && let Some(place) = packet.get_mut(len..len + 2)
            && let Some(note) = self.notes.pop()
        {
            place.copy_from_slice(&note);
            len += 2;
        }
        let is_whole = self.events.is_empty() && self.notes.is_empty();
        header.marker = if is_whole {
            self.marker
        } else {
            self.sent.marker
        };
        packet[..PacketHeader::WORDS].copy_from_slice(&header.words(count));
        self.sent = header;
        (count > 0 || self.events.is_empty()).then_some(len)
    }
}

impl<M: Model> GatewayStep<'_, '_, M> {
    /// Sends what the wire will take, looking for news first if asked. Returns whether it sent any.
    pub(super) fn send(&mut self, wire: &mut dyn Wire, looks: bool) -> bool {
        let (ranks, here) = (self.own.peers.len(), self.ranks.rank as usize);
        self.own.first_served = (self.own.first_served + 1) % ranks;
        let first = self.own.first_served;
        let mut moved = false;
        for rank in (first..ranks).chain(0..first).filter(|&rank| rank != here) {
            let peer = &self.own.peers[rank];
            if self.own.session.ends_with(peer.sent.marker) {
                continue;
            }
            if (looks || peer.is_due) && !peer.has_shipment() {
                moved |= peer.is_due;
                if let Err(Full) = self.take_shipment(rank) {
                    self.break_down(Full.into());
                }
            }
            moved |= self.ship(rank, wire);
        }
        moved
    }

    /// Takes a peer's next shipment.
    fn take_shipment(&mut self, rank: usize) -> Result<(), Full> {
        let (run, own) = (self.run, &mut *self.own);
        let peer = &mut own.peers[rank];
        (peer.marker, peer.is_due) = (own.session.joined, false);
        if core::mem::take(&mut peer.is_large) {
            peer.events.release();
        }
        let on_demand = run.plan.nulls == Nulls::Demand;
        for feed in peer.feeds.iter_mut() {
            let clock = |link: u32| &run.clocks.all()[link as usize].clock;
            let time = match feed.topic {
                Topic::Clock(link) => clock(link).time.get(),
                Topic::Progress(timeline) => run.ports[timeline as usize].progress.get(),
                Topic::Demand(link) if on_demand && clock(link).wanted.load(Ordering::Relaxed) => {
                    clock(link).time.get()
                }
                Topic::Demand(_) => continue,
            };
            if feed.told.replace(time) != Some(time) {
                peer.notes.push([feed.topic.word(), time.ticks()])?;
            }
        }

        let (mut result, mut earliest) = (Ok(()), Moment::NEVER);
        for &timeline in peer.timelines.iter() {
            let inbox = &run.ports[timeline as usize].inbox;
            if inbox.is_empty() {
                continue;
            }
            // Blocks come newest first. Events leave in the order of their posting, so that
            // wherever a packet ends, no anti-message has overtaken its message.
            inbox.collect(&mut own.scratch.memory.cache, |events, _| {
                for &event in events.iter().rev() {
                    earliest = earliest.min(event.moment());
                    result = result.and(peer.events.push(event));
                }
            });
        }
        if let Some(payloads) = self.engine.core.table.payloads() {
            result = result.and_then(|()| peer.payloads.load(&peer.events, payloads));
        }
        peer.is_large = peer.events.len() > KEPT_EVENTS;
        // What goes before the marker is in its receiver's report.
        if peer.sent.marker == own.session.joined {
            own.session.in_transit = own.session.in_transit.min(earliest);
        }
        if result.is_err() {
            peer.events.release();
            peer.notes.clear();
        }
        result
    }

    /// Sends as much of a peer's shipment as there are buffers for.
    fn ship(&mut self, rank: usize, wire: &mut dyn Wire) -> bool {
        let mut moved = false;
        loop {
            let peer = &mut self.own.peers[rank];
            let header = PacketHeader {
                marker: peer.sent.marker,
                summons: self.own.session.summons,
                until: self.engine.until.get(),
            };
            let has_news = peer.has_shipment() || header != peer.sent;
            let mut fits = true;
            let mut pack = |packet: &mut [u64]| {
                let len = peer.pack(header, packet);
                fits = len.is_some();
                len.unwrap_or(PacketHeader::WORDS)
            };
            if !has_news || !wire.send(rank as u32, &mut pack) {
                return moved;
            }
            moved = true;
            self.own.scratch.counts.packets += 1;
            if !fits {
                peer.events.clear();
                peer.notes.clear();
                self.break_down(Cause::Usage("a message is too long to go to another rank"));
            }
        }
    }
}
