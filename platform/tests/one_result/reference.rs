//! The simplest simulator that follows the rules: one ordered map, and no code of the engine's.

use std::collections::{BTreeMap, BTreeSet};

use causeway_kernel::{Address, Payload, Portable};

use crate::chaos::storage::{Reading, StorageStep};
use crate::chaos::{
    Chaos, Fault, LINES, LineStep, Observation, Simulator, State, TALLIES, TIMERS, Tally, Token,
    WORDS,
};
use crate::reference_storage::Storage;

pub const DEPTH_LIMIT: u16 = 400;

/// The order of events is that of these fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub time: u64,
    pub depth: u16,
    pub sender: u32,
    pub sent: u64,
    pub index: u32,
}

/// The first thing that went wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FirstError {
    pub process: u32,
    pub time: u64,
    pub fault: Fault,
    /// The text of a failure or panic.
    pub note: String,
}

/// Everything that a run gives.
#[derive(Default)]
pub struct Expected {
    pub trace: Vec<(Key, u32, Token)>,
    pub output: Vec<(u64, u32, Observation)>,
    /// Each line's time, the depth of its event's sends, its process and its text.
    pub log: Vec<(u64, u16, u32, String)>,
    pub states: Vec<State>,
    pub tallies: Vec<[Tally; TALLIES as usize]>,
    pub end: u64,
    pub first_error: Option<FirstError>,
    /// Every hash that a state held after an event.
    pub hashes: BTreeSet<u64>,
}

enum Event {
    /// For this generation of the target; 0 for any.
    Message(u64, Token),
    Timer(u32, Token),
    Birth(u64, Token),
    Death,
}

/// `max(not_before, now + lookahead)` is the earliest arrival.
#[derive(Clone, Copy, Default)]
struct Floor {
    not_before: u64,
    lookahead: u64,
}

#[derive(Clone, Default)]
struct Process {
    /// `None` for an id that no process has at present.
    generation: Option<u64>,
    /// How often the id has been given out.
    lives: u64,
    /// The ids that it may give out, the next one last.
    free: Vec<u32>,
    /// The tick of its last send, and the sends in that tick.
    sends: (u64, u32),
    words: [u64; WORDS as usize],
    lines: [Vec<Token>; LINES as usize],
    storage: Storage,
    timers: [Option<Key>; TIMERS as usize],
    /// By route; `None` for what was promised to all.
    floors: BTreeMap<Option<usize>, Floor>,
    open: Vec<bool>,
}

struct Reference<'a> {
    model: &'a Chaos,
    pending: BTreeMap<Key, (u32, Event)>,
    processes: Vec<Process>,
    /// The event in hand and its target.
    key: Key,
    id: u32,
    /// The depth of a send without delay. A start is no event, so its sends have depth 0.
    next_depth: u16,
    /// Whether the handler has asked to end its process, which happens when it returns.
    is_ending: bool,
    /// Every payload that was packed, by its checksum.
    payloads: BTreeMap<String, Vec<u16>>,
    expected: Expected,
}

pub fn simulate(model: &Chaos) -> Expected {
    let ids = || 0..model.roles.len() as u32;
    let mut states: Vec<State> = ids().map(|id| model.first_state(id, model.seed)).collect();
    let processes = model.roles.iter().map(|role| Process {
        generation: role.parent.is_none().then_some(0),
        free: role.children.clone().rev().collect(),
        open: role.routes.iter().map(|route| route.open).collect(),
        ..Process::default()
    });
    let mut simulator = Reference {
        model,
        pending: BTreeMap::new(),
        processes: processes.collect(),
        key: Key::default(),
        id: 0,
        next_depth: 0,
        is_ending: false,
        payloads: BTreeMap::new(),
        expected: Expected::default(),
    };
    simulator.expected.end = model.until;
    for id in ids().filter(|&id| model.roles[id as usize].parent.is_none()) {
        simulator.id = id;
        model.begin(&mut states[id as usize], &mut simulator);
    }
    while let Some((key, (id, event))) = simulator.pending.pop_first()
        && key.time < simulator.expected.end
        && simulator.expected.first_error.is_none()
    {
        (simulator.key, simulator.id, simulator.next_depth) = (key, id, key.depth + 1);
        let state = &mut states[id as usize];
        if let Some(token) = simulator.accept(event, state) {
            simulator.expected.trace.push((key, id, token));
            model.react(state, token, &mut simulator);
            if std::mem::take(&mut simulator.is_ending) {
                simulator.bury();
            }
            simulator.expected.hashes.insert(state.hash);
        }
    }
    let mut expected = simulator.expected;
    expected.output.retain(|&(time, ..)| time < expected.end);
    expected
        .log
        .sort_by_key(|&(time, depth, id, _)| (time, depth, id));
    expected.tallies = vec![Default::default(); states.len()];
    for &(time, id, observation) in &expected.output {
        observation.add_to(&mut expected.tallies[id as usize], time);
    }
    expected.states = states;
    expected
}

fn address(id: u32, generation: u64) -> Address {
    Address::decode(&mut || Some(generation << 32 | u64::from(id))).unwrap()
}

impl Reference<'_> {
    fn me(&mut self) -> &mut Process {
        &mut self.processes[self.id as usize]
    }

    /// The message for the handler, if the event has one.
    fn accept(&mut self, event: Event, state: &mut State) -> Option<Token> {
        match event {
            Event::Message(wanted, token) => {
                let generation = self.me().generation?;
                (wanted == 0 || wanted == generation).then_some(token)
            }
            Event::Timer(timer, token) => {
                self.me().timers[timer as usize] = None;
                Some(token)
            }
            Event::Birth(generation, token) => {
                *state = self.model.first_state(self.id, self.model.seed);
                let me = self.me();
                (me.generation, me.words, me.lines) = (Some(generation), [0; _], <_>::default());
                Some(token)
            }
            Event::Death => {
                let child = self.key.sender;
                self.me().free.push(child);
                None
            }
        }
    }

    fn bury(&mut self) {
        (0..TIMERS).for_each(|timer| self.cancel_timer(timer));
        self.me().generation = None;
        self.me().storage = Storage::default();
        let parent = self.model.roles[self.id as usize].parent.unwrap();
        let time = self.earliest(parent).unwrap();
        self.post(parent, time, Event::Death);
    }

    fn wrong(&mut self, fault: Fault, note: String) {
        self.expected.first_error.get_or_insert(FirstError {
            process: self.id,
            time: self.key.time,
            fault,
            note,
        });
    }

    fn route(&self, to: u32) -> Option<usize> {
        self.model.roles[self.id as usize].route_to(to)
    }

    fn floor(&mut self, route: Option<usize>) -> u64 {
        let floor = *self.me().floors.entry(route).or_default();
        floor.not_before.max(self.key.time + floor.lookahead)
    }

    fn earliest(&mut self, to: u32) -> Option<u64> {
        if to == self.id {
            return Some(self.key.time);
        }
        let route = self.route(to).filter(|&route| self.me().open[route])?;
        let declared = self.key.time + self.model.roles[self.id as usize].routes[route].lookahead;
        Some(declared.max(self.floor(None)).max(self.floor(Some(route))))
    }

    fn post(&mut self, to: u32, time: u64, event: Event) -> Key {
        let now = self.key.time;
        let (tick, count) = self.me().sends;
        let key = Key {
            time,
            depth: if time == now { self.next_depth } else { 0 },
            sender: self.id,
            sent: now,
            index: if tick == now { count } else { 0 },
        };
        self.me().sends = (now, key.index + 1);
        let fault = match self.earliest(to) {
            _ if time < now => Fault::Past,
            _ if time == u64::MAX => Fault::ClockOverflow,
            _ if key.depth > DEPTH_LIMIT => Fault::ZeroDelayLoop,
            None => Fault::NoLink,
            Some(earliest) if time < earliest => Fault::Lookahead,
            Some(_) => {
                assert!(self.pending.insert(key, (to, event)).is_none());
                return key;
            }
        };
        self.wrong(fault, String::new());
        key
    }
}

impl Simulator for Reference<'_> {
    fn id(&self) -> u32 {
        self.id
    }

    fn now(&self) -> u64 {
        self.key.time
    }

    fn sender(&self) -> u32 {
        self.key.sender
    }

    fn address(&self) -> Address {
        let generation = self.processes[self.id as usize].generation;
        address(self.id, generation.unwrap_or(0))
    }

    fn send_at(&mut self, to: Address, time: u64, token: Token) {
        let mut generation = 0;
        // What a process sends to its own plain id is for its present life.
        let is_own = to == address(self.id, 0);
        let to = if is_own { self.address() } else { to };
        to.encode(&mut |word| generation = word >> 32);
        self.post(
            to.process().number(),
            time,
            Event::Message(generation, token),
        );
    }

    fn pack(&mut self, items: &[u16]) -> Payload<u16> {
        let payload = Payload::of(items);
        let known = self.payloads.insert(format!("{payload:?}"), items.to_vec());
        assert!(known.is_none_or(|known| known == items));
        payload
    }

    fn unpack(&mut self, payload: Payload<u16>) -> Vec<u16> {
        self.payloads[&format!("{payload:?}")].clone()
    }

    fn log(&mut self, code: u64) {
        let line = (self.key.time, self.next_depth, self.id, code.to_string());
        self.expected.log.push(line);
    }

    fn observe(&mut self, observation: Observation) {
        self.observe_at(self.key.time, observation);
    }

    fn observe_at(&mut self, time: u64, observation: Observation) {
        self.expected.output.push((time, self.id, observation));
    }

    fn promise(&mut self, to: Option<u32>, not_before: u64, lookahead: u64) {
        let route = to.and_then(|to| self.route(to));
        let floor = Floor {
            not_before: not_before.max(self.floor(route)),
            lookahead,
        };
        self.me().floors.insert(route, floor);
    }

    fn set_link(&mut self, to: u32, open: bool) {
        let route = self.route(to).unwrap();
        self.me().open[route] = open;
        if open {
            let notice = self.model.roles[self.id as usize].routes[route].notice;
            let first = self.key.time + notice.unwrap();
            let floor = self.me().floors.entry(Some(route)).or_default();
            floor.not_before = floor.not_before.max(first);
        }
    }

    fn set_timer(&mut self, timer: u32, delay: u64, token: Token) {
        self.cancel_timer(timer);
        let key = self.post(self.id, self.key.time + delay, Event::Timer(timer, token));
        self.me().timers[timer as usize] = Some(key);
    }

    fn cancel_timer(&mut self, timer: u32) {
        if let Some(key) = self.me().timers[timer as usize].take() {
            self.pending.remove(&key);
        }
    }

    fn timer_is_set(&mut self, timer: u32) -> bool {
        self.me().timers[timer as usize].is_some()
    }

    fn word(&mut self, index: u32) -> u64 {
        self.me().words[index as usize]
    }

    fn set_word(&mut self, index: u32, value: u64) {
        self.me().words[index as usize] = value;
    }

    fn read_line(&mut self, index: u32) -> Vec<Token> {
        self.me().lines[index as usize].clone()
    }

    fn change_line(&mut self, index: u32, step: LineStep) -> Option<Token> {
        let line = &mut self.me().lines[index as usize];
        match step {
            LineStep::PushBack(token) => line.push(token),
            LineStep::PushFront(token) => line.insert(0, token),
            LineStep::PopBack => return line.pop(),
            LineStep::PopFront => return (!line.is_empty()).then(|| line.remove(0)),
            LineStep::Insert(position, token) => line.insert(position, token),
            LineStep::InsertSorted(token) => {
                let last = line.iter().rposition(|other| !token.goes_before(other));
                line.insert(last.map_or(0, |position| position + 1), token);
            }
            LineStep::Remove(position) => return Some(line.remove(position)),
            LineStep::Replace(position, token) => {
                return Some(std::mem::replace(&mut line[position], token));
            }
            LineStep::AddToAll(amount) => line.iter_mut().for_each(|token| token.add(amount)),
        }
        None
    }

    fn use_storage(&mut self, step: StorageStep) -> Reading {
        self.me().storage.perform(step)
    }

    fn create(&mut self, delay: u64, token: Token) -> Option<Address> {
        let Some(id) = self.me().free.pop() else {
            self.wrong(Fault::NoFreeId, String::new());
            return None;
        };
        let child = &mut self.processes[id as usize];
        let generation = child.lives + 1;
        child.lives = generation;
        self.post(id, self.key.time + delay, Event::Birth(generation, token));
        Some(address(id, generation))
    }

    fn end(&mut self) {
        self.is_ending = true;
    }

    fn stop(&mut self) {
        let end = self.key.time + self.model.stop_delay.unwrap();
        self.expected.end = self.expected.end.min(end);
    }

    fn fail(&mut self, code: u64) {
        self.wrong(Fault::Fail, code.to_string());
    }

    fn panic(&mut self, code: u64) {
        self.wrong(Fault::Panic, code.to_string());
    }
}
