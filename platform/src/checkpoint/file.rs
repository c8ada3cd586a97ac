//! Reads a checkpoint's file, and replaces it so that a crash at any moment leaves a whole one.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::{Checkpoint, MAGIC};
use crate::Error;
use crate::file::{Destination, Draft};
use crate::system::inherited_descriptor;
use crate::wording::Wording;

impl Checkpoint {
    /// Reads a file, and never changes it.
    ///
    /// # Errors
    /// If it cannot be read, or as for [`from_bytes`](Self::from_bytes).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let refuse = |reason: &dyn std::fmt::Display, help: Wording| {
            let message = format!("cannot resume from {}: {reason}", path.display());
            Error::usage(message, help)
        };
        let bytes = contents(path).map_err(|error| refuse(&error, Wording::default()))?;
        Self::from_bytes(bytes).map_err(|error| {
            let [_, help] = error.wordings();
            refuse(&error, help.clone())
        })
    }

    /// Writes a new file beside `path`, flushes it to the disk, and then renames it to `path`.
    /// A link is kept, and the file that it leads to is replaced, with its mode and, where the system
    /// allows, its owner. A descriptor such as `/dev/stdout` is written to.
    ///
    /// # Errors
    /// If the system refuses any of that. An earlier file at `path` is then as it was.
    pub fn write(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = path.as_ref();
        match Destination::of(path)? {
            Destination::File(path) => {
                let name = |number| path.with_added_extension(format!("{number}.partial"));
                let mut draft = Draft::create(&path, name)?;
                draft.write_all(&self.0)?;
                draft.rename()
            }
            Destination::Descriptor(number) => inherited_descriptor(number)?.write_all(&self.0),
            Destination::Stream => Err(io::Error::other("it is not a regular file")),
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
