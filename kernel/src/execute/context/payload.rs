//! Packing and unpacking payloads, and the references that a running event holds.
//!
//! A handler may use only the payloads that it has packed or received in this event. Whether any
//! other is still there would depend on the protocol.

use core::marker::PhantomData;

use crate::base::{
    Cause, Event, Payload, PayloadId, Portable, ProcessId, Store, items_per_word, pack_words,
};
use crate::execute::{Context, Executor};
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::process::{Contents, Payloads};

/// The words that an [`Unpack`] fetches at a time.
const PAGE: usize = 32;

/// A payload counts against its timeline's allowance as one event for so many bytes.
const ROOM_OF_EVENT: usize = 256;

const NOT_IN_MESSAGE: Cause = Cause::Declaration(
    "it packs a payload, but its messages hold none; give them a `Payload`, and derive their `Portable`",
);
const STALE: Cause = Cause::Declaration(
    "it uses a payload that this event has neither packed nor received; keep the items, and pack them again",
);

/// A payload that the running event may use.
#[derive(Clone, Copy)]
pub(crate) struct Usable {
    id: PayloadId,
    /// Whether the event has packed it, and so holds a reference.
    is_packed: bool,
}

impl<'a, M: Model> Context<'a, M> {
    /// Copies the items into the run's memory, as a [`Payload`] for any messages that this event
    /// sends. They are freed once the last of those has been handled.
    pub fn pack<T: Portable>(&mut self, items: &[T]) -> Payload<T> {
        let id = self.executor.lend().pack(items);
        Payload::named(id.unwrap_or_else(|cause| {
            self.executor.scratch.fail(cause);
            PayloadId::default()
        }))
    }

    /// The items of a payload that this event has received or packed. Any other fails the run, and
    /// gives none. The context stays free for other calls meanwhile.
    pub fn unpack<T: Portable>(&mut self, payload: Payload<T>) -> Unpack<'a, T> {
        let (id, table) = (payload.id, self.executor.table);
        let payloads = table.payloads().filter(|_| self.executor.may_use(id));
        if payloads.is_none() {
            self.executor.scratch.fail(STALE);
        }
        let left = payloads.and_then(|all| all.read(id, |contents| contents.items as usize));
        Unpack {
            words: Words {
                payloads,
                id,
                page: [0; PAGE],
                next: 0,
                end: 0,
            },
            left: left.unwrap_or(0),
            shared: 0,
            sharing: 0,
            items: PhantomData,
        }
    }

    /// Whether the message may be sent. If it leaves at once, it gets its references here.
    #[inline(always)]
    pub(super) fn admit_payloads(&mut self, message: &M::Message) -> bool {
        if !has_payloads(message) {
            return true;
        }
        let is_speculative = self.outlet.log().is_some();
        self.executor
            .lend()
            .admit_payloads(*message, is_speculative)
    }
}

#[inline(always)]
fn has_payloads<T: Portable>(message: &T) -> bool {
    let mut any = false;
    if T::HAS_PAYLOADS {
        message.each_payload(&mut |_| any = true);
    }
    any
}

impl<M: Model, P> Executor<'_, M, P> {
    /// Precedes an event's handler.
    #[inline(always)]
    pub fn open_payloads(&mut self, event: &Event<M::Message>) {
        if has_payloads(&event.message) {
            self.lend().receive_payloads(event.message, event.sender);
        }
    }

    /// Follows an event once its sends have their references, or have been given up.
    #[inline(always)]
    pub fn close_payloads(&mut self) {
        if M::Message::HAS_PAYLOADS && !self.scratch.usable.is_empty() {
            self.lend().release_packed();
        }
    }

    /// Gives a speculative send its references, as it leaves the log.
    #[inline(always)]
    pub fn retain_payloads(&mut self, sent: &Event<M::Message>) {
        if has_payloads(&sent.message) {
            self.lend().admit_payloads(sent.message, false);
        }
    }

    fn may_use(&self, id: PayloadId) -> bool {
        // A handler that packs many usually sends each at once.
        self.scratch
            .usable
            .iter()
            .rev()
            .any(|usable| usable.id == id)
    }
}

impl<M: Model> Executor<'_, M, ()> {
    fn pack<T: Portable>(self, items: &[T]) -> Result<PayloadId, Cause> {
        let payloads = self.table.payloads().ok_or(NOT_IN_MESSAGE)?;
        let no_room = |Full| Cause::Memory(Store::Payloads);
        let mut words = Buffer::new(payloads.pool());
        let mut result = words.reserve(items.len().div_ceil(items_per_word::<T>()));
        pack_words(items, &mut |word| result = result.and(words.push(word)));
        result.map_err(no_room)?;
        self.timeline.packed += (size_of_val(&*words) / ROOM_OF_EVENT) as i64;
        let usable = &mut self.scratch.usable;
        usable.reserve(usable.len() + 1).map_err(no_room)?;
        let id = payloads.insert(Contents {
            items: items.len() as u64,
            words,
        })?;
        usable
            .push(Usable {
                id,
                is_packed: true,
            })
            .map_err(no_room)?;
        Ok(id)
    }

    #[inline(never)]
    fn admit_payloads(self, message: M::Message, only_checks: bool) -> bool {
        let mut result = Ok(());
        message.each_payload(&mut |id| {
            if !self.may_use(id) {
                result = Err(STALE);
            }
        });
        if let Some(payloads) = self.table.payloads().filter(|_| !only_checks) {
            result = result.and_then(|()| payloads.claim(&message));
        }
        result.map_err(|cause| self.scratch.fail(cause)).is_ok()
    }

    #[inline(never)]
    fn receive_payloads(self, message: M::Message, sender: ProcessId) {
        if sender == ProcessId::OUTSIDE {
            return self
                .scratch
                .fail(Cause::Usage("an injected message cannot have a payload"));
        }
        message.each_payload(&mut |id| {
            if self
                .scratch
                .usable
                .push(Usable {
                    id,
                    is_packed: false,
                })
                .is_err()
            {
                self.scratch.run_out_of(Store::Payloads);
            }
        });
    }

    #[inline(never)]
    fn release_packed(self) {
        while let Some(Usable { id, is_packed }) = self.scratch.usable.pop() {
            if let Some(payloads) = self.table.payloads().filter(|_| is_packed) {
                payloads.release(id);
            }
        }
    }
}

/// The items of a [`Payload`], in order. [`Context::unpack`] gives it.
pub struct Unpack<'a, T> {
    words: Words<'a>,
    left: usize,
    /// The rest of a word that items share, and how many are in it.
    shared: u64,
    sharing: usize,
    items: PhantomData<fn() -> T>,
}

/// Copies a page at a time, so that no lock is held while the handler runs.
struct Words<'a> {
    payloads: Option<&'a Payloads>,
    id: PayloadId,
    page: [u64; PAGE],
    /// The positions in the payload of the next word, and of the page's end.
    next: usize,
    end: usize,
}

impl Words<'_> {
    #[inline]
    fn take(&mut self) -> Option<u64> {
        if self.next == self.end {
            self.fetch()?;
        }
        self.next += 1;
        Some(self.page[(self.next - 1) % PAGE])
    }

    fn fetch(&mut self) -> Option<()> {
        self.payloads?.read(self.id, |contents| {
            let page = contents.words.get(self.next..)?.chunks(PAGE).next()?;
            self.page[..page.len()].copy_from_slice(page);
            self.end += page.len();
            Some(())
        })?
    }
}

impl<T: Portable> Iterator for Unpack<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.left = self.left.checked_sub(1)?;
        if items_per_word::<T>() == 1 {
            return T::decode(&mut || self.words.take());
        }
        if self.sharing == 0 {
            (self.shared, self.sharing) = (self.words.take()?, items_per_word::<T>());
        }
        let word = self.shared & u64::MAX >> (u64::BITS - T::PACKED_BITS);
        (self.shared, self.sharing) = (self.shared.rotate_right(T::PACKED_BITS), self.sharing - 1);
        T::decode(&mut || Some(word))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T: Portable> ExactSizeIterator for Unpack<'_, T> {}
