//! The operating system: memory and cores. Where Linux's calls are missing, their benefits fall away.

#![allow(unsafe_code)]

mod arena;
mod clock;
mod cores;
#[cfg(feature = "mpi")]
mod mpi;
mod privileges;

#[cfg(feature = "mpi")]
pub(crate) use self::mpi::Mpi;
pub(crate) use arena::Arena;
pub use arena::default_memory;
pub(crate) use clock::thread_time;
pub use cores::available_cores;
pub(crate) use cores::{Pin, allowed_cores};
pub use privileges::Privileges;

/// The limit files of this process's control group and of those above it, for version 2 and, with
/// `controller`, for version 1.
fn control_group_limits(version_2: &str, controller: &str, version_1: &str) -> Vec<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let mut limits = Vec::new();
    for line in groups.lines() {
        let (folder, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("", version_2, group),
            [_, controllers, group] if controllers.split(',').any(|name| name == controller) => {
                (controller, version_1, group)
            }
            _ => continue,
        };
        for group in std::path::Path::new(group).ancestors() {
            let text = std::fs::read_to_string(format!(
                "/sys/fs/cgroup/{folder}{}/{file}",
                group.display()
            ));
            limits.extend(text.ok().and_then(|text| text.trim().parse::<u64>().ok()));
        }
    }
    limits
}
