//! Runs the listings of the guide and the README, and tries what must not compile.
//!
//! The errors that the macros find themselves are tested in `causeway-derive`.

#![cfg(doctest)]

#[doc = include_str!("../../docs/modelling.md")]
pub struct Guide;

#[doc = include_str!("../../README.md")]
pub struct Readme;

/// A listing whose mark says whether it compiles. All are alike but for one activity's body and one
/// connection, so each that fails does so for that reason.
macro_rules! listings {
    ($($name:ident $mark:literal: $body:literal, $port:literal;)*) => {$(
        #[doc = concat!("```", $mark, "
use causeway_platform::component::prelude::*;

#[derive(Clone, Default, Portable, Component)]
struct Desk {
    numbers: Input<u32>,
    flags: Input<bool>,
    output: Output<u32>,
    sizes: Vec<u32>,
}

#[activities]
impl Desk {
    async fn work(&mut self, cx: &mut impl Cx<Self>) {", $body, "}
}

struct Office;

impl Assembly for Office {
    type Kinds = Desk;

    fn assemble(&self, wiring: &mut Wiring<Self>) {
        let desk = wiring.one::<Desk>(\"desk\");
        wiring.build(desk, |_| Desk { output: desk.", $port, ", ..Desk::default() });
    }
}

fn main() {}
```")]
        pub struct $name;
    )*};
}

listings! {
    Right "": "let size = self.sizes[0]; hold(units(1.0)).await; self.output.send(size, cx);", "numbers";
    ConnectionOfAnotherType "compile_fail,E0308": "", "flags";
    MessageOfAnotherType "compile_fail,E0308": "self.output.send(true, cx);", "numbers";
    ReferenceAcrossAWait "compile_fail,E0277":
        "let size = &self.sizes[0]; hold(units(1.0)).await; self.output.send(*size, cx);", "numbers";
    VectorAcrossAWait "compile_fail,E0277":
        "let all = self.sizes.clone(); hold(units(1.0)).await; self.sizes = all;", "numbers";
    LoopOverAnIterator "compile_fail,E0277":
        "for _ in self.sizes.iter() { hold(units(1.0)).await; }", "numbers";
    OrdinaryFuture "compile_fail,E0277": "std::future::ready(()).await;", "numbers";
    GuardInAVariable "compile_fail,E0277":
        "let wait = self.flags.receive_if(|flag: &bool| *flag); wait.await;", "numbers";
}
