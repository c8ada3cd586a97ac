//! Exponential and normal draws, after Marsaglia and Tsang, *The Ziggurat Method for Generating
//! Random Variables*. As in Doornik, *An Improved Ziggurat Method to Generate Normal Random
//! Samples*, the layer and the position in it come from different bits.
//!
//! Every result of a model depends on these bits, so they come from no crate whose features or
//! version a user's build could change. `libm` is held to one version for the same reason.

mod layers;

use self::layers::{EXPONENTIAL, NORMAL};
use crate::base::Stream;

const LAYERS: usize = 256;

/// Rectangles of equal area, stacked so that they cover a falling density.
struct Ziggurat {
    /// From the bottom up. The lowest layer is widened to stand for the tail too.
    widths: [f64; LAYERS + 1],
    /// The density at each width.
    heights: [f64; LAYERS + 1],
}

impl Ziggurat {
    /// Whether a point lies below the layer above its own, and so under the density at any height.
    #[inline(always)]
    fn is_covered(&self, layer: usize, distance: f64) -> bool {
        distance < self.widths[layer + 1]
    }

    #[inline]
    fn random_height(&self, layer: usize, stream: &mut Stream) -> f64 {
        let (bottom, top) = (self.heights[layer], self.heights[layer + 1]);
        top + (bottom - top) * stream.unit()
    }

    #[inline]
    fn start_of_tail(&self) -> f64 {
        self.widths[1]
    }
}

/// A number from `least`, which is a power of two, up to twice that, made of the 52 high bits.
#[inline(always)]
fn in_octave(least: f64, bits: u64) -> f64 {
    f64::from_bits(least.to_bits() | bits >> 12)
}

/// A number above 0 and below 1.
#[inline(always)]
fn open_unit(bits: u64) -> f64 {
    in_octave(1.0, bits) - (1.0 - f64::EPSILON / 2.0)
}

/// Draws from the exponential distribution of mean 1.
#[inline(always)]
pub fn exponential(stream: &mut Stream) -> f64 {
    let (layer, value) = exponential_point(stream);
    if EXPONENTIAL.is_covered(layer, value) {
        return value;
    }
    // A copy, so that the caller's stream can stay in registers.
    let mut copy = *stream;
    let value = exponential_at_edge(layer, value, &mut copy);
    *stream = copy;
    value
}

/// A layer, and a distance within its width.
#[inline(always)]
fn exponential_point(stream: &mut Stream) -> (usize, f64) {
    let bits = stream.bits();
    let layer = bits as usize % LAYERS;
    (layer, open_unit(bits) * EXPONENTIAL.widths[layer])
}

/// Goes on from a point that may lie above the density, as one in fifty does.
#[cold]
fn exponential_at_edge(mut layer: usize, mut value: f64, stream: &mut Stream) -> f64 {
    while !EXPONENTIAL.is_covered(layer, value) {
        if layer == 0 {
            return EXPONENTIAL.start_of_tail() - libm::log(stream.unit());
        }
        if EXPONENTIAL.random_height(layer, stream) < libm::exp(-value) {
            break;
        }
        (layer, value) = exponential_point(stream);
    }
    value
}

/// Draws from the normal distribution of mean 0 and deviation 1.
pub fn normal(stream: &mut Stream) -> f64 {
    loop {
        let bits = stream.bits();
        let layer = bits as usize % LAYERS;
        let value = (in_octave(2.0, bits) - 3.0) * NORMAL.widths[layer];
        if NORMAL.is_covered(layer, value.abs()) {
            return value;
        }
        if layer == 0 {
            return normal_tail(stream).copysign(value);
        }
        if NORMAL.random_height(layer, stream) < libm::exp(-value * value / 2.0) {
            return value;
        }
    }
}

/// Draws an exponential excess over the start of the tail, and thins it to the normal density.
fn normal_tail(stream: &mut Stream) -> f64 {
    let start = NORMAL.start_of_tail();
    loop {
        let excess = -libm::log(open_unit(stream.bits())) / start;
        let allowance = -libm::log(open_unit(stream.bits()));
        if 2.0 * allowance >= excess * excess {
            return start + excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DRAWS: u32 = 2_000_000;

    /// A checksum that depends on every bit of every draw, and on their order.
    fn checksum(draw: fn(&mut Stream) -> f64) -> u64 {
        let mut stream = Stream::new(7, 3);
        (0..DRAWS).fold(0, |sum: u64, _| {
            (sum.rotate_left(5) ^ draw(&mut stream).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }

    /// Recorded from `Exp1` and `StandardNormal` of `rand_distr` 0.6.0 over `libm` 0.2.16, which
    /// release 0.1.0 draws from. Some hundreds of these draws lie in each tail.
    #[test]
    fn draws_have_the_bits_of_the_first_release() {
        assert_eq!(checksum(exponential), 11_925_976_794_036_606_379);
        assert_eq!(checksum(normal), 18_352_731_955_562_055_121);
    }

    #[test]
    fn all_layers_have_the_area_of_the_lowest_with_its_tail() {
        let exponential_tail = libm::exp(-EXPONENTIAL.start_of_tail());
        let normal_tail = libm::sqrt(core::f64::consts::FRAC_PI_2)
            * libm::erfc(NORMAL.start_of_tail() / core::f64::consts::SQRT_2);
        for (ziggurat, tail) in [(&EXPONENTIAL, exponential_tail), (&NORMAL, normal_tail)] {
            let Ziggurat { widths, heights } = ziggurat;
            let lowest = widths[1] * heights[1] + tail;
            assert!((widths[0] * heights[1] / lowest - 1.0).abs() < 1e-8);
            for layer in 1..LAYERS {
                let area = widths[layer] * (heights[layer + 1] - heights[layer]);
                assert!((area / lowest - 1.0).abs() < 1e-8, "layer {layer}");
            }
        }
    }

    /// The share of draws above `bound` must be within four standard errors of `chance`.
    fn assert_exceeds(draw: fn(&mut Stream) -> f64, bound: f64, chance: f64) {
        let mut stream = Stream::new(1, bound.to_bits());
        let count = (0..DRAWS).filter(|_| draw(&mut stream) > bound).count();
        let expected = chance * f64::from(DRAWS);
        let error = libm::sqrt(expected * (1.0 - chance));
        assert!(
            (count as f64 - expected).abs() < 4.0 * error,
            "{count} draws above {bound}, not {expected}"
        );
    }

    #[test]
    fn draws_follow_their_distributions_into_the_tails() {
        for bound in [0.05, 1.0, 4.0, 9.0] {
            assert_exceeds(exponential, bound, libm::exp(-bound));
        }
        for bound in [-4.0, -1.0, 0.1, 2.0, 4.0] {
            let chance = libm::erfc(bound / core::f64::consts::SQRT_2) / 2.0;
            assert_exceeds(normal, bound, chance);
        }
    }
}
