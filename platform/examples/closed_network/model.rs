//! Each switch sends its jobs to any of the lines of servers, and each line ends at its own switch.

use causeway_platform::component::prelude::*;

const COMPONENTS: u32 = 128;
const JOBS: u32 = 1024;

#[derive(Clone, Copy, Portable)]
pub struct Job;

#[derive(Clone, Default, Portable, Component)]
pub struct Server {
    input: Input<Job>,
    output: Output<Job>,
    stream: Stream,
    pub sent: u64,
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
pub struct Switch {
    input: Input<Job>,
    lines: Output<Job>,
    stream: Stream,
    pub sent: u64,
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

pub struct Network {
    pub switches: u32,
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
