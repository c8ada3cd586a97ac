//! The jobs that wait elsewhere than in a station: at its door, a region's entrance, a fork or a join.

use std::format;
use std::string::String;
use std::vec::Vec;

use causeway_kernel::ProcessId;

use super::reader::Reader;
use super::series::{Series, absorb};

/// The jobs that wait at one node, of which only the `jobs_area` has a meaning.
pub(super) struct Backlog {
    /// Where they wait, as a warning says it.
    pub place: String,
    pub total: Series,
    pub by_class: Vec<Option<Series>>,
}

impl Backlog {
    /// `None` for a node at which no job can wait that way.
    pub(super) fn read<'t>(
        reader: &Reader<impl Fn(ProcessId) -> &'t [u64]>,
        node: usize,
    ) -> Option<Self> {
        let kind = reader.kind(node);
        let place = match kind {
            "station" => "the door of",
            "region" => "the entrance of",
            "fork" => "the fork",
            "join" => "the join",
            _ => return None,
        };
        let of_class = |class| match kind {
            "station" => {
                let door = reader.second_cell(reader.place(node, class))?;
                Some(reader.grid.read(door))
            }
            _ => reader.series(node, class),
        };
        let by_class: Vec<_> = (0..reader.model.classes as usize).map(of_class).collect();
        if by_class.iter().all(Option::is_none) {
            return None;
        }
        let mut total = reader.grid.blank();
        for series in by_class.iter().flatten() {
            absorb(&mut total, series, |sums| sums);
        }
        let name = &reader.compiled.outline().nodes[node].name;
        Some(Self {
            place: format!("{place} `{name}`"),
            total,
            by_class,
        })
    }
}
