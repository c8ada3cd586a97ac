//! The payloads of a shipment. They go ahead of its events, in packets of their own, and may be
//! longer than a packet.

use crate::base::{Cause, Event, Portable, Store};
use crate::memory::{Buffer, Full, Pool};
use crate::process::{Contents, Payloads};

/// The words on their way to one peer, and those that have come from it.
pub(super) struct PayloadStreams {
    leaving: Buffer<u64>,
    /// How many of those have left.
    sent: usize,
    /// The start of a payload whose end is yet to come.
    arriving: Buffer<u64>,
}

impl PayloadStreams {
    pub fn new(pool: &Pool) -> Self {
        Self {
            leaving: Buffer::new(pool),
            sent: 0,
            arriving: Buffer::new(pool),
        }
    }

    /// Takes the payloads of these events out of this rank. If there is no room, none will leave.
    pub fn load(
        &mut self,
        events: &[Event<impl Portable>],
        payloads: &Payloads,
    ) -> Result<(), Full> {
        let mut result = Ok(());
        for event in events.iter().filter(|event| !event.tag.is_anti()) {
            let mut put = |word| result = result.and_then(|()| self.leaving.push(word));
            event.message.each_payload(&mut |id| {
                payloads.read(id, |contents| contents.encode(&mut put));
                payloads.release(id);
            });
        }
        result.inspect_err(|Full| self.leaving.release())
    }

    /// Fills the body of a packet, and returns its length; `None` if nothing waits.
    pub fn pack(&mut self, body: &mut [u64]) -> Option<usize> {
        let words = self.leaving[self.sent..].chunks(body.len()).next()?;
        let len = words.len();
        body[..len].copy_from_slice(words);
        self.sent += len;
        if self.sent == self.leaving.len() {
            self.leaving.release();
            self.sent = 0;
        }
        Some(len)
    }

    /// Keeps each payload that this body completes, with a reference for the event that follows.
    pub fn unpack(&mut self, body: &[u64], payloads: &Payloads) -> Result<(), Cause> {
        for &word in body {
            self.arriving
                .push(word)
                .map_err(|Full| Cause::Memory(Store::Payloads))?;
            if let [items, length, ref words @ ..] = *self.arriving
                && words.len() as u64 == length
            {
                let mut rest = self.arriving[1..].iter().copied();
                payloads.insert(Contents::decode(payloads.pool(), items, &mut || {
                    rest.next()
                })?)?;
                self.arriving.clear();
            }
        }
        Ok(())
    }
}
