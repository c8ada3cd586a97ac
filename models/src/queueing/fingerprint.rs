//! What tells one network's checkpoints from another's: the tables that it is compiled into.
//!
//! The end of the run, the work per event and the hints for partitioning are left out, since no
//! state depends on them. Saved files hold these words, so a row gains variants only at its end.

use causeway_kernel::{Migration, Portable, Resumable};

use super::Queueing;
use super::version_0::Version0;

/// The version of all that a checkpoint holds: states, messages, storage and the words of a cell.
const VERSION: u32 = 1;

fn table<T: Portable>(rows: &[T], put: &mut impl FnMut(u64)) {
    put(rows.len() as u64);
    rows.iter().for_each(|row| row.encode(put));
}

impl<const FULL: bool> Resumable for Queueing<'_, FULL> {
    fn version(&self) -> u32 {
        VERSION
    }

    fn migration(&self, from: u32) -> Option<&dyn Migration<Self>> {
        (from == 0).then_some(&Version0)
    }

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
            whole_job_cells: _,
            single_words: _,
        } = *self;
        (*b"queueing", 1_u64, 1_u64).encode(put);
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
