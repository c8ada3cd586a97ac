//! The models that are run by name.

use causeway_models::internal::parameters::{Builtin, Parameter};
use causeway_models::internal::queueing::{self, file};
use causeway_models::internal::{butterfly, phold};

use super::overrides::Overrides;
use super::{benchmark, circuit, network};
use crate::failure::Failure;
use crate::subject::Subject;

type Load = fn(&str, &Overrides) -> Result<Subject<'static>, Failure>;

/// A built-in model or an example.
pub struct Entry {
    /// The name by which it is run.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    /// What `--set` can change in a built-in.
    pub parameters: &'static [Parameter],
    /// Whether it is a model file that `causeway new` prints.
    pub is_example: bool,
    pub(super) load: Load,
}

impl Entry {
    fn builtin(builtin: &Builtin, load: Load) -> Self {
        Self {
            name: builtin.name,
            summary: builtin.summary,
            parameters: builtin.parameters,
            is_example: false,
            load,
        }
    }
}

/// The built-in models, then the examples.
pub fn entries() -> Vec<Entry> {
    let networks = queueing::builtin::ALL.iter();
    let networks = networks.map(|network| Entry::builtin(network, network::builtin));
    let others = [
        Entry::builtin(&causeway_models::internal::circuit::ADDER, circuit::adder),
        Entry::builtin(&butterfly::BUTTERFLY, benchmark::butterfly),
        Entry::builtin(&phold::HOTSPOT, benchmark::hotspot),
        Entry::builtin(&phold::PHOLD, benchmark::phold),
    ];
    let examples = file::EXAMPLES.iter().map(|example| Entry {
        name: example.name,
        summary: example.summary,
        parameters: &[],
        is_example: true,
        load: network::example,
    });
    networks.chain(others).chain(examples).collect()
}
