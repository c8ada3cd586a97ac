//! The reference simulator's typed storage: a plain vector for each container.

use crate::chaos::Token;
use crate::chaos::storage::{
    Action, Container, Reading, StorageStep, checksum, unordered_checksum,
};

#[derive(Clone, Default)]
pub struct Storage([Rows; Container::ALL.len()]);

#[derive(Clone, Default)]
struct Rows(Vec<Row>);

#[derive(Clone, Copy)]
struct Row {
    key: u32,
    /// An item has its ticket until it leaves, or a later one takes the ticket.
    ticket: Option<usize>,
    token: Token,
}

impl Storage {
    pub fn perform(&mut self, step: StorageStep) -> Reading {
        let rows = &mut self.0[step.container as usize];
        let named = rows.find(step);
        let mut reading = Reading {
            named: named.map(|position| rows.0[position].token),
            gone: rows.change(step, named),
            len: rows.0.len(),
            checksum: 0,
        };
        let tokens = rows.0.iter().map(|row| row.token);
        match step.container {
            Container::Slab => reading.checksum = unordered_checksum(tokens),
            Container::Queue => reading.checksum = checksum(tokens),
            Container::Heap => reading.checksum = checksum(tokens.take(1)),
            Container::Map | Container::Sequence => {}
            Container::Block => (reading.named, reading.len) = (None, 0),
        }
        reading
    }
}

impl Rows {
    fn position(&self, step: StorageStep) -> usize {
        step.key as usize % (self.0.len() + 1)
    }

    fn find(&self, step: StorageStep) -> Option<usize> {
        let mut rows = self.0.iter();
        match step.container {
            Container::Slab | Container::Queue | Container::Heap => {
                rows.position(|row| row.ticket == Some(step.ticket()))
            }
            Container::Map => rows.position(|row| row.key == step.key),
            Container::Sequence => Some(self.position(step)).filter(|&at| at < self.0.len()),
            Container::Block => rows.next().map(|_| 0),
        }
    }

    /// Returns the item that has gone.
    fn change(&mut self, step: StorageStep, named: Option<usize>) -> Option<Token> {
        use Action::{Add, Remove, Replace, Take};
        use Container::{Block, Heap, Map, Queue, Sequence, Slab};
        let end = self.0.len();
        match (step.container, step.action, named) {
            (Block, _, Some(at)) | (Map, Add, Some(at)) => self.replace(at, step),
            (Slab | Queue | Heap | Map, Replace, Some(at)) => self.replace(at, step),
            (Block, _, None) | (Map, Add | Replace, None) | (Slab, Add, _) => self.add(end, step),
            (Queue, Add, _) => self.add(if step.is_at_front() { 0 } else { end }, step),
            (Heap, Add, _) => {
                let is_before = |row: &Row| row.key / 8 <= step.priority().into();
                self.add(self.0.partition_point(is_before), step)
            }
            (Sequence, Add, _) => self.add(self.position(step), step),
            (Slab, Take, _) => {
                self.0.retain(|row| !step.matches(&row.token));
                None
            }
            (Queue, Take, _) if !step.is_at_front() => self.0.pop().map(|row| row.token),
            (Queue | Heap, Take, _) => (end > 0).then(|| self.0.remove(0).token),
            (_, Take | Remove | Replace, _) => named.map(|at| self.0.remove(at).token),
        }
    }

    fn add(&mut self, position: usize, step: StorageStep) -> Option<Token> {
        let (key, ticket, token) = (step.key, Some(step.ticket()), step.token);
        for row in self.0.iter_mut().filter(|row| row.ticket == ticket) {
            row.ticket = None;
        }
        self.0.insert(position, Row { key, ticket, token });
        None
    }

    fn replace(&mut self, position: usize, step: StorageStep) -> Option<Token> {
        Some(std::mem::replace(&mut self.0[position].token, step.token))
    }
}
