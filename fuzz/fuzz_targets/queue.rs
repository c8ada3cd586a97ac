//! The event queue against the standard library's heap, with thousands of events whose delays
//! change by orders of magnitude, so that the calendar is rebuilt and windows are run.

#![no_main]

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use causeway_fuzz::choices::Choices;
use causeway_fuzz::driver::{self, AMPLE_MEMORY, Mapping};
use causeway_kernel::{
    Context, Delay, Grain, Link, Links, Model, ProcessId, Protocol, Setup, Stream, Time,
};

const PHASES: usize = 6;

/// How the events behave that have a certain number of hops left.
#[derive(Clone, Copy)]
struct Phase {
    /// A delay has up to this many random bits, moved up by `shift`, which makes ties.
    bits: u32,
    shift: u32,
    children: u32,
    /// Of four sends, how many go to another process.
    remote: u32,
}

struct Shower {
    processes: u32,
    first_events: u32,
    lookahead: u64,
    /// Whether every link leads to a later process.
    flows_forward: bool,
    phases: [Phase; PHASES],
}

impl Shower {
    fn new(choices: &mut Choices) -> Self {
        // Only windows of many thousands of events are dealt out to groups.
        let is_huge = choices.one_in(100);
        let (processes, events) = if is_huge {
            (7_000, 21_000)
        } else {
            (
                choices.pick(&[1, 2, 9, 60, 300]),
                choices.pick(&[1, 40, 300_u32]),
            )
        };
        let mut growth = 2 * u32::from(is_huge);
        Self {
            processes,
            first_events: events.div_ceil(processes),
            lookahead: 1 << choices.below(50),
            flows_forward: choices.one_in(3),
            phases: [(); PHASES].map(|()| {
                let children = if growth < 2 {
                    choices.pick(&[1, 1, 3])
                } else {
                    1
                };
                growth += u32::from(children > 1);
                let bits = choices.below(60);
                Phase {
                    bits,
                    shift: choices.below(60 - bits),
                    children,
                    remote: choices.below(5),
                }
            }),
        }
    }

    /// Gives the receiver and the delay of each send of an event with `hops` left.
    fn react(&self, id: u32, stream: &mut Stream, hops: u8, mut send: impl FnMut(u32, u64)) {
        let phase = self.phases[usize::from(hops)];
        let first = if self.flows_forward { id } else { 0 };
        for _ in 0..phase.children {
            let delay = (stream.bits() & ((1 << phase.bits) - 1)) << phase.shift;
            match first + stream.below(self.processes - first) {
                to if to != id && stream.below(4) < phase.remote => {
                    send(to, self.lookahead + delay)
                }
                _ => send(id, 1 + delay),
            }
        }
    }

    fn send(&self, stream: &mut Stream, hops: u8, cx: &mut Context<Self>) {
        self.react(cx.id().number(), stream, hops, |to, delay| {
            cx.send(ProcessId::new(to), Delay::from_ticks(delay), hops);
        });
    }

    /// Each process's events, as time, sender, send time and index.
    fn expected(&self) -> Vec<Vec<(u64, u32, u64, u32)>> {
        let ids = 0..self.processes;
        let mut streams: Vec<_> = ids.clone().map(|id| Stream::new(0, id.into())).collect();
        let mut sends = vec![(0, 0); streams.len()];
        let mut events = vec![Vec::new(); streams.len()];
        let mut heap = BinaryHeap::new();
        let mut react = |heap: &mut BinaryHeap<_>, id: u32, now: u64, hops| {
            let (tick, index) = &mut sends[id as usize];
            if std::mem::replace(tick, now) != now {
                *index = 0;
            }
            self.react(id, &mut streams[id as usize], hops, |to, delay| {
                heap.push(Reverse(((now + delay, id, now, *index), to, hops)));
                *index += 1;
            });
        };
        for id in ids {
            (0..self.first_events).for_each(|_| react(&mut heap, id, 0, PHASES as u8 - 1));
        }
        while let Some(Reverse((key, id, hops))) = heap.pop() {
            events[id as usize].push(key);
            if hops > 0 {
                react(&mut heap, id, key.0, hops - 1);
            }
        }
        events
    }
}

impl Model for Shower {
    type State = Stream;
    type Message = u8;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        self.processes
    }

    fn state(&self, process: ProcessId, _: u64) -> Stream {
        Stream::new(0, process.number().into())
    }

    fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) {
        (0..self.first_events).for_each(|_| self.send(stream, PHASES as u8 - 1, cx));
    }

    fn handle(&self, stream: &mut Stream, hops: u8, cx: &mut Context<Self>) {
        if hops > 0 {
            self.send(stream, hops - 1, cx);
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let link = if self.flows_forward {
            Link::to_range(from.number() + 1..self.processes)
        } else {
            Link::to_all()
        };
        links.add(link.lookahead(Delay::from_ticks(self.lookahead)));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = &mut Choices::new(0, bytes);
    let model = Shower::new(choices);
    // Conditional events cross a gap in one round, however long it is.
    let protocol = choices.pick(&[
        Protocol::Conditional,
        Protocol::Conditional,
        Protocol::Optimistic,
    ]);
    let mut mapping = Mapping::new(protocol, model.processes, choices);
    mapping.plan.grain = Grain::Partition;
    (mapping.plan.workers, mapping.plan.partitions) = choices.pick(&[(1, 1), (1, 1), (2, 2)]);
    mapping
        .partition
        .iter_mut()
        .for_each(|partition| *partition %= mapping.plan.partitions);
    let until = Time::from_ticks(1 << 63);
    let run = driver::run(
        &model,
        &Setup::new(0),
        until,
        &[mapping],
        AMPLE_MEMORY,
        choices,
    );
    let found = run.expect("the run fails").events;
    for (found, expected) in found.iter().zip(model.expected()) {
        let keys = found.iter().map(|event| {
            let (time, sent) = (event.time.ticks(), event.sent.ticks());
            (time, event.sender.number(), sent, event.index)
        });
        assert!(keys.eq(expected), "a process's events differ");
    }
});
