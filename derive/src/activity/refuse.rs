//! What cannot be lowered, each with a message that says how to write it.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Error, Expr, Result, ReturnType, Token};

use super::method::Method;
use super::syntax::activity_called;
use super::text::find_word;

/// Checks one activity's body.
pub fn check(activity: &Method) -> Result<()> {
    let mut checker = Checker::default();
    checker.visit_block(&activity.function.block);
    if let ReturnType::Type(_, output) = &activity.function.sig.output
        && let Some(claim) = find_word(output.to_token_stream(), &["Claim"])
        && find_word(activity.function.to_token_stream(), &["keep"]).is_none()
        && find_word(activity.function.to_token_stream(), &["acquire"]).is_some()
    {
        let text = "an activity releases its claims when it returns; return `claim.keep(cx)`, and \
                    release that when it is done with";
        checker.refuse(&claim, text);
    }
    checker.error.map_or(Ok(()), Err)
}

#[derive(Default)]
struct Checker {
    closures: usize,
    error: Option<Error>,
}

impl Checker {
    fn refuse(&mut self, tokens: &impl ToTokens, text: &str) {
        self.error.get_or_insert(Error::new_spanned(tokens, text));
    }
}

impl Visit<'_> for Checker {
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_expr_async(&mut self, block: &syn::ExprAsync) {
        let text = "an `async` block cannot be saved; make it an `async fn` of this `impl` block, \
                    and await or spawn a call of that";
        self.refuse(&block.async_token, text);
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.closures += 1;
        visit::visit_expr_closure(self, closure);
        self.closures -= 1;
    }

    fn visit_expr_await(&mut self, wait: &syn::ExprAwait) {
        if self.closures > 0 {
            let text = "a closure cannot wait; write a `for` loop, or call another `async fn`";
            self.refuse(&wait.await_token, text);
        }
        visit::visit_expr_await(self, wait);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        const WORDS: [&str; 4] = ["await", "return", "break", "continue"];
        let words = if self.closures > 0 {
            &WORDS[..1]
        } else {
            &WORDS
        };
        if let Some(word) = find_word(call.tokens.clone(), words) {
            let text = format!(
                "`{word}` cannot be used inside a macro in an activity; work the value out in a \
                 `let` before it"
            );
            self.refuse(&word, &text);
        }
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        let mut attempts = Attempts(None);
        arguments
            .iter()
            .flatten()
            .for_each(|argument| attempts.visit_expr(argument));
        if let Some(mark) = attempts.0.filter(|_| self.closures == 0) {
            let text = "`?` cannot be used inside a macro in an activity; work the value out in a \
                        `let` before it";
            self.refuse(&mark, text);
        }
    }
}

/// Finds a `?` that is in no closure.
struct Attempts(Option<Token![?]>);

impl Visit<'_> for Attempts {
    fn visit_expr_closure(&mut self, _: &syn::ExprClosure) {}

    fn visit_expr_try(&mut self, attempt: &syn::ExprTry) {
        self.0 = Some(attempt.question_token);
    }
}

/// Finds the methods of `self` that are awaited, alone or as part of a wait.
#[derive(Default)]
struct Calls<'a> {
    is_awaited: bool,
    names: Vec<&'a Ident>,
}

impl<'a> Visit<'a> for Calls<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        let outer = self.is_awaited;
        self.names.extend(activity_called(expr).filter(|_| outer));
        self.is_awaited = match expr {
            Expr::MethodCall(call) if call.method == "spawn" => false,
            _ => outer || matches!(expr, Expr::Await(_)),
        };
        visit::visit_expr(self, expr);
        self.is_awaited = outer;
    }
}

/// For each activity, an error if a call leads back to it: its frame would contain itself.
pub fn recursions(activities: &[Method]) -> Vec<Result<()>> {
    let calls_of = |name: &Ident| {
        let mut calls = Calls::default();
        if let Some(activity) = activities.iter().find(|activity| activity.name() == name) {
            calls.visit_block(&activity.function.block);
        }
        calls.names
    };
    let leads_to = |from: &Ident, to: &Ident| {
        let (mut reached, mut next) = (vec![from], 0);
        while let Some(name) = reached.get(next) {
            let new: Vec<_> = (calls_of(name).into_iter())
                .filter(|n| !reached.contains(n))
                .collect();
            reached.extend(new);
            next += 1;
        }
        reached.contains(&to)
    };
    let check = |activity: &Method| {
        let name = activity.name();
        let Some(call) = calls_of(name).into_iter().find(|call| leads_to(call, name)) else {
            return Ok(());
        };
        let text = format!(
            "this call leads back to `{name}`, which could then not be saved in a fixed size; write \
             a loop, or `cx.spawn(self.{call}(..)).join().await`"
        );
        Err(Error::new(call.span(), text))
    };
    activities.iter().map(check).collect()
}

pub fn second_handlers(methods: &mut [Method]) -> Vec<Error> {
    let (mut handled, mut errors) = (Vec::new(), Vec::new());
    for method in methods {
        method.ports.retain(|port| {
            let is_first = !handled.contains(port);
            if !is_first {
                let text = format!("`{port}` has a handler already; let that one call this");
                errors.push(Error::new(port.span(), text));
            }
            handled.push(port.clone());
            is_first
        });
    }
    errors
}
