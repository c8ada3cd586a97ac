//! Writes a process, an event or a booked observation as words.

use super::{KINDS, NOT_ALIVE, Resumable};
use crate::base::{Event, Observed, Portable, Time};
use crate::process::{Process, ProcessHeader, ProcessStorage};

pub(crate) fn process<M: Resumable>(
    Process { header, state }: &Process<M::State>,
    storage: &mut ProcessStorage<'_, M>,

    put: &mut impl FnMut(u64),
) {
    put(header.digest);
    put(match header.life {
        ProcessHeader::ENDED => NOT_ALIVE,
        generation => generation.into(),
    });
    (header.sent, header.sends).encode(put);
    (header.promise.not_before, header.promise.lookahead).encode(put);
    state.encode(put);

    let shape = storage.shape();
    shape.own_words.encode(put);
    (0..shape.own_words).for_each(|word| put(storage.word(word)));
    shape.timers.encode(put);
    for word in (0..shape.timers).map(|timer| shape.timer_word(timer)) {
        let index = storage.word(word + 1).checked_sub(1);
        let send = index.map(|index| (Time::from_ticks(storage.word(word)), index));
        send.encode(put);
    }
    put(shape.children.len() as u64);
    if !shape.children.is_empty() {
        let first = shape.children_word();
        (storage.word(first), storage.word(first + 1)).encode(put);
        for child in 0..shape.children.len() as u32 {
            let word = storage.word(first + 2 + child);
            (word as u16, word >> 16).encode(put);
        }
    }
    let links = storage.routes().iter().filter_map(|route| route.adjustable);
    put(links.clone().count() as u64);
    for link in links {
        let promise = storage.link_promise(link);
        (promise.not_before, promise.lookahead, storage.is_open(link)).encode(put);
    }
    put(storage.lines().len() as u64);
    for line in storage.lines().iter() {
        put(line.len() as u64);
        line.iter().for_each(|item| item.encode(put));
    }
    storage.directory().open().save(put);
    put(storage.tallies().len() as u64);
    storage.tallies().iter().for_each(|tally| tally.encode(put));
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
