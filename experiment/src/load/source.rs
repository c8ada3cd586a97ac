//! Which model is to be loaded, and what to change in it.

use std::path::PathBuf;

/// A model's file or name, and the changes to it.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// A `.toml`, `.jsimg` or `.bench` file, or a name from the catalogue.
    pub model: PathBuf,
    /// The end of a run, in the model's unit.
    pub until: Option<f64>,
    /// A time in that unit, or `auto`.
    pub warmup: Option<String>,
    /// The seed of the first replication.
    pub seed: Option<u64>,
    /// A built-in's parameters, or dotted paths in a model file, with their values.
    pub set: Vec<(String, String)>,
    /// The file of a circuit's inputs.
    pub vectors: Option<PathBuf>,
    /// For how many cycles a circuit's inputs are drawn instead.
    pub cycles: Option<u32>,
}
