//! Errors, reports and outcomes as words, for another rank to read.

use causeway_kernel::internal::{decode_failure, encode_failure};
use causeway_kernel::{Model, Portable, ProcessId, Protocol};

use crate::outcome::Tallies;
use crate::wording::Wording;
use crate::{Error, Execution, Outcome, WorkerLoad};

const MISMATCH: &str = "a value from another rank does not decode as it was encoded";

pub(crate) fn put(words: &mut Vec<u64>, value: &impl Portable) {
    value.encode(&mut |word| words.push(word));
}

fn put_texts<'a>(words: &mut Vec<u64>, texts: impl IntoIterator<Item = &'a String>) {
    for text in texts {
        put(words, &Some(text.chars().count() as u64));
        words.extend(text.chars().map(u64::from));
    }
    put(words, &None::<u64>);
}

/// Words from another rank. They were written by the same program, so a mismatch is a bug.
pub(crate) struct Words<'a>(std::slice::Iter<'a, u64>);

impl<'a> Words<'a> {
    pub fn new(words: &'a [u64]) -> Self {
        Self(words.iter())
    }

    pub fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    pub fn take<T: Portable>(&mut self) -> T {
        T::decode(&mut || self.0.next().copied()).expect(MISMATCH)
    }

    fn texts(&mut self) -> Vec<String> {
        let mut texts = Vec::new();
        while let Some(len) = self.take::<Option<u64>>() {
            texts.push((0..len).map(|_| self.take::<char>()).collect());
        }
        texts
    }
}

impl Error {
    pub(crate) fn pack(&self, words: &mut Vec<u64>) {
        for wording in self.wordings() {
            put_texts(words, [&wording.in_rust, &wording.in_command]);
        }
        put(words, &(self.is_usage(), self.failure().is_some()));
        if let Some(failure) = self.failure() {
            encode_failure(failure, &mut |word| words.push(word));
        }
    }

    pub(crate) fn unpack(words: &mut Words<'_>) -> Self {
        let mut wording = || {
            let [in_rust, in_command] = words.texts().try_into().expect(MISMATCH);
            Wording::either(in_rust, in_command)
        };
        let (message, help) = (wording(), wording());
        let (is_usage, has_failure): (bool, bool) = words.take();
        let error = if is_usage {
            Self::usage(message, help)
        } else {
            Self::failed(message, help)
        };
        if !has_failure {
            return error;
        }
        // A short text, once in a run that has failed.
        let keep: fn(&str) -> &'static str = |text| text.to_owned().leak();
        let failure = decode_failure(&mut || words.0.next().copied(), keep);
        error.caused_by(failure.expect(MISMATCH))
    }
}

impl Execution {
    pub(crate) fn pack(&self, words: &mut Vec<u64>) {
        let protocol = Protocol::ALL.iter().position(|&it| it == self.protocol);
        let sizes = [
            protocol.unwrap_or(0),
            self.workers,
            self.ranks,
            self.memory_bytes,
        ];
        put(
            words,
            &(sizes.map(|size| size as u64), self.seconds, self.counts),
        );
        put_texts(words, &self.choice);
        put_texts(words, &self.warnings);
        put_texts(words, &self.advice);
        words.push(self.loads.len() as u64);
        for load in &self.loads {
            put(words, &(load.congestion, load.waiting_seconds, load.events));
        }
    }

    pub(crate) fn unpack(words: &mut Words<'_>) -> Self {
        let (sizes, seconds, counts): ([u64; 4], _, _) = words.take();
        let [protocol, workers, ranks, memory_bytes] = sizes.map(|size| size as usize);
        let (choice, warnings, advice) = (words.texts().pop(), words.texts(), words.texts());
        let loads = (0..words.take::<u64>()).map(|_| WorkerLoad {
            congestion: words.take(),
            waiting_seconds: words.take(),
            events: words.take(),
        });
        Self {
            protocol: Protocol::ALL[protocol],
            workers,
            ranks,
            seconds,
            memory_bytes,
            choice,
            warnings,
            counts,
            loads: loads.collect(),
            projected: None,
            advice,
            pacing: None,
            resumed_events: None,
            profile: None,
        }
    }
}

impl<T: Portable> Tallies<T> {
    pub fn pack_one(tallies: &[T], words: &mut Vec<u64>) {
        words.push(tallies.len() as u64);
        tallies.iter().for_each(|tally| put(words, tally));
    }

    /// Adds the next process's tallies.
    pub fn unpack_one(&mut self, words: &mut Words<'_>) {
        self.push((0..words.take::<u64>()).map(|_| words.take()));
    }
}

/// How a run on this rank alone has ended, without its states, to be gathered.
pub fn pack_outcome<M: Model<Tally: Portable>>(
    model: &M,
    end: &Result<Outcome<M>, Error>,
) -> Vec<u64> {
    let mut words = vec![u64::from(end.is_ok())];
    match end {
        Err(error) => error.pack(&mut words),
        Ok(outcome) => {
            put(&mut words, &(outcome.digest, outcome.end));
            outcome.engine.pack(&mut words);
            for process in (0..model.processes()).map(ProcessId::new) {
                Tallies::pack_one(outcome.tallies(process), &mut words);
            }
        }
    }
    words
}

/// Reads back what [`pack_outcome`] wrote.
pub fn unpack_outcome<M: Model<Tally: Portable>>(words: &[u64]) -> Result<Outcome<M>, Error> {
    let words = &mut Words::new(words);
    if !words.take::<bool>() {
        return Err(Error::unpack(words));
    }
    let (digest, end) = words.take();
    let engine = Execution::unpack(words);
    let mut tallies = Tallies::default();
    while !words.is_empty() {
        tallies.unpack_one(words);
    }
    let states = (Some(Vec::new()), Vec::new());
    Ok(Outcome::of_parts(digest, end, engine, states, tallies))
}
