//! Code without a wait stays as it is written, but for its ways out: `return`, `?`, and a `break`
//! or `continue` of a loop that has been cut. This also notes which variables it uses.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Lifetime, Pat, parse_quote};

use super::lower::{Lowerer, Target};
use super::scopes::{Held, Slot};
use super::syntax::{bindings, is_call_of, label, name_of};
use super::text::names_in;
use crate::local;

impl Lowerer<'_> {
    pub fn plain(&mut self, mut expr: Expr) -> TokenStream {
        let mut plain = Plain {
            lowerer: self,
            own: Vec::new(),
            breakables: Vec::new(),
            closures: 0,
            exits: Vec::new(),
        };
        plain.visit_expr_mut(&mut expr);
        let exits = plain.exits;
        if exits.is_empty() {
            return expr.into_token_stream();
        }
        // A jump names variables, which the expression's own might hide. So it is made outside.
        let (done, value) = (label("done"), local("exit"));
        let mut code = quote!(break #done (#expr););
        for (number, (target, holds)) in exits.into_iter().enumerate() {
            let (exit, jump) = (
                exit_label(number),
                self.jump(target, &quote!(#value), &holds),
            );
            code = quote!(let #value = #exit: { #code }; #jump);
        }
        quote!((#done: { #code }))
    }
}

fn exit_label(number: usize) -> Lifetime {
    label(&format!("exit_{number}"))
}

struct Plain<'a, 'b> {
    lowerer: &'a mut Lowerer<'b>,
    /// The variables that the expression itself has declared.
    own: Vec<String>,
    /// Its own loops and labelled blocks: each one's label, and whether it is a loop.
    breakables: Vec<(Option<Lifetime>, bool)>,
    closures: usize,
    /// Where each of its jumps goes, and what the value holds.
    exits: Vec<(Target, Vec<Held>)>,
}

impl Plain<'_, '_> {
    fn variable(&self, name: &str) -> Option<usize> {
        let is_own = self.own.iter().any(|own| own == name);
        self.lowerer.scopes.find(name).filter(|_| !is_own)
    }

    fn note(&mut self, name: &str) {
        if let Some(variable) = self.variable(name) {
            self.lowerer.note_use(Slot::Variable(variable));
        }
    }

    fn bind(&mut self, pattern: &Pat) {
        let names = bindings(pattern).into_iter();
        (self.own).extend(names.map(|binding| binding.ident.to_string()));
    }

    fn in_scope(&mut self, work: impl FnOnce(&mut Self)) {
        let (own, breakables) = (self.own.len(), self.breakables.len());
        work(self);
        self.own.truncate(own);
        self.breakables.truncate(breakables);
    }

    fn enter(&mut self, label: Option<&syn::Label>, is_loop: bool) {
        let label = label.map(|label| label.name.clone());
        self.breakables.push((label, is_loop));
    }

    /// The loop or block that a jump means, if that has been cut: its head, and its exit.
    fn outer(&self, wanted: Option<&Lifetime>) -> Option<(Option<Target>, Target)> {
        let is_meant = |label: &Option<Lifetime>, is_loop| {
            wanted.map_or(is_loop, |wanted| label.as_ref() == Some(wanted))
        };
        let mut own = self.breakables.iter();
        if own.any(|(label, is_loop)| is_meant(label, *is_loop)) {
            return None;
        }
        let mut cut = self.lowerer.breakables.iter().rev();
        let found = cut.find(|outer| is_meant(&outer.label, outer.head.is_some()))?;
        Some((found.head, found.exit))
    }

    fn exit(&mut self, target: Target, value: Option<&Expr>) -> Expr {
        let holds = value.map_or(Vec::new(), |value| self.lowerer.holds(value));
        let exit = exit_label(self.exits.len());
        self.exits.push((target, holds));
        parse_quote!(break #exit (#value))
    }

    /// What takes the place of an expression whose parts have been seen to.
    fn rewrite(&mut self, expr: &Expr) -> Option<Expr> {
        let code = match expr {
            Expr::Break(jump) => {
                let (_, exit) = self.outer(jump.label.as_ref())?;
                return Some(self.exit(exit, jump.expr.as_deref()));
            }
            Expr::Continue(jump) => {
                let (head, _) = self.outer(jump.label.as_ref())?;
                return Some(self.exit(head?, None));
            }
            Expr::Return(jump) => {
                let nothing = quote_spanned!(jump.return_token.span=> ());
                let value = jump.expr.as_ref().map_or(nothing, |value| quote!(#value));
                self.lowerer.jump(Target::Return, &value, &[])
            }
            Expr::Try(attempt) => {
                let (rt, value, rest) = (self.lowerer.rt.clone(), &attempt.expr, local("rest"));
                let span = attempt.question_token.span;
                let early = quote_spanned!(span=> #rt::FromRest::from_rest(#rest));
                let early = self.lowerer.jump(Target::Return, &early, &[]);
                let branch = quote_spanned!(span=> #rt::Branch::branch(#value));
                quote! {
                    match #branch {
                        ::core::result::Result::Ok(#rest) => #rest,
                        ::core::result::Result::Err(#rest) => { #early }
                    }
                }
            }
            Expr::Call(call) if is_call_of(expr, &["drop"]) => {
                let value = call.args.first()?;
                let holds = self.holds_of(value).filter(|holds| !holds.is_empty())?;
                let releases = self.lowerer.release(holds);
                quote!(let _ = #value; #releases)
            }
            Expr::Assign(assign) => self.assignment(assign)?,
            _ => return None,
        };
        Some(Expr::Verbatim(quote!(({ #code }))))
    }

    fn holds_of(&self, name: &Expr) -> Option<Vec<Held>> {
        let variable = self.variable(&name_of(name)?)?;
        Some(self.lowerer.scopes.variables[variable].holds.clone())
    }

    /// A variable lets go of what it held, and takes over what its new value holds.
    fn assignment(&mut self, assign: &syn::ExprAssign) -> Option<TokenStream> {
        let owner = self.variable(&name_of(&assign.left)?)?;
        let (old, new) = (
            self.holds_of(&assign.left)?,
            self.lowerer.holds(&assign.right),
        );
        if !self.lowerer.is_reached() || old.is_empty() && new.is_empty() {
            return None;
        }
        let ending = old.iter().filter(|held| !new.contains(held));
        let mut code = self.lowerer.release(ending.copied());
        for &from in new.iter().filter(|held| !old.contains(held)) {
            let to = Held {
                owner: Some(owner),
                ..from
            };
            self.lowerer
                .found
                .assigned
                .entry(owner)
                .or_default()
                .insert(to);
            self.lowerer.note_use(Slot::Held(from));
            self.lowerer.note_use(Slot::Held(to));
            let (from, to, rt) = (from.name(), to.name(), &self.lowerer.rt);
            code.extend(quote!(#rt::hand_over(&mut #from, &mut #to);));
        }
        Some(quote!(#assign; #code))
    }
}

impl VisitMut for Plain<'_, '_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(name) = name_of(expr) {
            return self.note(&name);
        }
        visit_mut::visit_expr_mut(self, expr);
        if self.closures == 0
            && let Some(rewritten) = self.rewrite(expr)
        {
            *expr = rewritten;
        }
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        for name in names_in(call.tokens.clone()) {
            self.note(&name);
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.in_scope(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        visit_mut::visit_local_mut(self, local);
        self.bind(&local.pat);
    }

    fn visit_expr_let_mut(&mut self, test: &mut syn::ExprLet) {
        self.visit_expr_mut(&mut test.expr);
        self.bind(&test.pat);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.in_scope(|this| {
            this.bind(&arm.pat);
            visit_mut::visit_arm_mut(this, arm);
        });
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut syn::ExprClosure) {
        self.closures += 1;
        self.in_scope(|this| {
            closure.inputs.iter().for_each(|input| this.bind(input));
            this.visit_expr_mut(&mut closure.body);
        });
        self.closures -= 1;
    }

    fn visit_expr_if_mut(&mut self, branch: &mut syn::ExprIf) {
        self.in_scope(|this| {
            this.visit_expr_mut(&mut branch.cond);
            this.visit_block_mut(&mut branch.then_branch);
        });
        if let Some((_, otherwise)) = &mut branch.else_branch {
            self.visit_expr_mut(otherwise);
        }
    }

    fn visit_expr_block_mut(&mut self, block: &mut syn::ExprBlock) {
        self.in_scope(|this| {
            this.enter(block.label.as_ref(), false);
            this.visit_block_mut(&mut block.block);
        });
    }

    fn visit_expr_loop_mut(&mut self, looped: &mut syn::ExprLoop) {
        self.in_scope(|this| {
            this.enter(looped.label.as_ref(), true);
            this.visit_block_mut(&mut looped.body);
        });
    }

    fn visit_expr_while_mut(&mut self, looped: &mut syn::ExprWhile) {
        self.in_scope(|this| {
            this.enter(looped.label.as_ref(), true);
            visit_mut::visit_expr_while_mut(this, looped);
        });
    }

    fn visit_expr_for_loop_mut(&mut self, looped: &mut syn::ExprForLoop) {
        self.visit_expr_mut(&mut looped.expr);
        self.in_scope(|this| {
            this.enter(looped.label.as_ref(), true);
            this.bind(&looped.pat);
            this.visit_block_mut(&mut looped.body);
        });
    }
}
