//! Cuts a body into arms: where code goes, how it jumps, and how variables are declared.
//!
//! A jump has to bring the variables that its target needs, which only later code tells. So the
//! body is lowered again and again, each time with the facts of the last, until they stand.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Error, Expr, Lifetime, Pat, Result, parse_quote};

use super::graph::{self, Arm, Facts, Kind};
use super::method::Method;
use super::scopes::{Held, Scopes, Slot, Variable};
use super::step::variant;
use super::syntax::{bindings, label, pairs};
use crate::local;

pub struct Lowered {
    /// Those that can be reached, in the order of the source.
    pub arms: Vec<Arm>,
    /// The items that the body declares, which every arm must see.
    pub items: TokenStream,
}

/// Where a value goes.
#[derive(Clone, Copy)]
pub enum Target {
    /// To an arm, out of the scopes from `depth` on.
    Arm {
        arm: usize,
        depth: usize,
    },
    Return,
}

/// A loop or a labelled block that has been cut.
pub struct Breakable {
    pub label: Option<Lifetime>,
    pub head: Option<Target>,
    pub exit: Target,
}

pub struct Lowerer<'a> {
    pub activity: &'a Method,
    /// The names of all the block's activities.
    pub activities: &'a [Ident],
    pub rt: TokenStream,
    pub scopes: Scopes,
    pub breakables: Vec<Breakable>,
    pub items: TokenStream,
    pub found: Facts,
    facts: &'a Facts,
    arms: Vec<Arm>,
    order: Vec<usize>,
    /// The arm that code goes to, or a branch that is nested in it; `None` after a jump.
    place: Option<Place>,
    branches: Vec<TokenStream>,
    error: Option<Error>,
}

#[derive(Clone, Copy)]
struct Place {
    arm: usize,
    branch: Option<usize>,
}

pub fn lower(activity: &Method, activities: &[Ident], root: &TokenStream) -> Result<Lowered> {
    let mut facts = Facts::default();
    loop {
        let mut lowerer = Lowerer {
            activity,
            activities,
            rt: quote!(#root::component::generated),
            scopes: Scopes::default(),
            breakables: Vec::new(),
            items: TokenStream::new(),
            found: Facts::default(),
            facts: &facts,
            arms: Vec::new(),
            order: Vec::new(),
            place: None,
            branches: Vec::new(),
            error: None,
        };
        lowerer.body();
        lowerer.found.live = graph::live_variables(&lowerer.arms);
        lowerer.found.passed = lowerer.arms.iter().map(|arm| arm.passed.clone()).collect();
        if lowerer.found == facts {
            return lowerer.finish();
        }
        facts = lowerer.found;
    }
}

impl Lowerer<'_> {
    fn body(&mut self) {
        let (activity, rt) = (self.activity, self.rt.clone());
        let entry = self.new_arm(Kind::Entry);
        self.arms[entry].is_reached = true;
        let names = activity.argument_names();
        self.start(
            entry,
            &pairs(names.iter().map(|name| quote!(#rt::Local(#name)))),
        );
        for (name, argument) in names.iter().zip(activity.arguments()) {
            let pattern = &argument.pat;
            self.emit(quote!(let #pattern = #name;));
            self.declare(pattern, &[]);
        }
        self.block_into(activity.function.block.clone(), Target::Return);
    }

    fn finish(mut self) -> Result<Lowered> {
        for &slot in self.facts.live.iter().flatten() {
            if let Slot::Variable(number) = slot
                && let Variable {
                    name,
                    has_value: false,
                    ..
                } = &self.scopes.variables[number]
            {
                let text = format!(
                    "`{name}` lives across a wait, so it needs a value where it is declared; write \
                     `let {name} = if .. {{ .. }} else {{ .. }};`, which may wait in its branches"
                );
                return Err(Error::new(name.span(), text));
            }
        }
        let arms = (self.order.iter()).map(|&arm| std::mem::take(&mut self.arms[arm]));
        let (arms, items) = (arms.collect(), self.items);
        self.error.map_or(Ok(Lowered { arms, items }), Err)
    }

    pub fn refuse(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    pub fn emit(&mut self, code: TokenStream) {
        match self.place {
            Some(Place {
                branch: Some(branch),
                ..
            }) => self.branches[branch].extend(code),
            Some(Place { arm, .. }) => self.arms[arm].code.extend(code),
            None => {}
        }
    }

    /// Emits code that never comes to its end.
    pub fn emit_last(&mut self, code: TokenStream) {
        self.emit(code);
        self.place = None;
    }

    /// Lowers a branch in a scope of its own, and returns as much of it as lies in the present arm.
    /// `work` must end with a jump.
    pub fn branch(&mut self, work: impl FnOnce(&mut Self)) -> TokenStream {
        let (outer, branch) = (self.place, self.branches.len());
        self.branches.push(TokenStream::new());
        self.place = outer.map(|place| Place {
            branch: Some(branch),
            ..place
        });
        self.in_scope(work);
        self.place = outer;
        std::mem::take(&mut self.branches[branch])
    }

    /// `work` must end with a jump, which releases what the scope holds.
    pub fn in_scope(&mut self, work: impl FnOnce(&mut Self)) {
        let depth = self.scopes.slots.len();
        work(self);
        self.scopes.slots.truncate(depth);
    }

    pub fn new_arm(&mut self, kind: Kind) -> usize {
        let number = self.arms.len();
        self.arms.push(Arm {
            number,
            kind,
            ..Arm::default()
        });
        number
    }

    /// A jump to `arm` that leaves the scopes which are opened from here on.
    pub fn target(&self, arm: usize) -> Target {
        let depth = self.scopes.slots.len();
        Target::Arm { arm, depth }
    }

    /// Makes code go to `arm`. `own` binds what comes to it besides its live variables.
    pub fn start(&mut self, arm: usize, own: &TokenStream) {
        self.place = self.arms[arm]
            .is_reached
            .then_some(Place { arm, branch: None });
        self.order.extend(self.place.map(|_| arm));
        let live = self.live(arm).into_iter().map(|slot| {
            let (name, rt) = (self.scopes.name(slot), &self.rt);
            let binding = match slot {
                Slot::Variable(number) if !self.scopes.variables[number].is_mutable => {
                    quote!(#name)
                }
                Slot::Variable(_) | Slot::Held(_) => quote!(mut #name),
            };
            match self.is_in_frame(arm) {
                true => quote!(#rt::Local(#binding)),
                false => binding,
            }
        });
        let live = pairs(live);
        self.arms[arm].pattern = quote!((#own, #live));
        self.arms[arm].scope = self.scopes.slots.iter().copied().collect();
    }

    /// Starts a join, and gives the value that has come to it.
    pub fn start_join(&mut self, arm: usize, span: Span) -> Expr {
        let (name, passed) = (self.temporary_name(span), self.arms[arm].passed.clone());
        let names = pairs(self.passed(arm).into_iter().map(|held| {
            let name = held.name();
            quote!(mut #name)
        }));
        self.start(arm, &quote!((mut #name, #names)));
        self.scopes
            .slots
            .extend(passed.iter().copied().map(Slot::Held));
        self.declare_variable(name.clone(), true, passed.into_iter().collect());
        parse_quote!(#name)
    }

    fn live(&self, arm: usize) -> BTreeSet<Slot> {
        self.facts.live.get(arm).cloned().unwrap_or_default()
    }

    fn passed(&self, arm: usize) -> BTreeSet<Held> {
        self.facts.passed.get(arm).cloned().unwrap_or_default()
    }

    fn is_in_frame(&self, arm: usize) -> bool {
        matches!(self.arms[arm].kind, Kind::Head | Kind::Wait(_))
    }

    pub fn note_use(&mut self, slot: Slot) {
        if let Some(place) = self.place {
            self.arms[place.arm].uses.insert(slot);
        }
    }

    pub fn is_reached(&self) -> bool {
        self.place.is_some()
    }

    /// Notes a way from here to `arm`, and gives the variables that it needs.
    pub fn carry(&mut self, arm: usize) -> TokenStream {
        let Some(place) = self.place else {
            return TokenStream::new();
        };
        self.arms[place.arm].next.insert(arm);
        self.arms[arm].is_reached = true;
        let values = self.live(arm).into_iter().map(|slot| {
            if let Slot::Variable(number) = slot
                && self.scopes.is_hidden(number)
            {
                self.found.hidden.insert(number);
            }
            let (name, rt) = (self.scopes.name(slot), &self.rt);
            match self.is_in_frame(arm) {
                true => quote_spanned!(name.span()=> #rt::keep(#name)),
                false => quote!(#name),
            }
        });
        pairs(values)
    }

    pub fn release(&mut self, held: impl IntoIterator<Item = Held>) -> TokenStream {
        let releases = held.into_iter().map(|held| {
            self.note_use(Slot::Held(held));
            let (name, cx, rt) = (held.name(), self.activity.context(), &self.rt);
            quote!(#rt::release(::core::mem::take(&mut #name), #cx);)
        });
        releases.collect()
    }

    /// Statements that end the step with `poll`, after releasing all that is held.
    pub fn leave(&mut self, poll: &TokenStream) -> TokenStream {
        let (releases, witness) = (self.release(self.scopes.held_from(0)), local("witness"));
        let rt = &self.rt;
        quote!(#releases return (#rt::Poll::#poll, #witness);)
    }

    /// Statements that take `value` to a target. What it `holds` goes along, and whatever else the
    /// scopes on the way hold is released.
    pub fn jump(&mut self, target: Target, value: &TokenStream, holds: &[Held]) -> TokenStream {
        let name = local("value");
        let Target::Arm { arm, depth } = target else {
            let (output, leave) = (self.activity.output(), self.leave(&quote!(Ready(#name))));
            return quote!(let #name: #output = #value; #leave);
        };
        let (going, ending): (Vec<_>, Vec<_>) =
            (self.scopes.held_from(depth).into_iter()).partition(|held| holds.contains(held));
        let releases = self.release(ending);
        let (label, rt) = (label(&format!("arm_{arm}")), self.rt.clone());
        let is_backwards = self.order.contains(&arm);
        let kept = self.carry(arm);
        if is_backwards {
            let (stuck, cx) = (self.leave(&quote!(Unwound)), self.activity.context());
            let (state, variant, dispatch) = (
                local("state"),
                variant(arm),
                super::syntax::label("dispatch"),
            );
            return quote! {
                let #name: () = #value;
                #releases
                if #rt::is_stuck(#cx) { #stuck }
                #state = #rt::Progress::At(__Frame::#variant((), #kept));
                continue #dispatch;
            };
        }
        if self.is_in_frame(arm) {
            return quote!(break #label ((), #kept););
        }
        for &held in &going {
            self.note_use(Slot::Held(held));
            self.arms[arm].passed.extend(self.place.map(|_| held));
        }
        let passed = pairs(self.passed(arm).into_iter().map(|held| {
            let name = held.name();
            match going.contains(&held) {
                true => quote!(#name),
                false => quote!(::core::default::Default::default()),
            }
        }));
        quote!(let #name = #value; #releases break #label ((#name, #passed), #kept);)
    }

    /// Errors about a temporary point at the expression that it stands for.
    pub fn temporary_name(&self, span: Span) -> Ident {
        let mut name = local(&format!("temporary_{}", self.scopes.variables.len()));
        name.set_span(name.span().located_at(span));
        name
    }

    /// Puts a value in a variable of its own.
    pub fn temporary(&mut self, value: &TokenStream, holds: Vec<Held>, span: Span) -> Expr {
        let name = self.temporary_name(span);
        self.emit(quote!(let mut #name = #value;));
        self.declare_variable(name.clone(), true, holds);
        parse_quote!(#name)
    }

    /// Keeps the variables that these patterns are about to hide, if they are needed later. Returns
    /// `value`, which has then been worked out first.
    pub fn before_hiding(&mut self, patterns: &[&Pat], value: TokenStream) -> TokenStream {
        let names = patterns.iter().flat_map(|pattern| bindings(pattern));
        let hidden: BTreeSet<usize> = names
            .filter_map(|binding| self.scopes.find(&binding.ident.to_string()))
            .filter(|variable| self.facts.hidden.contains(variable))
            .collect();
        if hidden.is_empty() {
            return value;
        }
        let first = local("first");
        self.emit(quote!(let #first = #value;));
        for variable in hidden {
            self.note_use(Slot::Variable(variable));
            let (alias, name) = (
                self.scopes.alias(variable),
                &self.scopes.variables[variable].name,
            );
            self.emit(quote!(let #alias = #name;));
        }
        quote!(#first)
    }

    /// Brings a pattern's variables into scope, just after they have been bound.
    pub fn declare(&mut self, pattern: &Pat, holds: &[Held]) {
        for binding in bindings(pattern) {
            if binding.ident == self.activity.context() {
                let text = "this hides the context, which the waits need; choose another name";
                self.refuse(Error::new(binding.ident.span(), text));
            }
            let is_mutable = binding.mutability.is_some() && binding.by_ref.is_none();
            self.declare_variable(binding.ident.clone(), is_mutable, holds.to_vec());
        }
    }

    fn declare_variable(&mut self, name: Ident, is_mutable: bool, mut holds: Vec<Held>) {
        let number = self.scopes.variables.len();
        for &held in self.facts.assigned.get(&number).into_iter().flatten() {
            let name = held.name();
            self.emit(quote!(let mut #name = ::core::default::Default::default();));
            self.scopes.slots.push(Slot::Held(held));
            holds.push(held);
        }
        self.scopes.declare(Variable {
            name,
            is_mutable,
            has_value: true,
            holds,
        });
    }
}
