//! What the fuzz targets share: the tests' own generators and oracles, and checks on what a reader
//! accepts.

#[path = "../../platform/tests/one_result/case.rs"]
pub mod case;
#[path = "../../platform/tests/one_result/chaos/mod.rs"]
pub mod chaos;
#[path = "../../platform/tests/one_result/choices.rs"]
pub mod choices;
#[path = "../../platform/tests/one_result/configuration.rs"]
pub mod configuration;
#[path = "../../platform/tests/one_result/driver.rs"]
pub mod driver;
#[path = "../../platform/tests/one_result/reference.rs"]
pub mod reference;
#[path = "../../platform/tests/one_result/reference_storage.rs"]
pub mod reference_storage;
#[path = "../../platform/tests/one_result/stress.rs"]
pub mod stress;

pub mod checkpoints;
#[cfg(feature = "readers")]
pub mod readers;
