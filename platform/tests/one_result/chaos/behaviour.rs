//! What a generated process does with an event. It keeps its own account of its promises and links,
//! and often sends at the very earliest time that they allow.

use std::sync::atomic::Ordering;

use causeway_kernel::{Address, Payload, ProcessId, Stream};

use super::storage::{Action, Container, StorageStep};
use super::{
    Chaos, Fault, LINES, LineStep, Observation, Promise, Purpose, Role, Simulator, State, TIMERS,
    Token, WORDS, mix,
};

impl Promise {
    fn earliest(self, now: u64) -> u64 {
        self.not_before.max(now + self.lookahead)
    }

    fn renew(&mut self, now: u64, not_before: u64, lookahead: u64) {
        self.not_before = self.earliest(now).max(not_before);
        self.lookahead = lookahead;
    }
}

/// The handling of one event.
struct Turn<'a> {
    chaos: &'a Chaos,
    role: &'a Role,
    state: &'a mut State,
    simulator: &'a mut dyn Simulator,
    dice: Stream,
    now: u64,
    /// The last payload that the event has received or packed.
    cargo: Option<Payload<u16>>,
}

impl Chaos {
    pub fn first_state(&self, process: u32, seed: u64) -> State {
        let role = &self.roles[process as usize];
        // How the kernel varies the seed between lives is its own affair.
        let seed = if role.parent.is_some() { 0 } else { seed };
        let mut state = State {
            hash: mix(seed, process.into()),
            ..State::default()
        };
        for (ours, route) in state.routes.iter_mut().zip(&role.routes) {
            ours.closed = !route.open;
        }
        state
    }

    pub fn begin(&self, state: &mut State, simulator: &mut dyn Simulator) {
        let dice = Stream::new(state.hash, 0);
        let mut turn = self.turn(state, simulator, dice);
        if turn.role.pulse > 0 {
            (0..self.hearts).for_each(|_| turn.beat());
        }
        turn.use_storage();
        turn.adjust_links();
        turn.go_wrong();
    }

    pub fn react(&self, state: &mut State, token: Token, simulator: &mut dyn Simulator) {
        let event = mix(
            mix(token.hash(), simulator.now()),
            simulator.sender().into(),
        );
        let forgetful = self.roles[simulator.id() as usize].forgetful;
        state.hash = mix(state.hash, event);
        let dice = Stream::new(if forgetful { event } else { state.hash }, 0);
        let mut turn = self.turn(state, simulator, dice);
        turn.respond(token);
        // Loops that started further loops would multiply at every depth.
        if token.purpose != Purpose::Spin {
            turn.go_wrong();
        }
        if self
            .true_hashes
            .as_ref()
            .is_some_and(|all| !all.contains(&state.hash))
        {
            self.false_failures.fetch_add(1, Ordering::Relaxed);
            match state.hash % 2 {
                0 => simulator.fail(state.hash),
                _ => simulator.panic(state.hash),
            }
        }
    }

    fn turn<'a>(
        &'a self,
        state: &'a mut State,
        simulator: &'a mut dyn Simulator,
        dice: Stream,
    ) -> Turn<'a> {
        Turn {
            chaos: self,
            role: &self.roles[simulator.id() as usize],
            now: simulator.now(),
            state,
            simulator,
            dice,
            cargo: None,
        }
    }
}

impl Turn<'_> {
    fn one_in(&mut self, count: u32) -> bool {
        self.dice.below(count) == 0
    }

    fn note(&mut self, word: u64) {
        self.state.hash = mix(self.state.hash, word);
    }

    fn delay(&mut self) -> u64 {
        let steps = [0, 0, 0, 0, 1, 1, 1, 2, 3, 5, 9, 60][self.dice.below(12) as usize];
        let jitter = self.chaos.jitter && self.one_in(2);
        steps * self.chaos.step + u64::from(jitter) * (self.dice.bits() % self.chaos.step)
    }

    fn token(&mut self, purpose: Purpose, fuel: u16) -> Token {
        Token {
            purpose,
            fuel,
            // Few values, so that after a rollback one payload can come with another key or target.
            value: self.dice.below(16),
            reply: self.simulator.address(),
            cargo: None,
        }
    }

    /// A token to send. In every other model it may have a payload: a new one, or one that is shared.
    fn laden_token(&mut self, fuel: u16) -> Token {
        let token = self.token(Purpose::Wander, fuel);
        // A process that forgets may so send the same again after a rollback, but for its payload.
        let mut dice = Stream::new(self.dice.to_words()[0], self.state.hash % 2);
        if self.chaos.seed.is_multiple_of(2) || dice.below(3) > 0 {
            return token;
        }
        if self.cargo.is_none() || dice.below(2) == 0 {
            // Few values, so that equal payloads meet, and some that span pages and packets.
            let longest = if dice.below(30) == 0 { 300 } else { 6 };
            let items: Vec<_> = (0..dice.below(longest))
                .map(|_| 0x5555 * dice.below(4) as u16)
                .collect();
            self.cargo = Some(self.simulator.pack(&items));
        }
        Token {
            cargo: self.cargo,
            ..token
        }
    }

    /// The earliest arrival that is allowed at `to`; `None` if no link to it is open.
    fn earliest(&self, to: u32) -> Option<u64> {
        if to == self.simulator.id() {
            return Some(self.now);
        }
        let route = self.role.route_to(to)?;
        let ours = self.state.routes[route];
        let promised = ours
            .promise
            .earliest(self.now)
            .max(self.state.promise.earliest(self.now));
        (!ours.closed).then_some(promised.max(self.now + self.role.routes[route].lookahead))
    }

    fn any_process(&mut self) -> u32 {
        self.dice.below(self.chaos.roles.len() as u32)
    }

    fn neighbour(&mut self) -> u32 {
        let route = self.dice.below(self.role.routes.len() as u32) as usize;
        match self
            .role
            .routes
            .get(route)
            .and_then(|route| route.receivers.clone())
        {
            Some(range) => range.start + self.dice.below(range.end - range.start),
            None => self.any_process(),
        }
    }

    fn beat(&mut self) {
        let next = self.now + self.role.pulse * self.chaos.step;
        let heartbeat = self.token(Purpose::Heartbeat, 0);
        self.simulator
            .send_at(self.simulator.address(), next, heartbeat);
        let fuel = if self.one_in(40) {
            150
        } else {
            1 + self.dice.below(16)
        };
        self.spend(fuel as u16, self.simulator.address());
    }

    fn respond(&mut self, token: Token) {
        self.cargo = token.cargo;
        if let Some(cargo) = token.cargo {
            assert_eq!(Payload::of(&self.simulator.unpack(cargo)), cargo);
        }
        (0..self.state.hash % 8 / 3)
            .for_each(|line| self.simulator.log(self.state.hash / 2 + line));
        match token.purpose {
            Purpose::Wander => self.spend(token.fuel, token.reply),
            Purpose::Heartbeat => self.beat(),
            Purpose::Farewell => self.state.children = self.state.children.saturating_sub(1),
            Purpose::Spin => self
                .simulator
                .send_at(self.simulator.address(), self.now, token),
        }
        self.observe();
        if self.role.has_words {
            let (read, written) = (self.dice.below(WORDS), self.dice.below(WORDS));
            let word = self.simulator.word(read);
            self.note(word);
            for _ in 0..self.dice.below(3) {
                self.simulator.set_word(written, self.dice.bits());
            }
        }
        if self.role.has_timers {
            let timer = self.dice.below(TIMERS);
            let is_set = self.simulator.timer_is_set(timer);
            self.note(is_set.into());
            if self.one_in(6) {
                self.simulator.cancel_timer(timer);
            }
        }
        if self.role.has_lines && self.one_in(2) {
            self.queue();
        }
        self.use_storage();
        let parent = self.role.parent;
        match parent {
            Some(parent) if self.one_in(4) => self.retire(parent),
            _ => self.adjust_links(),
        }
        if self.chaos.stop_delay.is_some() && self.now > self.chaos.until / 2 && self.one_in(50) {
            self.simulator.stop();
        }
    }

    /// Shares `fuel` among new events.
    fn spend(&mut self, fuel: u16, reply: Address) {
        if self.role.orderly && fuel > 0 && !self.one_in(60) {
            return self.pass_on(fuel - 1);
        }
        let wanted = if self.one_in(12) {
            fuel
        } else {
            1 + self.dice.below(5) as u16 / 3
        };
        let count = wanted.min(fuel);
        for _ in 0..count {
            let token = self.laden_token(fuel / count - 1);
            let delay = self.delay();
            match self.dice.below(10) {
                0 | 1 if self.role.has_timers => {
                    self.simulator
                        .set_timer(self.dice.below(TIMERS), delay, token);
                }
                2 | 3 if (self.state.children as usize) < self.role.children.len() => {
                    self.create(delay, token);
                }
                4 => self.send(reply, delay, token),
                5 => self.send(self.simulator.address(), delay, token),
                _ => {
                    let to = ProcessId::new(self.neighbour());
                    self.send(to.into(), delay, token);
                }
            }
        }
    }

    /// Sends one token, and nothing earlier after it.
    fn pass_on(&mut self, fuel: u16) {
        let (token, to) = (self.laden_token(fuel), self.neighbour());
        let promises = self.role.promises && self.role.parent.is_none();
        let extra = if promises { self.delay() / 2 } else { 0 };
        let Some(time) = self.earliest(to).map(|earliest| earliest + extra) else {
            return;
        };
        self.simulator
            .send_at(ProcessId::new(to).into(), time, token);
        if promises {
            self.state.promise.renew(self.now, time, 0);
            self.simulator.promise(None, time, 0);
        }
    }

    fn send(&mut self, to: Address, extra: u64, token: Token) {
        match self.earliest(to.process().number()) {
            Some(earliest) => self.simulator.send_at(to, earliest + extra, token),
            None => self
                .simulator
                .send_at(self.simulator.address(), self.now + extra, token),
        }
    }

    fn create(&mut self, extra: u64, token: Token) {
        let earliest = self
            .earliest(self.role.children.start)
            .expect("a link to the children");
        self.state.children += 1;
        if let Some(child) = self.simulator.create(earliest - self.now + extra, token) {
            self.note(child.process().number().into());
            // This may come before the child's birth or after its end, and is then dropped.
            let (greeting, delay) = (self.laden_token(0), self.delay());
            self.send(child, delay, greeting);
        }
    }

    fn retire(&mut self, parent: u32) {
        // A tick after the kernel's own notice, so that the id is free by then.
        let farewell = self.token(Purpose::Farewell, 0);
        self.send(ProcessId::new(parent).into(), 1, farewell);
        self.simulator.end();
    }

    fn observe(&mut self) {
        for _ in 0..self.dice.below(3) {
            let (booked, value) = (self.one_in(3), self.dice.below(1 << 20));
            let observation = Observation { booked, value };
            if booked {
                let time = self.now + self.delay();
                self.simulator.observe_at(time, observation);
            } else {
                self.simulator.observe(observation);
            }
        }
    }

    fn queue(&mut self) {
        let line = self.dice.below(LINES);
        let mut length = self.simulator.read_line(line).len();
        // Long runs of one step grow a line past a block of the pool, and empty it again.
        let repeats = if self.one_in(20) { 70 } else { 1 };
        let kind = self.dice.below(9);
        for _ in 0..repeats {
            let token = self.token(Purpose::Wander, 0);
            let position = self.dice.below(length as u32) as usize;
            let step = match kind {
                0 => LineStep::PushBack(token),
                1 => LineStep::PushFront(token),
                2 => LineStep::InsertSorted(token),
                3 => LineStep::Insert(self.dice.below(length as u32 + 1) as usize, token),
                4 if length > 0 => LineStep::Remove(position),
                5 if length > 0 => LineStep::Replace(position, token),
                6 if repeats == 1 => LineStep::AddToAll(token.value),
                7 => LineStep::PopBack,
                _ => LineStep::PopFront,
            };
            let taken = self.simulator.change_line(line, step);
            self.note(taken.map_or(0, |token| token.hash()));
            if !matches!(step, LineStep::Replace(..)) {
                length = length + usize::from(kind < 4) - usize::from(taken.is_some());
            }
        }
        for token in self.simulator.read_line(line) {
            self.note(token.value.into());
        }
    }

    fn use_storage(&mut self) {
        if !self.role.has_storage {
            return;
        }
        for _ in 0..self.dice.below(4) {
            let container = Container::ALL[self.dice.below(6) as usize];
            let action = Action::draw(&mut self.dice);
            // Long runs of one step double a container several times, and empty it again.
            let repeats = if self.one_in(30) { 40 } else { 1 };
            for _ in 0..repeats {
                let step = StorageStep {
                    container,
                    action,
                    key: self.dice.below(32),
                    token: self.token(Purpose::Wander, 0),
                };
                let reading = self.simulator.use_storage(step);
                self.note(reading.hash());
            }
        }
    }

    fn adjust_links(&mut self) {
        let (not_before, lookahead) = (self.now + self.delay() / 2, self.delay() / 3);
        if self.role.promises && self.role.parent.is_none() && self.one_in(4) {
            self.state.promise.renew(self.now, not_before, lookahead);
            self.simulator.promise(None, not_before, lookahead);
        }
        let number = self.dice.below(self.role.routes.len() as u32) as usize;
        let Some(route) = self.role.routes.get(number) else {
            return;
        };
        let (Some(range), Some(notice)) = (&route.receivers, route.notice) else {
            return;
        };
        let ours = &mut self.state.routes[number];
        match self.dice.below(8) {
            0 | 1 => {
                ours.promise.renew(self.now, not_before, lookahead);
                self.simulator
                    .promise(Some(range.start), not_before, lookahead);
            }
            2 | 3 if ours.closed => {
                ours.closed = false;
                ours.promise.not_before = ours.promise.not_before.max(self.now + notice);
                self.simulator.set_link(range.start, true);
            }
            4 => {
                ours.closed = true;
                self.simulator.set_link(range.start, false);
            }
            _ => {}
        }
    }

    /// Any process may go wrong, so that errors race and the least must win.
    fn go_wrong(&mut self) {
        let Some((fault, from)) = self.chaos.fault else {
            return;
        };
        if self.now < from || !self.one_in(12) {
            return;
        }
        let to = self.any_process();
        let (address, earliest) = (ProcessId::new(to).into(), self.earliest(to));
        let token = self.token(Purpose::Wander, 0);
        match (fault, earliest) {
            (Fault::Fail, _) => self.simulator.fail(self.state.hash),
            (Fault::Panic, _) => self.simulator.panic(self.state.hash),
            (Fault::NoLink, None) => self
                .simulator
                .send_at(address, self.chaos.until * 99, token),
            (Fault::Lookahead, Some(earliest)) if earliest > self.now => {
                self.simulator.send_at(address, earliest - 1, token);
            }
            (Fault::Past, _) if self.now > 0 => {
                self.simulator
                    .send_at(self.simulator.address(), self.now - 1, token);
            }
            (Fault::ClockOverflow, Some(_)) => self.simulator.send_at(address, u64::MAX, token),
            (Fault::ZeroDelayLoop, _) => {
                let spin = self.token(Purpose::Spin, 0);
                self.send(address, 0, spin);
            }
            (Fault::NoFreeId, _) if !self.role.children.is_empty() => self.create(0, token),
            _ => {}
        }
    }
}
