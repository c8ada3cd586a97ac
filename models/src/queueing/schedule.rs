//! Values that change at set times: staffing, and arrival rates.

use super::tables::Schedule;

/// A stretch of time over which a scheduled value holds.
pub(super) struct Stretch {
    pub value: f64,
    /// `u64::MAX` if it holds for ever.
    pub end: u64,
}

impl Schedule {
    pub(super) fn at(&self, steps: &[(u64, f64)], time: u64) -> Stretch {
        let steps = self.steps.of(steps);
        let phase = time.checked_rem(self.period).unwrap_or(time);
        let next = steps.partition_point(|step| step.0 <= phase);
        let end = match steps.get(next) {
            Some(step) => step.0,
            None if self.period == 0 => u64::MAX,
            None => self.period,
        };
        Stretch {
            value: steps[next - 1].1,
            end: (time - phase).saturating_add(end),
        }
    }

    /// The greatest value at `time` or later; `None` if there are no steps.
    pub(super) fn most_from(&self, steps: &[(u64, f64)], time: u64) -> Option<f64> {
        let mut steps = self.steps.of(steps);
        if self.period == 0 {
            let next = steps.partition_point(|step| step.0 <= time);
            steps = &steps[next.saturating_sub(1)..];
        }
        steps.iter().map(|step| step.1).reduce(f64::max)
    }

    /// The area under the value from time 0 to `time`.
    pub(super) fn area(&self, steps: &[(u64, f64)], time: u64) -> f64 {
        let steps = self.steps.of(steps);
        let up_to = |end: u64| -> f64 {
            let ends = steps.iter().skip(1).map(|step| step.0).chain([end]);
            let stretches = steps.iter().zip(ends);
            stretches
                .map(|(step, next)| next.min(end).saturating_sub(step.0) as f64 * step.1)
                .sum()
        };
        match time.checked_div(self.period) {
            Some(periods) => periods as f64 * up_to(self.period) + up_to(time % self.period),
            None => up_to(time),
        }
    }

    /// When the area under the value, counted from `time`, reaches `area`; `None` if never.
    pub(super) fn reach(&self, steps: &[(u64, f64)], mut time: u64, mut area: f64) -> Option<u64> {
        let start = time;
        let mut leapt = self.period == 0;
        while time < u64::MAX {
            let Stretch { value, end } = self.at(steps, time);
            let here = (end - time) as f64 * value;
            if area < here {
                let reached = time.saturating_add((area / value) as u64);
                return Some(reached.max(start + 1)).filter(|&time| time < u64::MAX);
            }
            area -= here;
            time = end;
            // A rate that is tiny or 0 must not be walked through period by period.
            if !leapt && time - start >= self.period {
                let each = self.area(steps, self.period);
                if each == 0.0 {
                    return None;
                }
                let periods = (area / each) as u64;
                time = time.checked_add(periods.checked_mul(self.period)?)?;
                area = (area - periods as f64 * each).max(0.0);
                leapt = true;
            }
        }
        None
    }
}
