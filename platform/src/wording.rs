//! Messages that name a setting: by its method or field in Rust, and by its flag in the command.

/// One message, for each of the two kinds of user.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wording {
    pub in_rust: String,
    pub in_command: String,
}

/// The two names of a setting.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    item: &'static str,
    flag: &'static str,
}

impl Setting {
    pub const BACKOFF: Self = Self::new("Settings::backoff", "--backoff");
    pub const CANCELLATION: Self = Self::new("Settings::cancellation", "--cancellation");
    pub const CHECKPOINTS: Self = Self::new("Simulation::checkpoints", "--checkpoint");
    pub const CORES: Self = Self::new("Settings::cores", "--cores");
    pub const DEPTH_LIMIT: Self = Self::new("Settings::depth_limit", "--depth-limit");
    pub const GRAIN: Self = Self::new("Settings::grain", "--grain");
    pub const INTERLEAVE: Self = Self::new("Settings::interleave", "--interleave");
    pub const MEMORY: Self = Self::new("Simulation::memory", "--memory");
    pub const NULLS: Self = Self::new("Settings::nulls", "--nulls");
    pub const OPTIMISM: Self = Self::new("Settings::optimism", "--optimism");
    pub const PARTITIONING: Self = Self::new("Settings::partitioning", "--partition");
    pub const PARTITIONS: Self = Self::new("Settings::partitions", "--partitions");
    pub const PRIORITY: Self = Self::new("RealTime::priority", "--priority");
    pub const PROFILE: Self = Self::new("Simulation::profile", "--profile");
    pub const PROJECTION: Self = Self::new("Settings::projection", "--virtual-workers");
    pub const PROTOCOL: Self = Self::new("Simulation::protocol", "--protocol");
    pub const REAL_TIME: Self = Self::new("Simulation::real_time", "--real-time");
    pub const REBALANCE: Self = Self::new("Settings::rebalance", "--rebalance");
    pub const RESUME: Self = Self::new("Simulation::resume", "--resume");
    pub const SCALE: Self = Self::new("RealTime::scale", "--real-time");
    pub const SCHEDULER: Self = Self::new("Settings::scheduler", "--scheduler");
    pub const SEED: Self = Self::new("Simulation::seed", "--seed");
    pub const TURN: Self = Self::new("Settings::turn", "--turn");
    pub const UNTIL: Self = Self::new("Simulation::until", "--until");
    pub const WORKERS: Self = Self::new("Simulation::workers", "--workers");
    pub const WORKERS_PER_PARTITION: Self =
        Self::new("Settings::workers_per_partition", "--workers-per-partition");

    const fn new(item: &'static str, flag: &'static str) -> Self {
        Self { item, flag }
    }

    /// The message that `write` makes of this setting's name.
    pub fn named(self, write: impl Fn(&str) -> String) -> Wording {
        Wording::naming([self], |[name]| write(&name))
    }
}

impl Wording {
    /// A message that differs by more than names.
    pub fn either(in_rust: impl Into<String>, in_command: impl Into<String>) -> Self {
        Self {
            in_rust: in_rust.into(),
            in_command: in_command.into(),
        }
    }

    /// The message that `write` makes of these settings' names.
    pub fn naming<const N: usize>(
        settings: [Setting; N],
        write: impl Fn([String; N]) -> String,
    ) -> Self {
        Self {
            in_rust: write(settings.map(|setting| format!("`{}`", setting.item))),
            in_command: write(settings.map(|setting| setting.flag.to_owned())),
        }
    }

    /// The same with more at its end.
    pub fn and(self, more: &str) -> Self {
        Self::either(self.in_rust + more, self.in_command + more)
    }
}

impl From<String> for Wording {
    fn from(text: String) -> Self {
        Self::either(text.clone(), text)
    }
}

impl From<&str> for Wording {
    fn from(text: &str) -> Self {
        Self::either(text, text)
    }
}
