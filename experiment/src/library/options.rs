//! What an experiment's methods have set, and whether it makes sense.

use causeway_platform::Settings;
use causeway_platform::internal::validate;

use crate::batch::Effort;
use crate::failure::Failure;
use crate::front::Terms;

/// The options that every run of an experiment shares. `None` leaves the choice to the model.
#[derive(Debug)]
pub struct Options {
    pub(super) name: Option<String>,
    pub(super) until: Option<f64>,
    pub(super) seed: Option<u64>,
    pub(super) effort: Effort,
    pub(super) settings: Settings,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            name: None,
            until: None,
            seed: None,
            effort: Effort {
                replications: 1,
                precision: None,
            },
            settings: Settings::default(),
        }
    }
}

impl Options {
    pub(super) fn validate(&self) -> Result<(), Failure> {
        let refuse = |method: &str, value: f64, help: &str| {
            let failure = Failure::usage(format!("`Experiment::{method}` cannot be {value}"));
            Err(failure.help(help))
        };
        let Effort {
            replications,
            precision,
        } = self.effort;
        if let Some(until) = self.until.filter(|&it| !(it.is_finite() && it > 0.0)) {
            return refuse(
                "until",
                until,
                "give a finite time above 0, in the model's unit",
            );
        }
        if !(1..=Effort::MOST_REPLICATIONS).contains(&replications) {
            let help = format!("give a number from 1 to {}", Effort::MOST_REPLICATIONS);
            return refuse("replications", replications.into(), &help);
        }
        if let Some(share) = precision.filter(|&it| !(it > 0.0 && it < 1.0)) {
            return refuse(
                "precision",
                share,
                "give a share between 0 and 1, such as 0.01",
            );
        }
        let Settings {
            projection,
            real_time,
            ..
        } = &self.settings;
        if replications > 1 && (projection.is_some() || real_time.is_some()) {
            let message = "a projection or a run in real time is one run, not several";
            let help = "leave it out of the settings, or leave out `Experiment::replications`";
            return Err(Failure::usage(message).help(help));
        }
        validate(&self.settings).map_err(|error| Terms::Rust.failure(&error))
    }
}
