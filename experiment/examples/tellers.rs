//! How many tellers does a bank need? Replications of one design, and then a sweep over several.
//!
//! With a folder as its argument, it saves a report of each there.

use std::path::PathBuf;

use causeway_experiment::{Error, Experiment, Runnable, Vary};
use causeway_platform::component::prelude::*;

#[derive(Clone, Default, Portable, Component)]
struct Bank {
    rate: f64,
    tellers: Resource,
    stream: Stream,
    served: Counter,
    waits: Histogram,
}

#[activities]
impl Bank {
    #[start]
    async fn door(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            hold(self.stream.draw(Exponential::new(units(1.0 / self.rate)))).await;
            cx.spawn(self.customer(cx));
        }
    }

    async fn customer(&mut self, cx: &mut impl Cx<Self>) {
        let arrived: Time = cx.now();
        let _teller = self.tellers.acquire().await;
        self.waits.record(cx.now() - arrived, cx);
        hold(self.stream.draw(Exponential::new(units(1.0)))).await;
        self.served.add(1, cx);
    }
}

fn bank(tellers: u32, rate: f64) -> impl Runnable {
    let bank = Bank {
        rate,
        tellers: Resource::new(tellers),
        ..Bank::default()
    };
    bank.with_warmup(Warmup::Until(Time::ZERO + units(100.0)))
}

fn main() -> Result<(), Error> {
    let experiment = Experiment::new(bank(3, 2.5)).until(10_000);
    let results = experiment.replications(20).progress_bar().run()?;
    println!("{results}\n");

    let vary = Vary::new("tellers", 3..=6).and("arrival rate", [2.0, 2.5]);
    let experiment = Experiment::sweep(vary, |(tellers, rate)| bank(tellers, rate)).until(10_000);
    let sweep = experiment.replications(20).progress_bar().run()?;
    println!("{sweep}");

    if let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) {
        results.save(folder.join("bank.html"))?;
        sweep.save(folder.join("tellers.html"))?;
    }
    Ok(())
}

/// By Erlang's C formula, the mean wait at a load of 2 is 4/9 with three tellers and 2/23 with four.
#[test]
fn the_waits_are_those_of_erlang_c() {
    let experiment = Experiment::sweep(Vary::new("tellers", 3..=4), |tellers| bank(tellers, 2.0));
    let sweep = experiment.until(10_000).replications(10).run().unwrap();
    assert!(sweep.to_string().starts_with("Bank: 10 replications"));
    assert_eq!(sweep.rows().len(), 2);
    for (row, truth) in sweep.rows().iter().zip([4.0 / 9.0, 2.0 / 23.0]) {
        let waits = row.estimate("waits").unwrap();
        let reach = 2.0 * waits.half_width.unwrap();
        assert!((waits.mean.unwrap() - truth).abs() < reach, "{waits:?}");
        assert!(reach < 0.15 * truth, "{waits:?}");
    }
}
