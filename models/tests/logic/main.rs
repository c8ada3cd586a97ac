//! Circuits, the butterfly and PHOLD, against theory and plain evaluators, under every protocol.

#[path = "../../../platform/tests/one_result/choices.rs"]
mod choices;
#[path = "../../../platform/tests/one_result/configuration.rs"]
mod configuration;

mod butterfly;
mod circuits;
mod generated;
mod phold;
mod readers;
mod waveforms;

use causeway_kernel::{Model, Time};
use causeway_models::internal::text::Text;
use causeway_platform::{Outcome, Protocol, Settings, Simulation};

use choices::Choices;

fn text(contents: &str) -> Text {
    Text::decode("test", contents.as_bytes()).unwrap()
}

fn run<M: Model + Copy>(model: M, until: Time, settings: &Settings) -> Outcome<M> {
    let simulation = Simulation::new(model).settings(settings.clone());
    let outcome = simulation.until(until).seed(1).run();
    outcome.unwrap_or_else(|error| panic!("{error}\n{settings:?}"))
}

fn sequential() -> Settings {
    let mut settings = Settings::default();
    settings.protocol = Protocol::Sequential;
    settings
}

/// Runs `model` under each protocol `rounds` times, in generated settings and every fourth time on
/// threads, and checks that the digest and the tallies are those of the sequential run.
fn one_result<M>(model: M, until: Time, rounds: u64) -> Outcome<M>
where
    M: Model<Tally: PartialEq> + Copy,
{
    one_result_under(Protocol::ALL, model, until, rounds)
}

fn one_result_under<M>(protocols: &[Protocol], model: M, until: Time, rounds: u64) -> Outcome<M>
where
    M: Model<Tally: PartialEq> + Copy,
{
    let expected = run(model, until, &sequential());
    let mut choices = Choices::new(expected.digest, &[]);
    for round in 0..rounds {
        for &protocol in protocols {
            let mut settings = configuration::settings(protocol, model.processes(), &mut choices);
            if round % 4 == 3 {
                settings.interleave = None;
            }
            let outcome = run(model, until, &settings);
            assert_eq!(outcome.digest, expected.digest, "{settings:?}");
            assert_eq!(outcome.events, expected.events, "{settings:?}");
            for process in (0..model.processes()).map(causeway_kernel::ProcessId::new) {
                let same = outcome.tallies(process) == expected.tallies(process);
                assert!(same, "the tallies of {process:?} differ under {settings:?}");
            }
        }
    }
    expected
}
