//! Models of components against the heap, against the same models by hand, and when crowded.

#[path = "../../../../platform/examples/bank/model.rs"]
mod bank;
mod bank_by_hand;
mod crowd;
#[path = "../../../../platform/examples/closed_network/model.rs"]
mod network;
mod network_by_hand;

use causeway_platform::component::units;
use causeway_platform::{Model, Outcome, Simulation, Time};

use crate::run::ratios;

const CUSTOMERS: u32 = 2_000_000;

fn run<M: Model>(model: M, until: Time) -> Outcome<M> {
    let simulation = Simulation::new(model).until(until).workers(1);
    simulation.run().expect("the model runs")
}

fn customers(bank: impl Model) -> f64 {
    f64::from(CUSTOMERS) / run(bank, Time::NEVER).engine.seconds
}

pub fn table(heap: &dyn Fn() -> f64) {
    let (switches, end) = (32, Time::ZERO + units(300_000.0));
    let messages = || {
        let outcome = run(network::Network { switches }, end);
        let switched = outcome.components().map(|it: &network::Switch| it.sent);
        let served = outcome.components().map(|it: &network::Server| it.sent);
        switched.chain(served).sum::<u64>() as f64 / outcome.engine.seconds
    };
    let messages_by_hand = || {
        let outcome = run(network_by_hand::Network { switches }, end);
        let sent = outcome.states().iter().map(|state| state.sent);
        sent.sum::<u64>() as f64 / outcome.engine.seconds
    };
    let (heap, [bank, bank_by_hand, network, network_by_hand]) = ratios(
        heap,
        [
            &|| customers(bank::Bank::new(CUSTOMERS)),
            &|| {
                customers(bank_by_hand::Bank {
                    customers: CUSTOMERS,
                })
            },
            &messages,
            &messages_by_hand,
        ],
    );
    println!("The heap makes {:.1} million events/s.\n", heap / 1e6);
    println!("| Example | Components | By hand |\n| --- | --- | --- |");
    println!("| `bank`, customers | {bank:.2} | {bank_by_hand:.2} |");
    println!("| `closed_network`, messages | {network:.2} | {network_by_hand:.2} |");

    let rate = |components, activities| {
        let until = Time::ZERO + units(2e6 / f64::from(components));
        let outcome = run(
            crowd::Crowd {
                components,
                activities,
            },
            until,
        );
        outcome.events as f64 / outcome.engine.seconds
    };
    let (_, [waiters]) = ratios(&|| rate(1, 1_000), [&|| rate(1, 10_000)]);
    let (_, [components]) = ratios(&|| rate(100, 10), [&|| rate(1_000, 10)]);
    println!(
        "\nTime of an event with 10,000 waiters, over that with 1,000: {:.2}",
        1.0 / waiters
    );
    println!(
        "The same with 1,000 components and 100: {:.2}",
        1.0 / components
    );
}
