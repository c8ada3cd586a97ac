//! Each distribution against its moments and its distribution function.

use core::f64::consts::{PI, SQRT_2};
use std::panic::catch_unwind;
use std::vec::Vec;

use libm::{erfc, exp, log, pow, sqrt, tgamma};

use super::*;

const DRAWS: usize = 100_000;

/// The mean, the variance and the share of draws up to each bound must lie within four and a half
/// standard errors of theory.
#[track_caller]
fn assert_follows(
    mut draw: impl FnMut(&mut Stream) -> f64,
    (mean, variance): (f64, f64),
    bounds: [f64; 3],
    share_up_to: impl Fn(f64) -> f64,
) {
    let mut stream = Stream::new(1, mean.to_bits());
    let draws: Vec<f64> = (0..DRAWS).map(|_| draw(&mut stream)).collect();
    let check = |what: &str, expected: f64, term: &dyn Fn(f64) -> f64| {
        let average = |of: &dyn Fn(f64) -> f64| {
            draws.iter().map(|&value| of(term(value))).sum::<f64>() / DRAWS as f64
        };
        let found = average(&|term| term);
        let error = sqrt(average(&|term| (term - found) * (term - found)) / DRAWS as f64);
        assert!(
            (found - expected).abs() < 4.5 * error,
            "{what}: {found}, not {expected}"
        );
    };
    check("mean", mean, &|value| value);
    check("variance", variance, &|value| {
        (value - mean) * (value - mean)
    });
    for bound in bounds {
        check("share", share_up_to(bound), &|value| {
            f64::from(value <= bound)
        });
    }
}

fn of(distribution: impl Distribution<Value = f64>) -> impl FnMut(&mut Stream) -> f64 {
    move |stream| stream.draw(&distribution)
}

fn standard_normal(bound: f64) -> f64 {
    erfc(-bound / SQRT_2) / 2.0
}

#[test]
fn real_draws_have_their_moments_and_quantiles() {
    let exponential = |x: f64| 1.0 - exp(-x / 2.0);
    assert_follows(
        of(Exponential::new(2.0)),
        (2.0, 4.0),
        [0.1, 2.0, 10.0],
        exponential,
    );
    let uniform = |x| (x + 1.0) / 6.0;
    assert_follows(
        of(Uniform::new(-1.0, 5.0)),
        (2.0, 3.0),
        [-0.9, 1.0, 4.9],
        uniform,
    );
    let triangular = |x: f64| match x < 1.0 {
        true => x * x / 5.0,
        false => 1.0 - (5.0 - x) * (5.0 - x) / 20.0,
    };
    let draws = of(Triangular::new(0.0, 1.0, 5.0));
    assert_follows(draws, (2.0, 21.0 / 18.0), [0.3, 2.0, 4.5], triangular);
    let normal = |x| standard_normal((x + 3.0) / 2.0);
    assert_follows(
        of(Normal::new(-3.0, 2.0)),
        (-3.0, 4.0),
        [-8.0, -3.0, 2.0],
        normal,
    );
    let lognormal = |x| standard_normal((log(x / 4.0) + log(1.25) / 2.0) / sqrt(log(1.25)));
    assert_follows(
        of(LogNormal::new(4.0, 2.0)),
        (4.0, 4.0),
        [1.5, 4.0, 11.0],
        lognormal,
    );
    let chi_square = |x| 1.0 - erfc(sqrt(x / 2.0));
    assert_follows(
        of(Gamma::new(0.5, 2.0)),
        (1.0, 2.0),
        [0.01, 1.0, 6.0],
        chi_square,
    );
    let erlang = |x: f64| 1.0 - exp(-x) * (1.0 + x + x * x / 2.0);
    assert_follows(
        of(Gamma::erlang(3, 3.0)),
        (3.0, 3.0),
        [0.5, 3.0, 9.0],
        erlang,
    );
    let mean = 3.0 * tgamma(1.5);
    let weibull = |x: f64| 1.0 - exp(-x * x / 9.0);
    let draws = of(Weibull::new(2.0, 3.0));
    assert_follows(draws, (mean, 9.0 - mean * mean), [0.5, 3.0, 6.0], weibull);
    let pareto = |x| 1.0 - pow(8.0 / x, 9.0);
    assert_follows(
        of(Pareto::new(9.0, 8.0)),
        (9.0, 9.0 / 7.0),
        [8.1, 9.0, 13.0],
        pareto,
    );
}

#[test]
fn counts_and_choices_have_their_moments_and_quantiles() {
    let geometric = |stream: &mut Stream| stream.draw(Geometric::new(4.0)) as f64;
    assert_follows(geometric, (4.0, 12.0), [1.0, 4.0, 15.0], |x| {
        1.0 - pow(0.75, x)
    });
    for (mean, bounds) in [(2.5, [0.0, 2.0, 7.0]), (900.0, [840.0, 900.0, 960.0])] {
        let chance = |count: f64| exp(count * log(mean) - mean - libm::lgamma(count + 1.0));
        let up_to = |bound| (0..=bound as u32).map(f64::from).map(chance).sum();
        let poisson = |stream: &mut Stream| stream.draw(Poisson::new(mean)) as f64;
        assert_follows(poisson, (mean, mean), bounds, up_to);
    }
    let chance = |stream: &mut Stream| f64::from(stream.chance(0.3));
    assert_follows(chance, (0.3, 0.21), [0.0; 3], |_| 0.7);
    let pick = |stream: &mut Stream| stream.pick(&[0.0, 1.0, 0.0, 3.0, 0.0]) as f64;
    assert_follows(pick, (2.5, 0.75), [1.0, 2.0, 2.0], |_| 0.25);
}

#[test]
fn delays_are_rounded_to_the_nearest_tick_and_a_normal_one_is_cut_at_zero() {
    let (mut ours, mut theirs) = (Stream::new(1, 2), Stream::new(1, 2));
    for ticks in [0, 1, 7, 1 << 40, 1 << 62, u64::MAX] {
        for _ in 0..100 {
            let delay = ours.draw(Exponential::new(Delay::from_ticks(ticks)));
            let exact = theirs.draw(Exponential::new(ticks as f64));
            assert_eq!(delay.ticks(), libm::rint(exact) as u64);
        }
    }
    let half = Normal::new(Delay::ZERO, Delay::from_ticks(1_000_000));
    let draw = |stream: &mut Stream| stream.draw(half).ticks() as f64 / 1e6;
    let moments = (sqrt(2.0 / PI), 1.0 - 2.0 / PI);
    assert_follows(draw, moments, [0.1, 1.0, 2.5], |x| {
        2.0 * standard_normal(x) - 1.0
    });
}

#[test]
fn senseless_parameters_are_refused() {
    let attempts: [fn(); 13] = [
        || _ = Exponential::new(-1.0),
        || _ = Exponential::new(f64::NAN),
        || _ = Uniform::new(Delay::TICK, Delay::ZERO),
        || _ = Triangular::new(0.0, 3.0, 2.0),
        || _ = Normal::new(f64::INFINITY, 1.0),
        || _ = LogNormal::new(Delay::ZERO, Delay::TICK),
        || _ = LogNormal::new(1.0, -1.0),
        || _ = Gamma::erlang(0, 1.0),
        || _ = Weibull::new(0.0, 1.0),
        || _ = Geometric::new(0.5),
        || _ = Poisson::new(f64::INFINITY),
        || _ = Stream::new(1, 1).chance(30.0),
        || _ = Stream::new(1, 1).pick(&[2.0, -1.0]),
    ];
    for (position, attempt) in attempts.into_iter().enumerate() {
        assert!(catch_unwind(attempt).is_err(), "attempt {position}");
    }
}
