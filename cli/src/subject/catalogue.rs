//! The models that are run by name.

use causeway_models::internal::parameters::{Builtin, Parameter};
use causeway_models::internal::queueing::{self, file};
use causeway_models::internal::{butterfly, phold};

use super::{Overrides, Subject, benchmark, circuit, network};
use crate::failure::Failure;

type Load = fn(&str, &Overrides) -> Result<Subject, Failure>;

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

/// The text of the example with this name.
pub fn example(name: &str) -> Result<&'static str, Failure> {
    let stem = name.strip_suffix(".toml").unwrap_or(name);
    let mut examples = file::EXAMPLES.iter();
    let found = examples.find(|example| example.name.eq_ignore_ascii_case(stem));
    found.map(|example| example.text).ok_or_else(|| {
        let names: Vec<&str> = file::EXAMPLES.iter().map(|example| example.name).collect();
        let all = format!("the examples are: {}", names.join(", "));
        Failure::usage(format!("there is no example `{name}`")).suggest(stem, names, all)
    })
}
