//! Output files that are opened before a run and take the place of the old file only when whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::execute::cluster;
use crate::failure::Failure;

/// A file being written. Dropping it without [`finish`](Self::finish) leaves the old one alone.
pub struct OutputFile {
    /// The path as the user gave it.
    path: PathBuf,
    writer: BufWriter<File>,
    /// `None` for a device or a pipe, which is written directly.
    replacement: Option<Replacement>,
}

struct Replacement {
    draft: PathBuf,
    destination: PathBuf,
}

impl OutputFile {
    /// Opens a draft beside `path`, which proves that the result can be saved.
    fn create(path: &Path) -> Result<Self, Failure> {
        Self::open(path).map_err(|error| {
            let help = match error.kind() {
                io::ErrorKind::NotFound => "create its folder first, or choose another path",
                _ => "choose a file that you may write, in a folder that you may write",
            };
            Failure::usage(format!("cannot write `{}`: {error}", path.display())).help(help)
        })
    }

    /// Opens the file that an option names, if the option was given.
    pub fn create_if(path: Option<&Path>) -> Result<Option<Self>, Failure> {
        // Every rank must know which files are wanted, but only the first writes them.
        let nowhere = cluster::is_silent().then_some(Path::new("/dev/null"));
        path.map(|path| Self::create(nowhere.unwrap_or(path)))
            .transpose()
    }

    fn open(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        let (file, replacement) = match &old {
            Some(old) if !old.is_file() => (File::options().write(true).open(path)?, None),
            _ => {
                let destination = resolve(path)?;
                let (file, draft) = create_beside(&destination)?;
                (file, Some(Replacement { draft, destination }))
            }
        };
        let output = Self {
            path: path.to_owned(),
            writer: BufWriter::with_capacity(1 << 16, file),
            replacement,
        };
        if let Some(old) = old.filter(fs::Metadata::is_file) {
            // Renaming would replace even a file that its owner has protected.
            File::options().append(true).open(path)?;
            output.writer.get_ref().set_permissions(old.permissions())?;
        }
        Ok(output)
    }

    /// Puts the file in its place, unless `written` says that writing it went wrong.
    pub fn finish(mut self, written: io::Result<()>) -> Result<(), Failure> {
        match written.and_then(|()| self.replace()) {
            // Whoever reads the pipe has seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            saved => saved.map_err(self.failure()),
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

    fn replace(&mut self) -> io::Result<()> {
        self.writer.flush()?;
        if let Some(Replacement { draft, destination }) = &self.replacement {
            self.writer.get_ref().sync_all()?;
            fs::rename(draft, destination)?;
        }
        self.replacement = None;
        Ok(())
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

impl Drop for OutputFile {
    fn drop(&mut self) {
        if let Some(replacement) = &self.replacement {
            // The failure that led here is the one to report.
            let _ = fs::remove_file(&replacement.draft);
        }
    }
}

/// Refuses an output that would replace an input or another output.
pub fn keep_apart(inputs: &[&Path], outputs: &[&Path]) -> Result<(), Failure> {
    let is_replaced = |path: &&&Path| fs::metadata(path).map_or(true, |old| old.is_file());
    let mut taken: Vec<PathBuf> = inputs.iter().flat_map(|path| resolve(path)).collect();
    for path in outputs.iter().filter(is_replaced) {
        let Ok(resolved) = resolve(path) else {
            continue;
        };
        if taken.contains(&resolved) {
            let message = format!("`{}` is already a file of this run", path.display());
            return Err(Failure::usage(message).help("give each output a name of its own"));
        }
        taken.push(resolved);
    }
    Ok(())
}

/// The file that `path` stands for, so that a symbolic link is written through and not replaced.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        match (path.parent(), path.file_name()) {
            (Some(folder), Some(name))
                if error.kind() == io::ErrorKind::NotFound && !names_a_folder =>
            {
                Ok(Path::new(".").join(folder).canonicalize()?.join(name))
            }
            _ => Err(error),
        }
    })
}

fn create_beside(destination: &Path) -> io::Result<(File, PathBuf)> {
    let mut attempt = 0_u32;
    loop {
        let name = format!(".causeway-{}-{attempt}.draft", std::process::id());
        let draft = destination.with_file_name(name);
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            created => return Ok((created?, draft)),
        }
    }
}
