//! Gathers cells into the records of what results are given for: nodes, regions and the system.

use std::vec::Vec;

use causeway_kernel::ProcessId;
use causeway_kernel::internal::statistics::Bars;

use super::histogram::Times;
use super::series::{Grid, Series, Sums, absorb};
use crate::queueing::draw::Draw;
use crate::queueing::tables::{NONE, Path, Place, Role};
use crate::queueing::tally::SERVER_PARTS;
use crate::queueing::{Compiled, Queueing};

/// All that was observed of one subject, without the lengths of the batches.
#[derive(Clone, Default)]
pub(super) struct Record {
    pub series: Series,
    pub responses: Bars,
    pub waits: Bars,
    /// Whether jobs change class in mid-visit, so that a response time belongs to no one class.
    pub mixes_classes: bool,
}

impl Record {
    pub(super) fn absorb(&mut self, other: &Self, part: impl Fn(Sums) -> Sums) {
        self.series
            .resize(other.series.len().max(self.series.len()), Sums::default());
        absorb(&mut self.series, &other.series, part);
        self.responses.absorb(&other.responses);
        self.waits.absorb(&other.waits);
    }
}

pub(super) struct Reader<'a, F> {
    pub compiled: &'a Compiled,
    pub model: Queueing<'a>,
    pub grid: Grid,
    pub tallies: F,
    /// The first epoch whose histograms count.
    pub first_epoch: usize,
}

fn jobs_only(sums: Sums) -> Sums {
    Sums {
        jobs_area: sums.jobs_area,
        ..Sums::default()
    }
}

impl<'t, F: Fn(ProcessId) -> &'t [u64]> Reader<'_, F> {
    pub(super) fn kind(&self, node: usize) -> &'static str {
        self.compiled.outline().nodes[node].kind
    }

    pub(super) fn place(&self, node: usize, class: usize) -> &Place {
        &self.model.places[node * self.model.classes as usize + class]
    }

    fn cell(&self, place: &Place, cell: u32) -> Option<&'t [u64]> {
        let process = self.compiled.outline().nodes[place.node as usize].process;
        (cell != NONE).then(|| &(self.tallies)(ProcessId::new(process))[cell as usize..])
    }

    pub(super) fn second_cell(&self, place: &Place) -> Option<&'t [u64]> {
        let rule = self.model.rules.get(place.rule as usize)?;
        self.cell(place, rule.second_cell)
    }

    /// Whether a node's process has come from a checkpoint that lacked some of its cells.
    pub(super) fn lacks_later_cells(&self, node: usize) -> bool {
        let process = self.compiled.outline().nodes[node].process;
        let mark = self.model.processes[process as usize].tallies_of_version_0;
        (self.tallies)(ProcessId::new(process)).get(mark as usize) == Some(&1)
    }

    /// One of the cells that such a checkpoint lacks.
    fn later_cell(&self, place: &Place, cell: u32) -> Option<&'t [u64]> {
        self.cell(place, cell)
            .filter(|_| !self.lacks_later_cells(place.node as usize))
    }

    /// A place's batches; `None` if no job can get there.
    pub(super) fn series(&self, node: usize, class: usize) -> Option<Series> {
        let place = self.place(node, class);
        let mut series = self.grid.read(self.cell(place, place.cell)?);
        let shares =
            matches!(self.model.nodes[node].role, Role::Station(station) if station.shares());
        let passes = matches!(self.kind(node), "source" | "router" | "merge" | "sink");
        for sums in &mut series {
            if passes {
                (sums.arrived, sums.jobs_area) = (sums.left, 0.0);
            }
            match self.kind(node) {
                "station" if shares => sums.busy_area /= SERVER_PARTS as f64,
                "station" => {}
                _ => sums.busy_area = 0.0,
            }
            // A join only counts this way the jobs whose tasks were lost elsewhere.
            if self.kind(node) == "join" {
                sums.reneged = 0.0;
            }
        }
        Some(series)
    }

    fn histogram(&self, cell: &[u64], times: Times) -> Bars {
        self.grid
            .histogram(&self.grid.counts(cell, times, self.first_epoch), 0, 0)
    }

    pub(super) fn node(&self, node: usize, class: usize) -> Option<Record> {
        let place = self.place(node, class);
        let cell = self.cell(place, place.cell)?;
        let mut record = Record {
            series: self.series(node, class)?,
            ..Record::default()
        };
        match self.kind(node) {
            "source" | "router" | "merge" => {}
            "sink" => record.responses = self.histogram(cell, Times::Response),
            _ => {
                let mut responses = self.grid.counts(cell, Times::Response, self.first_epoch);
                let waits = self.grid.counts(cell, Times::Wait, self.first_epoch);
                let (least, constant) = match self.model.nodes[node].role {
                    Role::Station(station) => (station.least_service, station.sends_ahead),
                    _ => (place.service.least, place.path != Path::General),
                };
                // With a constant service, a job that did not wait has a response known exactly.
                let mut exact = 0;
                if constant
                    && place.service.law == Draw::CONSTANT
                    && place.service.least == least
                    && let Some(count) = responses.get_mut(self.grid.layout.bucket(least))
                {
                    exact = waits[0].min(*count);
                    *count -= exact;
                }
                record.responses = self.grid.histogram(&responses, least, exact);
                record.waits = self.grid.histogram(&waits, 0, 0);
            }
        }
        // A job stays at its fork until it is joined.
        if let Some(split) = self
            .second_cell(place)
            .filter(|_| self.kind(node) == "fork")
        {
            record.responses = self.histogram(split, Times::Response);
            for (sums, split) in record.series.iter_mut().zip(self.grid.read(split)) {
                sums.jobs_area += split.jobs_area;
                (sums.left, sums.response) = (split.left, split.response);
            }
        }
        Some(record)
    }

    /// Adds the jobs that rest at a place, or outside it, or have been split by it.
    fn add_present(&self, total: &mut [Sums], node: usize, class: usize, series: &[Sums]) {
        if self.kind(node) != "join" {
            absorb(total, series, jobs_only);
        }
        if let Some(cell) = self.second_cell(self.place(node, class)) {
            absorb(total, &self.grid.read(cell), jobs_only);
        }
    }

    /// The whole network. `arrived` counts the jobs that sources made.
    pub(super) fn system(&self, class: usize) -> Option<Record> {
        let mut system: Option<Record> = None;
        for node in 0..self.model.nodes.len() {
            let Some(series) = self.series(node, class) else {
                continue;
            };
            let system = system.get_or_insert_with(|| Record {
                series: std::vec![Sums::default(); self.grid.batches.count],
                ..Record::default()
            });
            let index = node * self.model.classes as usize + class;
            let place = self.place(node, class);
            let whole_jobs = self.model.whole_job_cells.get(index).copied();
            if let Some(cell) = self.later_cell(place, whole_jobs.unwrap_or(NONE)) {
                absorb(&mut system.series, &self.grid.read(cell), jobs_only);
            } else if self.compiled.holds_tasks.get(index) != Some(&true) {
                self.add_present(&mut system.series, node, class, &series);
            }
            let made = f64::from(self.kind(node) == "source");
            absorb(&mut system.series, &series, |sums| Sums {
                arrived: made * sums.left,
                dropped: sums.dropped,
                baulked: sums.baulked,
                reneged: sums.reneged,
                ..Sums::default()
            });
            let ends = if self.kind(node) == "sink" {
                place.cell
            } else {
                place.cycle_cell
            };
            if let Some(cell) = self.cell(place, ends) {
                absorb(&mut system.series, &self.grid.read(cell), |sums| Sums {
                    left: sums.left,
                    response: sums.response,
                    ..Sums::default()
                });
                system
                    .responses
                    .absorb(&self.histogram(cell, Times::Response));
            }
        }
        system
    }

    /// A region, given as its entrance. Its throughput and times are those of the jobs that left it.
    pub(super) fn region(
        &self,
        entrance: usize,
        members: &[usize],
        class: usize,
    ) -> Option<Record> {
        let mut record = self.node(entrance, class)?;
        let mut mixes_classes = false;
        let mut inside = std::vec![Sums::default(); self.grid.batches.count];
        for &node in members {
            let rule_of = |class| &self.model.rules[self.place(node, class).rule as usize];
            let mut classes = 0..self.model.classes as usize;
            mixes_classes |= classes.any(|class| rule_of(class).switch.count > 0);
            let rule = rule_of(class);
            if let Some(series) = self.series(node, class).filter(|_| rule.counts_in != NONE) {
                self.add_present(&mut inside, node, class, &series);
            }
        }
        let place = self.place(entrance, class);
        let rule = self.model.rule(place);
        for (sums, inside) in record.series.iter_mut().zip(inside) {
            sums.jobs_area += inside.jobs_area;
            sums.busy_area = rule.weight * inside.jobs_area;
        }
        if let Some(exits) = self.later_cell(place, *rule.exit_cell) {
            for (sums, exits) in record.series.iter_mut().zip(self.grid.read(exits)) {
                sums.gained = sums.left - exits.left;
                (sums.left, sums.response, sums.wait) = (exits.left, exits.response, exits.wait);
            }
            record.responses = self.histogram(exits, Times::Response);
            record.waits = self.histogram(exits, Times::Wait);
        } else {
            // Without the exits there are only the entries, and Little's law.
            (record.series.iter_mut()).for_each(|sums| sums.response = sums.jobs_area);
            record.responses = Bars::default();
            record.mixes_classes = mixes_classes;
        }
        Some(record)
    }

    /// The area under a node's servers, or a region's capacity, in each batch.
    pub(super) fn offered(&self, node: usize) -> Vec<f64> {
        let area = |batch: usize| {
            let ticks = self.grid.batches.ticks(batch);
            let length = self.grid.batches.units(ticks.end - ticks.start);
            match (self.model.nodes[node].role, self.place(node, 0).servers) {
                (Role::Station(station), _) if station.staffing.steps.count > 0 => {
                    let up_to = |time| station.staffing.area(self.model.steps, time);
                    (up_to(ticks.end) - up_to(ticks.start)) / self.grid.batches.ticks_per_unit
                }
                (Role::Region { capacity }, _) if capacity != NONE => length * f64::from(capacity),
                _ if self.kind(node) != "station" => 0.0,
                (_, NONE) => length,
                (_, servers) => length * f64::from(servers),
            }
        };
        (0..self.grid.batches.count).map(area).collect()
    }
}
