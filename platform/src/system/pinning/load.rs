//! How busy each processor has been, from Linux's `/proc`. Nothing here allocates after
//! [`Load::new`].

use std::fs::File;
use std::io::Read;

use crate::system::online_cores;

/// Room for one processor's line.
const LINE: usize = 160;

pub(super) struct Load {
    /// By id: the clock ticks that it has been busy and in all, when it was last looked at.
    ticks: Vec<(u64, u64)>,
    text: Vec<u8>,
}

impl Load {
    /// Follows the processors whose ids are below `ids`.
    pub fn new(ids: usize) -> Self {
        Self {
            ticks: vec![(0, 0); ids],
            text: vec![0; LINE * (ids + 2)],
        }
    }

    /// Shows each processor's id, and the share of the time since the last call that it was busy.
    pub fn measure(&mut self, each: impl FnMut(usize, f32)) {
        let read = File::open("/proc/stat").and_then(|mut file| file.read(&mut self.text));
        let text = str::from_utf8(&self.text[..read.unwrap_or(0)]);
        compare(text.unwrap_or_default(), &mut self.ticks, each);
    }
}

/// Whether every core of the machine has a thread to run at this moment.
pub(crate) fn is_machine_busy() -> bool {
    let mut text = [0; LINE];
    let read = File::open("/proc/loadavg").and_then(|mut file| file.read(&mut text));
    let running = str::from_utf8(&text[..read.unwrap_or(0)])
        .ok()
        .and_then(running_threads);
    (running.zip(online_cores())).is_some_and(|(running, cores)| running >= cores)
}

/// From a line such as `0.20 0.18 0.12 3/80 11206`.
pub(super) fn running_threads(line: &str) -> Option<usize> {
    line.split(' ').nth(3)?.split_once('/')?.0.parse().ok()
}

pub(super) fn compare(text: &str, ticks: &mut [(u64, u64)], mut each: impl FnMut(usize, f32)) {
    for (id, now) in text.split_inclusive('\n').filter_map(parse) {
        if let Some(before) = ticks.get_mut(id).map(|it| std::mem::replace(it, now)) {
            let (busy, all) = (
                now.0.saturating_sub(before.0),
                now.1.saturating_sub(before.1),
            );
            each(id, busy as f32 / all.max(1) as f32);
        }
    }
}

/// A whole line such as `cpu3 user nice system idle iowait irq softirq steal`.
fn parse(line: &str) -> Option<(usize, (u64, u64))> {
    let mut words = line.strip_suffix('\n')?.split_whitespace();
    let id = words.next()?.strip_prefix("cpu")?.parse().ok()?;
    let (mut busy, mut all) = (0, 0);
    for (column, word) in words.take(8).enumerate() {
        let ticks: u64 = word.parse().ok()?;
        busy += if matches!(column, 3 | 4) { 0 } else { ticks };
        all += ticks;
    }
    Some((id, (busy, all)))
}
