//! Turns one epoch's samples and busy times into the observations that the predictor takes.

use causeway_kernel::internal::balance::{
    Flow, Load, Machine, Observed, Policy, Predictor, Proposal, Task,
};

use super::bundles::Bundles;
use super::service::Service;
use crate::cost::Sample;

/// The time that a message between workers takes of each of them, travelling in a block.
const MESSAGE_SECONDS: f64 = 5e-9;
/// With more places than this, the table of channels would outweigh the rest.
const MOST_CHANNELLED: usize = 128;
/// A handler that seems to take this many times the mean event, and this long, was preempted.
const OUTLIER: (f64, f64) = (64.0, 1e-4);

pub(super) struct Observations {
    tasks: Vec<Task>,
    flows: Vec<Flow>,
    speeds: Vec<f64>,
    /// For each place, the time that its samples account for, and the time that it was busy.
    times: Vec<(f64, f64)>,
    loads: Vec<Load>,
    channels: Vec<f64>,
    scratch: Vec<[f64; 2]>,
}

impl Observations {
    pub fn new(bundles: usize, places: usize, samples: usize) -> Self {
        let channelled = if places <= MOST_CHANNELLED { places } else { 0 };
        Self {
            tasks: vec![Task::default(); bundles],
            flows: Vec::with_capacity(samples),
            speeds: vec![1.0; places],
            times: vec![(0.0, 0.0); places],
            loads: vec![Load::default(); places],
            channels: vec![0.0; channelled * channelled],
            scratch: vec![[0.0; 2]; bundles],
        }
    }

    pub fn clear(&mut self, bundles: &Bundles) {
        for (task, &worker) in self.tasks.iter_mut().zip(&bundles.places) {
            *task = Task {
                worker,
                ..Task::default()
            };
        }
        self.flows.clear();
    }

    /// Adds one worker's samples. `overhead` is what the clock adds to each, in nanoseconds.
    pub fn add(&mut self, bundles: &Bundles, samples: &[Sample], service: Service, overhead: f64) {
        let weight = service.events as f64 / samples.len() as f64;
        let longest = (OUTLIER.0 * service.seconds / service.events.max(1) as f64).max(OUTLIER.1);
        for sample in samples {
            let member = bundles.members[sample.process.index()];
            let task = &mut self.tasks[member.bundle as usize];
            let seconds = (f64::from(sample.nanoseconds) - overhead) * 1e-9;
            task.executed += weight;
            task.seconds += weight * seconds.clamp(0.0, longest);
            task.generated += weight * f64::from(member.is_source);
            task.departed += weight * f64::from(member.is_sink);
            let sender = bundles.members.get(sample.sender.index());
            if let Some(sender) = sender.filter(|sender| sender.bundle != member.bundle)
                && self.flows.len() < self.flows.capacity()
            {
                self.flows.push(Flow {
                    from: sender.bundle,
                    to: member.bundle,
                    messages: weight,
                });
            }
        }
    }

    /// Shares out among all events the busy time that no handler or message accounts for: that of
    /// the queues. Where places are workers, what still differs between them is their speed.
    fn reconcile(&mut self, services: &[Service], places_are_workers: bool) {
        self.times.fill((0.0, 0.0));
        for flow in &self.flows {
            let [from, to] = [flow.from, flow.to].map(|task| self.tasks[task as usize].worker);
            if from != to {
                self.times[from as usize].1 -= flow.messages * MESSAGE_SECONDS;
                self.times[to as usize].1 -= flow.messages * MESSAGE_SECONDS;
            }
        }
        let messages: f64 = self.times.iter().map(|(_, busy)| -busy).sum();
        let busy: f64 = services.iter().map(|service| service.seconds).sum();
        let handlers: f64 = self.tasks.iter().map(|task| task.seconds).sum();
        let events: f64 = self.tasks.iter().map(|task| task.executed).sum();
        let each = (busy - messages - handlers).max(busy / 100.0) / events.max(1.0);
        for task in &mut self.tasks {
            task.seconds += each * task.executed;
            self.times[task.worker as usize].0 += task.seconds;
        }
        if !places_are_workers {
            return;
        }
        for ((speed, (accounted, busy)), service) in
            self.speeds.iter_mut().zip(&self.times).zip(services)
        {
            let busy = busy + service.seconds;
            *speed = if *accounted > 0.0 && busy > 0.0 {
                (accounted / busy).clamp(0.25, 4.0)
            } else {
                1.0
            };
        }
        for task in &mut self.tasks {
            task.seconds /= self.speeds[task.worker as usize];
        }
    }

    /// Leaves a better place for each bundle in `places`, if the policy finds any.
    pub fn propose(
        &mut self,
        seconds: f64,
        services: &[Service],
        places_are_workers: bool,
        places: &mut [u32],
    ) -> Option<Proposal> {
        self.reconcile(services, places_are_workers);
        let mut predictor = Predictor {
            observed: Observed {
                seconds,
                tasks: &self.tasks,
                flows: &self.flows,
            },
            machine: Machine {
                speeds: &self.speeds,
                message_seconds: MESSAGE_SECONDS,
                channel_rate: f64::INFINITY,
            },
            loads: &mut self.loads,
            channels: &mut self.channels,
        };
        Policy::default().propose(&mut predictor, places, &mut self.scratch)
    }
}
