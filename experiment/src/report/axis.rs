//! The scale of a chart.

use crate::output::number;

/// A linear scale with round numbers at both ends.
pub struct Axis {
    low: f64,
    high: f64,
    step: f64,
    /// Where `low` and `high` are drawn.
    pixels: (f64, f64),
}

impl Axis {
    /// The scale that holds these values, drawn between two coordinates.
    pub fn covering(values: impl Iterator<Item = f64>, pixels: (f64, f64)) -> Self {
        let mut are_whole = true;
        let (low, high) = values
            .filter(|value| value.is_finite())
            .inspect(|value| are_whole &= value.fract() == 0.0)
            .fold((f64::MAX, f64::MIN), |(low, high), value| {
                (low.min(value), high.max(value))
            });
        let (low, high) = match high - low {
            span if span > high.abs() * 1e-9 => (low, high),
            span if span >= 0.0 && high > 0.0 => (0.0, high),
            _ => (0.0, 1.0),
        };
        // There is no such thing as three and a half servers.
        let least_step = if are_whole && high > 1.0 { 1.0 } else { 0.0 };
        let rough = ((high - low) / 6.0).max(least_step);
        let power = 10_f64.powf(rough.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
        let step = steps.find(|&step| step >= rough).unwrap_or(10.0 * power);
        // The slack keeps a rounding error from adding an empty step.
        Self {
            low: (low / step + 1e-9).floor() * step,
            high: (high / step - 1e-9).ceil() * step,
            step,
            pixels,
        }
    }

    /// Where a value is drawn.
    pub fn place(&self, value: f64) -> f64 {
        let share = ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }

    /// The scale for the places 0, 1, 2 and so on, of which there are `count`.
    pub fn of_places(count: usize, pixels: (f64, f64)) -> Self {
        Self {
            low: -0.5,
            high: count as f64 - 0.5,
            step: 1.0,
            pixels,
        }
    }

    /// Where each grid line is drawn, and its label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let steps = ((self.high - self.low) / self.step).round() as u32;
        let (scale, suffix) = match self.step {
            1e9.. => (1e9, "G"),
            5e5.. => (1e6, "M"),
            5e3.. => (1e3, "k"),
            _ => (1.0, ""),
        };
        let tick = |index: u32| {
            let value = self.low + f64::from(index) * self.step;
            let suffix = if value == 0.0 { "" } else { suffix };
            (self.place(value), number::short(value / scale) + suffix)
        };
        (0..=steps).map(tick).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> Vec<String> {
        let axis = Axis::covering(values.iter().copied(), (0.0, 100.0));
        axis.ticks().into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn an_axis_has_round_labels_that_cover_its_values() {
        assert_eq!(labels(&[0.0, 0.93]), ["0", "0.2", "0.4", "0.6", "0.8", "1"]);
        assert_eq!(
            labels(&[12e3, 70e3]),
            ["10k", "20k", "30k", "40k", "50k", "60k", "70k"]
        );
    }

    #[test]
    fn an_axis_over_whole_numbers_has_whole_labels() {
        assert_eq!(labels(&[3.0, 4.0, 5.0]), ["3", "4", "5"]);
    }

    #[test]
    fn an_axis_over_one_value_or_none_still_has_a_length() {
        assert_eq!(labels(&[4.0, 4.0]), ["0", "1", "2", "3", "4"]);
        assert_eq!(labels(&[f64::NAN]), labels(&[0.0, 1.0]));
    }
}
