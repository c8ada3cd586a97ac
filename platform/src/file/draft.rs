//! A new file that takes an old one's place only when it is whole, and on the disk.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

/// A file beside its destination, with the mode and owner of the one that it will replace.
/// Dropping it removes it, and leaves the destination alone.
#[derive(Debug)]
pub struct Draft {
    file: File,
    path: PathBuf,
    destination: PathBuf,
    keeps_owner: bool,
    is_renamed: bool,
}

impl Draft {
    /// Creates it at the first of the paths `name(0)`, `name(1)` and so on that is free. One may be
    /// in use by another writer, or be left from a run that was killed.
    ///
    /// # Errors
    /// If the system refuses.
    pub fn create(destination: &Path, name: impl Fn(u64) -> PathBuf) -> io::Result<Self> {
        let mut number = 0;
        let (file, path) = loop {
            let path = name(number);
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
                created => break (created?, path),
            }
        };
        let mut draft = Self {
            file,
            path,
            destination: destination.to_owned(),
            keeps_owner: true,
            is_renamed: false,
        };
        if let Ok(old) = fs::metadata(destination) {
            // The owner comes first, since changing it clears some bits of the mode.
            draft.keeps_owner = copy_owner(&old, &draft.file);
            draft.file.set_permissions(old.permissions())?;
        }
        Ok(draft)
    }

    /// Where it is until it is put in its place.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether [`rename`](Self::rename) keeps the destination's owner and group. Only a privileged
    /// user may give a file away.
    pub fn keeps_owner(&self) -> bool {
        self.keeps_owner
    }

    /// Replaces the destination in one step, so that a crash at any moment leaves a whole file.
    ///
    /// # Errors
    /// If the system refuses. The destination is then as it was.
    pub fn rename(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        fs::rename(&self.path, &self.destination)?;
        self.is_renamed = true;
        if let Some(folder) = self.destination.parent() {
            // Not every system can flush a folder. A power cut then brings back the old file.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }

    /// Copies the contents into the destination, which so stays its owner's.
    ///
    /// # Errors
    /// If the system refuses. The destination may then be partly written.
    pub fn copy(mut self) -> io::Result<()> {
        let mut old = File::options().write(true).open(&self.destination)?;
        self.file.rewind()?;
        let length = io::copy(&mut self.file, &mut old)?;
        old.set_len(length)?;
        old.sync_all()
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.is_renamed {
            // Whatever failure led here is the one to report.
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Says whether both owner and group were copied. A member of the group can copy that alone.
#[cfg(unix)]
fn copy_owner(old: &Metadata, file: &File) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};

    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    let owner = |metadata: &Metadata| (metadata.uid(), metadata.gid());
    file.metadata().is_ok_and(|new| owner(&new) == owner(old))
}

#[cfg(not(unix))]
fn copy_owner(_: &Metadata, _: &File) -> bool {
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copied_draft_leaves_nothing_of_a_longer_file() {
        let path = std::env::temp_dir().join(format!("causeway-copy-{}", std::process::id()));
        fs::write(&path, "the old contents").unwrap();
        let name = |number| path.with_extension(format!("{number}"));
        let mut draft = Draft::create(&path, name).unwrap();
        draft.write_all(b"new").unwrap();
        draft.copy().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
        assert!(!name(0).exists());
        fs::remove_file(path).unwrap();
    }
}
