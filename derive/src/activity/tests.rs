//! What the macros refuse: each message says how to write it, and points at the user's code.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Error;

/// The one error must begin where `at` first occurs in the source, and hold `advice`.
#[track_caller]
fn assert_error(source: &str, errors: &[Error], at: &str, advice: &str) {
    let [error] = errors else {
        panic!("there are {} errors: {errors:?}", errors.len());
    };
    assert!(error.to_string().contains(advice), "{error}");
    assert_eq!(
        Some(error.span().start().column),
        source.find(at),
        "{error}"
    );
}

#[track_caller]
fn assert_refused(methods: &str, at: &str, advice: &str) {
    let source = format!("impl Shop {{ {methods} }}");
    let (_, errors) = super::expand_block(syn::parse_str(&source).unwrap(), &quote!(::root));
    assert_error(&source, &errors, at, advice);
}

#[track_caller]
fn assert_body_refused(body: &str, at: &str, advice: &str) {
    let method = format!("async fn work(&mut self, cx: &mut impl Cx<Self>) {{ {body} }}");
    assert_refused(&method, at, advice);
}

#[test]
fn a_wait_in_a_closure_or_an_async_block_is_refused() {
    assert_body_refused(
        "jobs.map(|job| hold(job).await);",
        "await",
        "write a `for` loop",
    );
    assert_body_refused("cx.spawn(async { });", "async {", "make it an `async fn`");
}

#[test]
fn a_way_out_of_a_macro_is_refused() {
    assert_body_refused(
        "println!(\"{}\", x.await);",
        "await",
        "in a `let` before it",
    );
    assert_body_refused("assert!(x || return);", "return", "in a `let` before it");
    assert_body_refused("assert!(x?);", "?", "in a `let` before it");
}

#[test]
fn a_wait_in_a_guard_or_an_unsafe_block_is_refused() {
    assert_body_refused(
        "match x { 1 if y.await => {} }",
        "y.await",
        "an `if` inside the arm",
    );
    assert_body_refused(
        "unsafe { y.await };",
        "unsafe",
        "write `let value = ...await;`",
    );
}

#[test]
fn a_variable_without_a_value_cannot_cross_a_wait() {
    assert_body_refused(
        "let size; x.await; size = 1;",
        "size",
        "write `let size = if",
    );
}

#[test]
fn the_context_cannot_be_hidden() {
    assert_body_refused("let cx = 1; x.await;", "cx = 1", "choose another name");
}

#[test]
fn a_call_that_leads_back_to_its_caller_is_refused() {
    assert_body_refused(
        "self.work(cx).timeout(t).await;",
        "work(cx)",
        "write a loop",
    );
    let methods =
        "async fn a(&mut self) { self.b().await } async fn b(&mut self) { self.a().await }";
    let block = syn::parse_str(&format!("impl Shop {{ {methods} }}")).unwrap();
    assert_eq!(super::expand_block(block, &quote!(::root)).1.len(), 2);
}

#[test]
fn a_claim_cannot_be_returned_unless_it_is_kept() {
    let method = "async fn get(&mut self) -> Option<Claim> { Some(self.desk.acquire().await) }";
    assert_refused(method, "Claim", "return `claim.keep(cx)`");
}

#[test]
fn wrong_signatures_are_refused() {
    assert_refused("async fn work(shop: Shop) {}", "work", "`&mut self`");
    assert_refused("async fn work<T>(&mut self) {}", "<T>", "cannot be generic");
    assert_refused(
        "async fn work(&mut self, job: &Job) {}",
        "&Job",
        "a copy or an index",
    );
    assert_refused(
        "#[start] fn open(&mut self, size: u32) {}",
        "size",
        "read a field",
    );
    assert_refused(
        "#[on(jobs)] fn take(&mut self, a: A, b: B) {}",
        "b: B",
        "only its message",
    );
    assert_refused(
        "#[on] fn take(&mut self) {}",
        "#[on]",
        "as in `#[on(jobs)]`",
    );
    let twice = "#[on(jobs)] fn a(&mut self) {} #[on( jobs )] fn b(&mut self) {}";
    assert_refused(twice, "jobs )", "has a handler already");
}

#[test]
fn the_attribute_belongs_on_an_inherent_impl() {
    let source = "async fn work() {}";
    let error = super::parse(TokenStream::new(), source.parse().unwrap()).err();
    assert_error(
        source,
        error.as_slice(),
        "async",
        "a component's own `impl` block",
    );
}

#[test]
fn an_input_must_be_a_field_of_a_struct_that_is_a_component() {
    for (source, at, advice) in [
        (
            "struct Shop { doors: [Input<u8>; 2] }",
            "Input",
            "put an index in its message",
        ),
        ("enum Shop {}", "Shop", "only a struct"),
    ] {
        let error = crate::component::component(&syn::parse_str(source).unwrap(), &quote!(::root));
        assert_error(source, error.err().as_slice(), at, advice);
    }
}

#[test]
fn a_wait_is_shown_as_it_is_written() {
    for source in [
        "self.desks[index + 1].acquire().timeout(units(2.0))",
        "first((self.mail.receive_if(|job| job.size <= *limit), hold(Delay::FOREVER)))",
        "self.tide.until(|| !self.is_low)",
    ] {
        let tokens: TokenStream = source.parse().unwrap();
        assert_eq!(super::text::source(&tokens), source);
    }
}
