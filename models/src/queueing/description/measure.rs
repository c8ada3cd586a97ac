//! Figures that a model asks for by name, as a JMT file does.

use std::string::String;

use super::{ClassIndex, NodeIndex};

/// One figure to report under a name of the user's.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    /// The name to report it under.
    pub name: String,
    /// What is measured.
    pub quantity: Quantity,
    /// Where it is measured.
    pub subject: Subject,
    /// The class it is limited to.
    pub class: Option<ClassIndex>,
}

/// Where a figure is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The whole network. A job is complete at a sink or at its class's reference station, and
    /// counts under the class it has then.
    System,
    /// One node of any kind. At a sink, the response time is that of the whole network for the
    /// jobs that end there.
    Node(NodeIndex),
    /// The region at this position in [`super::Description::regions`], with the jobs that wait at
    /// its entrance.
    Region(usize),
}

/// What is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// The busy fraction of a server.
    Utilization,
    /// Departures per unit of time.
    Throughput,
    /// The mean number of jobs present.
    MeanJobs,
    /// The mean time from arrival to departure, per visit.
    ResponseTime,
    /// The mean time waiting for service, per visit.
    WaitingTime,
    /// The mean time spent here over all of a job's visits: the mean number of jobs here divided
    /// by the system's throughput, of the class and all those linked to it by switching.
    ResidenceTime,
    /// Arrivals per unit of time, lost ones included.
    ArrivalRate,
    /// Jobs lost for want of room, per unit of time.
    DropRate,
    /// Jobs that refuse to join, per unit of time.
    BaulkRate,
    /// Jobs that give up waiting, per unit of time.
    RenegeRate,
    /// Throughput divided by response time.
    Power,
}

impl Quantity {
    /// Every quantity.
    pub const ALL: [Self; 11] = [
        Self::Utilization,
        Self::Throughput,
        Self::MeanJobs,
        Self::ResponseTime,
        Self::WaitingTime,
        Self::ResidenceTime,
        Self::ArrivalRate,
        Self::DropRate,
        Self::BaulkRate,
        Self::RenegeRate,
        Self::Power,
    ];

    /// Its name in a model file and in results.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Utilization => "utilization",
            Self::Throughput => "throughput",
            Self::MeanJobs => "mean_jobs",
            Self::ResponseTime => "response_time",
            Self::WaitingTime => "waiting_time",
            Self::ResidenceTime => "residence_time",
            Self::ArrivalRate => "arrival_rate",
            Self::DropRate => "drop_rate",
            Self::BaulkRate => "baulk_rate",
            Self::RenegeRate => "renege_rate",
            Self::Power => "power",
        }
    }
}
