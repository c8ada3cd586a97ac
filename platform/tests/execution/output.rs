//! The order of `Simulation::output`, where several workers commit one process's events.

use causeway_platform::{
    Context, Delay, Grain, Link, Links, Model, Needs, ProcessId, Protocol, Scheduler, Settings,
    Simulation, Stream, Time, cross_check,
};

const PROCESSES: u32 = 16;
const UNTIL: Time = Time::from_ticks(400);

/// Processes pass tokens with delays of 0 to 3 ticks, and each observes how many it has had.
struct Tokens;

impl Model for Tokens {
    type State = (Stream, u64);
    type Message = ();
    type Observation = u64;
    type Tally = u64;

    fn processes(&self) -> u32 {
        PROCESSES
    }

    fn state(&self, process: ProcessId, seed: u64) -> (Stream, u64) {
        (Stream::new(seed, process.number().into()), 0)
    }

    fn start(&self, _: &mut (Stream, u64), cx: &mut Context<Self>) {
        (0..3).for_each(|_| cx.send(cx.id(), Delay::TICK, ()));
    }

    fn handle(&self, (stream, count): &mut (Stream, u64), (): (), cx: &mut Context<Self>) {
        *count += 1;
        cx.observe(*count);
        let to = ProcessId::new(stream.below(PROCESSES));
        cx.send(to, Delay::from_ticks(stream.below(4).into()), ());
    }

    fn links(&self, _: ProcessId, links: &mut Links) {
        links.add(Link::to_all());
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.tallies(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], _: Time, count: u64) {
        tallies[0] = tallies[0].wrapping_mul(31).wrapping_add(count);
    }
}

#[test]
fn each_process_shows_its_observations_in_the_order_in_which_it_made_them() {
    for protocol in [Protocol::Optimistic, Protocol::Auto, Protocol::Conditional] {
        for interleave in [Some(1), Some(2), Some(3), None] {
            for (grain, scheduler) in [
                (Grain::Partition, Scheduler::Static),
                (Grain::Process, Scheduler::Shared),
            ] {
                let mut settings = Settings::default();
                (settings.protocol, settings.interleave) = (protocol, interleave);
                (settings.grain, settings.scheduler) = (grain, scheduler);
                settings.workers = Some(if interleave.is_some() { 5 } else { 2 });
                let (mut counts, mut last) = ([0; PROCESSES as usize], None);
                let simulation = Simulation::new(Tokens).settings(settings.clone());
                let outcome = simulation.until(UNTIL).output(|process, time, count| {
                    counts[process.index()] += 1;
                    assert_eq!(count, counts[process.index()], "{settings:?}");
                    assert!(last.replace((time, process)) <= Some((time, process)));
                });
                let events = outcome.run().unwrap().events;
                assert_eq!(counts.iter().sum::<u64>(), events);
            }
        }
    }
}

#[test]
fn the_cross_check_finds_that_order_under_every_protocol() {
    let agreement = cross_check(3_000, || Simulation::new(Tokens).until(UNTIL)).unwrap();
    assert!(agreement.events >= 3_000);
}
