//! Small questions about syntax, and small pieces of it.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprMatch, Lifetime, Pat, PatIdent, parse_quote};

/// A label that no label of the user's can capture.
pub fn label(name: &str) -> Lifetime {
    Lifetime::new(&format!("'__{name}"), Span::mixed_site())
}

/// `(a, (b, (c, ())))`, as a value, a pattern or a type. Unlike a tuple, it may have any length.
pub fn pairs(items: impl Iterator<Item = TokenStream>) -> TokenStream {
    let items: Vec<_> = items.collect();
    (items.iter().rev()).fold(quote!(()), |rest, item| quote!((#item, #rest)))
}

pub fn has_wait(expr: &Expr) -> bool {
    struct Waits(bool);
    impl Visit<'_> for Waits {
        fn visit_expr_await(&mut self, _: &syn::ExprAwait) {
            self.0 = true;
        }

        fn visit_item(&mut self, _: &syn::Item) {}
    }
    let mut waits = Waits(false);
    waits.visit_expr(expr);
    waits.0
}

pub fn is_capitalised(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// The variables that a pattern binds. By Rust's custom, a capitalised name is a constant.
pub fn bindings(pattern: &Pat) -> Vec<&PatIdent> {
    struct Bindings<'a>(Vec<&'a PatIdent>);
    impl<'a> Visit<'a> for Bindings<'a> {
        fn visit_pat_ident(&mut self, binding: &'a PatIdent) {
            let is_known = self.0.iter().any(|other| other.ident == binding.ident);
            if !is_known && !is_capitalised(&binding.ident) {
                self.0.push(binding);
            }
            visit::visit_pat_ident(self, binding);
        }
    }
    let mut bindings = Bindings(Vec::new());
    bindings.visit_pat(pattern);
    bindings.0
}

/// The name that an expression is, if it is no more.
pub fn name_of(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Path(path) => path.path.get_ident().map(Ident::to_string),
        _ => None,
    }
}

/// Whether it calls a function with one of these names.
pub fn is_call_of(expr: &Expr, names: &[&str]) -> bool {
    let Expr::Call(call) = expr else {
        return false;
    };
    matches!(&*call.func, Expr::Path(path)
        if path.path.segments.last().is_some_and(|last| names.iter().any(|name| last.ident == name)))
}

/// The method, if it is `self.method(..)`.
pub fn activity_called(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::MethodCall(call) if name_of(&call.receiver)? == "self" => Some(&call.method),
        _ => None,
    }
}

/// The tests that `&&` joins.
pub fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match condition {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            [conjuncts(&both.left), conjuncts(&both.right)].concat()
        }
        _ => vec![condition],
    }
}

pub fn match_of(value: Expr, [(first, then), (second, otherwise)]: [(&Pat, Expr); 2]) -> ExprMatch {
    let mut choice: ExprMatch = parse_quote!(match () { #first => (), #second => () });
    (*choice.expr, *choice.arms[0].body, *choice.arms[1].body) = (value, then, otherwise);
    choice
}

pub fn replace_self(code: TokenStream, name: &Ident) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(word) if word == "self" => {
            Ident::new(&name.to_string(), name.span().located_at(word.span())).into()
        }
        TokenTree::Group(group) => {
            let mut new = Group::new(group.delimiter(), replace_self(group.stream(), name));
            new.set_span(group.span());
            new.into()
        }
        other => other,
    };
    code.into_iter().map(replace).collect()
}
