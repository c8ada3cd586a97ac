//! `#[activities]`: turns the `async fn`s of a component into state machines of plain data.
//!
//! The compiler's own futures can be neither copied nor saved. So each body is cut at its waits
//! into *arms*, as the compiler of Maisie did (Bagrodia, Takai and Jha), and the variables that live
//! across a wait go into an enum. `lower.rs` does the cutting, and `graph.rs` finds those variables.

mod control;
mod graph;
mod hoist;
mod lower;
mod method;
mod plain;
mod refuse;
mod roots;
mod scopes;
mod step;
mod syntax;
#[cfg(test)]
mod tests;
mod text;
mod wait;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, ImplItem, ItemImpl, Result, parse_quote};

use method::Method;

/// A block of at most so many tokens is compiled into the kernel's event loops, as a handler is.
/// For a longer one, that would cost more time in the compiler than it saves in a run.
const MOST_INLINED: usize = 300;

/// `root` is the path of the crate that re-exports the macro.
pub fn expand(arguments: TokenStream, item: TokenStream, root: &TokenStream) -> TokenStream {
    let (code, errors) = match parse(arguments, item) {
        Ok(block) => expand_block(block, root),
        Err(error) => (TokenStream::new(), vec![error]),
    };
    let errors = errors.into_iter().map(Error::into_compile_error);
    quote!(#(#errors)* #code)
}

fn parse(arguments: TokenStream, item: TokenStream) -> Result<ItemImpl> {
    if !arguments.is_empty() {
        let message = "`#[activities]` takes no arguments";
        return Err(Error::new_spanned(arguments, message));
    }
    let place = "`#[activities]` goes on a component's own `impl` block, round its `async fn`s";
    match syn::parse2(item)? {
        syn::Item::Impl(block) if block.trait_.is_none() => Ok(block),
        other => Err(Error::new_spanned(other, place)),
    }
}

/// Gives what code it can in spite of errors, so that those are not lost among their consequences.
fn expand_block(mut block: ItemImpl, root: &TokenStream) -> (TokenStream, Vec<Error>) {
    let (mut methods, mut errors) = (Vec::new(), Vec::new());
    let is_small = text::length(block.to_token_stream()) <= MOST_INLINED;
    block.items.retain_mut(|item| {
        let ImplItem::Fn(function) = item else {
            return true;
        };
        let has_mark = |name| function.attrs.iter().any(|mark| mark.path().is_ident(name));
        if is_small && (function.sig.asyncness.is_some() || has_mark("on")) && !has_mark("inline") {
            (function.attrs).push(parse_quote!(#[cfg_attr(not(debug_assertions), inline(always))]));
        }
        match Method::take(function) {
            Ok(method) => methods.push(method),
            Err(error) => errors.push(error),
        }
        function.sig.asyncness.is_none()
    });
    errors.extend(refuse::second_handlers(&mut methods));
    let mut activities: Vec<Method> = methods.iter().filter(|m| m.is_async()).cloned().collect();
    let code: TokenStream = (activities.iter().map(|m| &m.function))
        .map(|syn::ImplItemFn { sig, block, .. }| quote!(#sig #block))
        .collect();
    let names: Vec<_> = activities.iter().map(|m| m.name().clone()).collect();
    let recursions = refuse::recursions(&activities);

    let (mut members, mut bodies) = (TokenStream::new(), TokenStream::new());
    for (number, (activity, recursion)) in activities.iter_mut().zip(recursions).enumerate() {
        let lower = |activity: &Method| lower::lower(activity, &names, root);
        let lowered = recursion.and_then(|()| refuse::check(activity));
        let lowered = lowered.and_then(|()| lower(activity)).or_else(|error| {
            errors.push(error);
            activity.function.block = parse_quote!({ ::core::unreachable!() });
            lower(activity)
        });
        if let Ok(lowered) = lowered {
            members.extend(step::methods(activity, number, lowered, &block, root));
            bodies.extend(step::body(activity, number, &block, root));
        }
    }
    members.extend(methods.iter().map(|method| roots::handlers(method, root)));
    let activities = roots::activities(&methods, &code, &block, root);
    block.items.push(ImplItem::Verbatim(members));
    (quote!(#block #bodies #activities), errors)
}
