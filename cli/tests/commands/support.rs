//! A folder of a test's own, and the command run inside it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde_json::Value;

/// An M/M/1 queue at load 0.5: one job is there on average, and stays for 2 units of time.
pub const QUEUE: &str = r#"[run]
until = 20_000
warmup = 200

[source.arrivals]
interarrival = { dist = "exponential", mean = 2 }
to = "desk"

[station.desk]
service = { dist = "exponential", mean = 1 }
to = "home"

[sink.home]
"#;

/// A folder that holds `queue.toml`, and is removed at the end of the test.
pub struct Folder {
    root: PathBuf,
    work: PathBuf,
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Folder {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!(
            "{}-{}",
            std::process::id(),
            COUNT.fetch_add(1, Ordering::Relaxed)
        );
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let work = root.join("work");
        fs::create_dir_all(&work).unwrap();
        let folder = Self { root, work };
        folder.write("queue.toml", QUEUE);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.work.join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The sorted names of the files in it.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.work).unwrap().map(Result::unwrap);
        let mut names: Vec<_> = entries
            .map(|it| it.file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The command for a line of arguments, in which single quotes keep spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_causeway"));
        for (index, part) in line.split('\'').enumerate() {
            match index % 2 {
                0 => command.args(part.split_whitespace()),
                _ => command.arg(part),
            };
        }
        self.in_folder(command)
    }

    /// Runs a script in which `causeway` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Ran {
        let binaries = Path::new(env!("CARGO_BIN_EXE_causeway")).parent().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", &format!("PATH=\"$0:$PATH\"; {script}")]);
        command.arg(binaries);
        self.finish(self.in_folder(command).spawn().unwrap())
    }

    fn in_folder(&self, mut command: Command) -> Command {
        let log = |name| File::create(self.root.join(name)).unwrap();
        command.current_dir(&self.work).env_remove("CLICOLOR_FORCE");
        command
            .stdin(Stdio::null())
            .stdout(log("output"))
            .stderr(log("errors"));
        command
    }

    pub fn finish(&self, mut child: Child) -> Ran {
        wait_until(&mut child, |child| child.try_wait().unwrap().is_some());
        let log = |name| fs::read_to_string(self.root.join(name)).unwrap();
        Ran {
            status: child.wait().unwrap().code(),
            output: log("output"),
            errors: log("errors"),
        }
    }

    pub fn run(&self, line: &str) -> Ran {
        self.finish(self.command(line).spawn().unwrap())
    }

    pub fn succeeds(&self, line: &str) -> Ran {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(0), "{line}\n{}", ran.errors);
        ran
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.succeeds(&format!("{line} --format json")).output).unwrap()
    }

    /// The rows of the command's CSV, the header first. No field may hold a comma.
    pub fn csv(&self, line: &str) -> Vec<Vec<String>> {
        fields(&self.succeeds(&format!("{line} --format csv")).output)
    }

    /// Asserts that the command ends with `status`, prints no results, and says all the `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, words: &[&str]) {
        let ran = self.run(line);
        assert_eq!(ran.status, Some(status), "{line}\n{}", ran.errors);
        assert_eq!(ran.output, "", "{line}");
        assert_says(&ran.errors, &["error: "]);
        assert_says(&ran.errors, words);
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.root);
    }
}

/// Waits for a condition. A command that hangs is ended, and fails the test.
pub fn wait_until(child: &mut Child, mut is_met: impl FnMut(&mut Child) -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_met(child) {
        if Instant::now() > deadline {
            child.kill().unwrap();
            panic!("the command hangs");
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no `{word}` in:\n{text}");
    }
}

/// Asserts that an estimate is within twice its half-width of the truth, and is informative.
#[track_caller]
pub fn assert_covers(estimate: &Value, truth: f64) {
    let [mean, half_width] = ["mean", "half_width"].map(|key| estimate[key].as_f64().unwrap());
    assert!(
        (mean - truth).abs() <= 2.0 * half_width,
        "{estimate} misses {truth}"
    );
    assert!(half_width < 0.2 * truth, "{estimate} is too wide");
}

/// Asserts equality but for the last bits, which reading JSON may lose.
#[track_caller]
pub fn assert_equal(number: &Value, expected: f64) {
    let error = (number.as_f64().unwrap() - expected).abs();
    assert!(
        error <= expected.abs() * 1e-14,
        "{number} is not {expected}"
    );
}

pub fn fields(csv: &str) -> Vec<Vec<String>> {
    let row = |line: &str| line.split(',').map(str::to_owned).collect();
    csv.lines().map(row).collect()
}

/// The values under a heading.
#[track_caller]
pub fn column<'a>(rows: &'a [Vec<String>], heading: &str) -> Vec<&'a str> {
    let position = rows[0]
        .iter()
        .position(|name| name == heading)
        .expect(heading);
    rows[1..].iter().map(|row| row[position].as_str()).collect()
}

/// A result without the one part that may differ between executions.
pub fn without_engine(mut result: Value) -> Value {
    assert!(result.as_object_mut().unwrap().remove("engine").is_some());
    result
}
