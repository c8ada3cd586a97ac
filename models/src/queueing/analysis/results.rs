//! The results of a run as users see them.

use std::collections::BTreeMap;
use std::string::String;
use std::vec::Vec;

use causeway_kernel::internal::statistics::{Bars, relative};
use causeway_kernel::statistics::{Bar, Estimate, Percentiles};
use serde::Serialize;

/// What a run of a queueing network found. Times are in the model's own unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// By name.
    pub stations: BTreeMap<String, Measures>,
    /// Every other node, by name.
    pub nodes: BTreeMap<String, Measures>,
    /// By name. A region's jobs and response time include the wait at its entrance.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub regions: BTreeMap<String, Measures>,
    /// The whole network: a job counts when it reaches a sink or ends a cycle.
    pub system: Measures,
    /// The figures that the model asks for by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub measures: BTreeMap<String, Estimate>,
    /// The time before which nothing was counted.
    pub warmup: f64,
    /// The busiest station among those with a limited number of servers.
    pub bottleneck: Option<String>,
    /// The busiest station, region or fork's limit: the one with most of its capacity in use.
    pub constraint: Option<String>,
    /// Reasons to doubt the figures.
    pub warnings: Vec<String>,
}

/// The figures of one node, region or network, for all classes or for one.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measures {
    /// The busy share of a server. With unlimited servers, the mean number that are busy.
    pub utilization: Estimate,
    /// Completed visits per unit of time.
    pub throughput: Estimate,
    /// Jobs waiting and in service.
    pub mean_jobs: Estimate,
    /// From arrival to departure, per visit.
    pub response_time: Estimate,
    /// The part of a visit before its service is done in which the job is not served.
    pub waiting_time: Estimate,
    /// The time spent here for each job that the whole network completes, of any class that
    /// switching links with this one.
    pub residence_time: Estimate,
    /// Jobs lost for want of room, per unit of time.
    pub drop_rate: Estimate,
    /// Jobs that baulk or renege, per unit of time.
    pub abandon_rate: Estimate,
    /// Of the response time.
    pub response_percentiles: Option<Percentiles>,
    /// Of the waiting time.
    pub waiting_percentiles: Option<Percentiles>,
    /// The same for each class that can get here, unless the network declares none.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub classes: BTreeMap<String, Measures>,
    /// The mean number of jobs in each batch, by the time of its middle. Empty for a class.
    #[serde(skip)]
    pub jobs_over_time: Vec<(f64, f64)>,
    /// Response times in bars of equal width, up to about the 99.5th percentile. Empty for a class.
    #[serde(skip)]
    pub response_histogram: Vec<Bar>,
    #[serde(skip)]
    pub(super) responses: Bars,
    #[serde(skip)]
    pub(super) waits: Bars,
    #[serde(skip)]
    pub(super) can_be_bottleneck: bool,
    /// The mean share in use of a limit other than servers, if there is one.
    #[serde(skip)]
    pub(super) capacity_in_use: Option<f64>,
}

impl Measures {
    /// Each estimate with the name that it has in JSON.
    pub fn named(&self) -> Vec<(&'static str, Estimate)> {
        std::vec![
            ("utilization", self.utilization),
            ("throughput", self.throughput),
            ("mean_jobs", self.mean_jobs),
            ("response_time", self.response_time),
            ("waiting_time", self.waiting_time),
            ("residence_time", self.residence_time),
            ("drop_rate", self.drop_rate),
            ("abandon_rate", self.abandon_rate),
        ]
    }

    /// Reads the percentiles from the histograms.
    pub(super) fn with_percentiles(mut self) -> Self {
        self.response_percentiles = self.responses.percentiles(self.response_time.mean);
        self.waiting_percentiles = self.waits.percentiles(self.waiting_time.mean);
        self
    }
}

impl Results {
    /// Names the bottleneck and the constraint.
    pub(super) fn find_bottleneck(&mut self) {
        let limited = self
            .stations
            .iter()
            .rev()
            .filter(|(_, station)| station.can_be_bottleneck);
        let loads = limited.filter_map(|(name, station)| Some((name, station.utilization.mean?)));
        let busiest = loads.max_by(|one, other| one.1.total_cmp(&other.1));
        self.bottleneck = busiest.map(|(name, _)| name.clone());
        self.constraint = super::constraint::find(self);
    }

    /// The widest half-width, as a share of its mean, among the utilisations, throughputs, numbers
    /// of jobs and response times of the system and of every station that a job has left. `None`
    /// while any of them has too few data.
    pub fn precision(&self) -> Option<f64> {
        let visited = self.stations.values().chain([&self.system]);
        let visited = visited.filter(|measures| measures.response_time.mean.is_some());
        let estimates = visited.flat_map(|of| {
            [
                of.utilization,
                of.throughput,
                of.mean_jobs,
                of.response_time,
            ]
        });
        let widths: Option<Vec<f64>> = estimates
            .filter(|estimate| estimate.mean.is_some())
            .map(relative)
            .collect();
        widths?.into_iter().reduce(f64::max)
    }
}
