//! Generated operations, and what each must do to a plain vector that stands for the container.

use std::vec::Vec;

use super::rig::Rig;
use crate::base::Stream;
use crate::storage::{Block, Handle, Heap, Map, Queue, Sequence, Slab, StorageContext, Stored};

/// It has padding, and fills no whole number of the journal's words.
pub type Job = (u8, [u64; 2]);

/// There are few, so that they repeat.
const KEYS: u32 = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Add,
    /// Takes an item by key or position, or from an end.
    Take,
    Remove,
    Replace,
}

#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub kind: Kind,
    pub key: u32,
    pub handle: Handle<Job>,
    pub job: Job,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    key: u32,
    handle: Handle<Job>,
    job: Job,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plain {
    pub rows: Vec<Row>,
    /// Every handle that has been given out.
    handles: Vec<Handle<Job>>,
}

/// The handle of a new item, and the item that has gone.
type Answer = (Handle<Job>, Option<Job>);

pub trait Subject: Stored + Sized {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer;

    /// Does the same to the model, in which a new item is `new`. Returns the item that has gone.
    fn expect(plain: &mut Plain, operation: Operation, new: Row) -> Option<Job>;

    fn check(&self, plain: &Plain);
}

impl Plain {
    /// An addition is drawn `growth` times in 8.
    pub fn draw(&self, growth: u32, stream: &mut Stream) -> Operation {
        let others = [Kind::Take, Kind::Remove, Kind::Replace];
        let kind = match stream.below(8) < growth {
            true => Kind::Add,
            false => others[stream.below(3) as usize],
        };
        let pick = stream.bits() as usize;
        let handle = match stream.below(4) {
            0 => self.handles.get(pick % (self.handles.len() + 1)).copied(),
            _ => (self.rows.get(pick % (self.rows.len() + 1))).map(|row| row.handle),
        };
        Operation {
            kind,
            key: stream.below(KEYS),
            handle: handle.unwrap_or_default(),
            job: (stream.bits() as u8, [stream.bits(), stream.bits()]),
        }
    }

    /// Runs the event with this seed on both the container and the model, and compares them.
    pub fn event<S: Subject>(&mut self, rig: &mut Rig<'_, S>, seed: u64, is_speculative: bool) {
        let stream = &mut Stream::new(seed, 0);
        let growth = 1 + stream.below(6);
        rig.event(is_speculative, |subject, cx| {
            for _ in 0..stream.below(12) {
                let operation @ Operation { key, job, .. } = self.draw(growth, stream);
                let (handle, gone) = subject.apply(operation, cx);
                if handle != Handle::NONE {
                    assert!(!self.handles.contains(&handle), "{handle:?} is not new");
                    self.handles.push(handle);
                }
                let expected = S::expect(self, operation, Row { key, handle, job });
                assert_eq!(gone, expected, "{operation:?}");
            }
            subject.check(self);
        });
    }

    fn add(&mut self, position: usize, new: Row) -> Option<Job> {
        self.rows.insert(position, new);
        None
    }

    fn take(&mut self, position: usize) -> Option<Job> {
        (position < self.rows.len()).then(|| self.rows.remove(position).job)
    }

    fn by_handle(&mut self, operation: Operation) -> Option<Job> {
        let position = (self.rows.iter()).position(|row| row.handle == operation.handle)?;
        match operation.kind {
            Kind::Replace => Some(core::mem::replace(
                &mut self.rows[position].job,
                operation.job,
            )),
            Kind::Add | Kind::Take | Kind::Remove => self.take(position),
        }
    }

    /// Each handle there has been, with its row unless it is stale.
    fn each_handle(&self) -> impl Iterator<Item = (Handle<Job>, Option<&Row>)> {
        let handles = self.handles.iter().copied().chain([Handle::NONE]);
        handles.map(|handle| (handle, self.rows.iter().find(|row| row.handle == handle)))
    }

    fn listed(&self) -> Vec<(Handle<Job>, Job)> {
        self.rows.iter().map(|row| (row.handle, row.job)).collect()
    }

    fn check_len(&self, len: usize, is_empty: bool) {
        assert_eq!((len, is_empty), (self.rows.len(), self.rows.is_empty()));
    }
}

impl Subject for Block<Job> {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer {
        let old = core::mem::replace(&mut *self.write(cx), operation.job);
        (Handle::NONE, Some(old))
    }

    fn expect(plain: &mut Plain, _: Operation, new: Row) -> Option<Job> {
        let old = plain.take(0).unwrap_or_default();
        plain.add(0, new);
        Some(old)
    }

    fn check(&self, plain: &Plain) {
        let job = plain.rows.first().map(|row| row.job);
        assert_eq!(*self.read(), job.unwrap_or_default());
    }
}

impl Subject for Slab<Job> {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer {
        let Operation { handle, job, .. } = operation;
        match operation.kind {
            Kind::Add => (self.insert(job, cx), None),
            Kind::Take | Kind::Remove => (Handle::NONE, self.remove(handle, cx)),
            Kind::Replace => (Handle::NONE, self.replace(handle, job, cx)),
        }
    }

    fn expect(plain: &mut Plain, operation: Operation, new: Row) -> Option<Job> {
        match operation.kind {
            Kind::Add => plain.add(0, new),
            Kind::Take | Kind::Remove | Kind::Replace => plain.by_handle(operation),
        }
    }

    fn check(&self, plain: &Plain) {
        plain.check_len(self.len(), self.is_empty());
        let mut listed = plain.listed();
        listed.sort_by_key(|(handle, _)| handle.slot);
        assert_eq!(self.iter().collect::<Vec<_>>(), listed);
        for (handle, row) in plain.each_handle() {
            assert_eq!(self.get(handle), row.map(|row| row.job));
        }
    }
}

impl Subject for Queue<Job> {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer {
        let Operation { handle, job, .. } = operation;
        match (operation.kind, operation.key % 2) {
            (Kind::Add, 0) => (self.push_front(job, cx), None),
            (Kind::Add, _) => (self.push_back(job, cx), None),
            (Kind::Take, 0) => (Handle::NONE, self.pop_front(cx)),
            (Kind::Take, _) => (Handle::NONE, self.pop_back(cx)),
            (Kind::Remove, _) => (Handle::NONE, self.remove(handle, cx)),
            (Kind::Replace, _) => (Handle::NONE, self.replace(handle, job, cx)),
        }
    }

    fn expect(plain: &mut Plain, operation: Operation, new: Row) -> Option<Job> {
        match (operation.kind, operation.key % 2) {
            (Kind::Add, 0) => plain.add(0, new),
            (Kind::Add, _) => plain.add(plain.rows.len(), new),
            (Kind::Take, 0) => plain.take(0),
            (Kind::Take, _) => plain.rows.pop().map(|row| row.job),
            (Kind::Remove | Kind::Replace, _) => plain.by_handle(operation),
        }
    }

    fn check(&self, plain: &Plain) {
        plain.check_len(self.len(), self.is_empty());
        let listed = self.iter().take(plain.rows.len() + 1);
        assert_eq!(listed.collect::<Vec<_>>(), plain.listed());
        assert_eq!(self.front(), plain.rows.first().map(|row| row.job));
        assert_eq!(self.back(), plain.rows.last().map(|row| row.job));
        for (handle, row) in plain.each_handle() {
            assert_eq!(self.get(handle), row.map(|row| row.job));
        }
    }
}

/// Squares collide in the table, which evenly spaced keys hardly do.
fn map_key(key: u32) -> u64 {
    u64::from(key).pow(2)
}

impl Subject for Map<Job> {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer {
        let gone = match operation.kind {
            Kind::Add => self.insert(map_key(operation.key), operation.job, cx),
            Kind::Take | Kind::Remove | Kind::Replace => self.remove(map_key(operation.key), cx),
        };
        (Handle::NONE, gone)
    }

    fn expect(plain: &mut Plain, operation: Operation, new: Row) -> Option<Job> {
        let position = plain.rows.iter().position(|row| row.key == new.key);
        let gone = position.and_then(|position| plain.take(position));
        if operation.kind == Kind::Add {
            plain.add(0, new);
        }
        gone
    }

    fn check(&self, plain: &Plain) {
        plain.check_len(self.len(), self.is_empty());
        for key in 0..KEYS {
            let row = plain.rows.iter().find(|row| row.key == key);
            assert_eq!(self.get(map_key(key)), row.map(|row| row.job));
        }
    }
}

impl Subject for Heap<u32, Job> {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer {
        let Operation { handle, job, .. } = operation;
        match operation.kind {
            Kind::Add => (self.push(operation.key / 4, job, cx), None),
            Kind::Take => (Handle::NONE, self.pop(cx).map(|(_, job)| job)),
            Kind::Remove => (Handle::NONE, self.remove(handle, cx).map(|(_, job)| job)),
            Kind::Replace => (Handle::NONE, self.replace(handle, job, cx)),
        }
    }

    fn expect(plain: &mut Plain, operation: Operation, new: Row) -> Option<Job> {
        let key = new.key / 4;
        match operation.kind {
            Kind::Add => {
                let position = plain.rows.partition_point(|row| row.key <= key);
                plain.add(position, Row { key, ..new })
            }
            Kind::Take => plain.take(0),
            Kind::Remove | Kind::Replace => plain.by_handle(operation),
        }
    }

    fn check(&self, plain: &Plain) {
        plain.check_len(self.len(), self.is_empty());
        let first = plain.rows.first();
        assert_eq!(self.first(), first.map(|row| (row.key, row.job)));
        assert_eq!(self.first_key(), first.map(|row| row.key));
        for key in 0..KEYS / 4 {
            let count = plain.rows.iter().filter(|row| row.key <= key).count();
            assert_eq!(self.count_up_to(key), count);
        }
        for (handle, row) in plain.each_handle() {
            assert_eq!(self.get(handle), row.map(|row| (row.key, row.job)));
        }
    }
}

impl Subject for Sequence<Job> {
    fn apply(&self, operation: Operation, cx: &mut impl StorageContext) -> Answer {
        let position = operation.key as usize;
        if operation.kind == Kind::Add {
            self.insert(position, operation.job, cx);
            (Handle::NONE, None)
        } else {
            (Handle::NONE, self.remove(position / 2, cx))
        }
    }

    fn expect(plain: &mut Plain, operation: Operation, new: Row) -> Option<Job> {
        let position = operation.key as usize;
        if operation.kind == Kind::Add {
            plain.add(position.min(plain.rows.len()), new)
        } else {
            plain.take(position / 2)
        }
    }

    fn check(&self, plain: &Plain) {
        plain.check_len(self.len(), self.is_empty());
        for position in 0..=plain.rows.len() {
            let job = plain.rows.get(position).map(|row| row.job);
            assert_eq!(self.get(position), job);
        }
        let before = &plain.rows[..plain.rows.len() / 3];
        let is_before = |job: &Job| before.iter().any(|row| row.job == *job);
        assert_eq!(self.partition_point(is_before), before.len());
    }
}
