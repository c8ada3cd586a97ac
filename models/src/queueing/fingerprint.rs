//! What tells one network's checkpoints from another's: the tables that its state is laid out by.
//!
//! The end of the run, the work per event and the hints for partitioning are left out, since no
//! state depends on them. Saved files hold these words, so a row gains variants only at its end.

use causeway_kernel::{Portable, Resumable};

use super::Queueing;

/// The version of what a `State`, a `Job`, a node's words, lines and timers mean.
const STATE_VERSION: u64 = 1;
/// The version of an `Observation`, and of the words of a cell.
const TALLY_VERSION: u64 = 1;

fn table<T: Portable>(rows: &[T], put: &mut impl FnMut(u64)) {
    put(rows.len() as u64);
    rows.iter().for_each(|row| row.encode(put));
}

impl<const FULL: bool> Resumable for Queueing<'_, FULL> {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        // With every field named, a new one cannot be forgotten here.
        let Self {
            places,
            nodes,
            rules,
            laws,
            choices,
            numbers,
            steps,
            services_by_load,
            flows,
            jobs,
            members,
            names,
            classes,
            layout,
            ticks_per_unit,
            precompute,
            processes: _,
            links: _,
            work: _,
            timetables: _,
            gaps: _,
        } = *self;
        (*b"queueing", STATE_VERSION, TALLY_VERSION).encode(put);
        (classes, ticks_per_unit, precompute).encode(put);
        (layout.warmup, layout.batches, layout.first_shift).encode(put);
        (layout.epochs, layout.precision).encode(put);
        table(names.as_bytes(), put);
        table(nodes, put);
        table(members, put);
        table(places, put);
        table(rules, put);
        table(laws, put);
        table(choices, put);
        table(numbers, put);
        table(steps, put);
        table(services_by_load, put);
        table(flows, put);
        table(jobs, put);
    }
}
