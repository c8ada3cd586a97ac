//! Turns a component's outputs, and the ways back to its clients, into the kernel's links.
//!
//! The kernel takes links to one process in any number, but ranges must not overlap. So those that
//! do become one, with the least of their lookaheads, which is always safe.

use core::any::TypeId;
use core::ops::Range;

use super::wiring::{self, Member};
use super::{Assembly, Kinds};
use crate::base::{Delay, ProcessId};
use crate::component::part::Visitor;
use crate::component::port::Connection;
use crate::model::{Link, Links};

/// How many ranges are kept apart. One more is joined with them all.
const MOST_RANGES: usize = 16;

#[derive(Default)]
struct Ranges(heapless::Vec<(Range<u32>, Delay), MOST_RANGES>);

impl Ranges {
    fn add(&mut self, mut range: Range<u32>, mut lookahead: Delay) {
        while let Some(position) = (self.0.iter())
            .position(|(other, _)| other.start < range.end && range.start < other.end)
            .or(self.0.is_full().then_some(0))
        {
            let (other, delay) = self.0.swap_remove(position);
            range = range.start.min(other.start)..range.end.max(other.end);
            lookahead = lookahead.min(delay);
        }
        // There is room by now.
        _ = self.0.push((range, lookahead));
    }

    /// Lets the range that holds a receiver stand for a link to it. Returns whether there is one.
    fn absorb(&mut self, receiver: u32, lookahead: Delay) -> bool {
        let holder = (self.0.iter_mut()).find(|(range, _)| range.contains(&receiver));
        holder
            .map(|(_, least)| *least = lookahead.min(*least))
            .is_some()
    }
}

struct Outputs<F>(F);

impl<F: FnMut(Connection)> Visitor for Outputs<F> {
    fn output(&mut self, connection: Connection) {
        (self.0)(connection);
    }
}

struct Inputs<F>(F);

impl<F: FnMut(TypeId)> Visitor for Inputs<F> {
    fn input(&mut self, message: TypeId) {
        (self.0)(message);
    }
}

/// Shows where a component may send. It may reply to any group that asks what it can be asked.
fn each_connection<A: Assembly>(
    assembly: &A,
    member: &mut Member<A::Kinds>,
    each: &mut dyn FnMut(Connection),
) {
    A::Kinds::visit_parts(&mut member.state, &mut Outputs(&mut *each));
    let delay = member.place.about.reply_delay;
    wiring::each_group(assembly, |group| {
        let mut is_client = false;
        let mut inputs = Inputs(|message| is_client |= (group.asks)(message));
        A::Kinds::visit_parts(&mut member.state, &mut inputs);
        if is_client {
            let back = Connection::new(group.processes(), 0);
            each(Connection { delay, ..back });
        }
    });
}

pub(super) fn declare(assembly: &impl Assembly, from: ProcessId, links: &mut Links<'_>) {
    let (mut member, mut ranges) = (wiring::member(assembly, from, 0), Ranges::default());
    each_connection(assembly, &mut member, &mut |connection| {
        if connection.count > 1 && connection.switch.is_none() {
            ranges.add(connection.receivers(), connection.delay);
        }
    });
    each_connection(assembly, &mut member, &mut |connection| {
        let link = |to| Link::to(ProcessId::new(to)).lookahead(connection.delay);
        match connection.switch {
            Some(switch) => connection.receivers().map(link).for_each(|link| {
                links.add(match switch.starts_open {
                    true => link.adjustable(switch.notice),
                    false => link.possible(switch.notice),
                });
            }),
            None if connection.count != 1 || connection.first == from.number() => {}
            None if ranges.absorb(connection.first, connection.delay) => {}
            None => links.add(link(connection.first)),
        }
    });
    for (range, lookahead) in ranges.0 {
        links.add(Link::to_range(range).lookahead(lookahead));
    }
}
