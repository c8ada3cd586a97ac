//! How much memory the process can hope to get.

use std::sync::OnceLock;

/// The size of an arena unless [`Settings::memory`](crate::Settings::memory) is given: half of the
/// available memory. Runs that go on at the same time should divide it.
pub fn default_memory() -> usize {
    static AVAILABLE: OnceLock<usize> = OnceLock::new();
    AVAILABLE.get_or_init(available_memory) / 2
}

/// The least of what the machine has free, and what control groups and `ulimit` allow.
fn available_memory() -> usize {
    let free = size_in("/proc/meminfo", "MemAvailable:").unwrap_or(8 << 30);
    let groups = control_group_limits("memory.max", "memory", "memory.limit_in_bytes");
    let limits = groups.into_iter().chain(room_under_ulimit());
    usize::try_from(limits.fold(free, u64::min)).unwrap_or(usize::MAX / 2)
}

/// The bytes on a line such as `MemAvailable: 1024 kB`.
fn size_in(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(label))?;
    let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes << 10)
}

/// What is left under `ulimit -v` and `ulimit -d`. Both count an arena whole, touched or not.
#[cfg(unix)]
fn room_under_ulimit() -> Vec<u64> {
    let room = |(resource, label)| {
        // SAFETY: a limit of zeros is a valid one, and the call writes only to it.
        let limit = unsafe {
            let mut limit: libc::rlimit = std::mem::zeroed();
            (libc::getrlimit(resource, &raw mut limit) == 0).then_some(limit.rlim_cur)?
        };
        let used = size_in("/proc/self/status", label).unwrap_or(0);
        // The type of a limit differs between systems.
        Some(u64::try_from(i128::from(limit)).ok()?.saturating_sub(used))
    };
    let limits = [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")];
    limits.into_iter().filter_map(room).collect()
}

#[cfg(not(unix))]
fn room_under_ulimit() -> Vec<u64> {
    Vec::new()
}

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
