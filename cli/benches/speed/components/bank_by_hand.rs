//! The example `bank` as a plain model, with the same draws and the same statistics.

use causeway_platform::component::units;
use causeway_platform::distributions::Exponential;
use causeway_platform::statistics::{Mean, Measured, Names, Sample, Statistics, TimeAverage};
use causeway_platform::storage::{Handle, Queue};
use causeway_platform::{Context, Model, Needs, Portable, ProcessId, Stream, Time};

pub struct Bank {
    pub customers: u32,
}

#[derive(Clone)]
pub struct State {
    stream: Stream,
    to_come: u32,
    free: u32,
}

#[derive(Clone, Copy, Portable)]
pub enum Event {
    Arrive,
    GiveUp(Handle<Time>),
    Leave,
}

#[derive(Statistics)]
struct Figures {
    in_use: TimeAverage,
    waiting: TimeAverage,
    waits: Mean,
    gave_up: Mean<bool>,
}

impl State {
    #[inline(always)]
    fn admit_next(&mut self, cx: &mut Context<Bank>) {
        if self.to_come > 0 {
            self.to_come -= 1;
            let gap = self.stream.draw(Exponential::new(units(0.2)));
            cx.send(cx.id(), gap, Event::Arrive);
        }
    }

    #[inline(always)]
    fn serve(&mut self, arrived: Time, cx: &mut Context<Bank>) {
        Figures::at(0).waits.record(cx.now() - arrived, cx);
        Figures::at(0).gave_up.record(false, cx);
        let service = self.stream.draw(Exponential::new(units(1.0)));
        cx.send(cx.id(), service, Event::Leave);
    }
}

impl Model for Bank {
    type State = State;
    type Message = Event;
    type Observation = Sample;
    type Tally = u64;

    fn processes(&self) -> u32 {
        1
    }

    fn state(&self, _: ProcessId, seed: u64) -> State {
        State {
            stream: Stream::new(seed, 0),
            to_come: self.customers,
            free: 5,
        }
    }

    fn start(&self, state: &mut State, cx: &mut Context<Self>) {
        state.admit_next(cx);
    }

    #[inline(always)]
    fn handle(&self, state: &mut State, event: Event, cx: &mut Context<Self>) {
        let (storage, figures) = (cx.storage(), Figures::at(0));
        let line: &Queue<Time> = storage.one();
        match event {
            Event::Arrive => {
                state.admit_next(cx);
                let patience = state.stream.draw(Exponential::new(units(2.0)));
                if state.free > 0 {
                    state.free -= 1;
                    figures.in_use.add(1, cx);
                    state.serve(cx.now(), cx);
                } else {
                    let place = line.push_back(cx.now(), cx);
                    figures.waiting.add(1, cx);
                    cx.send(cx.id(), patience, Event::GiveUp(place));
                }
            }
            Event::GiveUp(place) => {
                if line.remove(place, cx).is_some() {
                    figures.waiting.add(-1, cx);
                    figures.gave_up.record(true, cx);
                }
            }
            Event::Leave => match line.pop_front(cx) {
                Some(arrived) => {
                    figures.waiting.add(-1, cx);
                    state.serve(arrived, cx);
                }
                None => {
                    state.free += 1;
                    figures.in_use.add(-1, cx);
                }
            },
        }
    }

    fn needs(&self, process: ProcessId) -> Needs {
        (Needs::NOTHING.storage::<Queue<Time>>(1)).statistics(self, process)
    }

    #[inline(always)]
    fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
        sample.fold(self.warmup(), tallies, time);
    }
}

impl Measured for Bank {
    fn statistics(&self, _: ProcessId, names: &mut Names<'_>) {
        names.add("", &Figures::at(0));
    }
}
