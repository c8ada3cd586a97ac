//! Refuses a distribution whose draws would take all but for ever, and warns of a slow one.
//!
//! Only those that step through phases can: every other takes a few random numbers for a draw.

use crate::queueing::description::{Chain, Shape};
use crate::queueing::file::fields::Field;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Fault};

/// The most steps between phases in one draw, on average. They take about a second.
const MAX_STEPS: f64 = 1e8;
/// With more steps than this in each draw, a run of the default length takes minutes.
const MANY_STEPS: f64 = 1e4;

/// Returns a warning, if one is due.
pub fn check(field: Field<'_>, shape: &Shape) -> Checked<Option<Fault>> {
    let (family, usual, most, help) = match shape {
        Shape::Markovian { silent, emitting } => {
            let steps = Chain { silent, emitting }.steps();
            let help = "its `silent` rates are far above its `emitting` ones: lower them, or \
                        merge the phases between which it changes so fast";
            ("markovian", steps.usual, steps.most, help)
        }
        Shape::Coxian(phases) => {
            let from_the_last = phases.iter().rev();
            let steps = from_the_last.fold(0.0, |rest, (_, onward)| 1.0 + onward * rest);
            let help = "use fewer phases; an `erlang` of any number takes one step";
            ("coxian", steps, steps, help)
        }
        _ => return Ok(None),
    };
    if usual > MAX_STEPS || usual.is_nan() {
        let complaint = format!(
            "is a `{family}` distribution that takes {usual:.1e} steps between phases for one \
             draw, which is over the limit of {MAX_STEPS:e}"
        );
        return Err(field.fault(&complaint, help));
    }
    Ok((most > MANY_STEPS).then(|| {
        let complaint = format!(
            "is a `{family}` distribution that can take {most:.1e} steps between phases for one \
             draw, so the run will be slow"
        );
        field.fault(&complaint, help)
    }))
}
