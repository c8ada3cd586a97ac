//! The arithmetic of a Markovian arrival process: its mean, and how long its draws can go on.
//!
//! Equations are solved by state reduction (Grassmann, Taksar and Heyman), which subtracts nothing
//! and so stays accurate however far apart the rates are.

use std::vec;
use std::vec::Vec;

/// The two matrices of rates of [`Shape::Markovian`](super::Shape::Markovian).
#[derive(Clone, Copy)]
pub(crate) struct Chain<'a> {
    pub silent: &'a [Vec<f64>],
    pub emitting: &'a [Vec<f64>],
}

/// The expected number of changes of phase in one draw.
pub(crate) struct Steps {
    /// In the long run, or in the first draw if that takes more.
    pub usual: f64,
    /// From the worst phase that the chain can get to.
    pub most: f64,
}

impl Chain<'_> {
    /// The inverse of the emitting rate in the steady state. Not finite unless every phase leads
    /// back to phase 0.
    pub(crate) fn mean(self) -> f64 {
        let weights = self.weights();
        weights.iter().sum::<f64>() / weighted_rate(&weights, self.emitting)
    }

    pub(crate) fn steps(self) -> Steps {
        let weights = self.weights();
        let silent_steps =
            weighted_rate(&weights, self.silent) / weighted_rate(&weights, self.emitting);
        let rows = self.silent.iter().zip(self.emitting);
        let rates = rows.map(|(silent, emitting)| silent.iter().chain(emitting).sum());
        let by_phase = self.gathered_in_a_draw(rates.collect());
        Steps {
            usual: by_phase[0].max(1.0 + silent_steps),
            most: greatest_reached(&by_phase, &weights),
        }
    }

    /// The expected time to the end of a draw from the worst phase that the chain can get to.
    pub(crate) fn longest_remainder(self) -> f64 {
        let by_phase = self.gathered_in_a_draw(vec![1.0; self.silent.len()]);
        greatest_reached(&by_phase, &self.weights())
    }

    /// The time spent in each phase in the steady state, for each unit in phase 0.
    fn weights(self) -> Vec<f64> {
        let mut rates: Vec<Vec<f64>> = self
            .silent
            .iter()
            .zip(self.emitting)
            .map(|(one, other)| one.iter().zip(other).map(|(a, b)| a + b).collect())
            .collect();
        for last in (1..rates.len()).rev() {
            let (kept, removed) = rates.split_at_mut(last);
            let onward = &removed[0][..last];
            let leaving: f64 = onward.iter().sum();
            for row in kept {
                row[last] /= leaving;
                let through = row[last];
                for (rate, next) in row.iter_mut().zip(onward) {
                    *rate += through * next;
                }
            }
        }
        let mut weights = vec![1.0];
        for phase in 1..rates.len() {
            let weight = weights.iter().zip(&rates).map(|(w, row)| w * row[phase]);
            weights.push(weight.sum());
        }
        weights
    }

    /// From each phase, the expected total until the draw ends of something that accrues at a
    /// phase's `gain` per unit of time.
    fn gathered_in_a_draw(self, mut gains: Vec<f64>) -> Vec<f64> {
        let mut rates = self.silent.to_vec();
        let mut ends: Vec<f64> = self.emitting.iter().map(|row| row.iter().sum()).collect();
        let mut leaving = vec![0.0; rates.len()];
        for last in (0..rates.len()).rev() {
            let (kept, removed) = rates.split_at_mut(last);
            let onward = &removed[0][..last];
            leaving[last] = ends[last] + onward.iter().sum::<f64>();
            for (phase, row) in kept.iter_mut().enumerate() {
                let through = row[last] / leaving[last];
                ends[phase] += through * ends[last];
                gains[phase] += through * gains[last];
                for (rate, next) in row.iter_mut().zip(onward) {
                    *rate += through * next;
                }
            }
        }
        let mut totals = Vec::new();
        for (phase, row) in rates.iter().enumerate() {
            let later: f64 = row
                .iter()
                .zip(&totals)
                .map(|(rate, total)| rate * total)
                .sum();
            totals.push((gains[phase] + later) / leaving[phase]);
        }
        totals
    }
}

fn weighted_rate(weights: &[f64], rates: &[Vec<f64>]) -> f64 {
    let rows = weights.iter().zip(rates);
    rows.map(|(w, row)| w * row.iter().sum::<f64>()).sum()
}

fn greatest_reached(by_phase: &[f64], weights: &[f64]) -> f64 {
    let reached = by_phase.iter().zip(weights).filter(|(_, w)| **w > 0.0);
    reached.fold(0.0, |most, (value, _)| value.max(most))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Phase 0 leads to 1, which goes back three times in four and else emits: eight steps in all.
    #[test]
    fn steps_and_times_match_a_chain_solved_by_hand() {
        let chain = Chain {
            silent: &[vec![0.0, 2.0], vec![3.0, 0.0]],
            emitting: &[vec![0.0, 0.0], vec![0.0, 1.0]],
        };
        let steps = chain.steps();
        assert!((steps.usual - 8.0).abs() < 1e-12 && (steps.most - 8.0).abs() < 1e-12);
        // Four stays of 1/2 and four of 1/4; later draws start in phase 1, and save one of 1/2.
        assert!((chain.longest_remainder() - 3.0).abs() < 1e-12);
        assert!((chain.mean() - 2.5).abs() < 1e-12);
    }
}
