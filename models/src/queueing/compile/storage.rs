//! Gives each node of the general path its parts of its process's storage.

use super::Builder;
use crate::queueing::tables::{Derived, NONE, Order, Role, Room, Span, StoredAt};

/// Takes so many more from a count, and returns the first.
fn take(count: &mut u32, more: u32) -> u32 {
    *count += more;
    *count - more
}

impl Builder<'_> {
    pub(super) fn allot_storage(&mut self, members: &[usize]) {
        members.iter().for_each(|&node| self.allot_to_node(node));
        for &node in members {
            let is_region = matches!(self.tables.nodes[node].role, Role::Region { .. });
            let region = if is_region {
                node as u32
            } else {
                self.tables.nodes[node].region
            };
            for class in (0..self.graph.classes).filter(|_| region != NONE) {
                let entrance = *self.rule(region as usize, class);
                self.rule(node, class).room = Derived(Room {
                    store: self.tables.nodes[region as usize].stored.node,
                    weight: entrance.weight as u32,
                    is_limited: entrance.limit != NONE,
                });
            }
        }
    }

    fn allot_to_node(&mut self, node: usize) {
        let classes = self.graph.classes as u32;
        // Its lines and their order, and the ranks or classes that its set can have.
        let (lines, order, members, has_classes) = match self.tables.nodes[node].role {
            Role::Station(station) if station.shares() => (0, Order::FirstCome, classes, true),
            Role::Station(station) => {
                (station.ranks, station.order, station.ranks, station.watched)
            }
            Role::Region { .. } => (classes, Order::FirstCome, classes, true),
            Role::Fork { .. } => (1, Order::FirstCome, 0, false),
            Role::Plain | Role::Source { .. } | Role::Router | Role::Join | Role::Sink => {
                (0, Order::FirstCome, 0, false)
            }
        };
        let counts = &mut self.process.storage;
        let of_kind = match order {
            Order::FirstCome => &mut counts.first_come_lines,
            Order::Random => &mut counts.random_lines,
            Order::LastCome | Order::Shortest | Order::Longest => &mut counts.sorted_lines,
        };
        let set_words = members.saturating_sub(1) / 64;
        self.tables.nodes[node].stored = Derived(StoredAt {
            first_line: take(of_kind, lines),
            node: take(&mut counts.nodes, 1),
            first_class: take(&mut counts.classes, if has_classes { classes } else { 0 }),
            set_words: Span::new(take(&mut counts.set_words, set_words), set_words),
        });
    }
}
