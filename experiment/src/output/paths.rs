//! Which file a path leads to, so that no output harms an input or another output.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use causeway_platform::internal::{Destination, inherited_descriptor};

use crate::failure::Failure;

/// What tells a regular file from all others, by whatever path, link or descriptor it is reached.
#[derive(PartialEq)]
enum Identity {
    /// Its device and inode.
    Node(u64, u64),
    /// Its path without links, if it does not exist yet or the system has no inodes.
    Path(PathBuf),
}

impl Identity {
    /// `None` for what keeps nothing that could be lost, and for what cannot be opened anyway.
    fn of(path: &Path) -> Option<Self> {
        let metadata = match Destination::of(path).ok()? {
            Destination::Descriptor(number) => inherited_descriptor(number)
                .and_then(|file| file.metadata())
                .or_else(|_| fs::metadata(path)),
            Destination::File(file) if cfg!(not(unix)) || !file.exists() => {
                return Some(Self::Path(file.canonicalize().unwrap_or(file)));
            }
            Destination::File(_) | Destination::Stream => fs::metadata(path),
        };
        Self::of_node(&metadata.ok()?)
    }

    fn of_node(metadata: &fs::Metadata) -> Option<Self> {
        let (device, inode) = node(metadata).filter(|_| metadata.is_file())?;
        Some(Self::Node(device, inode))
    }
}

#[cfg(unix)]
fn node(metadata: &fs::Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;

    Some((metadata.dev(), metadata.ino()))
}

#[cfg(not(unix))]
fn node(_: &fs::Metadata) -> Option<(u64, u64)> {
    None
}

/// Where an output goes. The file of standard output or error is written through that descriptor,
/// since replacing it would lose what is printed.
pub fn destination(path: &Path) -> io::Result<Destination> {
    let destination = Destination::of(path)?;
    let (Destination::File(_), Some(identity)) = (&destination, Identity::of(path)) else {
        return Ok(destination);
    };
    let leads_there = |&number: &i32| {
        let metadata = inherited_descriptor(number).and_then(|file| file.metadata());
        metadata.is_ok_and(|it| Identity::of_node(&it).as_ref() == Some(&identity))
    };
    let standard = [1, 2].into_iter().find(leads_there);
    Ok(standard.map_or(destination, Destination::Descriptor))
}

/// Refuses an output that would change an input, or replace another output.
pub fn keep_apart(inputs: &[PathBuf], outputs: &[&Path]) -> Result<(), Failure> {
    let identify = |input| Some((Identity::of(input)?, input));
    let inputs: Vec<_> = inputs
        .iter()
        .map(PathBuf::as_path)
        .filter_map(identify)
        .collect();
    let mut earlier: Vec<(Identity, bool)> = Vec::new();
    for output in outputs {
        let Some(identity) = Identity::of(output) else {
            continue;
        };
        let taken = format!("`{}` is already a file of this run", output.display());
        if let Some((_, input)) = inputs.iter().find(|input| input.0 == identity) {
            let message = format!("{taken}, which reads it as `{}`", input.display());
            return Err(Failure::usage(message).help("give the output another name"));
        }
        // Outputs that are only added to a file lose nothing by sharing it.
        let replaces = matches!(destination(output), Ok(Destination::File(_)));
        let clashes = |other: &(Identity, bool)| other.0 == identity && (replaces || other.1);
        if earlier.iter().any(clashes) {
            return Err(Failure::usage(taken).help("give each output a name of its own"));
        }
        earlier.push((identity, replaces));
    }
    Ok(())
}
