//! Writes a process, an event or a booked observation as words.

use super::{KINDS, NOT_ALIVE, Resumable};
use crate::context::Items;
use crate::event::Event;
use crate::protocol::optimistic::Observed;
use crate::world::{Belongings, Ledger, Record, Route};
use crate::{Portable, Time};

pub(crate) fn process<M: Resumable>(
    Record { ledger, state }: &Record<M::State>,
    own: &mut Belongings<'_, M>,
    routes: &[Route],
    put: &mut impl FnMut(u64),
) {
    put(ledger.digest);
    put(match ledger.life {
        Ledger::ENDED => NOT_ALIVE,
        generation => generation.into(),
    });
    (ledger.sent, ledger.sends).encode(put);
    (ledger.promise.not_before, ledger.promise.lookahead).encode(put);
    state.encode(put);

    let shape = own.shape();
    shape.own_words.encode(put);
    (0..shape.own_words).for_each(|word| put(own.word(word)));
    shape.timers.encode(put);
    for word in (0..shape.timers).map(|timer| shape.timer_word(timer)) {
        let index = own.word(word + 1).checked_sub(1);
        let send = index.map(|index| (Time::from_ticks(own.word(word)), index));
        send.encode(put);
    }
    put(shape.children.len() as u64);
    if !shape.children.is_empty() {
        let first = shape.children_word();
        (own.word(first), own.word(first + 1)).encode(put);
        for child in 0..shape.children.len() as u32 {
            let word = own.word(first + 2 + child);
            (word as u16, word >> 16).encode(put);
        }
    }
    let links = routes.iter().filter_map(|route| route.adjustable);
    put(links.clone().count() as u64);
    for link in links {
        let promise = own.link_promise(link);
        (promise.not_before, promise.lookahead, own.is_open(link)).encode(put);
    }
    put(own.lines().len() as u64);
    for line in own.lines().iter() {
        put(line.len() as u64);
        Items::of(line).for_each(|item| item.encode(put));
    }
    put(own.tallies().len() as u64);
    own.tallies().iter().for_each(|tally| tally.encode(put));
}

pub(crate) fn event<T: Portable>(event: &Event<T>, put: &mut impl FnMut(u64)) {
    let kind = KINDS.iter().take_while(|&&kind| kind != event.tag.kind());
    // Between two ticks, every pending event has depth 0.
    event.time.encode(put);
    (event.sender, event.sent, event.index).encode(put);
    (event.target, kind.count() as u8, event.tag.number()).encode(put);
    event.message.encode(put);
}

pub(crate) fn booked<T: Portable>(observed: &Observed<T>, put: &mut impl FnMut(u64)) {
    (observed.time, observed.process).encode(put);
    observed.observation.encode(put);
}
