//! When to move, and what. The paper leaves both open.
//!
//! A pipeline is cut anew; otherwise tasks go one at a time from the busiest worker to the least
//! busy. The paper's scheme judged a move by its two workers alone, and so could slow a pipeline
//! down; here the predictor judges the whole proposal for the whole system.

use super::{Load, Predictor, pipeline};

/// A move must relieve the busiest worker of this share of its time.
const LEAST_RELIEF: f64 = 0.004;

/// The thresholds of a move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Policy {
    /// The [`unevenness`](Self::unevenness) below which nothing is tried.
    pub threshold: f64,
    /// The least share of the run time that a proposal must be predicted to save.
    pub least_saving: f64,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            threshold: 0.06,
            least_saving: 0.04,
        }
    }
}

/// A better assignment than the observed one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proposal {
    /// The share of the run time that it is predicted to save.
    pub saving: f64,
}

impl Proposal {
    /// Whether it saves more than it costs, if the load stays as it is for `lasting`.
    pub fn pays(&self, cost: f64, lasting: f64) -> bool {
        self.saving * lasting > cost
    }
}

impl Policy {
    /// The share by which the workers' mean congestion falls short of the greatest. No assignment
    /// can save more of the time than that.
    pub fn unevenness(congestions: impl IntoIterator<Item = f64>) -> f64 {
        let (mut count, mut sum, mut most) = (0.0, 0.0, 0.0_f64);
        for congestion in congestions {
            (count, sum, most) = (count + 1.0, sum + congestion, most.max(congestion));
        }
        if most > 0.0 {
            1.0 - sum / (count * most)
        } else {
            0.0
        }
    }

    /// Looks for a better assignment, and leaves it in `assignment` if there is one. That and
    /// `scratch` have one place for each task.
    ///
    /// # Panics
    /// As for [`Predictor::estimate`].
    pub fn propose(
        &self,
        predictor: &mut Predictor<'_>,
        assignment: &mut [u32],
        scratch: &mut [[f64; 2]],
    ) -> Option<Proposal> {
        let tasks = predictor.observed.tasks;
        for (worker, task) in assignment.iter_mut().zip(tasks) {
            *worker = task.worker;
        }
        let before = predictor.predict(assignment);
        if Self::unevenness(predictor.loads.iter().map(|load| load.busy_seconds)) < self.threshold {
            return None;
        }
        if pipeline::cut(predictor, assignment, scratch).is_none() {
            for _ in tasks {
                if relieve_busiest(predictor, assignment, scratch).is_none() {
                    break;
                }
            }
        }
        let after = predictor.predict(assignment);
        let saving = 1.0 - before.event_rate / after.event_rate;
        let starves_sinks = after.departure_rate < before.departure_rate;
        (saving >= self.least_saving && !starves_sinks).then_some(Proposal { saving })
    }
}

/// Makes the one move from the busiest worker to the least busy that leaves the busier of the two
/// least so, and keeps the workers' busy times up to date.
fn relieve_busiest(
    predictor: &mut Predictor<'_>,
    assignment: &mut [u32],
    exchanged: &mut [[f64; 2]],
) -> Option<()> {
    let Predictor {
        observed,
        machine,
        loads,
        ..
    } = predictor;
    let by_time = |left: &(usize, &Load), right: &(usize, &Load)| {
        left.1.busy_seconds.total_cmp(&right.1.busy_seconds)
    };
    let (from, _) = loads.iter().enumerate().max_by(by_time)?;
    let (to, _) = loads.iter().enumerate().min_by(by_time)?;

    // For each task, how the two workers' messages to and from others would grow if it moved.
    exchanged.fill([0.0; 2]);
    for flow in observed.flows.iter().filter(|flow| flow.from != flow.to) {
        for (task, peer) in [(flow.from, flow.to), (flow.to, flow.from)] {
            let peer = assignment[peer as usize] as usize;
            let [left, joined] = &mut exchanged[task as usize];
            *left += flow.messages * if peer == from { 1.0 } else { -1.0 };
            *joined += flow.messages * if peer == to { -1.0 } else { 1.0 };
        }
    }
    let after_move = |task: usize| {
        let [left, joined] = exchanged[task].map(|messages| messages * machine.message_seconds);
        let seconds = |worker| machine.seconds(&observed.tasks[task], worker);
        (
            task,
            loads[from].busy_seconds - seconds(from) + left,
            loads[to].busy_seconds + seconds(to) + joined,
        )
    };
    let (task, left, joined) = (0..observed.tasks.len())
        .filter(|&task| assignment[task] as usize == from)
        .map(after_move)
        .min_by(|one, other| one.1.max(one.2).total_cmp(&other.1.max(other.2)))?;
    if from == to || left.max(joined) >= loads[from].busy_seconds * (1.0 - LEAST_RELIEF) {
        return None;
    }
    (loads[from].busy_seconds, loads[to].busy_seconds) = (left, joined);
    assignment[task] = to as u32;
    Some(())
}
