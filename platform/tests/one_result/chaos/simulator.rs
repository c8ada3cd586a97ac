//! What the generated model may ask of a simulator, and the kernel as one such simulator.

use causeway_kernel::{
    Address, Context, Delay, Link, Links, Model, Needs, Payload, ProcessId, Time,
};

use super::storage::{self, Reading, StorageStep};
use super::{Chaos, LINES, Observation, State, TALLIES, TIMERS, Tally, Token, WORDS};

/// A change to a waiting line. Positions are always within the line.
#[derive(Clone, Copy, Debug)]
pub enum LineStep {
    PushBack(Token),
    PushFront(Token),
    PopBack,
    PopFront,
    Insert(usize, Token),
    /// After the last item whose value is not greater.
    InsertSorted(Token),
    Remove(usize),
    Replace(usize, Token),
    AddToAll(u32),
}

/// The methods of [`Context`], in plain ticks.
pub trait Simulator {
    fn id(&self) -> u32;
    fn now(&self) -> u64;
    fn sender(&self) -> u32;
    fn address(&self) -> Address;
    fn send_at(&mut self, to: Address, time: u64, token: Token);
    fn pack(&mut self, items: &[u16]) -> Payload<u16>;
    fn unpack(&mut self, payload: Payload<u16>) -> Vec<u16>;
    fn log(&mut self, code: u64);
    fn observe(&mut self, observation: Observation);
    fn observe_at(&mut self, time: u64, observation: Observation);
    fn promise(&mut self, to: Option<u32>, not_before: u64, lookahead: u64);
    fn set_link(&mut self, to: u32, open: bool);
    fn set_timer(&mut self, timer: u32, delay: u64, token: Token);
    fn cancel_timer(&mut self, timer: u32);
    fn timer_is_set(&mut self, timer: u32) -> bool;
    fn word(&mut self, index: u32) -> u64;
    fn set_word(&mut self, index: u32, value: u64);
    fn read_line(&mut self, index: u32) -> Vec<Token>;
    /// Gives the item that was taken out, if one was.
    fn change_line(&mut self, index: u32, step: LineStep) -> Option<Token>;
    fn use_storage(&mut self, step: StorageStep) -> Reading;
    fn create(&mut self, delay: u64, token: Token) -> Option<Address>;
    fn end(&mut self);
    fn stop(&mut self);
    fn fail(&mut self, code: u64);
    fn panic(&mut self, code: u64);
}

impl Token {
    pub fn goes_before(&self, other: &Self) -> bool {
        self.value < other.value
    }

    pub fn add(&mut self, amount: u32) {
        self.value = self.value.wrapping_add(amount);
    }
}

struct Kernel<'a, 'b>(&'a mut Context<'b, Chaos>);

impl Simulator for Kernel<'_, '_> {
    fn id(&self) -> u32 {
        self.0.id().number()
    }

    fn now(&self) -> u64 {
        self.0.now().ticks()
    }

    fn sender(&self) -> u32 {
        self.0.sender().number()
    }

    fn address(&self) -> Address {
        self.0.address()
    }

    fn send_at(&mut self, to: Address, time: u64, token: Token) {
        match time.checked_sub(self.now()) {
            Some(delay) if token.value % 2 == 1 => self.0.send(to, Delay::from_ticks(delay), token),
            _ => self.0.send_at(to, Time::from_ticks(time), token),
        }
    }

    fn pack(&mut self, items: &[u16]) -> Payload<u16> {
        self.0.pack(items)
    }

    fn unpack(&mut self, payload: Payload<u16>) -> Vec<u16> {
        self.0.unpack(payload).collect()
    }

    fn log(&mut self, code: u64) {
        if code.is_multiple_of(2) || self.0.is_logging() {
            self.0.log(format_args!("{code}"));
        }
    }

    fn observe(&mut self, observation: Observation) {
        self.0.observe(observation);
    }

    fn observe_at(&mut self, time: u64, observation: Observation) {
        self.0.observe_at(Time::from_ticks(time), observation);
    }

    fn promise(&mut self, to: Option<u32>, not_before: u64, lookahead: u64) {
        let (not_before, lookahead) = (Time::from_ticks(not_before), Delay::from_ticks(lookahead));
        match to {
            Some(to) => self.0.promise_to(ProcessId::new(to), not_before, lookahead),
            None => self.0.promise(not_before, lookahead),
        }
    }

    fn set_link(&mut self, to: u32, open: bool) {
        if open {
            self.0.open_link(ProcessId::new(to));
        } else {
            self.0.close_link(ProcessId::new(to));
        }
    }

    fn set_timer(&mut self, timer: u32, delay: u64, token: Token) {
        self.0.set_timer(timer, Delay::from_ticks(delay), token);
    }

    fn cancel_timer(&mut self, timer: u32) {
        self.0.cancel_timer(timer);
    }

    fn timer_is_set(&mut self, timer: u32) -> bool {
        self.0.timer_is_set(timer)
    }

    fn word(&mut self, index: u32) -> u64 {
        self.0.word(index)
    }

    fn set_word(&mut self, index: u32, value: u64) {
        self.0.set_word(index, value);
    }

    fn read_line(&mut self, index: u32) -> Vec<Token> {
        let line = self.0.line(index);
        let items: Vec<Token> = line.iter().collect();
        assert_eq!(
            (line.len(), line.is_empty()),
            (items.len(), items.is_empty())
        );
        assert_eq!(line.front().as_ref(), items.first());
        assert_eq!(line.back().as_ref(), items.last());
        assert!(line.iter().rev().eq(items.iter().rev().copied()));
        items
    }

    fn change_line(&mut self, index: u32, step: LineStep) -> Option<Token> {
        let mut line = self.0.line(index);
        match step {
            LineStep::PushBack(token) => line.push_back(token),
            LineStep::PushFront(token) => line.push_front(token),
            LineStep::PopBack => return line.pop_back(),
            LineStep::PopFront => return line.pop_front(),
            LineStep::Insert(position, token) => line.insert(position, token),
            LineStep::InsertSorted(token) => line.insert_sorted(token, Token::goes_before),
            LineStep::Remove(position) => return line.remove(position),
            LineStep::Replace(position, token) => return line.replace(position, token),
            LineStep::AddToAll(amount) => line.update(|token| token.add(amount)),
        }
        None
    }

    fn use_storage(&mut self, step: StorageStep) -> Reading {
        storage::perform(step, self.0)
    }

    fn create(&mut self, delay: u64, token: Token) -> Option<Address> {
        self.0.create(Delay::from_ticks(delay), token)
    }

    fn end(&mut self) {
        self.0.end();
    }

    fn stop(&mut self) {
        self.0.stop();
    }

    fn fail(&mut self, code: u64) {
        self.0.fail(format_args!("{code}"));
    }

    fn panic(&mut self, code: u64) {
        panic!("{code}");
    }
}

impl Model for Chaos {
    type State = State;
    type Message = Token;
    type Observation = Observation;
    type Tally = Tally;

    fn processes(&self) -> u32 {
        self.roles.len() as u32
    }

    fn state(&self, process: ProcessId, seed: u64) -> State {
        self.first_state(process.number(), seed)
    }

    fn start(&self, state: &mut State, cx: &mut Context<Self>) {
        self.begin(state, &mut Kernel(cx));
    }

    fn handle(&self, state: &mut State, token: Token, cx: &mut Context<Self>) {
        self.react(state, token, &mut Kernel(cx));
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        for route in &self.roles[from.index()].routes {
            let link = route
                .receivers
                .clone()
                .map_or(Link::to_all(), Link::to_range);
            let link = link.lookahead(Delay::from_ticks(route.lookahead));
            links.add(match route.notice.map(Delay::from_ticks) {
                Some(notice) if route.open => link.adjustable(notice),
                Some(notice) => link.possible(notice),
                None => link,
            });
        }
    }

    fn needs(&self, process: ProcessId) -> Needs {
        let role = &self.roles[process.index()];
        storage::declare(Needs::NOTHING, role.has_storage)
            .tallies(TALLIES)
            .words(WORDS * u32::from(role.has_words))
            .lines(LINES * u32::from(role.has_lines))
            .timers(TIMERS * u32::from(role.has_timers))
            .children(role.children.clone())
    }

    fn fold(&self, _: ProcessId, tallies: &mut [Tally], time: Time, observation: Observation) {
        observation.add_to(tallies, time.ticks());
    }

    fn stop_delay(&self) -> Option<Delay> {
        self.stop_delay.map(Delay::from_ticks)
    }
}
