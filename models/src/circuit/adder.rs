//! The ripple-carry adder of section 7.13.1 of Ma's thesis.
//!
//! The thesis shows its gates only in a figure. Here a full adder is two half adders and an OR, and
//! a half adder is an OR, two ANDs and a NOT, which are the gates that the thesis has.

use std::format;
use std::string::String;

use super::Netlist;
use crate::text::{Problem, Text};

/// The netlist that adds `a` and `b`, lowest bit first. Each name ends in the number of its bit.
pub(super) fn netlist(bits: u32) -> Result<Netlist, Problem> {
    let mut lines = String::new();
    for (keyword, name) in [("INPUT", "a"), ("INPUT", "b"), ("OUTPUT", "sum")] {
        lines.extend((0..bits).map(|bit| format!("{keyword}({name}{bit})\n")));
    }
    lines += &format!("OUTPUT(carry{})\n", bits - 1);
    lines += &half_adder("a0, b0", "sum", "carry", 0);
    for bit in 1..bits {
        lines += &half_adder(&format!("a{bit}, b{bit}"), "half", "made", bit);
        lines += &half_adder(
            &format!("half{bit}, carry{}", bit - 1),
            "sum",
            "passed",
            bit,
        );
        lines += &format!("carry{bit} = OR(made{bit}, passed{bit})\n");
    }
    Netlist::read(&Text::decode("adder", lines.as_bytes())?)
}

fn half_adder(inputs: &str, sum: &str, carry: &str, bit: u32) -> String {
    format!(
        "{carry}{bit} = AND({inputs})
         not_{carry}{bit} = NOT({carry}{bit})
         any_{sum}{bit} = OR({inputs})
         {sum}{bit} = AND(any_{sum}{bit}, not_{carry}{bit})\n"
    )
}

/// The one-bit adder to which the process of this name belongs.
pub(super) fn bit_of(name: &str) -> u32 {
    let digits = name.trim_matches(|character: char| !character.is_ascii_digit());
    digits.parse().unwrap_or_default()
}
