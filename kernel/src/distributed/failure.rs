//! A failure as words, so that every rank can learn why the run has ended.

use crate::base::{Cause, Failure, Note, Portable, Store};

const STORES: [Store; 9] = [
    Store::Processes,
    Store::Timelines,
    Store::Events,
    Store::Lines,
    Store::Observations,
    Store::Outputs,
    Store::History,
    Store::Storage,
    Store::Payloads,
];

fn encode_text(kind: u64, text: &str, put: &mut impl FnMut(u64)) {
    (kind, text.chars().count() as u64).encode(put);
    text.chars().for_each(|letter| letter.encode(put));
}

fn decode_text(take: &mut impl FnMut() -> Option<u64>) -> Option<Note> {
    let mut note = Note::default();
    for _ in 0..take()? {
        note = Note::new(format_args!("{}{}", note.as_str(), char::decode(take)?));
    }
    Some(note)
}

/// Passes the failure's words to `put`.
pub fn encode_failure(failure: &Failure, put: &mut impl FnMut(u64)) {
    (failure.process, failure.time).encode(put);
    match &failure.cause {
        Cause::Memory(store) => {
            let place = STORES.iter().position(|other| other == store);
            (0_u64, place.unwrap_or(0) as u64).encode(put);
        }
        Cause::Declaration(text) => encode_text(1, text, put),
        Cause::Usage(text) => encode_text(2, text, put),
        Cause::NoLink(to) => (3_u64, *to).encode(put),
        Cause::Lookahead {
            to,
            arrival,
            earliest,
        } => (4_u64, *to, *arrival, *earliest).encode(put),
        Cause::Past(time) => (5_u64, *time).encode(put),
        Cause::ClockOverflow => put(6),
        Cause::ZeroDelayLoop => put(7),
        Cause::NoFreeId => put(8),
        Cause::Model(note) => encode_text(9, note.as_str(), put),
        Cause::Panic(note) => encode_text(10, note.as_str(), put),
        Cause::FoldPanic(note) => encode_text(11, note.as_str(), put),
        Cause::NoSuchProcess(to) => (12_u64, *to).encode(put),
        // These do not arise in a run across ranks.
        Cause::Capacity(..) | Cause::Storage(_) | Cause::Checkpoint(_) => encode_text(
            2,
            Note::new(format_args!("{}", failure.cause)).as_str(),
            put,
        ),
    }
}

/// Reads back what [`encode_failure`] wrote. `keep` finds a lasting place for a text.
pub fn decode_failure(
    take: &mut impl FnMut() -> Option<u64>,
    keep: fn(&str) -> &'static str,
) -> Option<Failure> {
    let (process, time) = Portable::decode(take)?;
    let cause = match take()? {
        0 => Cause::Memory(*STORES.get(take()? as usize)?),
        1 => Cause::Declaration(keep(decode_text(take)?.as_str())),
        2 => Cause::Usage(keep(decode_text(take)?.as_str())),
        3 => Cause::NoLink(Portable::decode(take)?),
        4 => {
            let (to, arrival, earliest) = Portable::decode(take)?;
            Cause::Lookahead {
                to,
                arrival,
                earliest,
            }
        }
        5 => Cause::Past(Portable::decode(take)?),
        6 => Cause::ClockOverflow,
        7 => Cause::ZeroDelayLoop,
        8 => Cause::NoFreeId,
        9 => Cause::Model(decode_text(take)?),
        10 => Cause::Panic(decode_text(take)?),
        11 => Cause::FoldPanic(decode_text(take)?),
        12 => Cause::NoSuchProcess(Portable::decode(take)?),
        _ => return None,
    };
    Some(Failure {
        process,
        time,
        cause,
    })
}
