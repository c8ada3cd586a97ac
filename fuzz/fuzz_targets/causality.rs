//! Bytes make a model, a configuration and an interleaving, which must give the reference result.

#![no_main]

use causeway_fuzz::case::Case;
use causeway_fuzz::chaos::Fault;
use causeway_fuzz::choices::Choices;
use causeway_fuzz::stress;
use causeway_platform::Protocol;

/// The whole way through `Simulation`, which alone has `auto`, `ideal` and rebalancing.
fn simulate(choices: &mut Choices) {
    let protocol = choices.pick(Protocol::ALL);
    let fault = choices.one_in(8).then(|| choices.pick(&Fault::ALL));
    let mut case = Case::new(choices, fault);
    let settings = case.settings(protocol, choices);
    if let Err(difference) = case.check(&settings, choices) {
        panic!("{difference}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(0, bytes);
    if choices.one_in(3) {
        simulate(choices);
    } else {
        stress::check(choices);
    }
});
