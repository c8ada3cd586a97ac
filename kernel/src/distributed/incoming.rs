//! Does for a remote timeline what it would have done here: posts its events, then sets its clocks.

use super::packet::{PacketHeader, Topic};
use super::{GatewayStep, Wire};
use crate::base::{Cause, Event, Portable, Time};
use crate::model::Model;
use crate::sync::Ordering;

/// The most packets of one step.
const PACKETS: usize = 64;
const GARBLED: Cause = Cause::Usage("a message from another rank cannot be decoded");

impl<M: Model> GatewayStep<'_, '_, M> {
    /// Takes in the packets that have come, and says whether there were any.
    pub(super) fn receive(&mut self, wire: &mut dyn Wire) -> bool {
        let mut unpack = |from, words: &[u64]| self.unpack(from, words);
        (0..PACKETS)
            .take_while(|_| wire.receive(&mut unpack))
            .count()
            > 0
    }

    fn unpack(&mut self, from: u32, words: &[u64]) {
        let Some((header, events, body)) = PacketHeader::read(words) else {
            return self.break_down(GARBLED);
        };
        if header.until < self.engine.until.get() {
            self.engine.until.lower_to(header.until);
            self.run.schedule.wake_all(false);
        }
        // Once an event has been lost, no clock is true.
        if !self.own.session.has_lost_events
            && let Err(cause) = self.deliver(from, events, body)
        {
            self.own.session.has_lost_events = true;
            self.break_down(cause);
        }
        self.own.peers[from as usize].heard = header.marker;
        self.own.session.hear(header.summons);
    }

    fn deliver(&mut self, from: u32, events: u64, body: &[u64]) -> Result<(), Cause> {
        if events == PacketHeader::PAYLOADS {
            let payloads = self.engine.core.table.payloads().ok_or(GARBLED)?;
            return self.own.peers[from as usize]
                .payloads
                .unpack(body, payloads);
        }
        let (run, scratch) = (self.run, &mut self.own.scratch);
        let owners = self.engine.core.table.owners();
        let mut words = body.iter();
        for _ in 0..events {
            let event = Event::<M::Message>::decode(&mut || words.next().copied());
            let Some((event, &owner)) =
                event.and_then(|event| Some((event, owners.get(event.target.index())?)))
            else {
                return Err(GARBLED);
            };
            scratch
                .outbox
                .push(owner, event, &mut scratch.memory.cache)?;
        }
        scratch.outbox.flush(|to, events, earliest| {
            run.ports[to as usize].inbox.post(events);
            run.schedule.wake(to, earliest.time);
        });
        scratch.outbox.end_turn();

        let (notes, []) = words.as_slice().as_chunks() else {
            return Err(GARBLED);
        };
        let note =
            |&[topic, time]: &[u64; 2]| self.note(Topic::read(topic)?, Time::from_ticks(time));
        notes.iter().try_for_each(note).ok_or(GARBLED)
    }

    fn note(&self, topic: Topic, time: Time) -> Option<()> {
        let run = self.run;
        match topic {
            Topic::Clock(link) => {
                let link = run.clocks.all().get(link as usize)?;
                link.clock.wanted.store(false, Ordering::Relaxed);
                link.clock.time.set(time);
                match link.to {
                    Some(to) => run.schedule.wake(to, Time::NEVER),
                    None => run.schedule.wake_all(false),
                }
            }
            Topic::Progress(timeline) => run.ports.get(timeline as usize)?.progress.set(time),
            Topic::Demand(link) => {
                let link = run.clocks.all().get(link as usize)?;
                // A later clock is the answer, and is on its way.
                if link.clock.time.get() <= time {
                    link.clock.wanted.store(true, Ordering::Relaxed);
                    run.schedule.wake(link.from, Time::NEVER);
                }
            }
        }
        Some(())
    }
}
