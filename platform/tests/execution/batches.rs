//! A model that takes batches, against the same model run one event at a time.

use causeway_kernel::{
    Batch, Context, Delay, Forward, Link, Links, Model, Needs, ProcessId, Stream, Time,
};
use causeway_platform::{Outcome, Partitioning, Protocol, Settings, Simulation};

const UNTIL: u64 = 20_000;

/// What a relay does wrong, or out of the way, at a rare message.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Oddity {
    None,
    SendsToItself,
    BreaksLookahead,
    BreaksPromise,
    HasNoLink,
    Panics,
    Stops,
    SetsTimers,
}

/// Process 0 is a source and the last a sink. Each relay between sends to one of the next two, or
/// in a ring to any process but the source.
#[derive(Clone, Copy, Debug)]
struct Relays {
    processes: u32,
    is_ring: bool,
    lookahead: u64,
    /// Delays exceed the lookahead by less than this. A small one makes ties.
    spread: u32,
    oddity: Oddity,
}

impl Relays {
    fn random(random: &mut Stream) -> Self {
        let is_ring = random.chance(0.25);
        let oddities = [
            Oddity::None,
            Oddity::SendsToItself,
            Oddity::BreaksLookahead,
            Oddity::BreaksPromise,
            Oddity::HasNoLink,
            Oddity::Panics,
            Oddity::Stops,
            Oddity::SetsTimers,
        ];
        Self {
            processes: 3 + random.below(6),
            is_ring,
            lookahead: if is_ring { 400 } else { random.below(3).into() },
            spread: [1, 3, 300][random.below(3) as usize],
            oddity: oddities[random.below(8) as usize],
        }
    }

    fn is_sink(&self, id: ProcessId) -> bool {
        id.number() + 1 == self.processes
    }

    fn forward(&self, id: ProcessId, now: Time, message: u32, stream: &mut Stream) -> Forward<u32> {
        let to = match self.is_ring {
            true => 1 + stream.below(self.processes - 1),
            false => (id.number() + 1 + stream.below(2)).min(self.processes - 1),
        };
        let mut delay = self.lookahead + u64::from(stream.below(self.spread));
        let mut to = ProcessId::new(to);
        match self.oddity {
            _ if now.ticks() < 5_000 || !message.is_multiple_of(50) => {}
            Oddity::SendsToItself => to = id,
            Oddity::BreaksLookahead => delay = 0,
            Oddity::HasNoLink => to = ProcessId::new(0),
            Oddity::Panics => std::panic::resume_unwind(Box::new("an oddity")),
            Oddity::None | Oddity::BreaksPromise | Oddity::Stops | Oddity::SetsTimers => {}
        }
        Forward {
            to,
            at: now + Delay::from_ticks(delay),
            message: message.wrapping_mul(31) ^ stream.below(1 << 16),
        }
    }

    fn generate(&self, now: Time, stream: &mut Stream) -> (Forward<u32>, Time) {
        let message = stream.below(1 << 16);
        let first = self.forward(ProcessId::new(0), now, message | 1, stream);
        (first, now + Delay::from_ticks(stream.below(5).into()))
    }

    fn has_afterthought(&self, now: Time, message: u32) -> bool {
        matches!(
            self.oddity,
            Oddity::BreaksPromise | Oddity::Stops | Oddity::SetsTimers
        ) && now.ticks() >= 5_000
            && message.is_multiple_of(50)
    }

    fn afterthought(&self, cx: &mut Context<Self>) {
        match self.oddity {
            Oddity::BreaksPromise => cx.promise(cx.now() + Delay::from_ticks(500), Delay::ZERO),
            Oddity::Stops => cx.stop(),
            _ => cx.set_timer(0, Delay::from_ticks(40), 1),
        }
    }
}

impl Model for Relays {
    type State = Stream;
    type Message = u32;
    type Observation = u32;
    type Tally = u64;

    fn processes(&self) -> u32 {
        self.processes
    }

    fn state(&self, process: ProcessId, seed: u64) -> Stream {
        Stream::new(seed, process.number().into())
    }

    fn start(&self, _: &mut Stream, cx: &mut Context<Self>) {
        if cx.id().number() == 0 {
            cx.send(cx.id(), Delay::ZERO, 7);
        }
    }

    fn handle(&self, stream: &mut Stream, message: u32, cx: &mut Context<Self>) {
        if self.is_sink(cx.id()) {
            return cx.observe(message);
        }
        if cx.id().number() == 0 {
            let (first, again) = self.generate(cx.now(), stream);
            cx.send_at(first.to, first.at, first.message);
            return cx.send_at(cx.id(), again, message);
        }
        let next = self.forward(cx.id(), cx.now(), message, stream);
        cx.send_at(next.to, next.at, next.message);
        if self.has_afterthought(cx.now(), message) {
            self.afterthought(cx);
        }
    }

    fn handle_batch(&self, stream: &mut Stream, batch: &mut Batch<Self>) {
        let id = batch.context(|cx| cx.id());
        if id.number() == 0 {
            while batch.repeat(30, |now| self.generate(now, stream)) > 0 {}
        } else if self.is_sink(id) {
            while let events @ [.., last] = batch.events(30)
                && last.time < batch.folds_before()
            {
                batch.absorb(events.len());
                let sum: u64 = events.iter().map(|event| u64::from(event.message)).sum();
                batch.fold(last.time, |tallies| tallies[0] += sum);
            }
        } else {
            while let events @ [_, ..] = batch.events(30) {
                let odd = (events.iter()).position(|it| self.has_afterthought(it.time, it.message));
                let count = odd.map_or(events.len(), |position| position + 1);
                let done = batch.forward(count, |_, event| {
                    self.forward(id, event.time, event.message, stream)
                });
                if odd.is_some() && done == count {
                    batch.context(|cx| self.afterthought(cx));
                }
            }
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let targets = match self.is_ring {
            true => 1..self.processes,
            false => from.number() + 1..(from.number() + 3).min(self.processes),
        };
        for to in targets.map(ProcessId::new).filter(|&to| to != from) {
            links.add(Link::to(to).lookahead(Delay::from_ticks(self.lookahead)));
        }
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.tallies(1).timers(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], _: Time, message: u32) {
        tallies[0] += u64::from(message);
    }

    fn stop_delay(&self) -> Option<Delay> {
        (self.oddity == Oddity::Stops).then_some(Delay::from_ticks(700))
    }
}

/// All that a run leaves and the keys of its events, or its error; and how many came in batches.
fn run(model: Relays, settings: Settings, is_traced: bool) -> (Result<String, String>, u64) {
    let mut keys = 0_u64;
    let mut simulation = Simulation::new(model).settings(settings).memory(64 << 20);
    if is_traced {
        simulation = simulation.trace(|event| {
            let key = event.time.ticks() * 1_000 + u64::from(event.index + u32::from(event.depth));
            keys = keys.wrapping_add(key * u64::from(event.target.number() + 1));
        });
    }
    let outcome = simulation.until(Time::from_ticks(UNTIL)).run();
    let batched = (outcome.as_ref()).map_or(0, |outcome| outcome.engine.counts.batched);
    let describe = |outcome: Outcome<Relays>| {
        let ids = (0..model.processes).map(ProcessId::new);
        let left: Vec<_> = ids
            .map(|id| (outcome.state(id), outcome.tallies(id)))
            .collect();
        format!(
            "{:?}",
            (outcome.events, outcome.digest, outcome.end, keys, left)
        )
    };
    (
        outcome.map(describe).map_err(|error| error.to_string()),
        batched,
    )
}

#[test]
fn batches_give_the_result_or_the_error_of_one_event_at_a_time() {
    let cases = std::env::var("CAUSEWAY_CASES").map_or(200, |count| count.parse().unwrap());
    let (mut in_rings, mut downstream, mut errors) = (0, 0, 0);
    for case in 0..cases {
        let random = &mut Stream::new(case, 0);
        let (model, is_traced) = (Relays::random(random), random.chance(0.5));
        let mut settings = Settings::default();
        settings.protocol = Protocol::Sequential;
        let (expected, batched) = run(model, settings, is_traced);
        assert_eq!(batched, 0, "the reference must take one event at a time");
        errors += u64::from(expected.is_err());

        for workers in [1, 2 + random.below(2) as usize] {
            let mut settings = Settings::default();
            settings.protocol = [Protocol::Null, Protocol::Conditional][random.below(2) as usize];
            (settings.workers, settings.partitioning) = (Some(workers), Partitioning::Blocks);
            settings.interleave = (workers > 1).then(|| random.bits());
            let (found, batched) = run(model, settings, is_traced);
            assert_eq!(found, expected, "case {case}: {model:?} on {workers}");
            *if model.is_ring {
                &mut in_rings
            } else {
                &mut downstream
            } += batched;
        }
    }
    assert!(
        errors > cases / 5 && errors < cases * 3 / 5,
        "{errors} errors"
    );
    assert!(
        in_rings > cases * 100 && downstream > cases * 5_000,
        "{in_rings}, {downstream}"
    );
}
