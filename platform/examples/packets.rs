//! A ring of routers joined by lossy cables. Each sends packets to the router a few hops on, one at
//! a time, and sends a packet again if no acknowledgement comes back before a timeout.

use causeway_platform::{
    Context, Delay, Error, Link, Links, Model, Needs, Portable, ProcessId, Simulation, Stream, Time,
};

// A tick is a microsecond.
const SECOND: u64 = 1_000_000;
const TRANSMISSION: Delay = Delay::from_ticks(10);
const PROPAGATION: Delay = Delay::from_ticks(1_000);
const TIMEOUT: Delay = Delay::from_ticks(20_000);
const HOPS: u32 = 3;
const RETRY_TIMER: u32 = 0;

struct Ring {
    routers: u32,
    /// The chance that a cable loses a packet.
    loss: f64,
}

#[derive(Clone, Copy, Debug, Portable)]
enum Packet {
    Data { source: ProcessId, sequence: u64 },
    Acknowledgement { source: ProcessId, sequence: u64 },
    Timeout,
}

#[derive(Clone)]
struct Router {
    stream: Stream,
    /// The packet of its own that has yet to be acknowledged.
    sequence: u64,
    /// When its transmitter has sent all that waits. A first-come queue needs no more than that.
    free_at: Time,
}

#[derive(Clone, Copy, Debug, Default)]
struct Traffic {
    attempts: u64,
    acknowledged: u64,
}

#[derive(Clone, Copy)]
enum Report {
    Attempt,
    Acknowledged,
}

impl Ring {
    fn ahead(&self, router: ProcessId, hops: u32) -> ProcessId {
        ProcessId::new((router.number() + hops) % self.routers)
    }

    /// Sends data on round the ring, and acknowledgements back.
    fn transmit(&self, router: &mut Router, packet: Packet, cx: &mut Context<Self>) {
        let next = match packet {
            Packet::Data { .. } => self.ahead(cx.id(), 1),
            _ => self.ahead(cx.id(), self.routers - 1),
        };
        router.free_at = router.free_at.max(cx.now()).after(TRANSMISSION);
        if router.stream.unit() >= self.loss {
            cx.send_at(next, router.free_at.after(PROPAGATION), packet);
        }
    }

    fn attempt(&self, router: &mut Router, cx: &mut Context<Self>) {
        let (source, sequence) = (cx.id(), router.sequence);
        self.transmit(router, Packet::Data { source, sequence }, cx);
        // This replaces the last timeout, if that is still to come.
        cx.set_timer(RETRY_TIMER, TIMEOUT, Packet::Timeout);
        cx.observe(Report::Attempt);
    }
}

impl Model for Ring {
    type State = Router;
    type Message = Packet;
    type Observation = Report;
    type Tally = Traffic;

    fn processes(&self) -> u32 {
        self.routers
    }

    fn state(&self, router: ProcessId, seed: u64) -> Router {
        Router {
            stream: Stream::new(seed, router.number().into()),
            sequence: 0,
            free_at: Time::ZERO,
        }
    }

    fn start(&self, router: &mut Router, cx: &mut Context<Self>) {
        self.attempt(router, cx);
    }

    fn handle(&self, router: &mut Router, packet: Packet, cx: &mut Context<Self>) {
        match packet {
            Packet::Timeout => self.attempt(router, cx),
            Packet::Data { source, sequence } if self.ahead(source, HOPS) == cx.id() => {
                self.transmit(router, Packet::Acknowledgement { source, sequence }, cx);
            }
            Packet::Acknowledgement { source, sequence } if source == cx.id() => {
                if sequence == router.sequence {
                    cx.observe(Report::Acknowledged);
                    router.sequence += 1;
                    self.attempt(router, cx);
                }
            }
            _ => self.transmit(router, packet, cx),
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        for hops in [1, self.routers - 1] {
            links.add(Link::to(self.ahead(from, hops)).lookahead(TRANSMISSION + PROPAGATION));
        }
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.timers(1).tallies(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [Traffic], _: Time, report: Report) {
        match report {
            Report::Attempt => tallies[0].attempts += 1,
            Report::Acknowledged => tallies[0].acknowledged += 1,
        }
    }

    fn ticks_per_unit(&self) -> f64 {
        SECOND as f64
    }
}

/// A router's acknowledged packets a second, and the attempts that each took.
fn measure(ring: &Ring, seconds: u64) -> Result<(f64, f64), Error> {
    let end = Time::from_ticks(seconds * SECOND);
    let outcome = Simulation::borrowing(ring).until(end).run()?;
    let total = |part: fn(&Traffic) -> u64| outcome.all_tallies().iter().map(part).sum::<u64>();
    let acknowledged = total(|it| it.acknowledged) as f64;
    Ok((
        acknowledged / (seconds * u64::from(ring.routers)) as f64,
        total(|it| it.attempts) as f64 / acknowledged,
    ))
}

fn main() -> Result<(), Error> {
    for loss in [0.0, 0.01, 0.05, 0.1] {
        let (rate, attempts) = measure(&Ring { routers: 64, loss }, 10)?;
        println!("loss {loss:4}: {rate:5.1} packets a second, {attempts:.3} attempts for each");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attempts_are_geometric_and_throughput_is_that_of_stop_and_wait() {
        let loss = 0.05;
        let (rate, attempts) = measure(&Ring { routers: 64, loss }, 40).unwrap();

        // An attempt succeeds if none of its hops there and back loses it.
        let expected_attempts = (1.0 - loss).powi(-2 * HOPS as i32);
        let round_trip = ((TRANSMISSION + PROPAGATION) * (2 * HOPS).into()).ticks() as f64;
        let cycle = round_trip + (expected_attempts - 1.0) * TIMEOUT.ticks() as f64;
        assert!(
            (attempts / expected_attempts - 1.0).abs() < 0.005,
            "{attempts}"
        );
        assert!((rate * cycle / SECOND as f64 - 1.0).abs() < 0.015, "{rate}");
    }

    #[test]
    fn every_protocol_gives_one_result() {
        let (routers, loss) = (8, 0.05);
        let simulation = || Simulation::new(Ring { routers, loss });
        let agreement = causeway_platform::cross_check(3_000, simulation).unwrap();
        assert!(agreement.events >= 3_000);
    }

    #[test]
    fn it_keeps_the_events_and_figures_of_the_first_release() {
        let (routers, loss) = (16, 0.05);
        let simulation = Simulation::new(Ring { routers, loss });
        let outcome = simulation.until(Time::from_ticks(SECOND)).run().unwrap();
        let attempts = outcome.all_tallies().iter().map(|it| it.attempts);
        let found = (outcome.events, outcome.digest, attempts.sum::<u64>());
        assert_eq!(found, (8_498, 5_772_096_708_597_479_488, 1_623));
    }

    #[test]
    fn the_example_runs() {
        main().unwrap();
    }
}
