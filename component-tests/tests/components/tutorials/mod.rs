//! Models from the tutorials of SimPy and Cimba. The expected values are those that SimPy 4 gives
//! for the same model with the same draws.

mod cinema;
mod harbour;
mod petrol_station;

use causeway_platform::Portable;

/// Park and Miller's minimal generator, which is as easy to write in Python.
#[derive(Clone, Default, Portable)]
struct Dice(u64);

impl Dice {
    fn between(&mut self, least: f64, most: f64) -> f64 {
        const MODULUS: u64 = 2_147_483_647;
        self.0 = self.0.max(1) * 48_271 % MODULUS;
        least + (most - least) * self.0 as f64 / MODULUS as f64
    }
}
