//! Compiles distributions, weighted choices and schedules into their tables.

use std::sync::Arc;
use std::vec::Vec;

use super::{Builder, append};
use crate::queueing::choice::{Choice, weigh};
use crate::queueing::description::{self, Distribution, Shape, gaps};
use crate::queueing::draw::{Draw, Law};
use crate::queueing::tables::{Schedule, Span};
use crate::queueing::timetable::Timetable;

/// The instants of a trace, if some share a tick and not all are at 0.
pub(super) fn equal_instants(distribution: &Distribution, ticks_per_unit: f64) -> Option<&[f64]> {
    let Shape::Instants(instants) = &distribution.shape else {
        return None;
    };
    let is_none = |time: f64| time * ticks_per_unit < 0.5;
    let has_equals = gaps(instants).any(|gap| is_none(gap + distribution.shift));
    (has_equals && !is_none(*instants.last()?)).then_some(instants)
}

impl Builder<'_> {
    fn ticks(&self, time: f64) -> u64 {
        libm::round(time * self.ticks_per_unit) as u64
    }

    /// A random time lasts at least a tick, and so does a constant that is not 0.
    pub(super) fn time_draw(&mut self, distribution: &Distribution) -> Draw {
        let mut draw = self.draw(distribution, self.ticks_per_unit);
        if draw.law != Draw::CONSTANT || distribution.mean() > 0.0 {
            draw.least = draw.least.max(1);
        }
        draw
    }

    /// The time between a source's arrivals. Instants that share a tick get a [`Timetable`].
    pub(super) fn interarrival_draw(&mut self, distribution: &Distribution) -> Draw {
        let draw = self.time_draw(distribution);
        if let Some(instants) = equal_instants(distribution, self.ticks_per_unit)
            && let Law::Trace { word, .. } = self.tables.laws[draw.law as usize]
        {
            let ticks = instants.iter().map(|&instant| self.ticks(instant));
            let ticks: Vec<u64> = core::iter::once(0).chain(ticks).collect();
            let gaps = ticks.windows(2).map(|pair| pair[1] - pair[0]);
            let gaps = append(&mut self.tables.gaps, gaps);
            let (law, word) = (draw.law, word.index);
            self.tables.timetables.push(Timetable { law, word, gaps });
        }
        draw
    }

    /// Draws values of `distribution` times `scale`.
    pub(super) fn draw(&mut self, distribution: &Distribution, scale: f64) -> Draw {
        let whole = |value: f64| ((value + distribution.shift) * scale + 0.5) as i64 as u64;
        let mut draw = Draw {
            least: whole(0.0),
            scale,
            offset: distribution.shift * scale + 0.5,
            law: self.tables.laws.len() as u32,
        };
        let (law, least) = match distribution.shape {
            Shape::Constant(value) => return Draw::constant(whole(value)),
            Shape::Exponential { mean } | Shape::Erlang { phases: 1, mean } => {
                draw.scale *= mean;
                draw.law = Draw::EXPONENTIAL;
                return draw;
            }
            Shape::Uniform { min, max } => (Law::Uniform { min, max }, min),
            Shape::Triangular { min, mode, max } => (Law::Triangular { min, mode, max }, min),
            Shape::Erlang { phases, mean } => {
                let shape = f64::from(phases);
                let scale = mean / shape;
                (Law::Gamma { shape, scale }, 0.0)
            }
            Shape::Gamma { shape, scale } => (Law::Gamma { shape, scale }, 0.0),
            Shape::Hyperexponential(ref branches) => {
                let means = append(
                    &mut self.tables.numbers,
                    branches.iter().map(|branch| branch.1),
                );
                let branches = self.choose(branches.iter().map(|branch| branch.0).enumerate());
                (Law::Hyperexponential { means, branches }, 0.0)
            }
            Shape::Coxian(ref phases) => {
                let numbers = phases.iter().flat_map(|&(mean, onward)| [mean, onward]);
                let phases = append(&mut self.tables.numbers, numbers);
                (Law::Coxian { phases }, 0.0)
            }
            Shape::Lognormal { mu, sigma } => (Law::Lognormal { mu, sigma }, 0.0),
            Shape::Normal {
                mean,
                deviation,
                min,
                max,
            } => {
                let max = max.unwrap_or(f64::INFINITY);
                (
                    Law::Normal {
                        mean,
                        deviation,
                        min,
                        max,
                    },
                    min,
                )
            }
            Shape::Weibull { shape, scale } => (Law::Weibull { shape, scale }, 0.0),
            Shape::Pareto { shape, scale } => (Law::Pareto { shape, scale }, scale),
            Shape::Geometric { mean } => (Law::Geometric { mean }, 1.0),
            Shape::Poisson { mean } => (Law::Poisson { mean }, 0.0),
            Shape::Empirical {
                ref values,
                ref shares,
            } => {
                let (values, least) = self.recorded(values);
                let branches = self.choose(shares.iter().flatten().copied().enumerate());
                (Law::Empirical { values, branches }, least)
            }
            Shape::Trace(ref values) => {
                let (values, least) = self.recorded(values);
                let word = self.words(1);
                (Law::Trace { values, word }, least)
            }
            Shape::Instants(ref instants) => {
                let values = append(&mut self.tables.numbers, gaps(instants));
                let least = gaps(instants).fold(f64::INFINITY, f64::min);
                let word = self.words(1);
                (Law::Trace { values, word }, least)
            }
            Shape::Markovian {
                ref silent,
                ref emitting,
            } => (self.markovian(silent, emitting), 0.0),
        };
        self.tables.laws.push(law);
        draw.least = whole(least);
        draw
    }

    fn markovian(&mut self, silent: &[Vec<f64>], emitting: &[Vec<f64>]) -> Law {
        let first = self.tables.choices.len() as u32;
        let mut stays = Vec::new();
        for (silent, emitting) in silent.iter().zip(emitting) {
            let mut rates = [silent.as_slice(), emitting].concat();
            stays.push(1.0 / rates.iter().sum::<f64>());
            let row = (0..rates.len()).map(|phase| Choice::new(phase as u32, 0));
            let row = append(&mut self.tables.choices, row);
            weigh(&mut self.tables.choices[row.range()], &mut rates);
        }
        Law::Markovian {
            stays: append(&mut self.tables.numbers, stays),
            branches: Span::new(first, self.tables.choices.len() as u32 - first),
            word: self.words(1),
        }
    }

    /// Values from a file and the least of them, kept once however many nodes draw from them.
    fn recorded(&mut self, values: &Arc<[f64]>) -> (Span, f64) {
        *self.recordings.entry(values.as_ptr()).or_insert_with(|| {
            let span = append(&mut self.tables.numbers, values.iter().copied());
            (span, values.iter().copied().fold(f64::INFINITY, f64::min))
        })
    }

    /// A random choice among values, by their shares.
    pub(super) fn choose(&mut self, shares: impl Iterator<Item = (usize, f64)>) -> Span {
        self.choose_among(shares.map(|(value, share)| (Choice::new(value as u32, 0), share)))
    }

    /// Equal choices share a table, which keeps it in the cache when many nodes route alike.
    pub(super) fn choose_among(&mut self, shares: impl Iterator<Item = (Choice, f64)>) -> Span {
        let (mut choices, mut shares): (Vec<Choice>, Vec<f64>) = shares.unzip();
        if choices.len() <= 1 {
            return append(&mut self.tables.choices, choices);
        }
        let key = choices.iter().zip(&shares);
        let key = key.map(|(choice, share)| (choice.value, choice.process, share.to_bits()));
        *self.choices.entry(key.collect()).or_insert_with(|| {
            weigh(&mut choices, &mut shares);
            append(&mut self.tables.choices, choices)
        })
    }

    pub(super) fn schedule<T>(
        &mut self,
        schedule: &description::Schedule<T>,
        value: impl Fn(&T) -> f64,
    ) -> Schedule {
        let period = schedule
            .period
            .map_or(0, |period| self.ticks(period).max(1));
        let steps = schedule
            .steps
            .iter()
            .map(|(time, step)| (self.ticks(*time), value(step)));
        let steps: Vec<_> = steps
            .filter(|step| period == 0 || step.0 < period)
            .collect();
        Schedule {
            steps: append(&mut self.tables.steps, steps),
            period,
        }
    }
}
