//! Which logical processors share a core, a cache or a socket, as Linux's `/sys` describes them.

use std::fs;
use std::path::Path;

/// How fast an efficiency core is taken to be, where the system tells only its kind.
const EFFICIENCY_CORE: f32 = 0.6;

/// A logical processor. Its core, cache and socket are each named by their first processor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Processor {
    pub id: usize,
    pub core: usize,
    /// Its last level of cache.
    pub cache: usize,
    pub socket: usize,
    /// Where the fastest has 1.
    pub speed: f32,
}

/// The `allowed` processors, by id. What `sys` does not tell is taken to be a core of its own, on
/// the one cache and socket.
pub(super) fn read(sys: &Path, allowed: &[usize]) -> Vec<Processor> {
    let text = |path: &str| fs::read_to_string(sys.join("devices").join(path)).ok();
    let of = |id: usize, file: &str| text(&format!("system/cpu/cpu{id}/{file}"));
    let cache_of = |id| {
        let mut levels = (0..=4).rev();
        levels.find_map(|index| of(id, &format!("cache/index{index}/shared_cpu_list")))
    };
    let cores = groups(allowed, |id| of(id, "topology/thread_siblings_list"));
    let caches = groups(allowed, cache_of);
    let sockets = groups(allowed, |id| of(id, "topology/core_siblings_list"));
    let efficient = text("cpu_atom/cpus").unwrap_or_default();

    let mut processors = Vec::new();
    for (index, &id) in allowed.iter().enumerate() {
        let capacity = of(id, "cpu_capacity").and_then(|text| text.trim().parse().ok());
        let capacity = capacity.filter(|&capacity: &f32| capacity > 0.0);
        let is_efficient = members(&efficient).any(|other| other == id);
        let by_kind = if is_efficient { EFFICIENCY_CORE } else { 1.0 };
        processors.push(Processor {
            id,
            core: cores[index].unwrap_or(id),
            cache: caches[index].unwrap_or(0),
            socket: sockets[index].unwrap_or(0),
            speed: capacity.map_or(by_kind, |capacity| by_kind.min(capacity / 1024.0)),
        });
    }
    let fastest = processors.iter().map(|it| it.speed).fold(0.0, f32::max);
    processors.iter_mut().for_each(|it| it.speed /= fastest);
    processors
}

/// The first member of each processor's group. A group's list is read only once.
fn groups(sorted: &[usize], list_of: impl Fn(usize) -> Option<String>) -> Vec<Option<usize>> {
    let mut firsts = vec![None; sorted.len()];
    for (index, &id) in sorted.iter().enumerate() {
        if firsts[index].is_none() {
            let list = list_of(id).unwrap_or_default();
            let first = members(&list).next();
            let places = members(&list).filter_map(|member| sorted.binary_search(&member).ok());
            places.for_each(|place| firsts[place] = first);
        }
    }
    firsts
}

/// The numbers in a list such as `0-3,8`.
fn members(list: &str) -> impl Iterator<Item = usize> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        Some(first.parse::<u16>().ok()?..=last.parse().ok()?)
    };
    let ranges = list.trim().split(',').filter_map(range);
    ranges.flatten().map(usize::from)
}
