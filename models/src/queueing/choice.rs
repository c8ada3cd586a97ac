//! A random choice among weighted outcomes in constant time, by Walker's alias method.

use causeway_kernel::{Portable, Stream};

/// One outcome of a choice: a route, a class, or a branch of a distribution.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Choice {
    /// For a route, the place of class 0 at the next node. Otherwise a class or a position.
    pub value: u32,
    /// For a route, the process that holds the next node.
    pub process: u32,
    /// Out of 2³², how often a draw that lands here stays. In a list that is not drawn from, the
    /// outcome's whole weight.
    pub keep: u32,
    /// The position of the outcome that takes the other draws.
    pub other: u32,
}

impl Choice {
    pub(super) const fn new(value: u32, process: u32) -> Self {
        Self {
            value,
            process,
            keep: 1,
            other: 0,
        }
    }
}

/// Draws one of `choices`, which must not be empty. A single outcome takes no draw.
#[inline(always)]
pub(super) fn pick<'a>(choices: &'a [Choice], stream: &mut Stream) -> &'a Choice {
    if let [only] = choices {
        return only;
    }
    let bits = stream.bits();
    let position = (((bits >> 32) * choices.len() as u64) >> 32) as usize;
    let landed = &choices[position];
    let stays = (bits as u32) < landed.keep;
    &choices[core::hint::select_unpredictable(stays, position, landed.other as usize)]
}

/// Makes `choices` come up in proportion to `shares`, which it uses up.
pub(super) const fn weigh(choices: &mut [Choice], shares: &mut [f64]) {
    let count = shares.len();
    let mut total = 0.0;
    let mut position = 0;
    while position < count {
        total += shares[position];
        position += 1;
    }
    while position > 0 {
        position -= 1;
        shares[position] *= count as f64 / total;
        choices[position].other = position as u32;
    }
    // One cursor finds outcomes with too little and one those with too much, so no lists are needed.
    let mut rich = 0;
    while position < count {
        let mut poor = position;
        while shares[poor] < 1.0 {
            while rich < count && shares[rich] < 1.0 {
                rich += 1;
            }
            if rich == count {
                return;
            }
            choices[poor].keep = (shares[poor] * 4_294_967_296.0) as u32;
            choices[poor].other = rich as u32;
            shares[rich] -= 1.0 - shares[poor];
            if rich > position {
                break;
            }
            poor = rich;
        }
        position += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_gives_each_outcome_exactly_its_share() {
        let mut stream = Stream::new(1, 0);
        for _ in 0..200 {
            let shares: [f64; 9] =
                core::array::from_fn(|_| f64::from(stream.below(6).pow(3)) + 0.5);
            let mut choices = [Choice::new(0, 0); 9];
            weigh(&mut choices, &mut shares.clone());
            let mut given = [0.0; 9];
            for (position, choice) in choices.iter().enumerate() {
                let kept = f64::from(choice.keep) / 4_294_967_296.0;
                given[position] += kept / 9.0;
                given[choice.other as usize] += (1.0 - kept) / 9.0;
            }
            let total: f64 = shares.iter().sum();
            for (given, share) in given.iter().zip(shares) {
                assert!((given - share / total).abs() < 1e-8, "{shares:?}");
            }
        }
    }
}
