//! The descriptors that the process was started with.

use std::fs::File;
use std::io;

/// A file that writes where the descriptor does, and shares its position.
///
/// # Errors
/// If the process did not inherit such a descriptor, or may not write to it.
#[cfg(unix)]
pub fn inherited_descriptor(number: i32) -> io::Result<File> {
    use std::os::fd::FromRawFd;

    // SAFETY: these two only read a descriptor's flags, and fail if it is not open.
    let (flags, mode) = unsafe {
        (
            libc::fcntl(number, libc::F_GETFD),
            libc::fcntl(number, libc::F_GETFL),
        )
    };
    // A descriptor that closes on exec was opened by this process, for some other file.
    let is_inherited = flags >= 0 && flags & libc::FD_CLOEXEC == 0;
    if !is_inherited || mode & libc::O_ACCMODE == libc::O_RDONLY {
        let message = format!("descriptor {number} is not open for writing");
        return Err(io::Error::other(message));
    }
    // SAFETY: the copy is a new descriptor, which nothing else owns.
    unsafe {
        match libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0) {
            ..0 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}

/// # Errors
/// Always, since no path names a descriptor here.
#[cfg(not(unix))]
pub fn inherited_descriptor(_number: i32) -> io::Result<File> {
    Err(io::ErrorKind::Unsupported.into())
}
