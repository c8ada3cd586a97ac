//! Worker scratch: what a worker lends to whichever timeline it runs, so that many timelines need
//! little memory.

use super::context::Usable;
use super::{LogLine, Outbox};
use crate::base::{
    Cause, Counts, Delay, Event, Failure, Key, Note, Observed, ProcessId, Store, Time,
};
use crate::memory::{BlockCache, Buffer, Chain, Full, Pool};
use crate::model::Model;
use crate::queue::{Heap, QueueMemory};

/// The reasons to end the run early that a turn has found.
pub(crate) struct EarlyEnd {
    pub until: Time,
    pub failure: Option<(Key, Failure)>,
}

pub(crate) struct Bucket<T> {
    pub events: Chain<Event<T>>,
    /// The last process whose batch has sent here, and the lookahead of its link, which is fixed.
    pub link: (ProcessId, Delay),
}

pub(crate) struct Scratch<M: Model> {
    pub memory: QueueMemory,
    pub outbox: Outbox<M::Message>,
    /// Local events before this go to `own_sends` or `buckets`. It is zero while no window runs.
    pub window_end: Time,
    pub window: Buffer<Event<M::Message>>,
    /// Room for a part of it, while that is merged with the rest.
    pub spare: Buffer<Event<M::Message>>,
    /// What the running process has sent itself within the window.
    pub own_sends: Heap<Event<M::Message>>,
    /// What waits for each group of a window, or for each process further downstream; and for the
    /// latter a bit for each bucket that is not empty.
    pub buckets: Buffer<Bucket<M::Message>>,
    pub filled: Buffer<u64>,
    /// Whether the running event has set `cause` or `stop`.
    pub alert: bool,
    pub cause: Option<Cause>,
    pub stop: Time,
    /// How many of its changes to lines have found no room.
    refusals: u32,
    /// Whether the panic that is being unwound came from the model's `fold`.
    pub(super) fold_panicked: bool,
    pub ending: EarlyEnd,
    /// An observation booked for a time before this is folded at once.
    pub fold_before: Time,
    /// The latest time for which this worker has committed or folded anything, or ended the run.
    pub latest: Time,
    /// Folded observations, if the host wants them.
    pub outputs: Option<Buffer<Observed<M::Observation>>>,
    /// The lines that safe events have logged, if the host wants them.
    pub log: Option<Buffer<LogLine>>,
    /// The payloads that the running event has packed or received.
    pub usable: Buffer<Usable>,
    pub counts: Counts,
}

impl<M: Model> Scratch<M> {
    /// Its block cache has blocks of about `block` bytes, and keeps about `keep` bytes.
    pub fn new(
        pool: &Pool,
        block: usize,
        keep: usize,
        timelines: usize,
        outputs: bool,
    ) -> Result<Self, Full> {
        let cache = BlockCache::new::<Event<M::Message>, M::Message>(pool, block, keep);
        Ok(Self {
            memory: QueueMemory::new(pool, cache),
            outbox: Outbox::new(pool, timelines)?,
            window_end: Time::ZERO,
            window: Buffer::new(pool),
            spare: Buffer::new(pool),
            own_sends: Heap::new(pool),
            buckets: Buffer::new(pool),
            filled: Buffer::new(pool),
            alert: false,
            cause: None,
            stop: Time::NEVER,
            refusals: 0,
            fold_panicked: false,
            ending: EarlyEnd::NONE,
            fold_before: Time::ZERO,
            latest: Time::ZERO,
            outputs: outputs.then(|| Buffer::new(pool)),
            log: None,
            usable: Buffer::new(pool),
            counts: Counts::default(),
        })
    }

    pub fn reserve_buckets(&mut self, count: usize) -> Result<(), Full> {
        (self.buckets.len()..count).try_for_each(|_| {
            self.buckets.push(Bucket {
                events: Chain::default(),
                link: (ProcessId::OUTSIDE, Delay::FOREVER),
            })
        })
    }

    /// Fails the running event. The first cause stands.
    #[cold]
    pub fn fail(&mut self, cause: Cause) {
        self.alert = true;
        self.cause.get_or_insert(cause);
    }

    #[cold]
    pub fn fail_by_panic(&mut self, note: Note) {
        match core::mem::take(&mut self.fold_panicked) {
            true => self.fail(Cause::FoldPanic(note)),
            false => self.fail(Cause::Panic(note)),
        }
    }

    #[cold]
    pub fn run_out_of(&mut self, store: Store) {
        self.fail(Cause::Memory(store));
    }

    /// Notes that a line was left as it was. A handler that fills or empties it in a loop would
    /// never return, so it is unwound; the lack of room stays the event's cause.
    #[cold]
    pub fn refuse_change(&mut self, store: Store) {
        self.run_out_of(store);
        self.refusals += 1;
        assert!(self.refusals < 1 << 16, "no memory is left for {store}");
    }

    /// Between events, an alert can only be a lack of room.
    pub fn had_room(&self) -> Result<(), Full> {
        if self.alert { Err(Full) } else { Ok(()) }
    }

    pub fn stop_at(&mut self, time: Time) {
        self.alert = true;
        self.stop = time;
    }

    /// Forgets what the running event has asked for, and returns its failure.
    pub fn clear_alert(&mut self) -> Option<Cause> {
        self.alert = false;
        self.stop = Time::NEVER;
        self.refusals = 0;
        self.cause.take()
    }

    /// Makes what the event at `key` has asked for an early end of the run. After a failure the run
    /// goes on to the end of the tick, since an event with a lesser key may fail too.
    #[cold]
    pub fn end_early(&mut self, key: Key, process: ProcessId) {
        // Time Warp has yet to commit the event, but no cut may fall before it now.
        self.latest = self.latest.max(key.moment.time);
        let mut until = self.stop;
        if let Some(cause) = self.clear_alert() {
            let time = key.moment.time;
            until = time.after(Delay::TICK);
            let failure = Failure {
                process: Some(process),
                time,
                cause,
            };
            self.ending.add(key, failure);
        }
        self.ending.until = self.ending.until.min(until);
        self.window_end = self.window_end.min(until);
    }
}

impl EarlyEnd {
    pub const NONE: Self = Self {
        until: Time::NEVER,
        failure: None,
    };

    /// Keeps the failure with the least key, but a lack of memory before any: events were lost.
    pub fn add(&mut self, key: Key, failure: Failure) {
        let rank = |key, failure: &Failure| (!matches!(failure.cause, Cause::Memory(_)), key);
        if self
            .failure
            .as_ref()
            .is_none_or(|(old_key, old)| rank(key, &failure) < rank(*old_key, old))
        {
            self.failure = Some((key, failure));
        }
    }

    /// Adds the other's reasons to these, and leaves it none.
    pub fn take_over(&mut self, other: &mut Self) {
        let other = core::mem::replace(other, Self::NONE);
        self.until = self.until.min(other.until);
        if let Some((key, failure)) = other.failure {
            self.add(key, failure);
        }
    }

    pub fn verdict(&self) -> Result<(), Failure> {
        self.failure
            .clone()
            .map_or(Ok(()), |(_, failure)| Err(failure))
    }

    pub fn is_out_of_memory(&self) -> bool {
        matches!(&self.failure, Some((_, failure)) if matches!(failure.cause, Cause::Memory(_)))
    }
}
