//! The choice of cores on machines that are laid out, and numbered, as Linux shows them in `/sys`.

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use super::{Pinning, load};

/// A made-up `/sys`.
struct Machine {
    sys: PathBuf,
    processors: Vec<usize>,
}

impl Machine {
    /// `lists` gives the processors that share each one's core, last cache and socket.
    fn new(name: &str, processors: usize, lists: impl Fn(usize) -> [String; 3]) -> Self {
        let folder = format!("causeway-{name}-{}", std::process::id());
        let machine = Self {
            sys: std::env::temp_dir().join(folder),
            processors: (0..processors).collect(),
        };
        for id in 0..processors {
            let [core, cache, socket] = lists(id);
            for (file, list) in [
                ("topology/thread_siblings_list", &core),
                ("cache/index2/shared_cpu_list", &core),
                ("cache/index3/shared_cpu_list", &cache),
                ("topology/core_siblings_list", &socket),
            ] {
                machine.write(&format!("system/cpu/cpu{id}/{file}"), list);
            }
        }
        machine
    }

    /// Two sockets of eight cores, whose second threads are numbered from 16.
    fn two_sockets(name: &str) -> Self {
        Self::new(name, 32, |id| {
            let socket = ["0-7,16-23", "8-15,24-31"][id % 16 / 8];
            let core = format!("{},{}", id % 16, id % 16 + 16);
            [core, socket.into(), socket.into()]
        })
    }

    fn write(&self, file: &str, text: &str) {
        let path = self.sys.join("devices").join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{text}\n")).unwrap();
    }

    fn pinning(&self, threads: usize, home: usize) -> Pinning {
        Pinning::among(&self.sys, &self.processors, usize::MAX, threads).beside(Some(home))
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.sys);
    }
}

/// The groups that the cores fall into.
fn groups(cores: &[usize], group_of: fn(usize) -> usize) -> Vec<usize> {
    Vec::from_iter(
        cores
            .iter()
            .map(|&id| group_of(id))
            .collect::<BTreeSet<_>>(),
    )
}

/// Reviews the pinning while other programs keep some processors busy.
fn disturb(pinning: &mut Pinning, threads: usize, is_busy: impl Fn(usize) -> bool) {
    for candidate in &mut pinning.review.as_mut().unwrap().choice.candidates {
        candidate.load = f32::from(is_busy(candidate.processor.id));
    }
    pinning.choose_again(threads);
}

#[test]
fn threads_share_a_core_only_when_all_cores_are_taken() {
    let machine = Machine::new("smt", 8, |id| {
        [
            format!("{}-{}", id & !1, id | 1),
            "0-7".into(),
            "0-7".into(),
        ]
    });
    for threads in 2..=8 {
        let cores = machine.pinning(threads, 5).cores;
        assert_eq!(cores[0], 5);
        assert_eq!(groups(&cores, |id| id).len(), threads);
        assert_eq!(groups(&cores, |id| id / 2).len(), threads.min(4));
    }
}

#[test]
fn threads_fill_the_callers_socket_and_then_the_other_before_any_sibling() {
    let machine = Machine::two_sockets("sockets");
    let cores = machine.pinning(8, 27).cores;
    assert_eq!(groups(&cores, |id| id % 16), Vec::from_iter(8..16));
    let cores = machine.pinning(12, 27).cores;
    assert_eq!(groups(&cores, |id| id % 16).len(), 12);
    assert_eq!(groups(&cores[..8], |id| id % 16 / 8), [1]);
}

#[test]
fn threads_lie_on_as_few_caches_as_can_be() {
    let machine = Machine::new("caches", 16, |id| {
        [
            id.to_string(),
            format!("{}-{}", id & !3, id | 3),
            "0-15".into(),
        ]
    });
    for home in 0..16 {
        assert_eq!(
            groups(&machine.pinning(4, home).cores, |id| id / 4),
            [home / 4]
        );
        assert_eq!(
            groups(&machine.pinning(8, home).cores, |id| id / 4).len(),
            2
        );
    }
}

#[test]
fn performance_cores_come_first_then_efficiency_cores_then_siblings() {
    let machine = Machine::new("hybrid", 20, |id| {
        let core = match id {
            ..16 => format!("{}-{}", id & !1, id | 1),
            _ => id.to_string(),
        };
        [core, "0-19".into(), "0-19".into()]
    });
    machine.write("cpu_atom/cpus", "16-19");
    let cores = machine.pinning(14, 17).cores;
    assert_eq!(groups(&cores[..8], |id| id / 2), Vec::from_iter(0..8));
    assert_eq!(groups(&cores[8..12], |id| id), [16, 17, 18, 19]);
}

#[test]
fn big_cores_come_before_little_ones() {
    let machine = Machine::new("little", 8, |id| {
        [id.to_string(), "0-7".into(), "0-7".into()]
    });
    for id in 0..8 {
        let capacity = if id < 4 { "446" } else { "1024" };
        machine.write(&format!("system/cpu/cpu{id}/cpu_capacity"), capacity);
    }
    assert_eq!(groups(&machine.pinning(4, 0).cores, |id| id), [4, 5, 6, 7]);
}

#[test]
fn a_quota_pins_only_as_many_threads_as_it_can_keep_running() {
    let machine = Machine::two_sockets("quota");
    let pinning = |threads| Pinning::among(&machine.sys, &machine.processors, 2, threads);
    let within = pinning(2).beside(Some(12));
    assert!(within.has_own_cores && within.core_of(0) == Some(12));
    assert_eq!(groups(&within.cores, |id| id % 16 / 8), [1]);
    let beyond = pinning(3).beside(Some(12));
    assert!(!beyond.has_own_cores && beyond.core_of(0).is_none());
}

#[test]
fn a_mask_is_kept_to_even_where_nothing_is_known_of_the_machine() {
    let machine = Machine::two_sockets("mask");
    let cores = Pinning::among(&machine.sys, &[0, 9, 16, 25], 4, 2)
        .beside(None)
        .cores;
    assert_eq!(groups(&cores, |id| id % 16), [0, 9]);
    let unknown = Pinning::among(&machine.sys.join("none"), &[2, 4, 6], 3, 3).beside(Some(4));
    assert_eq!(
        (unknown.cores[0], groups(&unknown.cores, |id| id)),
        (4, vec![2, 4, 6])
    );
}

#[test]
fn threads_leave_busy_cores_and_their_siblings_and_otherwise_stay() {
    let machine = Machine::two_sockets("busy");
    let mut pinning = machine.pinning(4, 0);
    let first = pinning.cores.clone();
    disturb(&mut pinning, 4, |_| false);
    assert_eq!(pinning.cores, first);

    disturb(&mut pinning, 4, |id| id == first[1] || id == first[2] ^ 16);
    assert_eq!([0, 3].map(|it| pinning.cores[it]), [first[0], first[3]]);
    let cores = groups(&pinning.cores, |id| id % 16);
    assert!(cores.len() == 4 && cores.iter().all(|&core| core < 8));
    assert!(!cores.contains(&(first[1] % 16)) && !cores.contains(&(first[2] % 16)));

    disturb(&mut pinning, 4, |id| id < 6);
    assert_eq!(groups(&pinning.cores, |id| id % 16 / 8), [1]);
}

#[test]
fn fewer_threads_and_then_more_again_each_have_a_core() {
    let machine = Machine::two_sockets("fewer");
    let mut pinning = machine.pinning(16, 0);
    disturb(&mut pinning, 4, |id| id < 8);
    assert_eq!(groups(&pinning.cores[..4], |id| id % 16 / 8), [1]);
    disturb(&mut pinning, 16, |_| false);
    assert_eq!(groups(&pinning.cores, |id| id % 16).len(), 16);
}

#[test]
fn the_load_is_the_share_of_ticks_that_were_neither_idle_nor_waiting_for_a_disk() {
    let mut ticks = [(0, 0); 3];
    let before = "cpu  9 9 9 9\ncpu0 10 0 5 100 1 0 0 0 0 0\ncpu2 7 0 0 50 0 0 0 0 0 0\nintr 1\n";
    load::compare(before, &mut ticks, |_, _| {});
    let after = "cpu0 12 1 5 100 2 0 0 0 2 0\ncpu2 7 0 0 54 0 0 0 0 0 0\ncpu3 1 1 1 1\ncpu1 4";
    let mut loads = Vec::new();
    load::compare(after, &mut ticks, |id, load| loads.push((id, load)));
    assert_eq!(loads, [(0, 0.75), (2, 0.0)]);
}

#[test]
fn the_running_threads_are_read_from_the_load_average() {
    assert_eq!(
        load::running_threads("6.20 7.35 7.01 8/212 23230\n"),
        Some(8)
    );
    assert_eq!(load::running_threads(""), None);
}
