//! Finds what a path leads to, so that links and descriptors are written through.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// What a path that is to be written leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Destination {
    /// A regular file, which need not exist yet. Its path has no links in it.
    File(PathBuf),
    /// One of this process's descriptors, as `/dev/stdout` is. Opening the path would lose the
    /// descriptor's position, and replacing its file would lose all else that is written to it.
    Descriptor(i32),
    /// Anything else, which is opened and never replaced: a device, a pipe, or another process's
    /// descriptor.
    Stream,
}

impl Destination {
    /// Follows the links at the end of `path`, of which the last may dangle.
    ///
    /// # Errors
    /// If a folder on the way is missing or closed, or the links form a loop.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut next = path.to_owned();
        for _ in 0..MOST_LINKS {
            let names_a_folder = next.to_string_lossy().ends_with(std::path::is_separator);
            let (Some(folder), Some(name), false) =
                (next.parent(), next.file_name(), names_a_folder)
            else {
                return Ok(Self::Stream);
            };
            let folder = Path::new(".").join(folder).canonicalize()?;
            if let Some(number) = name.to_str().and_then(|name| name.parse().ok())
                && let Some(descriptor) = Self::descriptor(&folder, number)
            {
                return Ok(descriptor);
            }
            let file = folder.join(name);
            match fs::read_link(&file) {
                Ok(target) => next = folder.join(target),
                Err(_) if fs::metadata(path).is_ok_and(|it| !it.is_file()) => {
                    return Ok(Self::Stream);
                }
                Err(_) => return Ok(Self::File(file)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    /// `None` unless `folder` lists a process's descriptors.
    fn descriptor(folder: &Path, number: i32) -> Option<Self> {
        if folder == Path::new("/dev/fd") {
            return Some(Self::Descriptor(number));
        }
        if !(folder.starts_with("/proc") && folder.ends_with("fd")) {
            return None;
        }
        let is_own = fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own));
        Some(if is_own {
            Self::Descriptor(number)
        } else {
            Self::Stream
        })
    }
}
