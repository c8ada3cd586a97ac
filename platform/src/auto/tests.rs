//! The chooser against made-up speeds.

use std::time::Duration;

use causeway_kernel::Protocol;

use super::{Chooser, Measure, Outlook};
use crate::mapping::Mapping;

const SWITCH: f64 = 50e-6;

/// A run of so many events, with one worker and two mappings of two to choose from.
struct Run {
    events: f64,
    knows_its_end: bool,
    round_trips: f64,
    has_busy_cores: bool,
}

impl Run {
    fn of(events: f64) -> Self {
        Self {
            events,
            knows_its_end: true,
            round_trips: 0.0,
            has_busy_cores: false,
        }
    }

    /// The seconds that each mapping gets, if `rate` gives its events a second at a time.
    fn seconds(&self, rate: impl Fn(usize, f64) -> f64) -> [f64; 3] {
        let mappings = [(1, 0.0), (2, 0.0), (2, 60e-9)].map(|(workers, overhead)| {
            let mut mapping = Mapping::alone(Protocol::Null);
            mapping.plan.workers = workers;
            mapping.outlook = Outlook {
                speedup: workers.into(),
                overhead,
                round_trips: self.round_trips,
            };
            mapping
        });
        let (mut chooser, mut spent) = (Chooser::new(&mappings, 100, false), [0.0; 3]);
        chooser.record_switch(Duration::from_secs_f64(SWITCH));
        let mut left = self.events;
        while left > 0.0 {
            let rate = rate(chooser.current(), spent.iter().sum());
            let seconds = chooser.epoch().unwrap().as_secs_f64().min(0.1);
            let events = (rate * seconds).ceil().min(left);
            left -= events;
            spent[chooser.current()] += events / rate;
            let measure = Measure {
                events: events as u64,
                seconds: events / rate,
                waiting: 0.5,
                hand_overs: events as u64 / 10,
                pending: 10,
                seconds_left: left / rate * f64::from(self.knows_its_end),
            };
            if chooser.reconsider(&measure) {
                chooser.record_switch(Duration::from_secs_f64(SWITCH));
                spent[chooser.current()] += SWITCH;
            }
            if self.has_busy_cores {
                chooser.beware_of_busy_cores();
            }
        }
        spent
    }

    fn shares(&self, rate: impl Fn(usize, f64) -> f64) -> [f64; 3] {
        let spent = self.seconds(rate);
        spent.map(|seconds| seconds / spent.iter().sum::<f64>())
    }
}

#[test]
fn trials_lose_at_most_a_fiftieth_of_any_run() {
    for length in (0..60).map(|step| 1e-4 * 1.25_f64.powi(step)) {
        for (alone, knows_its_end) in [(1e5, true), (1e6, false), (2e7, true), (1e8, false)] {
            for ratio in [0.05, 0.3, 0.7, 0.95, 1.05] {
                let run = Run {
                    knows_its_end,
                    ..Run::of((alone * length).ceil())
                };
                let spent = run.seconds(|mapping, _| alone * [1.0, ratio, ratio][mapping]);
                let slowdown = spent.iter().sum::<f64>() * alone / run.events;
                assert!(slowdown < 1.021, "{slowdown} in {length} s at {ratio}");
            }
        }
    }
}

#[test]
fn cheap_events_in_a_tight_cycle_get_no_trial_but_expensive_ones_do() {
    let shares = |alone: f64| {
        let run = Run {
            round_trips: 0.25,
            ..Run::of(alone)
        };
        run.shares(|mapping, _| alone * [1.0, 1.5, 1.2][mapping])
    };
    assert_eq!(shares(3e7), [1.0, 0.0, 0.0]);
    assert!(shares(1e6)[1] > 0.95);
}

#[test]
fn on_a_busy_machine_only_a_long_run_has_trials() {
    let shares = |events| {
        let run = Run {
            has_busy_cores: true,
            ..Run::of(events)
        };
        run.shares(|mapping, _| [1e6, 1.5e6, 1e6][mapping])
    };
    assert_eq!(shares(5e5), [1.0, 0.0, 0.0]);
    assert!(shares(1e7)[1] > 0.9);
}

#[test]
fn a_long_run_finds_out_that_the_declared_shares_were_wrong() {
    let run = Run {
        round_trips: 0.25,
        ..Run::of(3e9)
    };
    assert!(run.shares(|mapping, _| [3e7, 5e7, 1e7][mapping])[1] > 0.9);
}

#[test]
fn a_choice_from_a_slow_start_is_soon_revised() {
    for (slow_for, least_share) in [(0.003, 0.9), (0.012, 0.85)] {
        let [alone, ..] = Run::of(6e6).shares(|mapping, time| match mapping {
            0 if time < slow_for => 2e6,
            0 => 20e6,
            _ => 9e6,
        });
        assert!(alone > least_share, "one worker had {alone} of the time");
    }
}

#[test]
fn a_choice_that_turns_slow_is_dropped_and_one_hiccup_is_forgiven() {
    let parallel = |slow: std::ops::Range<f64>| {
        Run::of(3e7).seconds(|mapping, time| match mapping {
            0 => 1e7,
            _ if slow.contains(&time) => 2e6,
            _ => 1.8e7,
        })
    };
    let [_, second, third] = parallel(0.5..f64::INFINITY);
    assert!(second + third < 0.75, "two workers had {second} s");
    let [alone, ..] = parallel(0.5..0.62);
    assert!(alone < 0.2, "one worker had {alone} s");
}

#[test]
fn the_fastest_mapping_gets_nearly_all_the_time() {
    for fastest in 0..3 {
        let rate = |mapping, _| if mapping == fastest { 1.8e6 } else { 1e6 };
        let share = Run::of(1e6).shares(rate)[fastest];
        assert!(share > 0.9, "mapping {fastest} had {share} of the time");
    }
}
