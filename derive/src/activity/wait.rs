//! Lowers one `.await`: its wait begins where it stands, and an arm of its own resumes it.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprAwait, ExprClosure};

use super::graph::Kind;
use super::lower::Lowerer;
use super::scopes::{Held, Slot};
use super::step::variant;
use super::syntax::{activity_called, is_call_of, replace_self};
use super::text;
use crate::local;

/// The methods whose closure is a guard.
const GUARDED: [&str; 3] = ["receive_if", "take_if", "until"];

/// A guard, and the variable that stands for it in its wait.
type Guard = (Expr, ExprClosure);

impl Lowerer<'_> {
    /// Gives the variable in which the wait leaves its output.
    pub fn wait(&mut self, wait: ExprAwait) -> Expr {
        let (span, rt) = (wait.base.span(), self.rt.clone());
        let (mut base, mut guards) = (*wait.base, Vec::new());
        let (activity, source) = (self.activity.name().to_string(), text::source(&base));
        let site = quote_spanned! {wait.await_token.span=>
            #rt::Site { activity: #activity, wait: #source, file: ::core::file!(), line: ::core::line!() }
        };
        let may_hold = self.may_hold(&base);
        self.lift_guards(&mut base, &mut guards);
        self.hoist(&mut base);
        let base = self.plain(base);

        let (resume, after) = (self.new_arm(Kind::Wait(site)), self.new_arm(Kind::Join));
        let held = may_hold.then_some(Held {
            site: resume,
            owner: None,
        });
        let (mut name, signal) = (local("wait"), local("signal"));
        name.set_span(name.span().located_at(span));
        let turn = self.turn(&guards);
        let outcomes = self.outcomes(resume, after, held);
        let begin = quote_spanned!(span=> #rt::Drive::begin(&mut #name, &mut #turn));
        let poll = local("poll");
        self.emit_last(quote!(let mut #name = #base; let #poll = #begin; #outcomes));

        self.start(resume, &quote!(mut #name));
        let turn = self.turn(&guards);
        let outcomes = self.outcomes(resume, after, held);
        let resumed = quote_spanned!(span=> #rt::Drive::resume(&mut #name, #signal, &mut #turn));
        self.emit_last(quote!(let #poll = #resumed; #outcomes));
        self.start_join(after, span)
    }

    /// Goes on, suspends or unwinds, as the poll says.
    fn outcomes(&mut self, resume: usize, after: usize, held: Option<Held>) -> TokenStream {
        let [wait, poll, output, progress, witness] =
            ["wait", "poll", "output", "progress", "witness"].map(local);
        let (rt, target, variant) = (self.rt.clone(), self.target(after), variant(resume));
        let ready = self.branch(|this| {
            if let Some(held) = held {
                let name = held.name();
                this.emit(quote!(let #name = #rt::held(&#wait, &#output);));
                this.scopes.slots.push(Slot::Held(held));
            }
            let jump = this.jump(target, &quote!(#output), held.as_slice());
            this.emit_last(jump);
        });
        let (kept, unwind) = (self.carry(resume), self.leave(&quote!(Unwound)));
        quote! {
            match #poll {
                #rt::Poll::Ready(#output) => { #ready }
                #rt::Poll::Pending => {
                    *#progress = #rt::Progress::At(__Frame::#variant(#wait, #kept));
                    return (#rt::Poll::Pending, #witness);
                }
                #rt::Poll::Unwound => { #unwind }
            }
        }
    }

    /// The component, the context, and one closure that runs any of the guards.
    fn turn(&mut self, guards: &[Guard]) -> TokenStream {
        let [this, number, item] = ["this", "number", "item"].map(local);
        let (receiver, cx) = (self.activity.receiver(), self.activity.context());
        let tests = (0_u8..).zip(guards).map(|(position, (guard, closure))| {
            let (guard, span) = (self.plain(guard.clone()), closure.span());
            let test = replace_self(self.plain(closure.clone().into()), &this);
            match closure.inputs.is_empty() {
                true => quote_spanned!(span=> #position => #guard.holds(#test),),
                false => quote_spanned!(span=> #position => #guard.test(#item, #test),),
            }
        });
        let (tests, rt): (TokenStream, _) = (tests.collect(), &self.rt);
        quote! {
            #rt::turn(#receiver, #cx, |#this, #cx, #number, #item| {
                let _ = #cx;
                match #number { #tests _ => false }
            })
        }
    }

    /// Puts a variable in the place of each guard of the waits that `wait` is made of.
    fn lift_guards(&mut self, wait: &mut Expr, guards: &mut Vec<Guard>) {
        let is_several = is_call_of(wait, &["first", "all"]);
        let parts = match wait {
            Expr::Paren(inner) => return self.lift_guards(&mut inner.expr, guards),
            Expr::Call(call) if is_several => &mut call.args,
            Expr::Tuple(tuple) => &mut tuple.elems,
            Expr::Array(array) => &mut array.elems,
            Expr::MethodCall(call) => {
                if GUARDED.iter().any(|name| call.method == name)
                    && let Some(argument) = call.args.first_mut()
                    && let Expr::Closure(closure) = argument.clone()
                {
                    let (number, rt) = (guards.len() as u8, &self.rt);
                    let guard = quote!(#rt::Guard::new(#number));
                    *argument = self.temporary(&guard, Vec::new(), Span::call_site());
                    guards.push((argument.clone(), closure));
                }
                return self.lift_guards(&mut call.receiver, guards);
            }
            _ => return,
        };
        for part in parts {
            self.lift_guards(part, guards);
        }
    }

    /// Most waits plainly give no claim, and leaving them out spares the compiler work.
    fn may_hold(&self, wait: &Expr) -> bool {
        match wait {
            _ if activity_called(wait).is_some_and(|name| self.activities.contains(name)) => false,
            Expr::MethodCall(call)
                if call.method == "timeout" || call.method == "interruptible" =>
            {
                self.may_hold(&call.receiver)
            }
            _ => !is_call_of(wait, &["hold"]),
        }
    }
}
