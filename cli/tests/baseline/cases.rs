//! The runs that the baseline holds, and how one is made with any build of the command.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::generate;
use crate::record::Record;

const COMMANDS: [&str; 30] = [
    "tandem --until 2000",
    "tandem --until 2000 --set service=constant --set precompute=false",
    "feed-forward --until 2000",
    "cyclic --until 2000",
    "central-server --until 5000",
    "central-server --until 5000 --set routers=true",
    "cluster --until 2000",
    "cqn --until 2000",
    "cqn --until 2000 --set discipline=preemptive",
    "adder --until 3000",
    "adder --until 3000 --set interarrival=20 --set wires=false",
    "butterfly --until 2000",
    "butterfly --until 2000 --set feedback=true",
    "hotspot --until 5 --set work=0",
    "phold --until 10",
    "phold --until 10 --set lookahead=0 --seed 7",
    "clinic",
    "clinic --until 2000 --replications 12",
    "call-centre",
    "call-centre --until 1440 --replications 4",
    "emergency --until 200000",
    "emergency --until 20000 --replications 3",
    "factory --until 100000",
    "server-farm --until 100000",
    "time-sharing --until 2000",
    "switches",
    "../commands/queue.jsimg --until 5000",
    "../commands/format-1/network.toml",
    "clinic --until 5000 --set station.doctor.servers=70000",
    "clinic --precision 0.05",
];

/// Networks in `networks/`, which between them have every station feature in use at time 150.
const CROWDED: [&str; 4] = ["lines", "sharing", "blocking", "splits"];

pub struct Case {
    pub name: String,
    /// The text of a generated or crowded network, which runs until 300.
    pub text: Option<String>,
    /// Whether a checkpoint of it, at time 150, is kept.
    pub has_checkpoint: bool,
}

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/baseline")
}

pub fn all() -> Vec<Case> {
    let commands = COMMANDS.iter().map(|&line| Case {
        name: line.into(),
        text: None,
        has_checkpoint: false,
    });
    let crowded = CROWDED.iter().map(|&name| Case {
        name: name.into(),
        text: Some(fs::read_to_string(folder().join(format!("networks/{name}.toml"))).unwrap()),
        has_checkpoint: true,
    });
    let generated = (0..400).map(|number| Case {
        has_checkpoint: number < 12,
        ..Case::generated(number)
    });
    commands.chain(crowded).chain(generated).collect()
}

impl Case {
    pub fn generated(number: u64) -> Self {
        Self {
            name: format!("generated-{number}"),
            text: Some(generate::network(number)),
            has_checkpoint: false,
        }
    }

    pub fn checkpoint(&self) -> PathBuf {
        folder().join(format!("checkpoints/{}.checkpoint", self.name))
    }

    /// Runs it with the command at `binary`, and with further options.
    pub fn run(&self, binary: &Path, options: &[&str]) -> Record {
        let mut command = Command::new(binary);
        command.arg("run").current_dir(folder());
        let thread = std::thread::current().id();
        let file = format!("baseline-{}-{thread:?}.toml", std::process::id());
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(file);
        if let Some(text) = &self.text {
            fs::write(&file, text).unwrap();
            command.arg(&file);
        } else {
            command.args(self.name.split(' '));
        }
        command.args(options).args(["--format", "json"]);
        let output = command.stdin(Stdio::null()).output().unwrap();
        let _ = fs::remove_file(file);
        match output.status.code().expect("no signal ends the command") {
            0 => Record::of(&serde_json::from_slice(&output.stdout).unwrap()),
            status => Record::of_failure(status),
        }
    }

    /// Saves the first half of the run. Returns whether it got that far.
    pub fn save(&self, binary: &Path, file: &Path) -> bool {
        let file = file.to_str().unwrap();
        let options = ["--until", "150", "--workers", "1", "--checkpoint", file];
        !self.run(binary, &options).has_failed()
    }

    /// The model file, if it is a network that has one.
    pub fn model(&self) -> String {
        let name = self.name.split(' ').next().unwrap();
        let example = folder().join(format!("../../../models/networks/{name}.toml"));
        let file = fs::read_to_string(example).or_else(|_| fs::read_to_string(folder().join(name)));
        self.text.clone().or(file.ok()).unwrap_or_default()
    }
}
