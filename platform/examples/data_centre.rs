//! A data centre: clients ask a balancer, which passes each request to a web server, which queries
//! a database. Clients and servers give up on answers that take too long. Times are in milliseconds.
//!
//! `cargo run --release --example data_centre`

use causeway_platform::Error;
use causeway_platform::component::prelude::*;

const INTERNET: Delay = units(10.0);
const RACK: Delay = units(0.5);

#[derive(Clone, Default, Portable, Component)]
struct Client {
    /// The answer says whether the page could be made.
    site: Output<Request<(), bool>>,
    stream: Stream,
    responses: Histogram,
    timed_out: Mean<bool>,
    failed: Mean<bool>,
}

#[activities]
impl Client {
    #[start]
    async fn browse(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            hold(self.stream.draw(Exponential::new(units(100.0)))).await;
            cx.spawn(self.fetch(cx));
        }
    }

    async fn fetch(&mut self, cx: &mut impl Cx<Self>) {
        let asked = cx.now();
        let answer = self.site.request(()).timeout(units(60.0)).await;
        self.timed_out.record(answer.is_none(), cx);
        if let Some(is_made) = answer {
            self.responses.record(cx.now() - asked, cx);
            self.failed.record(!is_made, cx);
        }
    }
}

#[derive(Clone, Default, Portable, Component)]
struct Balancer {
    requests: Input<Request<(), bool>>,
    servers: Output<Request<(), bool>>,
    stream: Stream,
}

#[activities]
impl Balancer {
    #[on(requests)]
    fn forward(&mut self, request: Request<(), bool>, cx: &mut impl Cx<Self>) {
        let server = self.stream.below(self.servers.count());
        self.servers.at(server).send(request, cx);
    }
}

#[derive(Clone, Default, Portable, Component)]
struct Server {
    requests: Input<Request<(), bool>>,
    database: Output<Request<(), ()>>,
    processor: Resource,
    stream: Stream,
    timed_out: Mean<bool>,
}

#[activities]
impl Server {
    #[on(requests)]
    async fn serve(&mut self, request: Request<(), bool>, cx: &mut impl Cx<Self>) {
        let processor = self.processor.acquire().await;
        hold(self.stream.draw(Exponential::new(units(5.0)))).await;
        processor.release(cx);
        let rows = self.database.request(()).timeout(units(11.0)).await;
        self.timed_out.record(rows.is_none(), cx);
        request.reply(rows.is_some(), cx);
    }
}

#[derive(Clone, Default, Portable, Component)]
struct Database {
    queries: Input<Request<(), ()>>,
    stream: Stream,
}

#[activities]
impl Database {
    #[start]
    async fn answer(&mut self, cx: &mut impl Cx<Self>) {
        loop {
            let query = self.queries.receive().await;
            hold(self.stream.draw(Exponential::new(units(2.0)))).await;
            query.reply((), cx);
        }
    }
}

/// Each database has two servers and twenty clients.
struct DataCentre {
    databases: u32,
}

impl Assembly for DataCentre {
    type Kinds = (Client, Balancer, Server, Database);

    fn assemble(&self, wiring: &mut Wiring<Self>) {
        let clients = wiring.many::<Client>("client", 20 * self.databases);
        let balancer = wiring.one::<Balancer>("balancer");
        let servers = wiring.many::<Server>("server", 2 * self.databases);
        let databases = wiring.many::<Database>("database", self.databases);
        wiring.build(clients, |_| Client {
            site: balancer.requests.delay(INTERNET),
            ..Client::default()
        });
        wiring.build(balancer.reply_delay(INTERNET), |_| Balancer {
            servers: servers.requests.delay(RACK),
            ..Balancer::default()
        });
        wiring.build(servers.reply_delay(INTERNET), |index| Server {
            database: databases.queries.at(index / 2).delay(RACK),
            ..Server::default()
        });
        wiring.build(databases.reply_delay(RACK), |_| Database::default());
    }
}

fn main() -> Result<(), Error> {
    let (centre, end) = (DataCentre { databases: 4 }, Time::ZERO + units(600_000.0));
    let outcome = Simulation::borrowing(&centre).until(end).run()?;
    println!("{}", outcome.summary(&centre));
    Ok(())
}

#[cfg(test)]
#[path = "support/data_centre_tests.rs"]
mod tests;
