//! A shop whose machines break down. Its one repairer drops any other job for a machine, and goes
//! back to that job afterwards.
//!
//! `cargo run --release --example machine_shop`

use causeway_platform::Error;
use causeway_platform::component::prelude::*;

/// Times are in minutes.
const PART: f64 = 10.0;
const UP: f64 = 400.0;
const REPAIR: f64 = 30.0;
const OTHER_JOB: f64 = 30.0;
const MACHINES: u32 = 10;

#[derive(Clone, Default, Portable, Component)]
struct Shop {
    repairer: Resource,
    stream: Stream,
    parts: Counter,
    other_jobs: Counter,
    broken: TimeAverage,
}

#[activities]
impl Shop {
    #[start]
    fn open(&mut self, cx: &mut impl Cx<Self>) {
        for _ in 0..MACHINES {
            cx.spawn(self.machine(cx));
        }
    }

    async fn machine(&mut self, cx: &mut impl Cx<Self>) {
        cx.spawn(self.wear(cx.activity(), cx));
        loop {
            let mut left = self.stream.draw(Normal::new(units(PART), units(2.0)));
            while let Err(breakdown) = hold(left).interruptible().await {
                left -= breakdown.after;
                self.repair(cx).await;
                cx.spawn(self.wear(cx.activity(), cx));
            }
            self.parts.add(1, cx);
        }
    }

    async fn wear(&mut self, machine: ActivityId, cx: &mut impl Cx<Self>) {
        hold(self.stream.draw(Exponential::new(units(UP)))).await;
        machine.interrupt(cx);
    }

    async fn repair(&mut self, cx: &mut impl Cx<Self>) {
        self.broken.add(1, cx);
        let _repairer = self.repairer.acquire().priority(1).await;
        hold(self.stream.draw(Exponential::new(units(REPAIR)))).await;
        self.broken.add(-1, cx);
    }

    #[start]
    async fn other_work(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            let mut left = units(OTHER_JOB);
            loop {
                let _repairer = self.repairer.acquire().await;
                match hold(left).interruptible().await {
                    Ok(()) => break,
                    Err(preemption) => left -= preemption.after,
                }
            }
            self.other_jobs.add(1, cx);
        }
    }
}

fn shop() -> Shop {
    Shop {
        repairer: Resource::preemptive(1),
        ..Shop::default()
    }
}

fn main() -> Result<(), Error> {
    let (shop, year) = (shop(), Time::ZERO + units(365.0 * 24.0 * 60.0));
    let outcome = Simulation::borrowing(&shop).until(year).run()?;
    println!("{}", outcome.summary(&shop));
    Ok(())
}

#[cfg(test)]
#[path = "support/checks.rs"]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks::{assert_near, assert_one_result};
    use super::*;

    /// Preemption hides the other jobs from the machines, which are then Palm's finite-source queue.
    /// Those jobs lose no work, so they fill the time in which no machine is broken.
    #[test]
    fn the_figures_are_those_of_the_machine_repair_model() {
        let mut weights = vec![1.0];
        for working in (1..=MACHINES).rev() {
            weights.push(weights[weights.len() - 1] * f64::from(working) * REPAIR / UP);
        }
        let idle = 1.0 / weights.iter().sum::<f64>();
        let working = (1.0 - idle) * UP / REPAIR;

        let (shop, end) = (shop(), Time::ZERO + units(4e6));
        let summary = (Simulation::borrowing(&shop).until(end).run().unwrap()).summary(&shop);
        assert_near(summary["parts"].mean(), working / PART, 0.005);
        assert_near(summary["other_jobs"].mean(), idle / OTHER_JOB, 0.025);
        assert_near(
            summary["broken"].mean(),
            f64::from(MACHINES) - working,
            0.025,
        );
        assert_near(summary["repairer.utilization"].mean(), 1.0, 1e-12);
    }

    #[test]
    fn it_has_one_result_and_resumes() {
        assert_one_result(&shop(), 5_000.0);
    }
}
