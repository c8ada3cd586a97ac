//! The closed network of Bagrodia, Takai and Jha, *Performance Evaluation of Conservative Algorithms
//! in Parallel Simulation Languages*, with the server of their Figure 2.
//!
//! Each switch sends its jobs to any of the lines of servers, and each line ends at its own switch.
//!
//! `cargo run --release --example closed_network`

use causeway_platform::Error;
use causeway_platform::component::prelude::*;

const COMPONENTS: u32 = 128;
const JOBS: u32 = 1024;

#[derive(Clone, Copy, Portable)]
struct Job;

#[derive(Clone, Default, Portable, Component)]
struct Server {
    input: Input<Job>,
    output: Output<Job>,
    stream: Stream,
    sent: u64,
}

#[activities]
impl Server {
    #[start]
    async fn serve(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            let service = units(1.0) + self.stream.draw(Exponential::new(units(9.0)));
            cx.set_lookahead(service);
            let job = self.input.receive().await;
            hold(service).await;
            self.output.send(job, cx);
            self.sent += 1;
        }
    }
}

#[derive(Clone, Default, Portable, Component)]
struct Switch {
    input: Input<Job>,
    lines: Output<Job>,
    stream: Stream,
    sent: u64,
}

#[activities]
impl Switch {
    #[start]
    fn fill(&mut self, cx: &mut impl Cx<Self>) {
        for _ in 0..JOBS / self.lines.count() {
            self.route(Job, cx);
        }
    }

    #[on(input)]
    fn route(&mut self, job: Job, cx: &mut impl Cx<Self>) {
        let line = self.stream.below(self.lines.count());
        self.lines.at(line).send(job, cx);
        self.sent += 1;
    }
}

struct Network {
    switches: u32,
}

impl Assembly for Network {
    type Kinds = (Switch, Server);

    fn assemble(&self, wiring: &mut Wiring<Self>) {
        let (lines, count) = (self.switches, COMPONENTS - self.switches);
        let switches = wiring.many::<Switch>("switch", lines);
        let servers = wiring.many::<Server>("server", count);
        wiring.build(switches, |_| Switch {
            lines: servers.input.range(0..lines).delay(units(1.0)),
            ..Switch::default()
        });
        // The first server of every line comes first, then the second, and so on.
        wiring.build(servers, |index| Server {
            output: match index + lines < count {
                true => servers.input.at(index + lines),
                false => switches.input.at(index % lines),
            },
            ..Server::default()
        });
    }
}

/// The messages of 100,000 units of time.
fn messages(switches: u32) -> Result<u64, Error> {
    let end = Time::ZERO + units(100_000.0);
    let outcome = Simulation::new(Network { switches }).until(end).run()?;
    let switched: u64 = outcome
        .components()
        .map(|switch: &Switch| switch.sent)
        .sum();
    let served: u64 = outcome
        .components()
        .map(|server: &Server| server.sent)
        .sum();
    Ok(switched + served)
}

fn main() -> Result<(), Error> {
    for switches in [16, 32, 64] {
        println!("{switches} switches: {} messages", messages(switches)?);
    }
    Ok(())
}

#[cfg(test)]
#[path = "support/checks.rs"]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks::{assert_near, assert_one_result};
    use super::*;

    #[test]
    fn the_messages_are_within_two_percent_of_the_papers_table_2() {
        for (switches, published) in [(16, 1_177e3), (32, 1_193e3), (64, 1_229e3)] {
            assert_near(messages(switches).unwrap() as f64, published, 0.02);
        }
    }

    #[test]
    fn it_has_one_result_and_resumes() {
        let rolled_back = assert_one_result(&Network { switches: 16 }, 600.0);
        assert!(rolled_back > 0);
    }
}
