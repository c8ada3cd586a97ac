//! A saved run: the frame around the kernel's words, as `docs/checkpoint-format.md` specifies it.

mod file;
mod packing;
#[cfg(feature = "serde")]
mod serial;

use std::fmt;
use std::mem::MaybeUninit;
use std::time::{Duration, Instant};

use causeway_kernel::internal::{Engine, saved_version};
use causeway_kernel::{Failure, Model, Resumable, Setup, Time};

use crate::Error;
use crate::wording::{Setting, Wording};
use packing::{Packer, Unpacker};

/// As in PNG, the first byte is not text, and the rest show a transfer that changed line ends.
const MAGIC: [u8; 8] = *b"\x89CWY\r\n\x1a\n";
const FORMAT: u64 = 1;
static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

/// The header's words after the magic, by their place in the file.
const FORMAT_AT: usize = 8;
const LENGTH_AT: usize = 16;
const MODEL_AT: usize = 24;
const SEED_AT: usize = 32;
const BODY_AT: usize = 40;
const CHECKSUM_BYTES: usize = 8;

/// A run at a committed time. It can be resumed under any settings and on any processor.
///
/// With the feature `serde` it serialises as the bytes of its file.
#[derive(Clone)]
pub struct Checkpoint(Vec<u8>);

fn word_at(bytes: &[u8], place: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.get(place..)?.first_chunk()?))
}

/// The fingerprint that the model had in one of its versions.
fn fingerprint(model: &impl Resumable, version: u32) -> u64 {
    let mut digest = CRC.digest();
    let mut put = |word: u64| digest.update(&word.to_le_bytes());
    match model
        .migration(version)
        .filter(|_| version != model.version())
    {
        Some(migration) => migration.fingerprint(model, &mut put),
        None => model.fingerprint(&mut put),
    }
    digest.finalize()
}

impl Checkpoint {
    /// Takes the bytes of a checkpoint's file.
    ///
    /// # Errors
    /// If they are no checkpoint, are truncated or altered, or are of a later format.
    pub fn from_bytes(bytes: Vec<u8>) -> Result<Self, Error> {
        let damaged = |how: String| {
            let help = "resume from an intact copy, or start the run again";
            Err(Error::usage(format!("the checkpoint is {how}"), help))
        };
        let size = bytes.len();
        if size == 0 {
            return damaged("empty".into());
        }
        if !MAGIC.starts_with(&bytes[..size.min(MAGIC.len())]) {
            let help = Setting::CHECKPOINTS
                .named(|name| format!("give a file that {name} has saved, copied byte for byte"));
            return Err(Error::usage("it is not a Causeway checkpoint", help));
        }
        let length = word_at(&bytes, LENGTH_AT).filter(|_| size >= BODY_AT + CHECKSUM_BYTES);
        let Some(length) = length else {
            return damaged("truncated within its header".into());
        };
        if (size as u64) < length {
            return damaged(format!("truncated: it has {size} of {length} bytes"));
        }
        let end = size - CHECKSUM_BYTES;
        if size as u64 != length || word_at(&bytes, end) != Some(CRC.checksum(&bytes[..end])) {
            return damaged("altered: its checksum does not match".into());
        }
        let checkpoint = Self(bytes);
        match checkpoint.field(FORMAT_AT) {
            FORMAT if checkpoint.words().nth(1).is_some() => Ok(checkpoint),
            FORMAT => damaged("altered: it holds no run".into()),
            format => Err(Error::usage(
                format!("the checkpoint has format {format}, but this version reads only {FORMAT}"),
                "resume it with the version of Causeway that saved it",
            )),
        }
    }

    /// The bytes of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The time before which every event had been run.
    pub fn time(&self) -> Time {
        Time::from_ticks(self.words().next().unwrap_or(0))
    }

    /// The number of those events.
    pub fn events(&self) -> u64 {
        self.words().nth(1).unwrap_or(0)
    }

    /// The run's seed.
    pub fn seed(&self) -> u64 {
        self.field(SEED_AT)
    }

    fn field(&self, place: usize) -> u64 {
        word_at(&self.0, place).unwrap_or(0)
    }

    fn words(&self) -> Unpacker<'_> {
        Unpacker::new(&self.0[BODY_AT..self.0.len() - CHECKSUM_BYTES])
    }

    fn of<M: Resumable>(engine: &mut Engine<'_, M>, seed: u64) -> Result<Self, Failure> {
        let model = engine.model();
        let header = [FORMAT, 0, fingerprint(model, model.version()), seed].map(u64::to_le_bytes);
        let mut packer = Packer::after([&MAGIC, header.as_flattened()].concat());
        engine.save(&mut |word| packer.put(word))?;
        let mut bytes = packer.finish();
        let length = (bytes.len() + CHECKSUM_BYTES) as u64;
        bytes[LENGTH_AT..MODEL_AT].copy_from_slice(&length.to_le_bytes());
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        Ok(Self(bytes))
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checkpoint")
            .field("time", &self.time())
            .field("events", &self.events())
            .field("seed", &self.seed())
            .finish_non_exhaustive()
    }
}

/// A checkpoint that a run starts from. It hides the bound `M: Resumable` from the rest of the run.
pub(crate) trait Origin<M: Model> {
    /// Refuses a run that is not the checkpoint's continuation.
    fn admit(&self, model: &M, seed: u64, until: Time) -> Result<(), Error>;

    fn restore<'a>(
        &self,
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
    ) -> Result<Engine<'a, M>, Failure>;
}

impl<M: Resumable> Origin<M> for Checkpoint {
    fn admit(&self, model: &M, seed: u64, until: Time) -> Result<(), Error> {
        let units = |time: Time| time.ticks() as f64 / model.ticks_per_unit();
        let (saved_seed, time) = (self.seed(), units(self.time()));
        let version = saved_version(self.words()).unwrap_or(model.version());
        if version != model.version() && model.migration(version).is_none() {
            Err(Error::usage(
                format!(
                    "the checkpoint is from another model, or from this one's version {version}, \
                     which version {} cannot read",
                    model.version()
                ),
                Wording::either(
                    "give the model that saved it, or let `Resumable::migration` read that version",
                    "give the same model and release as the run that saved it",
                ),
            ))
        } else if self.field(MODEL_AT) != fingerprint(model, version) {
            Err(Error::usage(
                "the checkpoint is from another model",
                "give the same model, parameters and warm-up as the run that saved it",
            ))
        } else if saved_seed != seed {
            Err(Error::usage(
                format!("the checkpoint is from a run with seed {saved_seed}, not {seed}"),
                Setting::SEED.named(|name| format!("give {name} {saved_seed}")),
            ))
        } else if until < self.time() {
            Err(Error::usage(
                format!(
                    "the checkpoint is at time {time}, past the end at {}",
                    units(until)
                ),
                Wording::either(
                    "give `Simulation::until` the value of `Checkpoint::time`, or a later one",
                    format!("give --until {time} or later"),
                ),
            ))
        } else {
            Ok(())
        }
    }

    fn restore<'a>(
        &self,
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
    ) -> Result<Engine<'a, M>, Failure> {
        let mut words = self.words();
        Engine::restore(model, storage, setup, &mut || words.next())
    }
}

/// Takes a run's checkpoints when they are due.
pub(crate) struct Saver<'a, M: Model> {
    take: fn(&mut Engine<'_, M>, u64) -> Result<Checkpoint, Failure>,
    keep: Box<dyn FnMut(Checkpoint) + 'a>,
    every: Duration,
    /// When the last one was done, and the gap that follows it.
    last: (Instant, Duration),
}

impl<'a, M: Model> Saver<'a, M> {
    /// A run works at least this many times as long as it saves.
    const WORK_PER_SAVING: u32 = 20;

    pub fn new(every: Duration, keep: impl FnMut(Checkpoint) + 'a) -> Self
    where
        M: Resumable,
    {
        Self {
            take: Checkpoint::of,
            keep: Box::new(keep),
            every,
            last: (Instant::now(), every),
        }
    }

    pub fn is_due(&self) -> bool {
        self.last.0.elapsed() >= self.last.1
    }

    pub fn save(&mut self, engine: &mut Engine<'_, M>, seed: u64) -> Result<(), Failure> {
        let start = Instant::now();
        (self.keep)((self.take)(engine, seed)?);
        let gap = self.every.max(Self::WORK_PER_SAVING * start.elapsed());
        self.last = (Instant::now(), gap);
        Ok(())
    }
}
