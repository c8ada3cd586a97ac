//! Output files that are opened before a run and take the place of the old file only when whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use causeway_platform::internal::{Destination, Draft, inherited_descriptor};

use super::paths::destination;
use crate::failure::Failure;

/// Every draft that has been made. Whoever makes one or puts one in its place holds the lock.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the drafts of a process that is about to end without unwinding. While the result is
/// held, none is made or put in its place.
pub fn remove_drafts() -> impl Sized {
    let drafts = drafts();
    for draft in drafts.iter() {
        // Some have been put in their places already.
        let _ = fs::remove_file(draft);
    }
    drafts
}

/// A file being written. Dropping it without [`finish`](Self::finish) leaves the old one alone.
pub struct OutputFile {
    /// The path as the user gave it.
    path: PathBuf,
    writer: BufWriter<Sink>,
}

enum Sink {
    /// For a regular file.
    Draft(Draft),
    /// A descriptor, a device or a pipe.
    Direct(File),
}

impl OutputFile {
    /// Opens a draft beside `path`, which proves that the result can be saved.
    pub fn create(path: &Path) -> Result<Self, Failure> {
        let sink = Sink::open(path).map_err(|error| {
            let help = match error.kind() {
                io::ErrorKind::NotFound => "create its folder first, or choose another path",
                _ => "choose a file that you may write, in a folder that you may write",
            };
            Failure::usage(format!("cannot write `{}`: {error}", path.display())).help(help)
        })?;
        Ok(Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, sink),
        })
    }

    /// Puts the file in its place, unless `written` says that writing it went wrong.
    pub fn finish(mut self, written: io::Result<()>) -> Result<(), Failure> {
        let failure = self.failure();
        let flushed = written.and_then(|()| self.flush());
        let (sink, _) = self.writer.into_parts();
        match flushed.and_then(|()| sink.close()) {
            // Whoever reads the pipe has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            saved => saved.map_err(failure),
        }
    }

    /// What turns an error in writing this file into a failure that names it.
    pub fn failure(&self) -> impl FnOnce(io::Error) -> Failure + use<> {
        let path = self.path.clone();
        move |error| Failure::run(format!("cannot write `{}`: {error}", path.display()))
    }

    /// Writes the whole of the file and puts it in its place.
    pub fn save(mut self, text: &str) -> Result<(), Failure> {
        let written = self.write_all(text.as_bytes());
        self.finish(written)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let append = || File::options().append(true).open(path);
        match destination(path)? {
            Destination::Descriptor(number) => inherited_descriptor(number).map(Self::Direct),
            Destination::Stream => append().map(Self::Direct),
            Destination::File(file) => {
                if file.exists() {
                    // Renaming would replace even a file that its owner has protected.
                    append()?;
                }
                let process = std::process::id();
                let name = |number| format!(".causeway-{process}-{number}.draft");
                let mut drafts = drafts();
                let draft = Draft::create(&file, |number| file.with_file_name(name(number)))?;
                drafts.push(draft.path().to_owned());
                Ok(Self::Draft(draft))
            }
        }
    }

    fn close(self) -> io::Result<()> {
        let _drafts = drafts();
        match self {
            Self::Draft(draft) if draft.keeps_owner() => draft.rename(),
            Self::Draft(draft) => draft.copy(),
            Self::Direct(_) => Ok(()),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Draft(draft) => draft.write(bytes),
            Self::Direct(file) => file.write(bytes),
        }
    }

    /// Neither kind has a buffer of its own.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
