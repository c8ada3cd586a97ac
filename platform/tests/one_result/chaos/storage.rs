//! What a generated process asks of its typed storage, and how the kernel's containers answer.

use causeway_kernel::storage::{Block, Handle, Heap, Map, Queue, Sequence, Slab, Stored};
use causeway_kernel::{Context, Needs, Stream};

use super::{Chaos, Token, mix};

/// A process remembers so many items of each container that has handles.
const TICKETS: usize = 6;

/// The first three have handles.
#[derive(Clone, Copy, Debug)]
pub enum Container {
    Slab,
    Queue,
    Heap,
    Map,
    Sequence,
    Block,
}

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Add,
    /// By key or position, or from an end; from a slab, every item with the token's value.
    Take,
    /// This and the next go by ticket, where there are handles.
    Remove,
    Replace,
}

#[derive(Clone, Copy, Debug)]
pub struct StorageStep {
    pub container: Container,
    pub action: Action,
    /// Also chooses the ticket, the position and the end.
    pub key: u32,
    pub token: Token,
}

/// What a step has seen.
#[derive(Default)]
pub struct Reading {
    pub gone: Option<Token>,
    /// The item that the step's ticket, key or position named before it.
    pub named: Option<Token>,
    /// The container's items afterwards.
    pub len: usize,
    /// A slab's or queue's items, or the first of a heap, by [`checksum`].
    pub checksum: u64,
}

impl Container {
    pub const ALL: [Self; 6] = [
        Self::Slab,
        Self::Queue,
        Self::Heap,
        Self::Map,
        Self::Sequence,
        Self::Block,
    ];
}

impl Action {
    pub fn draw(dice: &mut Stream) -> Self {
        let others = [Self::Take, Self::Take, Self::Remove, Self::Replace];
        (others.get(dice.below(7) as usize)).map_or(Self::Add, |&action| action)
    }
}

impl StorageStep {
    pub fn ticket(&self) -> usize {
        self.key as usize % TICKETS
    }

    pub fn is_at_front(&self) -> bool {
        self.key < 16
    }

    /// There are few, so that they tie.
    pub fn priority(&self) -> u8 {
        (self.key / 8) as u8
    }

    pub fn matches(&self, token: &Token) -> bool {
        token.value % 4 == self.token.value % 4
    }
}

impl Reading {
    pub fn hash(&self) -> u64 {
        let [gone, named] = [self.gone, self.named].map(|token| checksum(token.into_iter()));
        mix(mix(mix(gone, named), self.len as u64), self.checksum)
    }
}

pub fn checksum(tokens: impl Iterator<Item = Token>) -> u64 {
    tokens.fold(0, |sum, token| mix(sum, token.hash()))
}

/// The same in any order.
pub fn unordered_checksum(tokens: impl Iterator<Item = Token>) -> u64 {
    tokens.fold(0, |sum, token| sum.wrapping_add(token.hash()))
}

#[derive(Stored)]
struct Containers {
    slab: Slab<Token>,
    queue: Queue<Token>,
    heap: Heap<u8, Token>,
    map: Map<Token>,
    sequence: Sequence<Token>,
    block: Block<Option<Token>>,
}

type Tickets = Block<[Handle<Token>; TICKETS]>;

pub fn declare(needs: Needs, has_storage: bool) -> Needs {
    let count = u32::from(has_storage);
    let needs = needs.storage::<Containers>(count);
    needs.storage::<Tickets>(3 * count)
}

pub fn perform(step: StorageStep, cx: &mut Context<Chaos>) -> Reading {
    let storage = cx.storage();
    let containers: &Containers = storage.one();
    let tickets = storage.all::<Tickets>().get(step.container as usize);
    let mut handle = tickets.map_or(Handle::NONE, |tickets| tickets.read()[step.ticket()]);
    let reading = match step.container {
        Container::Slab => slab(&containers.slab, step, &mut handle, cx),
        Container::Queue => queue(&containers.queue, step, &mut handle, cx),
        Container::Heap => heap(&containers.heap, step, &mut handle, cx),
        Container::Map => map(&containers.map, step, cx),
        Container::Sequence => sequence(&containers.sequence, step, cx),
        Container::Block => Reading {
            gone: containers.block.write(cx).replace(step.token),
            ..Reading::default()
        },
    };
    if let (Some(tickets), Action::Add) = (tickets, step.action) {
        tickets.write(cx)[step.ticket()] = handle;
    }
    reading
}

fn slab(
    slab: &Slab<Token>,
    step: StorageStep,
    handle: &mut Handle<Token>,
    cx: &mut Context<Chaos>,
) -> Reading {
    let (named, mut gone) = (slab.get(*handle), None);
    match step.action {
        Action::Add => *handle = slab.insert(step.token, cx),
        Action::Take => {
            for (handle, _) in slab.iter().filter(|(_, token)| step.matches(token)) {
                slab.remove(handle, cx);
            }
        }
        Action::Remove => gone = slab.remove(*handle, cx),
        Action::Replace => gone = slab.replace(*handle, step.token, cx),
    }
    Reading {
        gone,
        named,
        len: slab.len(),
        checksum: unordered_checksum(slab.iter().map(|(_, token)| token)),
    }
}

fn queue(
    queue: &Queue<Token>,
    step: StorageStep,
    handle: &mut Handle<Token>,
    cx: &mut Context<Chaos>,
) -> Reading {
    let (named, mut gone) = (queue.get(*handle), None);
    match step.action {
        Action::Add if step.is_at_front() => *handle = queue.push_front(step.token, cx),
        Action::Add => *handle = queue.push_back(step.token, cx),
        Action::Take if step.is_at_front() => gone = queue.pop_front(cx),
        Action::Take => gone = queue.pop_back(cx),
        Action::Remove => gone = queue.remove(*handle, cx),
        Action::Replace => gone = queue.replace(*handle, step.token, cx),
    }
    Reading {
        gone,
        named,
        len: queue.len(),
        checksum: checksum(queue.iter().map(|(_, token)| token)),
    }
}

fn heap(
    heap: &Heap<u8, Token>,
    step: StorageStep,
    handle: &mut Handle<Token>,
    cx: &mut Context<Chaos>,
) -> Reading {
    let item = |(_, token): (u8, Token)| token;
    let (named, mut gone) = (heap.get(*handle).map(item), None);
    match step.action {
        Action::Add => *handle = heap.push(step.priority(), step.token, cx),
        Action::Take => gone = heap.pop(cx).map(item),
        Action::Remove => gone = heap.remove(*handle, cx).map(item),
        Action::Replace => gone = heap.replace(*handle, step.token, cx),
    }
    Reading {
        gone,
        named,
        len: heap.len(),
        checksum: checksum(heap.first().map(item).into_iter()),
    }
}

fn map(map: &Map<Token>, step: StorageStep, cx: &mut Context<Chaos>) -> Reading {
    // Squares collide in the table, which evenly spaced keys hardly do.
    let key = u64::from(step.key).pow(2);
    Reading {
        named: map.get(key),
        gone: match step.action {
            Action::Add | Action::Replace => map.insert(key, step.token, cx),
            Action::Take | Action::Remove => map.remove(key, cx),
        },
        len: map.len(),
        checksum: 0,
    }
}

fn sequence(sequence: &Sequence<Token>, step: StorageStep, cx: &mut Context<Chaos>) -> Reading {
    let position = step.key as usize % (sequence.len() + 1);
    let (named, mut gone) = (sequence.get(position), None);
    match step.action {
        Action::Add => sequence.insert(position, step.token, cx),
        Action::Take | Action::Remove | Action::Replace => gone = sequence.remove(position, cx),
    }
    Reading {
        gone,
        named,
        len: sequence.len(),
        checksum: 0,
    }
}
