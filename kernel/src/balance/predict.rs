//! Predicts each worker's rates under an assignment that has not been tried (the paper's sections
//! 3 to 5).

use super::{Machine, Observed};

/// Rates settle in one round per worker unless messages go round a cycle; then they converge.
const EXTRA_ROUNDS: usize = 32;

/// One worker under an assignment. Rates count *new* messages: those that come from another
/// worker or from a source, however many of the worker's tasks they then visit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The new messages among those observed.
    pub new_messages: f64,
    /// The time that it would take over all that was observed.
    pub busy_seconds: f64,
    /// The paper's λ.
    pub arrival_rate: f64,
    /// The paper's μ.
    pub service_rate: f64,
    generated: f64,
    departed: f64,
    /// How many times a second it gets through all that was observed.
    pace: f64,
}

impl Load {
    /// The paper's π: the arrival rate over the service rate. Above 1, messages pile up.
    pub fn congestion(&self) -> f64 {
        if self.arrival_rate > 0.0 {
            self.arrival_rate / self.service_rate
        } else {
            0.0
        }
    }

    /// The paper's δ: no more leave than arrive, or than can be served.
    pub fn departure_rate(&self) -> f64 {
        self.arrival_rate.min(self.service_rate)
    }
}

/// What the whole system would do under an assignment.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// The messages a second that leave through the sinks; `None` for a closed system.
    pub departure_rate: Option<f64>,
    /// The events a second, if no worker may run ahead of the busiest for long.
    pub event_rate: f64,
}

/// The predictor, with its working storage.
pub struct Predictor<'a> {
    /// What was observed.
    pub observed: Observed<'a>,
    /// Where it runs.
    pub machine: Machine<'a>,
    /// One for each worker; it holds the last answer.
    pub loads: &'a mut [Load],
    /// One for each ordered pair of workers. If it is empty, the system is taken to be closed and
    /// its channels to be unlimited.
    pub channels: &'a mut [f64],
}

impl Predictor<'_> {
    /// Estimates each worker's rates with task `k` on worker `assignment[k]`, if messages arrived
    /// just as they were observed to (the paper's Tables VII and VIII).
    ///
    /// # Panics
    /// If a flow names no task, or a task or the assignment no worker.
    pub fn estimate(&mut self, assignment: &[u32]) {
        self.loads.fill(Load::default());
        self.channels.fill(0.0);
        for (task, &worker) in self.observed.tasks.iter().zip(assignment) {
            let load = &mut self.loads[worker as usize];
            load.busy_seconds += self.machine.seconds(task, worker as usize);
            load.new_messages += task.generated;
            load.generated += task.generated;
            load.departed += task.departed;
        }
        for flow in self.observed.flows {
            let from = assignment[flow.from as usize] as usize;
            let to = assignment[flow.to as usize] as usize;
            if from == to {
                continue;
            }
            let seconds = flow.messages * self.machine.message_seconds;
            self.loads[from].busy_seconds += seconds;
            self.loads[to].busy_seconds += seconds;
            self.loads[to].new_messages += flow.messages;
            if let Some(channel) = self.channels.get_mut(to * self.loads.len() + from) {
                *channel += flow.messages;
            }
        }
        for load in self.loads.iter_mut().filter(|load| load.new_messages > 0.0) {
            load.arrival_rate = load.new_messages / self.observed.seconds;
            load.service_rate = load.new_messages / load.busy_seconds;
        }
    }

    /// As [`estimate`](Self::estimate), but messages arrive as fast as they would be sent: sources
    /// generate whenever their worker is free, and a congested worker or channel starves those
    /// after it. In a closed system, all keep the pace of the busiest.
    ///
    /// # Panics
    /// As for `estimate`.
    pub fn predict(&mut self, assignment: &[u32]) -> Prediction {
        self.estimate(assignment);
        let channels = self.channels.iter();
        let channels = channels.map(|messages| messages / self.machine.channel_rate);
        let workers = self.loads.iter().map(|load| load.busy_seconds);
        let longest = workers.chain(channels).fold(f64::MIN_POSITIVE, f64::max);
        let is_open = !self.channels.is_empty()
            && self.loads.iter().any(|load| load.generated > 0.0)
            && self.loads.iter().any(|load| load.departed > 0.0);
        if !is_open {
            for load in self.loads.iter_mut() {
                load.arrival_rate = load.new_messages / longest;
            }
        }
        let events: f64 = self.observed.tasks.iter().map(|task| task.executed).sum();
        Prediction {
            departure_rate: is_open.then(|| self.propagate()),
            event_rate: events / longest,
        }
    }

    /// Lowers each worker's pace from its greatest until it matches what reaches it, and returns
    /// the system's departure rate.
    fn propagate(&mut self) -> f64 {
        let workers = self.loads.len();
        let greatest = |load: &Load| 1.0 / load.busy_seconds.max(1e-100);
        for load in self.loads.iter_mut() {
            load.pace = greatest(load);
        }
        for _ in 0..workers + EXTRA_ROUNDS {
            let mut has_settled = true;
            for (to, inputs) in self.channels.chunks(workers).take(workers).enumerate() {
                let sent = inputs.iter().zip(self.loads.iter());
                let passed: f64 = sent
                    .map(|(messages, from)| (messages * from.pace).min(self.machine.channel_rate))
                    .sum();
                let load = &mut self.loads[to];
                load.arrival_rate = passed + load.generated * greatest(load);
                if load.new_messages > 0.0 {
                    let pace = load.departure_rate() / load.new_messages;
                    has_settled &= pace >= load.pace * (1.0 - 1e-12);
                    load.pace = pace;
                }
            }
            if has_settled {
                break;
            }
        }
        let departures = self.loads.iter().map(|load| load.departed * load.pace);
        departures.sum()
    }
}
