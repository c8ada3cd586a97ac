//! `causeway completions`: a shell's completion script.

use causeway_experiment::internal::Failure;
use clap_complete::Shell;

use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

impl Arguments {
    pub fn execute(self, mut command: clap::Command) -> Result<(), Failure> {
        // The generator would panic on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "causeway", &mut script);
        output::print(&String::from_utf8_lossy(&script))
    }
}
