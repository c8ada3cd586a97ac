//! Reads a checkpoint's file, and replaces it so that a crash at any moment leaves a whole one.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::{Checkpoint, MAGIC};
use crate::Error;

impl Checkpoint {
    /// Reads a file, and never changes it.
    ///
    /// # Errors
    /// If it cannot be read, or as for [`from_bytes`](Self::from_bytes).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let refuse = |reason: &dyn std::fmt::Display, help: Option<String>| {
            let message = format!("cannot resume from {}: {reason}", path.display());
            Error::usage(message, help.unwrap_or_default())
        };
        let bytes = contents(path).map_err(|error| refuse(&error, None))?;
        Self::from_bytes(bytes).map_err(|error| refuse(&error, error.help().map(str::to_owned)))
    }

    /// Writes a new file beside `path`, flushes it to the disk, and then renames it to `path`.
    ///
    /// # Errors
    /// If the system refuses any of that. An earlier file at `path` is then as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> io::Result<()> {
        // A link is kept, and the file that it leads to is replaced.
        let path = fs::canonicalize(&path).or_else(|_| std::path::absolute(&path))?;
        let earlier = fs::metadata(&path).ok();
        let is_file = earlier.as_ref().is_none_or(fs::Metadata::is_file);
        let Some(folder) = path
            .parent()
            .filter(|_| is_file && path.file_name().is_some())
        else {
            return Err(io::Error::other("it is not a regular file"));
        };
        let (mut file, partial) = create_beside(&path)?;
        let replaced = earlier
            .map_or(Ok(()), |earlier| {
                file.set_permissions(earlier.permissions())
            })
            .and_then(|()| file.write_all(&self.0))
            .and_then(|()| file.sync_all())
            .and_then(|()| fs::rename(&partial, &path));
        if replaced.is_err() {
            // The first error is the one to report.
            let _ = fs::remove_file(&partial);
        }
        // Not every system can flush a folder. A power cut then brings back the earlier checkpoint.
        let _ = File::open(folder).and_then(|folder| folder.sync_all());
        replaced
    }
}

/// A name may be in use by another writer, or be left from a run that was killed as it wrote.
fn create_beside(path: &Path) -> io::Result<(File, PathBuf)> {
    let mut number = 0_u64;
    loop {
        let partial = path.with_added_extension(format!("{number}.partial"));
        match File::create_new(&partial) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            created => return Ok((created?, partial)),
        }
    }
}

/// Stops after the first bytes of a file that is something else, since it may be of any size.
fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    Read::take(&mut file, MAGIC.len() as u64).read_to_end(&mut bytes)?;
    if bytes == MAGIC {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}
