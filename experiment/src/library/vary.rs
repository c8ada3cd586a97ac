//! The values of a sweep, each with its type for the model and its text for the results.

use std::fmt::Display;

use crate::sweep::{MOST_POINTS, Variation};

/// What a [sweep](crate::Experiment::sweep) varies: one name or several, each with its values.
///
/// ```
/// use causeway_experiment::Vary;
///
/// let one: Vary<u32> = Vary::new("tellers", 3..=6);
/// let two: Vary<(u32, f64)> = one.and("arrival rate", [2.0, 2.5]);
/// let three: Vary<((u32, f64), &str)> = two.and("line", ["one", "each"]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Vary<T> {
    pub(super) variations: Vec<Variation>,
    /// One for each combination, unless there are too many to run.
    pub(super) combinations: Vec<T>,
}

impl<T> Vary<T> {
    /// A row for each value. The name heads their column.
    pub fn new(name: impl Into<String>, values: impl IntoIterator<Item = T>) -> Self
    where
        T: Display,
    {
        // One too many is enough to have an endless range refused.
        let combinations = Vec::from_iter(values.into_iter().take(MOST_POINTS + 1));
        let variation = Variation {
            key: name.into(),
            values: combinations.iter().map(T::to_string).collect(),
        };
        Self {
            variations: vec![variation],
            combinations,
        }
    }

    /// Each row so far with each of these values, which change fastest. A sweep may have 100,000
    /// rows.
    pub fn and<U: Clone + Display>(
        mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = U>,
    ) -> Vary<(T, U)>
    where
        T: Clone,
    {
        let other = Vary::new(name, values);
        self.variations.extend(other.variations);
        let pairs = self.combinations.iter().flat_map(|first| {
            let seconds = other.combinations.iter();
            seconds.map(|second| (first.clone(), second.clone()))
        });
        Vary {
            combinations: pairs.take(MOST_POINTS).collect(),
            variations: self.variations,
        }
    }
}
