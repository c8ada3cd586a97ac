//! The one model of these tests, with a hook through which a test gets into its handlers.

use causeway_kernel::{Context, Delay, Link, Links, Model, Needs, ProcessId, Stream, Time};
use causeway_platform::{Outcome, Protocol, Settings, Simulation};

pub const PARALLEL: [Protocol; 7] = [
    Protocol::Auto,
    Protocol::Null,
    Protocol::Recovery,
    Protocol::Conditional,
    Protocol::Accelerated,
    Protocol::Optimistic,
    Protocol::Ideal,
];

/// The parallel protocols but one.
pub fn parallel_except(left_out: Protocol) -> impl Iterator<Item = Protocol> {
    PARALLEL.into_iter().filter(move |&it| it != left_out)
}

type Hook<'a> = Box<dyn Fn(&mut u64, &mut Context<Tokens<'a>>) + Sync + 'a>;

/// Tokens pass between processes at random, each waiting in a line until the next one comes.
pub struct Tokens<'a> {
    processes: u32,
    /// If set, process 0 instead sends a token on each tick, down a row that the last one ends.
    is_row: bool,
    /// Sees each token on its arrival.
    hook: Hook<'a>,
}

const HOP: Delay = Delay::from_ticks(10);

impl<'a> Tokens<'a> {
    /// About two events in each tick.
    pub fn closed() -> Self {
        Self {
            processes: 16,
            is_row: false,
            hook: Box::new(|_, _| {}),
        }
    }

    pub fn row() -> Self {
        Self {
            processes: 2,
            is_row: true,
            ..Self::closed()
        }
    }

    pub fn with(self, hook: impl Fn(&mut u64, &mut Context<Self>) + Sync + 'a) -> Self {
        let hook = Box::new(hook);
        Self { hook, ..self }
    }

    pub fn simulation(&self, settings: Settings, ticks: u64) -> Simulation<'_, Self> {
        let simulation = Simulation::borrowing(self).settings(settings);
        simulation.until(Time::from_ticks(ticks))
    }

    /// Runs a model that must not fail.
    #[track_caller]
    pub fn run(&self, settings: Settings, ticks: u64) -> Outcome<Self> {
        let name = format!("{settings:?}");
        let result = self.simulation(settings, ticks).run();
        result.unwrap_or_else(|error| panic!("{error}\n{name}"))
    }

    pub fn sequentially(&self, ticks: u64) -> Outcome<Self> {
        self.run(settings(Protocol::Sequential, 1), ticks)
    }
}

pub fn settings(protocol: Protocol, workers: usize) -> Settings {
    let mut settings = Settings::default();
    (settings.protocol, settings.workers) = (protocol, Some(workers));
    settings
}

impl Model for Tokens<'_> {
    type State = Stream;
    type Message = u64;
    type Observation = u64;
    type Tally = u64;

    fn processes(&self) -> u32 {
        self.processes
    }

    fn state(&self, process: ProcessId, seed: u64) -> Stream {
        Stream::new(seed, process.number().into())
    }

    fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) {
        let tokens = if self.is_row { 1 - cx.id().number() } else { 2 };
        (0..tokens).for_each(|_| cx.send(cx.id(), Delay::TICK, stream.bits()));
        cx.line(0).push_back(0);
    }

    fn handle(&self, stream: &mut Stream, mut token: u64, cx: &mut Context<Self>) {
        (self.hook)(&mut token, cx);
        cx.observe(token);
        cx.line(0).push_back(token);
        let waited = cx.line(0).pop_front().unwrap_or(0);
        if !self.is_row {
            let to = ProcessId::new(stream.below(self.processes));
            let delay = Delay::from_ticks(HOP.ticks() + u64::from(stream.below(12)));
            cx.send(to, delay, waited ^ stream.bits());
        } else if cx.id().number() == 0 {
            cx.send(cx.id(), Delay::TICK, stream.bits());
            cx.send(ProcessId::new(1), HOP, waited);
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        if !self.is_row {
            links.add(Link::to_all().lookahead(HOP));
        } else if from.number() == 0 {
            links.add(Link::to(ProcessId::new(1)).lookahead(HOP));
        }
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.lines(1).tallies(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], _: Time, token: u64) {
        tallies[0] = tallies[0].rotate_left(1) ^ token;
    }
}
