//! A sum of real numbers of any sign and size, whose bits do not depend on the order of its terms.
//!
//! The range of the floats is cut into digits of 64 bits at fixed places. The sum keeps the highest
//! place that any term has reached and the one below, each as a total that never carries into the
//! other. So what is dropped of a term depends only on the largest, and is below 2⁻⁶⁴ of it.

use super::batches::{add_wide, wide};

/// The number of the upper place, and the totals of the two places.
pub(super) const WORDS: usize = 5;
const PLACE: usize = 0;
const UPPER: usize = 1;
const LOWER: usize = 3;

/// Bits are numbered so that the least of any float starts place 1. This is the number of 1.0's.
const UNIT_BIT: i32 = 64 + 1074;

/// Adds a finite `value` times `factor`.
pub(super) fn add(sum: &mut [u64], value: f64, factor: u64) {
    let exponent = (value.to_bits() >> 52) as u32 & 0x7ff;
    let digits = value.to_bits() & ((1 << 52) - 1) | u64::from(exponent > 0) << 52;
    let size = u128::from(digits) * u128::from(factor);
    let Some(length) = size.checked_ilog2() else {
        return;
    };
    let lowest = exponent.max(1) + 63;
    raise(sum, u64::from((lowest + length) / 64));
    let floor = (sum[PLACE] as u32 - 1) * 64;
    let kept = match lowest.checked_sub(floor) {
        Some(above) => size << above,
        None => size.checked_shr(floor - lowest).unwrap_or(0),
    };
    for (field, digit) in [(UPPER, kept >> 64), (LOWER, u128::from(kept as u64))] {
        let is_negative = value.is_sign_negative();
        add_wide(
            sum,
            field,
            if is_negative {
                digit.wrapping_neg()
            } else {
                digit
            },
        );
    }
}

/// Adds another sum's terms.
pub(super) fn merge(sum: &mut [u64], other: &[u64]) {
    raise(sum, other[PLACE]);
    match sum[PLACE] - other[PLACE] {
        0 => {
            add_wide(sum, UPPER, wide(other, UPPER));
            add_wide(sum, LOWER, wide(other, LOWER));
        }
        1 => add_wide(sum, LOWER, wide(other, UPPER)),
        _ => {}
    }
}

fn raise(sum: &mut [u64], place: u64) {
    if place > sum[PLACE] {
        let lower = if place == sum[PLACE] + 1 {
            wide(sum, UPPER)
        } else {
            0
        };
        sum[..WORDS].fill(0);
        sum[PLACE] = place;
        add_wide(sum, LOWER, lower);
    }
}

#[cfg_attr(not(any(test, feature = "alloc")), expect(dead_code))]
pub(super) fn value(sum: &[u64]) -> f64 {
    let (upper, lower) = (wide(sum, UPPER) as i128, wide(sum, LOWER) as i128);
    // With the carry made, terms that cancel leave no rounding error.
    let (upper, lower) = (
        upper + ((lower - i128::from(lower as i64)) >> 64),
        lower as i64,
    );
    let digits = libm::scalbn(upper as f64, 64) + lower as f64;
    libm::scalbn(digits, (sum[PLACE] as i32 - 1) * 64 - UNIT_BIT)
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::base::Stream;

    fn sum_of<'a>(terms: impl IntoIterator<Item = &'a f64>) -> [u64; WORDS] {
        let mut sum = [0; WORDS];
        terms.into_iter().for_each(|&term| add(&mut sum, term, 1));
        sum
    }

    #[test]
    fn a_lone_term_comes_back_whole() {
        for term in [
            0.0,
            5e-324,
            -1e-310,
            f64::MIN_POSITIVE,
            0.1,
            -3.0,
            1e19,
            f64::MIN,
        ] {
            assert_eq!(value(&sum_of(&[term])), term);
        }
        let mut product = [0; WORDS];
        add(&mut product, -0.75, 1 << 63);
        assert_eq!(value(&product), -0.75 * (1_u64 << 63) as f64);
    }

    #[test]
    fn small_terms_survive_large_ones_that_cancel() {
        assert_eq!(value(&sum_of(&[1e18, 1.0, -1e18, -3.0])), -2.0);
    }

    #[test]
    fn neither_order_nor_grouping_changes_a_bit() {
        let mut stream = Stream::new(1, 1);
        for spread in [1, 60, 130, 400, 2_000] {
            let mut term = |_| {
                let power = stream.below(spread) as i32 - spread as i32 / 2;
                libm::scalbn(stream.unit() - 0.5, power)
            };
            let terms: Vec<f64> = (0..200).map(&mut term).collect();
            let sum = sum_of(&terms);
            assert_eq!(sum, sum_of(terms.iter().rev()));
            let mut merged = [0; WORDS];
            terms
                .chunks(3)
                .for_each(|part| merge(&mut merged, &sum_of(part)));
            assert_eq!(sum, merged);
            let size: f64 = terms.iter().map(|term| term.abs()).sum();
            assert!((value(&sum) - terms.iter().sum::<f64>()).abs() < 1e-14 * size);
        }
    }
}
