//! The variables in scope at a point of a body: the user's, temporaries, and what is held.

use proc_macro2::Ident;

use crate::local;

/// A hidden variable with the claims that one `.await` has given, if it has given any. They are
/// released when it goes out of scope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Held {
    /// The number of that wait's arm.
    pub site: usize,
    /// The variable that they have been assigned to since.
    pub owner: Option<usize>,
}

impl Held {
    pub fn name(self) -> Ident {
        let owner = self
            .owner
            .map_or(String::new(), |owner| format!("_{owner}"));
        local(&format!("held_{}{owner}", self.site))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Variable(usize),
    Held(Held),
}

pub struct Variable {
    pub name: Ident,
    pub is_mutable: bool,
    pub has_value: bool,
    /// What its value may hold.
    pub holds: Vec<Held>,
}

#[derive(Default)]
pub struct Scopes {
    pub variables: Vec<Variable>,
    /// What is in scope, in the order of declaration. A scope is a length of this.
    pub slots: Vec<Slot>,
}

impl Scopes {
    pub fn declare(&mut self, variable: Variable) -> usize {
        let number = self.variables.len();
        self.variables.push(variable);
        self.slots.push(Slot::Variable(number));
        number
    }

    /// The variable that a name means here.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.slots.iter().rev().find_map(|&slot| match slot {
            Slot::Variable(number) if self.variables[number].name == name => Some(number),
            Slot::Variable(_) | Slot::Held(_) => None,
        })
    }

    pub fn is_hidden(&self, variable: usize) -> bool {
        self.find(&self.variables[variable].name.to_string()) != Some(variable)
    }

    /// The name under which a hidden variable is carried along.
    pub fn alias(&self, variable: usize) -> Ident {
        let mut alias = local(&format!("hidden_{variable}"));
        alias.set_span(
            alias
                .span()
                .located_at(self.variables[variable].name.span()),
        );
        alias
    }

    /// How to name a slot here.
    pub fn name(&self, slot: Slot) -> Ident {
        match slot {
            Slot::Variable(number) if self.is_hidden(number) => self.alias(number),
            Slot::Variable(number) => self.variables[number].name.clone(),
            Slot::Held(held) => held.name(),
        }
    }

    /// What is held in the scopes from `depth` on, the latest first.
    pub fn held_from(&self, depth: usize) -> Vec<Held> {
        let slots = self.slots[depth..].iter().rev();
        let held = slots.filter_map(|&slot| match slot {
            Slot::Held(held) => Some(held),
            Slot::Variable(_) => None,
        });
        held.collect()
    }
}
