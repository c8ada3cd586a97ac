//! The activities that `build.rs` has written, once lowered by `#[activities]` and once compiled as
//! ordinary `async` Rust, must note the same values at the same times while holding as many claims.

/// The part of `Subject` that does not wait.
macro_rules! plain_methods {
    () => {
        impl Subject {
            fn draw(&mut self) -> u32 {
                self.case.state = mix(self.case.state, 1);
                self.case.state >> 8
            }

            /// Ends any loop before long.
            fn goes_on(&mut self) -> bool {
                self.turns += 1;
                self.turns < 200 && !self.draw().is_multiple_of(3)
            }

            fn note(&mut self, value: u32, cx: &mut impl Cx<Self>) {
                let sum = self.table.into_iter().fold(self.total, mix);
                (self.notes).push((cx.now().ticks(), value, sum, self.pool.in_use(cx)));
            }
        }
    };
}

mod executor;
mod lowered;
mod ordinary;

use causeway_kernel::{Delay, Portable};

/// A time, a value, a checksum of the fields, and the number of claims.
type Note = (u64, u32, u32, u32);

#[derive(Clone, Copy, Debug, Default, Portable)]
struct Case {
    body: u32,
    state: u32,
    /// When it is interrupted. Each has its own remainder of [`GRID`], so none ties with a hold.
    interrupts: [u64; 3],
}

const GRID: u64 = 8;

fn ticks(value: u32) -> Delay {
    Delay::from_ticks(GRID * u64::from(1 + value % 5))
}

fn mix(left: u32, right: u32) -> u32 {
    (left.wrapping_mul(0x9e37_79b1).rotate_left(13)).wrapping_add(right.wrapping_mul(31) ^ 0x5bd1)
}

fn some(value: u32) -> Option<u32> {
    (!value.is_multiple_of(5)).then_some(value)
}

fn ok(value: u32) -> Result<u32, u32> {
    some(value).ok_or(value)
}

struct Pair {
    first: u32,
    second: u32,
}

impl Pair {
    fn mixed(self) -> u32 {
        mix(self.first, self.second)
    }
}

#[test]
fn lowered_bodies_do_what_ordinary_async_rust_does() {
    let (mut notes, mut with_claims) = (0, 0);
    for body in 0..ordinary::Subject::BODIES {
        for state in 0..60 {
            let gap = GRID * [1, 5, 23, 1 << 30][state as usize % 4];
            let interrupts =
                [1, 2, 3].map(|number| gap * number + u64::from(state) * GRID + number);
            let case = Case {
                body,
                state,
                interrupts,
            };
            let expected = ordinary::run(case);
            assert_eq!(lowered::run(case), expected, "{case:?}");
            notes += expected.len();
            with_claims += expected.iter().filter(|note| note.3 > 0).count();
        }
    }
    println!("{notes} notes, {with_claims} with claims");
    assert!(notes > 2_000 && with_claims > 100);
}
