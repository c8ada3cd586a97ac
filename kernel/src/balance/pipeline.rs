//! Cuts a pipeline anew.
//!
//! While messages flow only from each worker to later ones, none waits for lookahead. A move to
//! whichever worker is least busy would end that, so here the tasks keep their order.

use super::Predictor;

const BISECTIONS: u32 = 24;

/// Deals the tasks out in order, so that the busiest worker has the least. Returns `None`, and
/// leaves `assignment` alone, if what was observed is no pipeline.
pub(super) fn cut(
    predictor: &Predictor<'_>,
    assignment: &mut [u32],
    order: &mut [[f64; 2]],
) -> Option<()> {
    sort(predictor, order)?;
    let Predictor {
        observed, machine, ..
    } = predictor;
    let mut deal = |most: f64| {
        let (mut worker, mut busy) = (0, 0.0);
        for &[_, index] in order.iter() {
            let task = &observed.tasks[index as usize];
            while busy + machine.seconds(task, worker) > most {
                (worker, busy) = (worker + 1, 0.0);
                if worker == machine.speeds.len() {
                    return false;
                }
            }
            busy += machine.seconds(task, worker);
            assignment[index as usize] = worker as u32;
        }
        true
    };
    let all: f64 = observed.tasks.iter().map(|task| task.seconds).sum();
    let (mut too_little, mut enough) = (0.0, 2.0 * all);
    for _ in 0..BISECTIONS {
        let middle = (too_little + enough) / 2.0;
        if deal(middle) {
            enough = middle;
        } else {
            too_little = middle;
        }
    }
    deal(enough);
    Some(())
}

/// Leaves a rank and an index for each task in `order`, so that every flow leads onward.
fn sort(predictor: &Predictor<'_>, order: &mut [[f64; 2]]) -> Option<()> {
    let tasks = predictor.observed.tasks;
    let flows = predictor.observed.flows.iter();
    let ends = flows.map(|flow| (flow.from as usize, flow.to as usize));
    let ends = ends.filter(|(from, to)| from != to);
    let is_backward = |(from, to): (usize, usize)| tasks[from].worker > tasks[to].worker;
    if ends.clone().next().is_none() || ends.clone().any(is_backward) {
        return None;
    }
    for (index, (place, task)) in order.iter_mut().zip(tasks).enumerate() {
        *place = [f64::from(task.worker) * tasks.len() as f64, index as f64];
    }
    // Ranks that still rise after a round for each task are on a cycle.
    (0..=tasks.len()).find(|_| {
        let mut has_settled = true;
        for (from, to) in ends.clone() {
            if order[to][0] <= order[from][0] {
                (order[to][0], has_settled) = (order[from][0] + 1.0, false);
            }
        }
        has_settled
    })?;
    order.sort_unstable_by(|left, right| left[0].total_cmp(&right[0]));
    Some(())
}
