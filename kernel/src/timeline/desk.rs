//! What a worker lends to whichever timeline it runs, so that many timelines need little memory.

use crate::event::{Event, Key};
use crate::link::Outbox;
use crate::memory::{Buffer, Chain, Full, Pool, Stock};
use crate::protocol::optimistic::Observed;
use crate::queue::{Heap, Tools};
use crate::{Cause, Counts, Failure, Model, Store, Time};

/// The reasons to end the run early that a turn has found.
pub(crate) struct Ending {
    pub until: Time,
    pub failure: Option<(Key, Failure)>,
}

pub(crate) struct Desk<M: Model> {
    pub tools: Tools,
    pub outbox: Outbox<M::Message>,
    /// Local events before this go to `side` or `trays`. It is zero while no window runs.
    pub window_end: Time,
    pub window: Buffer<Event<M::Message>>,
    /// What the running process has sent itself within the window.
    pub side: Heap<Event<M::Message>>,
    /// What waits for each group of a window, or for each process further downstream; and for the
    /// latter a bit for each tray that is not empty.
    pub trays: Buffer<Chain<Event<M::Message>>>,
    pub filled: Buffer<u64>,
    /// Whether the running event has set `cause` or `stop`.
    pub alert: bool,
    pub cause: Option<Cause>,
    pub stop: Time,
    /// How many of its changes to lines have found no room.
    refusals: u32,
    pub ending: Ending,
    /// An observation booked for a time before this is folded at once.
    pub fold_before: Time,
    /// The latest time for which this worker has committed or folded anything, or ended the run.
    pub latest: Time,
    /// Folded observations, if the host wants them.
    pub outputs: Option<Buffer<Observed<M::Observation>>>,
    pub counts: Counts,
}

impl<M: Model> Desk<M> {
    pub fn new(pool: Pool, stock: Stock, timelines: usize, outputs: bool) -> Result<Self, Full> {
        Ok(Self {
            tools: Tools::new(pool, stock),
            outbox: Outbox::new(pool, timelines)?,
            window_end: Time::ZERO,
            window: Buffer::new(pool),
            side: Heap::new(pool),
            trays: Buffer::new(pool),
            filled: Buffer::new(pool),
            alert: false,
            cause: None,
            stop: Time::NEVER,
            refusals: 0,
            ending: Ending::NONE,
            fold_before: Time::ZERO,
            latest: Time::ZERO,
            outputs: outputs.then(|| Buffer::new(pool)),
            counts: Counts::default(),
        })
    }

    pub fn set_out_trays(&mut self, count: usize) -> Result<(), Full> {
        (self.trays.len()..count).try_for_each(|_| self.trays.push(Chain::default()))
    }

    /// Fails the running event. The first cause stands.
    #[cold]
    pub fn blame(&mut self, cause: Cause) {
        self.alert = true;
        self.cause.get_or_insert(cause);
    }

    #[cold]
    pub fn run_out_of(&mut self, store: Store) {
        self.blame(Cause::Memory(store));
    }

    /// Notes that a line was left as it was. A handler that fills or empties it in a loop would
    /// never return, so it is unwound; the lack of room stays the event's cause.
    #[cold]
    pub fn refuse_change(&mut self, store: Store) {
        self.run_out_of(store);
        self.refusals += 1;
        assert!(self.refusals < 1 << 16, "no memory is left for {store}");
    }

    pub fn stop_at(&mut self, time: Time) {
        self.alert = true;
        self.stop = time;
    }

    /// Forgets what the running event has asked for, and returns its failure.
    pub fn dismiss(&mut self) -> Option<Cause> {
        self.alert = false;
        self.stop = Time::NEVER;
        self.refusals = 0;
        self.cause.take()
    }

    /// Makes what the event at `key` has asked for an ending of the run. After a failure the run
    /// goes on to the end of the tick, since an event with a lesser key may fail too.
    #[cold]
    pub fn conclude(&mut self, key: Key, process: crate::ProcessId) {
        // Time Warp has yet to commit the event, but no cut may fall before it now.
        self.latest = self.latest.max(key.moment.time);
        let mut until = self.stop;
        if let Some(cause) = self.dismiss() {
            let time = key.moment.time;
            until = time.after(crate::Delay::TICK);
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

impl Ending {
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

    pub fn merge(&mut self, other: Self) {
        self.until = self.until.min(other.until);
        if let Some((key, failure)) = other.failure {
            self.add(key, failure);
        }
    }

    pub fn is_out_of_memory(&self) -> bool {
        matches!(&self.failure, Some((_, failure)) if matches!(failure.cause, Cause::Memory(_)))
    }
}
