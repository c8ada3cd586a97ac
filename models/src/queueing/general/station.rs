//! A job's visit to a station on the general path: its arrival, its end of service, its departure.

use causeway_kernel::{Context, Delay, Stream, Time};

use super::record::{Record, Records};
use super::{At, ClassWord, SERVING, Word};
use crate::queueing::Queueing;
use crate::queueing::draw::Draw;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{Discipline, NONE, Order, Place, Rule, Station};
use crate::queueing::tally::Change;

impl Station {
    pub(in crate::queueing) fn shares(&self) -> bool {
        matches!(
            self.discipline,
            Discipline::ShareByJob | Discipline::ShareByClass
        )
    }
}

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(super) fn open_station(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        // A plain station's own stream, so that giving it a feature leaves its service times alone.
        let services = Stream::named(cx.seed(), self.node_name(at.index));
        Self::keep_stream(at.node.words + Word::Services as u32, services, cx);
        self.seed_stream(at, Word::Patience, cx);
        let first = at.index * self.classes;
        at.set(Word::Servers, self.place(first).servers.into(), cx);
        if station.staffing.steps.count > 0 {
            self.change_shift(at, station, cx);
        }
        for &(class, count) in at.node.jobs.of(self.jobs) {
            for _ in 0..count {
                self.enter(at, station, Job::new(first + class, Time::ZERO), cx);
            }
        }
    }

    pub(super) fn change_shift(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        self.bring_up_to_date(at, station, cx);
        let shift = station.staffing.at(self.steps, cx.now().ticks());
        at.set(Word::Servers, shift.value as u64, cx);
        if shift.end < u64::MAX {
            let reminder = self.reminder(Purpose::Shift, at, 0);
            cx.send_at(cx.id(), Time::from_ticks(shift.end), reminder);
        }
        self.assign_servers(at, station, cx);
        self.check_for_deadlock(at, cx);
    }

    /// Changes the number of servers now, if that is due and its reminder has yet to come.
    pub(super) fn catch_up_with_shift(
        &self,
        at: At,
        station: &Station,
        reneges: bool,
        cx: &mut Context<Self>,
    ) {
        if station.staffing.steps.count == 0 || station.shares() {
            return;
        }
        let on_duty = station.staffing.at(self.steps, cx.now().ticks()).value as u64;
        let servers = at.get(Word::Servers, cx);
        if on_duty < servers || on_duty > servers && (reneges || !self.is_plain_line(at, station)) {
            self.bring_up_to_date(at, station, cx);
            at.set(Word::Servers, on_duty, cx);
            self.assign_servers(at, station, cx);
        }
    }

    /// Whether it makes no difference if a server comes just before or just after a job.
    fn is_plain_line(&self, at: At, station: &Station) -> bool {
        let mut rules =
            (0..self.classes).map(|class| self.rule(self.place(at.index * self.classes + class)));
        station.sends_ahead
            && station.order == Order::FirstCome
            && station.ranks == 1
            && station.least_service > 0
            && rules.all(|rule| rule.baulk.count == 0 && rule.service_by_load.count == 0)
    }

    pub(super) fn is_full(at: At, station: &Station, cx: &mut Context<Self>) -> bool {
        station.capacity != NONE && at.get(Word::Jobs, cx) >= station.capacity.into()
    }

    pub(super) fn arrive(&self, at: At, station: &Station, job: Job, cx: &mut Context<Self>) {
        let place = self.place(job.place);
        let rule = self.rule(place);
        self.catch_up_with_shift(at, station, false, cx);
        if Self::is_full(at, station, cx) {
            if rule.waits {
                self.wait_outside(at, job, cx);
            } else {
                cx.observe(Change::Drop.of(place.cell));
                self.lose(job, cx);
            }
            return;
        }
        if self.baulks(at, rule, at.get(Word::Jobs, cx), cx) {
            cx.observe(Change::Baulk.of(place.cell));
            self.lose(job, cx);
        } else {
            self.enter(at, station, job, cx);
        }
    }

    #[inline]
    pub(super) fn baulks(&self, at: At, rule: &Rule, present: u64, cx: &mut Context<Self>) -> bool {
        let step = rule
            .baulk
            .of(self.steps)
            .iter()
            .rfind(|step| step.0 <= present);
        step.is_some_and(|&(_, chance)| Self::with_choices(at, cx, Stream::unit) < chance)
    }

    /// Drawn even for a job that need not wait, so that more servers meet the same jobs.
    #[inline]
    pub(super) fn draw_patience(
        &self,
        at: At,
        rule: &Rule,
        cx: &mut Context<Self>,
    ) -> Option<Delay> {
        let draw = rule.patience.as_ref()?;
        let word = at.node.words + Word::Patience as u32;
        let ticks = Self::with_stream(word, cx, |stream, cx| self.draw(draw, stream, cx));
        Some(Delay::from_ticks(ticks))
    }

    fn enter(&self, at: At, station: &Station, job: Job, cx: &mut Context<Self>) {
        let place = self.place(job.place);
        self.bring_up_to_date(at, station, cx);
        cx.observe(Change::Arrive.of(place.cell));
        at.add(Word::Jobs, 1, cx);
        self.count_in_region(place, 1, cx);
        let service = self.draw_service(at, &place.service, cx);
        let record = Record {
            duration: service,
            key: service,
            serial: at.add(Word::Serial, 1, cx),
            ..Record::new(job.to(Purpose::Enter), cx.now().ticks())
        };
        if station.shares() {
            self.begin_sharing(at, record, cx);
            self.assign_servers(at, station, cx);
        } else {
            self.line_up(at, station, record, cx);
        }
    }

    fn draw_service(&self, at: At, draw: &Draw, cx: &mut Context<Self>) -> u64 {
        let word = at.node.words + Word::Services as u32;
        Self::with_stream(word, cx, |stream, cx| self.draw(draw, stream, cx))
    }

    /// Draws again if the number of jobs present calls for another distribution.
    pub(super) fn adjust_to_load(&self, at: At, record: &mut Record, cx: &mut Context<Self>) {
        let rule = self.rule(self.place(record.job.place));
        let mut steps = rule.service_by_load.of(self.services_by_load).iter();
        if let Some((_, draw)) = steps.rfind(|step| u64::from(step.0) <= at.get(Word::Jobs, cx)) {
            record.duration = self.draw_service(at, draw, cx);
            record.key = record.duration;
        }
    }

    /// Accounts for the time since the station last changed. Call it before each change.
    #[inline]
    pub(super) fn bring_up_to_date(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        if !station.watched && !station.shares() {
            return;
        }
        let now = cx.now().ticks();
        let elapsed = (now - at.get(Word::Updated, cx)) as f64;
        at.set(Word::Updated, now, cx);
        let area = f64::from_bits(at.get(Word::BusyArea, cx));
        let busy = at.get(Word::Busy, cx) as f64;
        at.set(Word::BusyArea, (area + busy * elapsed).to_bits(), cx);
        if station.shares() {
            self.advance_sharing(at, elapsed, cx);
        }
    }

    /// Puts the servers to work after any change, and arranges to wake when a service next ends.
    pub(super) fn assign_servers(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        let due = if station.shares() {
            self.share_out(at, station, cx)
        } else {
            self.dispatch(at, station, cx);
            Records(at.line(SERVING)).first_key(cx)
        };
        let armed = due.map_or(0, |due| due.saturating_add(1));
        if armed == at.get(Word::Armed, cx) {
            return;
        }
        at.set(Word::Armed, armed, cx);
        let wake = self.reminder(Purpose::Wake, at, 0);
        match (due.map(Time::from_ticks), station.timer) {
            // Without a timer a superseded wake still comes, and finds nothing due.
            (Some(due), NONE) => cx.send_at(cx.id(), due, wake),
            (Some(due), timer) => cx.set_timer(timer, due.since(cx.now()), wake),
            (None, NONE) => {}
            (None, timer) => cx.cancel_timer(timer),
        }
    }

    /// Ends the services that are due. Those that start meanwhile wait for another event even if
    /// they take no time, so that the kernel sees a loop of them.
    pub(super) fn finish_due(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        let now = cx.now().ticks();
        if at.get(Word::Armed, cx) != now + 1 {
            return;
        }
        at.set(Word::Armed, 0, cx);
        self.bring_up_to_date(at, station, cx);
        if station.shares() {
            self.collect_shared(at, cx);
        }
        let serving = Records(at.line(SERVING));
        for _ in 0..serving.count_up_to(now, cx) {
            if let Some(record) = serving.pop(cx) {
                self.finish(at, station, record, cx);
                self.drain(cx);
            }
        }
        self.assign_servers(at, station, cx);
    }

    fn finish(&self, at: At, station: &Station, record: Record, cx: &mut Context<Self>) {
        let place = self.place(record.job.place);
        let wait = (cx.now().ticks() - record.arrival).saturating_sub(record.duration);
        if station.watched {
            Self::accumulate(at, place, ClassWord::ServiceTotal, record.duration, cx);
        }
        if station.sends_ahead {
            return self.depart(at, station, place, record.arrival, wait, cx);
        }
        let Some((next, process)) = self.route_past_routers(record.job, cx) else {
            return;
        };
        if process == cx.id() && self.blocks(at, next, cx) {
            self.hold(at, record, next, wait, cx);
        } else {
            self.depart(at, station, place, record.arrival, wait, cx);
            let next = self.close_cycle(place, next, cx.now(), cx);
            Self::deliver(next, process, cx);
        }
    }

    /// Frees a served job's server and its room. The caller then assigns the servers.
    pub(super) fn depart(
        &self,
        at: At,
        station: &Station,
        place: &Place,
        arrival: u64,
        wait: u64,
        cx: &mut Context<Self>,
    ) {
        self.bring_up_to_date(at, station, cx);
        let response = cx.now().ticks() - arrival;
        cx.observe(Change::Leave { response, wait }.of(place.cell));
        if station.shares() {
            // Sharing observes its own busy servers, so the one that leaving frees is put back.
            cx.observe(Change::Start(1).of(place.cell));
        } else {
            at.add(Word::Busy, -1, cx);
        }
        if station.watched {
            Self::accumulate(at, place, ClassWord::Count, 1, cx);
            Self::accumulate(at, place, ClassWord::ResponseTotal, response, cx);
        }
        self.make_room(at, station, place, cx);
        if !station.shares() {
            // At once, so that the job cannot come back and take the server from those who wait.
            self.dispatch(at, station, cx);
        }
    }

    pub(super) fn make_room(
        &self,
        at: At,
        station: &Station,
        place: &Place,
        cx: &mut Context<Self>,
    ) {
        at.add(Word::Jobs, -1, cx);
        self.count_in_region(place, -1, cx);
        if station.capacity != NONE && !cx.line(at.line(super::DOOR)).is_empty() {
            Self::plan(self.reminder(Purpose::Admit, at, 0), cx);
        }
    }

    fn accumulate(at: At, place: &Place, word: ClassWord, amount: u64, cx: &mut Context<Self>) {
        let word = at.class_word(place.class.into(), word);
        let total = f64::from_bits(cx.word(word)) + amount as f64;
        cx.set_word(word, total.to_bits());
    }

    /// Tells the kernel the earliest time at which a station that is alone may pass a job on.
    pub(super) fn promise_departure(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        if station.staffing.steps.count > 0 {
            return;
        }
        let least = Delay::from_ticks(station.least_service);
        let due = Time::from_ticks(at.get(Word::Armed, cx).wrapping_sub(1));
        let all_busy = at.get(Word::Busy, cx) >= at.get(Word::Servers, cx);
        if station.sends_ahead {
            if all_busy {
                cx.promise(due.after(least), least);
            }
        } else if all_busy && self.is_safe_from_preemption(at, station, cx) {
            cx.promise(due, Delay::ZERO);
        } else if !station.shares() {
            cx.promise(due.min(cx.now().after(least)), Delay::ZERO);
        }
    }
}
