//! Output analysis: from a run's tallies to means, intervals, percentiles and warnings.

mod backlog;
mod constraint;
mod histogram;
mod interval;
mod reader;
mod replications;
mod results;
mod series;
mod steadiness;

use std::collections::BTreeMap;
use std::vec::Vec;

use causeway_kernel::internal::statistics::{first_epoch, quotient};
pub use causeway_kernel::statistics::{Bar, Estimate, Percentiles};
use causeway_kernel::{ProcessId, Time};

use self::backlog::Backlog;
use self::constraint::Usage;
pub use self::constraint::capacity_in_use;
use self::interval::Groups;
use self::reader::{Reader, Record};
pub use self::replications::Replications;
pub use self::results::{Measures, Results};
use self::series::{Grid, Series, Sums, absorb};
use self::steadiness::Doubts;
use super::Compiled;
use super::description::{Class, Measure, Quantity, Subject};
use super::tables::NONE;

const RESUMED_FROM_VERSION_0: &str = "the run goes on from a checkpoint of an earlier release, and \
    keeps that release's ways of counting: a region's throughput and times follow from the jobs that \
    entered it, and the system's jobs may be miscounted where tasks rest; run it from the start for \
    the corrected figures";

impl Compiled {
    /// The results of a run that has reached `end`, from each process's tallies.
    pub fn results<'t>(&self, end: Time, tallies: impl Fn(ProcessId) -> &'t [u64]) -> Results {
        let model = self.model();
        let mut reader = Reader {
            compiled: self,
            model,
            grid: Grid::new(model.layout, end.ticks(), model.ticks_per_unit),
            tallies,
            first_epoch: 0,
        };
        let cut = if self.automatic_warmup {
            choose_warmup(&reader)
        } else {
            0
        };
        reader.first_epoch = first_epoch(cut, reader.grid.batches.count, model.layout.batches);
        let system: Vec<_> = (0..self.class_names.len())
            .map(|class| reader.system(class))
            .collect();
        let mut chains = std::vec![reader.grid.blank(); system.len()];
        for (record, &chain) in system.iter().zip(&self.chains) {
            if let Some(record) = record {
                absorb(&mut chains[chain], &record.series, |sums| sums);
            }
        }
        let mut asked: BTreeMap<Option<usize>, Vec<&Measure>> = BTreeMap::new();
        let first_region = self
            .outline()
            .nodes
            .partition_point(|node| node.kind != "region");
        for measure in &self.measures {
            let node = match measure.subject {
                Subject::System => None,
                Subject::Node(node) => Some(node),
                Subject::Region(region) => Some(first_region + region),
            };
            asked.entry(node).or_default().push(measure);
        }
        let mut analysis = Analysis {
            compiled: self,
            grid: &reader.grid,
            cut,
            system: total(&system).series,
            chains,
            asked,
            results: Results::default(),
            doubts: Doubts::default(),
        };
        analysis.results.system = analysis.measure(None, &system, &[]);

        let mut members = std::vec![Vec::new(); model.nodes.len() - first_region];
        for (index, node) in self.outline().nodes.iter().enumerate() {
            if model.nodes[index].region != NONE {
                members[model.nodes[index].region as usize - first_region].push(index);
            }
            let records = (0..self.class_names.len()).map(|class| match node.kind {
                "region" => reader.region(index, &members[index - first_region], class),
                _ => reader.node(index, class),
            });
            let records: Vec<_> = records.collect();
            let mut measures = analysis.measure(Some(index), &records, &reader.offered(index));
            measures.can_be_bottleneck = node.servers.is_some();
            analysis.examine_limits(
                index,
                &records,
                Backlog::read(&reader, index),
                &mut measures,
            );
            let table = match node.kind {
                "station" => &mut analysis.results.stations,
                "region" => &mut analysis.results.regions,
                _ => &mut analysis.results.nodes,
            };
            table.insert(node.name.clone(), measures);
        }

        let Analysis {
            mut results,
            doubts,
            ..
        } = analysis;
        let has_interval = |of: &Measures| of.throughput.half_width.is_some();
        let has_intervals =
            has_interval(&results.system) || results.stations.values().any(has_interval);
        results.warnings = doubts.warnings(has_intervals);
        if (0..model.nodes.len()).any(|node| reader.lacks_later_cells(node)) {
            results.warnings.push(RESUMED_FROM_VERSION_0.into());
        }
        results.warmup = reader
            .grid
            .batches
            .units(reader.grid.batches.ticks(cut).start);
        results.find_bottleneck();
        results
    }
}

/// The later of the cuts for all the jobs, and for those at the station that has most. The first
/// says nothing in a closed network.
fn choose_warmup<'t>(reader: &Reader<impl Fn(ProcessId) -> &'t [u64]>) -> usize {
    let mut all = reader.grid.blank();
    let mut fullest = (0.0, all.clone());
    for node in (0..reader.model.nodes.len()).filter(|&node| reader.kind(node) == "station") {
        let mut station = reader.grid.blank();
        for series in
            (0..reader.model.classes).filter_map(|class| reader.series(node, class as usize))
        {
            absorb(&mut station, &series, |sums| sums);
            absorb(&mut all, &series, |sums| sums);
        }
        let area: f64 = station.iter().map(|sums| sums.jobs_area).sum();
        if area > fullest.0 {
            fullest = (area, station);
        }
    }
    steadiness::warmup(&all).max(steadiness::warmup(&fullest.1))
}

fn total(by_class: &[Option<Record>]) -> Record {
    let mut total = Record::default();
    for record in by_class.iter().flatten() {
        total.absorb(record, |sums| sums);
    }
    total
}

struct Analysis<'a> {
    compiled: &'a Compiled,
    grid: &'a Grid,
    /// The batches that belong to an automatic warm-up.
    cut: usize,
    system: Series,
    /// The system's series for each chain of classes, by the first of them.
    chains: Vec<Series>,
    /// By node, or `None` for the system.
    asked: BTreeMap<Option<usize>, Vec<&'a Measure>>,
    results: Results,
    doubts: Doubts,
}

impl Analysis<'_> {
    /// Gives a record's batches their lengths, their servers and the system's completions.
    fn complete(&self, record: &Record, class: Option<usize>, offered: &[f64]) -> Series {
        let system = class.map_or(&self.system, |class| {
            &self.chains[self.compiled.chains[class]]
        });
        let mut series = self.grid.blank();
        absorb(&mut series, &record.series, |sums| sums);
        absorb(&mut series, system, |sums| Sums {
            completed: sums.left,
            ..Sums::default()
        });
        for (sums, offered) in series.iter_mut().zip(offered) {
            sums.offered_area = *offered;
            if class.is_some() && record.mixes_classes {
                sums.response = f64::NAN;
            }
        }
        series
    }

    /// Looks for a growing backlog before a node, and measures how full its capacity is.
    fn examine_limits(
        &mut self,
        node: usize,
        by_class: &[Option<Record>],
        backlog: Option<Backlog>,
        measures: &mut Measures,
    ) {
        if let Some(Backlog { place, total, .. }) = &backlog {
            self.doubts.examine(place, &total[self.cut..]);
        }
        if let Some(capacity) = self.compiled.capacities.get(&node) {
            // A station does not count the jobs at its door as its own.
            let is_station = self.compiled.outline().nodes[node].kind == "station";
            let usage = Usage {
                by_class,
                outside: backlog.as_ref().filter(|_| !is_station),
                cut: self.cut,
                length: self.grid.batches.units(
                    self.grid
                        .batches
                        .end
                        .saturating_sub(self.grid.batches.ticks(self.cut).start),
                ),
            };
            measures.capacity_in_use = usage.share_of(capacity);
        }
    }

    /// The measures of a node, or with `None` of the system.
    fn measure(
        &mut self,
        node: Option<usize>,
        by_class: &[Option<Record>],
        offered: &[f64],
    ) -> Measures {
        let outline = node.map(|node| &self.compiled.outline().nodes[node]);
        let has_waits = outline.is_some_and(|node| node.kind != "sink");
        let record = total(by_class);
        let series = self.complete(&record, None, offered);
        let mut measures = summarise(&Groups::new(&series[self.cut..]), &record, has_waits);
        if let Some(station) = outline.filter(|node| node.kind == "station") {
            let place = format_args!("`{}`", station.name);
            self.doubts.examine(place, &series[self.cut..]);
        }
        measures.response_histogram = record.responses.even_bars();
        let mean_jobs = series.iter().map(|sums| sums.jobs_area / sums.length);
        measures.jobs_over_time = self.grid.batches.over_time(mean_jobs);

        let groups_of = |record: &Record, class| {
            Groups::new(&self.complete(record, class, offered)[self.cut..])
        };
        if self.compiled.class_names != [Class::DEFAULT_NAME] {
            for (class, name) in self.compiled.class_names.iter().enumerate() {
                if let Some(record) = &by_class[class] {
                    let of_class = summarise(&groups_of(record, Some(class)), record, has_waits);
                    measures.classes.insert(name.clone(), of_class);
                }
            }
        }
        let absent = Record::default();
        let asked = self.asked.get(&node).into_iter().flatten().map(|measure| {
            let record = measure
                .class
                .map_or(&record, |class| by_class[class].as_ref().unwrap_or(&absent));
            (
                measure.name.clone(),
                estimate(&groups_of(record, measure.class), measure.quantity),
            )
        });
        let asked: Vec<_> = asked.collect();
        self.results.measures.extend(asked);
        measures
    }
}

fn summarise(groups: &Groups, record: &Record, has_waits: bool) -> Measures {
    let of = |quantity| estimate(groups, quantity);
    let measures = Measures {
        utilization: of(Quantity::Utilization),
        throughput: of(Quantity::Throughput),
        mean_jobs: of(Quantity::MeanJobs),
        response_time: of(Quantity::ResponseTime),
        waiting_time: if has_waits {
            of(Quantity::WaitingTime)
        } else {
            Estimate::default()
        },
        residence_time: of(Quantity::ResidenceTime),
        drop_rate: of(Quantity::DropRate),
        abandon_rate: groups.estimate(|sums| (sums.baulked + sums.reneged, sums.length)),
        responses: record.responses.clone(),
        waits: record.waits.clone(),
        ..Measures::default()
    };
    measures.with_percentiles()
}

fn estimate(groups: &Groups, quantity: Quantity) -> Estimate {
    match quantity {
        Quantity::Utilization => groups.estimate(|sums| (sums.busy_area, sums.offered_area)),
        Quantity::Throughput => groups.estimate_of_leavers(|sums| (sums.left, sums.length)),
        Quantity::MeanJobs => groups.estimate(|sums| (sums.jobs_area, sums.length)),
        Quantity::ResponseTime => groups.estimate_of_leavers(|sums| (sums.response, sums.left)),
        Quantity::WaitingTime => groups.estimate_of_leavers(|sums| (sums.wait, sums.left)),
        Quantity::ResidenceTime => groups.estimate(|sums| (sums.jobs_area, sums.completed)),
        Quantity::ArrivalRate => groups.estimate(|sums| (sums.arrived, sums.length)),
        Quantity::DropRate => groups.estimate(|sums| (sums.dropped, sums.length)),
        Quantity::BaulkRate => groups.estimate(|sums| (sums.baulked, sums.length)),
        Quantity::RenegeRate => groups.estimate(|sums| (sums.reneged, sums.length)),
        Quantity::Power => quotient(
            estimate(groups, Quantity::Throughput),
            estimate(groups, Quantity::ResponseTime),
        ),
    }
}
