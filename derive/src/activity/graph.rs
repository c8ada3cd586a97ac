//! The arms of a body, the jumps between them, and which variables each arm needs.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;

use super::scopes::{Held, Slot};

/// A stretch of code that is entered only at its top.
#[derive(Default)]
pub struct Arm {
    pub number: usize,
    pub kind: Kind,
    /// Binds what a jump to it brings: something of its own, and its live variables.
    pub pattern: TokenStream,
    pub code: TokenStream,
    pub is_reached: bool,
    /// What is in scope at its top.
    pub scope: BTreeSet<Slot>,
    pub uses: BTreeSet<Slot>,
    pub next: BTreeSet<usize>,
    /// What the values that come to it may hold.
    pub passed: BTreeSet<Held>,
}

#[derive(Default)]
pub enum Kind {
    Entry,
    /// Where branches meet, or a wait has ended. It is entered only from above.
    #[default]
    Join,
    /// The top of a loop.
    Head,
    /// Resumes the wait at this site.
    Wait(TokenStream),
}

/// What one pass over a body finds that the next needs from its start.
#[derive(Default, PartialEq)]
pub struct Facts {
    /// For each arm, the variables that it or a later one uses.
    pub live: Vec<BTreeSet<Slot>>,
    pub passed: Vec<BTreeSet<Held>>,
    /// For each variable, what is ever assigned to it.
    pub assigned: BTreeMap<usize, BTreeSet<Held>>,
    /// The variables that are live while another hides their name.
    pub hidden: BTreeSet<usize>,
}

pub fn live_variables(arms: &[Arm]) -> Vec<BTreeSet<Slot>> {
    let mut live = vec![BTreeSet::new(); arms.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for arm in arms.iter().rev() {
            let later = arm.next.iter().flat_map(|&next| &live[next]);
            let needed = arm.uses.iter().chain(later).copied();
            let needed: BTreeSet<Slot> = needed.filter(|slot| arm.scope.contains(slot)).collect();
            has_grown |= needed != live[arm.number];
            live[arm.number] = needed;
        }
    }
    live
}
