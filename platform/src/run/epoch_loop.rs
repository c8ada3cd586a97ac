//! Takes a run from epoch to epoch, and does between them whatever needs it to stand still.
//!
//! Nothing here allocates once the first event has run, unless a listener wants events or output.

use std::time::{Duration, Instant};

use causeway_kernel::internal::Plan;
use causeway_kernel::{Counts, Failure, Model, Protocol, Time};

use super::paced::Paced;
use super::setup::Run;
use crate::auto::{Chooser, Measure};
use crate::balance::{Balancer, Epoch, Service};
use crate::drive::{Driver, Shared};
use crate::epoch::{EpochSizer, PAUSES};
use crate::listeners::Listeners;
use crate::mapping::Mapping;
use crate::partition::Graph;
use crate::{Cost, Error, Execution, Next, Pacing, WorkerLoad};

/// The parts of an epoch that several ranks must do together.
pub(super) trait Ranks<M: Model> {
    /// The least of all ranks' times.
    fn earliest(&self, own: Time) -> Time;

    /// Rank 0's time.
    fn agree(&self, own: Time) -> Time;

    /// Drives and settles the epoch, and passes its events and output on. Returns its end, and
    /// how long it took.
    fn run_epoch(
        &self,
        epochs: &mut EpochLoop<'_, '_, '_, M>,
        driver: &mut dyn Driver,
        time_limit: Option<Duration>,
    ) -> Result<(Time, Duration), Error>;

    /// Asks the watcher, if there is one, how to go on.
    fn pause(&self, epochs: &mut EpochLoop<'_, '_, '_, M>, reached_end: bool) -> Next;
}

/// What was done under one mapping.
#[derive(Clone)]
struct Usage {
    seconds: f64,
    loads: Vec<WorkerLoad>,
    /// The time that each worker took over its committed events.
    serving: Vec<f64>,
}

impl Usage {
    fn events(&self) -> u64 {
        self.loads.iter().map(|load| load.events).sum()
    }
}

pub(super) struct EpochLoop<'a, 'b, 'c, M: Model> {
    run: &'a Run<'a, M>,
    pub shared: &'a Shared<'b, M>,
    pub listeners: Listeners<'c, M>,
    memory: usize,
    mappings: Vec<Mapping>,
    usages: Vec<Usage>,
    chooser: Chooser,
    /// Each worker's counts at the end of the last epoch.
    counted: Vec<Counts>,
    pacing: Option<Pacing>,
    services: Vec<Service>,
    /// The time of the arrangements after the first.
    arranging: Duration,
    /// One for each mapping whose processes may move.
    balancers: Vec<Option<Balancer>>,
}

impl<'a, 'b, 'c, M: Model> EpochLoop<'a, 'b, 'c, M> {
    pub fn new(
        run: &'a Run<'a, M>,
        shared: &'a Shared<'b, M>,
        mappings: Vec<Mapping>,
        graph: Option<&Graph>,
        listeners: Listeners<'c, M>,
        memory: usize,
    ) -> Self {
        let usage = |mapping: &Mapping| Usage {
            seconds: 0.0,
            serving: vec![0.0; mapping.plan.workers as usize],
            loads: vec![WorkerLoad::default(); mapping.plan.workers as usize],
        };
        let balancer = |mapping| Balancer::new(run.settings, graph?, mapping, shared);
        Self {
            run,
            shared,
            listeners,
            memory,
            usages: mappings.iter().map(usage).collect(),
            chooser: Chooser::new(
                &mappings,
                run.model.processes() as usize,
                run.settings.interleave.is_some(),
            ),
            arranging: Duration::ZERO,
            services: vec![Service::default(); shared.workers()],
            balancers: mappings.iter().map(balancer).collect(),
            mappings,
            pacing: None,
            counted: vec![Counts::default(); shared.workers()],
        }
    }

    /// The plan that the engine is arranged for.
    pub fn plan(&self) -> &Plan {
        &self.mappings[self.chooser.current()].plan
    }

    pub fn fail(&self, failure: Failure) -> Error {
        self.run
            .explain(failure, &mut self.shared.engine(), self.memory)
    }

    /// Arranges the engine for the mapping that is chosen now.
    pub fn arrange(&mut self) -> Result<(), Error> {
        let mapping = &self.mappings[self.chooser.current()];
        let start = Instant::now();
        let arranged = mapping.arrange(&mut self.shared.engine());
        let took = self.projected_arrangement().unwrap_or(start.elapsed());
        if self.usages.iter().any(|usage| usage.seconds > 0.0) {
            self.arranging += took;
        }
        if self.run.settings.interleave.is_none() {
            self.chooser.record_switch(took);
            if let Some(balancer) = &mut self.balancers[self.chooser.current()] {
                balancer.record_arrangement(took);
            }
        }
        self.counted.fill(Counts::default());
        arranged.map_err(|failure| self.fail(failure))
    }

    /// The time that an arrangement is charged in a projection.
    fn projected_arrangement(&self) -> Option<Duration> {
        let each = self
            .run
            .settings
            .projection
            .as_ref()?
            .charge(Cost::Migration);
        let items = self.run.model.processes() as usize + self.shared.engine().pending_events();
        Some(Duration::from_nanos((each * items as f64) as u64))
    }

    /// How long the next epoch should take; `None` for the rest of the run.
    fn wanted(&self, driver: &dyn Driver) -> Option<Duration> {
        let is_followed = self.listeners.hear_events()
            || self.listeners.watch.is_some()
            || self.listeners.saver.is_some()
            || self.run.settings.interleave.is_some();
        // Virtual time says nothing of how long a listener waits, so that driver cuts by itself.
        let is_followed = is_followed && self.run.settings.projection.is_none();
        let balancer = self.balancers[self.chooser.current()].as_ref();
        let wishes = [
            self.chooser.epoch(),
            balancer.map(Balancer::epoch),
            is_followed.then_some(PAUSES),
            driver.wanted(self.plan()),
        ];
        Some(wishes.into_iter().flatten().min()?.min(PAUSES))
    }

    /// Runs epoch after epoch, until the run is over or a watcher stops it.
    pub fn run(&mut self, driver: &mut dyn Driver, ranks: &dyn Ranks<M>) -> Result<(), Error> {
        (self.listeners.started)();
        let (from, mut until) = (self.shared.engine().now(), self.run.until);
        let mut sizer = EpochSizer::new(from, until);
        let real_time = self.run.settings.real_time.as_ref();
        let start = |settings| Paced::start(settings, self.run.model.ticks_per_unit(), from);
        let mut paced = real_time.map(start).transpose()?;
        loop {
            let first = ranks.earliest(self.shared.engine().next_event_time());
            let wanted = self.wanted(driver).filter(|_| paced.is_none());
            let end = ranks.agree(match &mut paced {
                Some(paced) => paced.wait_for_epoch(first, until)?,
                None => wanted.map_or(until, |wanted| sizer.end(first, until, wanted)),
            });
            self.shared.engine().resume(end);
            let (now, took) = ranks.run_epoch(self, driver, wanted.map(|wanted| 2 * wanted))?;
            sizer.record(first, now, took);
            let mut measure = self.measure(took);

            let has_stopped = self.shared.engine().has_stopped();
            let reached_end = now >= until || has_stopped;
            if !reached_end && paced.as_mut().is_some_and(|paced| !paced.take_pause()) {
                continue;
            }
            match ranks.pause(self, reached_end) {
                Next::Stop => break,
                Next::Extend(end) => until = end,
                Next::Continue => {}
            }
            if now >= until || has_stopped {
                break;
            }
            self.save(false)?;
            let left = until.since(now).ticks() as f64 / now.since(first).ticks().max(1) as f64;
            let seconds_left = left * measure.seconds;
            if until != Time::NEVER && self.run.model.stop_delay().is_none() {
                measure.seconds_left = seconds_left;
            }
            let last = self.chooser.current();
            if paced.is_none() && self.reconsider(&measure, seconds_left) {
                if self.chooser.current() != last {
                    sizer.change_mapping(self.chooser.pace_against(last));
                }
                self.arrange()?;
            }
            if self.chooser.upcoming().is_some() && driver.is_machine_busy() {
                self.chooser.beware_of_busy_cores();
            }
            if let Some(upcoming) = self.chooser.upcoming() {
                driver.wake(&self.mappings[upcoming].plan);
            }
        }
        self.pacing = paced.map(|paced| paced.pacing());
        self.save(true)
    }

    /// Takes a checkpoint if one is due, or if the run is over.
    fn save(&mut self, is_over: bool) -> Result<(), Error> {
        let saver = self.listeners.saver.as_mut();
        let Some(saver) = saver.filter(|saver| is_over || saver.is_due()) else {
            return Ok(());
        };
        let saved = saver.save(&mut self.shared.engine(), self.run.seed);
        saved.map_err(|failure| self.fail(failure))
    }

    /// Says whether the next epoch has another mapping, or the same with processes moved.
    fn reconsider(&mut self, measure: &Measure, seconds_left: f64) -> bool {
        let last = self.chooser.current();
        let switches = self.chooser.reconsider(measure);
        let (Some(balancer), mapping) = (&mut self.balancers[last], &mut self.mappings[last])
        else {
            return switches;
        };
        if switches {
            balancer.interrupt(self.shared);
            return true;
        }
        let epoch = Epoch {
            seconds: measure.seconds,
            seconds_left,
            services: &mut self.services[..mapping.plan.workers as usize],
        };
        balancer.reconsider(epoch, self.shared, mapping)
    }

    /// Shows the listeners the events and output before `end`.
    pub fn pass_on(&mut self, end: Time) {
        let mut first = self.shared.host(0);
        let first = &mut *first;
        for worker in 1..self.shared.workers() {
            let mut other = self.shared.host(worker);
            first.outputs.append(&mut other.outputs);
            first.log.append(&mut other.log);
            if let (Some(all), Some(part)) = (&mut first.trace, &mut other.trace) {
                all.append(part);
            }
        }
        if let (Some(listener), Some(trace)) = (&mut self.listeners.trace, &mut first.trace) {
            trace.sort_by(|left, right| left.order(right));
            trace
                .drain(..)
                .filter(|event| event.time < end)
                .for_each(|event| listener(&event));
        }
        if let Some(listener) = &mut self.listeners.log {
            first.log.sort_unstable();
            // A run that fails at `end` has gone on to the end of that tick.
            for line in first.log.drain(..).filter(|line| line.time <= end) {
                listener(line.process, line.time, &line.text);
            }
        }
        if let Some(listener) = &mut self.listeners.output {
            let outputs = &mut first.outputs;
            outputs.sort_by_key(|output| (output.time, output.process, output.number));
            for output in outputs.drain(..).filter(|output| output.time < end) {
                listener(output.process, output.time, output.observation);
            }
        }
    }

    fn measure(&mut self, took: Duration) -> Measure {
        let mut engine = self.shared.engine();
        let usage = &mut self.usages[self.chooser.current()];
        let seconds = took.as_secs_f64();
        usage.seconds += seconds;
        let (mut events, mut hand_overs, mut longest_wait) = (0, 0, 0.0_f64);
        for (worker, load) in usage.loads.iter_mut().enumerate() {
            let counts = engine.worker_counts(worker as u32);
            let before = std::mem::replace(&mut self.counted[worker], counts);
            let mut host = self.shared.host(worker);
            if let Some(recorder) = &mut host.recorder {
                recorder.end_epoch(counts);
            }
            let waited = std::mem::take(&mut host.waited).as_secs_f64();
            load.events += counts.events - before.events;
            load.waiting_seconds += waited;
            self.services[worker] = Service::new(&before, &counts, seconds - waited);
            usage.serving[worker] += self.services[worker].seconds;
            events += counts.events - before.events;
            hand_overs += counts.hand_overs - before.hand_overs;
            longest_wait = longest_wait.max(waited);
        }
        Measure {
            events,
            seconds,
            waiting: longest_wait / seconds,
            hand_overs,
            pending: engine.pending_events(),
            seconds_left: 0.0,
        }
    }

    pub fn execution(&self) -> Execution {
        let chosen = (0..self.usages.len())
            .rev()
            .max_by_key(|&mapping| self.usages[mapping].events())
            .unwrap_or(0);
        let Usage {
            seconds,
            mut loads,
            serving,
        } = self.usages[chosen].clone();
        for (load, serving) in loads.iter_mut().zip(serving) {
            // The same new messages arrive in `seconds` and are served in `serving`, so their
            // number cancels from the arrival rate over the service rate.
            load.congestion = serving / seconds.max(f64::MIN_POSITIVE);
        }
        let settings = self.run.settings;
        let is_auto = settings.protocol == Protocol::Auto && settings.real_time.is_none();
        let engine = self.shared.engine();
        let mut counts = engine.counts();
        counts.migrations = self
            .balancers
            .iter()
            .flatten()
            .map(|balancer| balancer.migrations)
            .sum();
        Execution {
            protocol: self.mappings[chosen].plan.protocol,
            workers: loads.len(),
            ranks: 1,
            seconds: self
                .usages
                .iter()
                .fold(self.arranging.as_secs_f64(), |sum, usage| {
                    sum + usage.seconds
                }),
            memory_bytes: engine.peak_memory(),
            choice: is_auto.then(|| {
                self.chooser
                    .reason(&self.mappings, chosen, settings.most_workers())
            }),
            counts,
            loads,
            pacing: self.pacing,
            ..Execution::default()
        }
    }
}
