//! The example `closed_network` as a plain model, with the same messages and the same promises.

use causeway_platform::component::units;
use causeway_platform::distributions::Exponential;
use causeway_platform::storage::Queue;
use causeway_platform::{
    Context, Delay, Link, Links, Model, Needs, Portable, ProcessId, Stream, Time,
};

const COMPONENTS: u32 = 128;
const JOBS: u32 = 1024;

/// The switches come first, then the first server of every line, then the second, and so on.
pub struct Network {
    pub switches: u32,
}

#[derive(Clone, Copy, Portable)]
pub struct Job;

#[derive(Clone)]
pub struct State {
    stream: Stream,
    next: ProcessId,
    service: Delay,
    is_busy: bool,
    pub sent: u64,
}

#[derive(Clone, Copy, Portable)]
pub enum Event {
    Arrive(Job),
    Finish(Job),
}

impl Network {
    fn after(&self, server: ProcessId) -> ProcessId {
        ProcessId::new((server.number() + self.switches) % COMPONENTS)
    }

    #[inline(always)]
    fn route(&self, state: &mut State, job: Job, cx: &mut Context<Self>) {
        let line = ProcessId::new(self.switches + state.stream.below(self.switches));
        cx.send(line, units(1.0), Event::Arrive(job));
        state.sent += 1;
    }
}

impl State {
    #[inline(always)]
    fn serve(&mut self, job: Option<Job>, cx: &mut Context<Network>) {
        self.is_busy = job.is_some();
        match job {
            Some(job) => {
                cx.promise(cx.now() + self.service, Delay::ZERO);
                cx.send(cx.id(), self.service, Event::Finish(job));
                self.service = units(1.0) + self.stream.draw(Exponential::new(units(9.0)));
            }
            None => cx.promise(Time::ZERO, self.service),
        }
    }
}

impl Model for Network {
    type State = State;
    type Message = Event;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        COMPONENTS
    }

    fn state(&self, process: ProcessId, seed: u64) -> State {
        let mut stream = Stream::new(seed, process.number().into());
        State {
            service: units(1.0) + stream.draw(Exponential::new(units(9.0))),
            stream,
            next: self.after(process),
            is_busy: false,
            sent: 0,
        }
    }

    fn start(&self, state: &mut State, cx: &mut Context<Self>) {
        match cx.id().number() < self.switches {
            true => (0..JOBS / self.switches).for_each(|_| self.route(state, Job, cx)),
            false => state.serve(None, cx),
        }
    }

    #[inline(always)]
    fn handle(&self, state: &mut State, event: Event, cx: &mut Context<Self>) {
        match event {
            Event::Arrive(job) if cx.id().number() < self.switches => self.route(state, job, cx),
            Event::Arrive(job) if state.is_busy => {
                cx.storage().one::<Queue<Job>>().push_back(job, cx);
            }
            Event::Arrive(job) => state.serve(Some(job), cx),
            Event::Finish(job) => {
                cx.send(state.next, Delay::ZERO, Event::Arrive(job));
                state.sent += 1;
                let next = cx.storage().one::<Queue<Job>>().pop_front(cx);
                state.serve(next, cx);
            }
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        links.add(match from.number() < self.switches {
            true => Link::to_range(self.switches..2 * self.switches).lookahead(units(1.0)),
            false => Link::to(self.after(from)),
        });
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.storage::<Queue<Job>>(1)
    }
}
