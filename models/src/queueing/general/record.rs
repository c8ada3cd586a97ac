//! What a node remembers of a job, kept as three consecutive messages of a waiting line.

use causeway_kernel::{Context, Model};

use crate::queueing::job::Job;

const PARTS: usize = 3;

/// A job in one of a node's lines.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub job: Job,
    pub arrival: u64,
    /// In a station's lines, the whole service time. At a door, the time waited for service.
    pub duration: u64,
    /// What a line is sorted by: the service that remains, or when it will end.
    pub key: u64,
    /// The arrival's number at the node.
    pub serial: u64,
}

impl Record {
    pub(super) fn new(job: Job, arrival: u64) -> Self {
        Self {
            job,
            arrival,
            duration: 0,
            key: 0,
            serial: 0,
        }
    }

    fn parts(self) -> [Job; PARTS] {
        [
            self.job,
            Job::from_pair(self.arrival, self.duration),
            Job::from_pair(self.key, self.serial),
        ]
    }

    #[inline(always)]
    fn read(mut next: impl FnMut() -> Option<Job>) -> Option<Self> {
        let job = next()?;
        let (arrival, duration) = next()?.pair();
        let (key, serial) = next()?.pair();
        Some(Self {
            job,
            arrival,
            duration,
            key,
            serial,
        })
    }
}

/// One of the process's lines, seen as records.
#[derive(Clone, Copy)]
pub(super) struct Records(pub u32);

impl Records {
    #[inline]
    pub(super) fn len<M: Model<Message = Job>>(self, cx: &mut Context<M>) -> usize {
        cx.line(self.0).len() / PARTS
    }

    pub(super) fn push<M: Model<Message = Job>>(self, record: Record, cx: &mut Context<M>) {
        let mut line = cx.line(self.0);
        for part in record.parts() {
            line.push_back(part);
        }
    }

    pub(super) fn insert<M: Model<Message = Job>>(
        self,
        position: usize,
        record: Record,
        cx: &mut Context<M>,
    ) {
        for (offset, part) in record.parts().into_iter().enumerate() {
            cx.line(self.0).insert(position * PARTS + offset, part);
        }
    }

    /// Inserts a record after all those whose key is no greater, searching from the back.
    pub(super) fn insert_by_key<M: Model<Message = Job>>(
        self,
        record: Record,
        cx: &mut Context<M>,
    ) {
        let later = {
            let line = cx.line(self.0);
            let keys = line.iter().rev().step_by(PARTS);
            keys.take_while(|part| part.pair().0 > record.key).count()
        };
        match later {
            0 => self.push(record, cx),
            _ => self.insert(self.len(cx) - later, record, cx),
        }
    }

    pub(super) fn pop<M: Model<Message = Job>>(self, cx: &mut Context<M>) -> Option<Record> {
        let mut line = cx.line(self.0);
        Record::read(|| line.pop_front())
    }

    pub(super) fn remove<M: Model<Message = Job>>(
        self,
        position: usize,
        cx: &mut Context<M>,
    ) -> Option<Record> {
        Record::read(|| cx.line(self.0).remove(position * PARTS))
    }

    pub(super) fn front<M: Model<Message = Job>>(self, cx: &mut Context<M>) -> Option<Record> {
        let line = cx.line(self.0);
        let mut parts = line.iter();
        Record::read(|| parts.next())
    }

    #[inline]
    pub(super) fn first_key<M: Model<Message = Job>>(self, cx: &mut Context<M>) -> Option<u64> {
        Some(cx.line(self.0).iter().nth(PARTS - 1)?.pair().0)
    }

    /// How many records at the front have keys no greater than `key`.
    #[inline]
    pub(super) fn count_up_to<M: Model<Message = Job>>(
        self,
        key: u64,
        cx: &mut Context<M>,
    ) -> usize {
        let line = cx.line(self.0);
        let keys = line.iter().skip(PARTS - 1).step_by(PARTS);
        keys.take_while(|part| part.pair().0 <= key).count()
    }

    /// The first record that `wanted` accepts, with its position.
    pub(super) fn find<M: Model<Message = Job>>(
        self,
        cx: &mut Context<M>,
        mut wanted: impl FnMut(&Record) -> bool,
    ) -> Option<(usize, Record)> {
        let line = cx.line(self.0);
        let mut parts = line.iter();
        core::iter::from_fn(|| Record::read(|| parts.next()))
            .enumerate()
            .find(|(_, record)| wanted(record))
    }
}
