//! The queueing networks of the papers, as descriptions.
//!
//! Five are from Reed, Malony and McCredie, *Parallel Discrete Event Simulation Using Shared
//! Memory*, and one is from Bagrodia, Takai and Jha, *Performance Evaluation of Conservative
//! Algorithms in Parallel Simulation Languages*. They are reconstructed from the papers' prose and
//! tables, not from their figures; each says what the papers leave open.

mod networks;

use std::format;

use self::networks::Sketch;
use super::Options;
use super::description::Description;
use crate::parameters::{Builtin, Parameter, Values};
use crate::text::{Problem, nearest};

const WORK: Parameter = Parameter::new("work", "0", "nanoseconds of computation in each event");
const PRECOMPUTE: Parameter = Parameter::new(
    "precompute",
    "true",
    "whether services drawn in advance count as lookahead",
);
const SERVICE: Parameter = Parameter::new(
    "service",
    "exponential",
    "service times: exponential or constant",
);
const LOAD: Parameter = Parameter::new("load", "0.8", "the utilisation of the busiest station");

/// Every built-in queueing network.
pub const ALL: &[Builtin] = &[
    Builtin {
        name: "tandem",
        summary: "stations in a row, from a source to a sink (Reed et al.)",
        parameters: &[
            Parameter::new("stations", "16", "the number of stations"),
            LOAD,
            SERVICE,
            PRECOMPUTE,
            WORK,
        ],
    },
    Builtin {
        name: "feed-forward",
        summary: "an open network that branches and merges, without loops (Reed et al.)",
        parameters: &[
            Parameter::new(
                "stages",
                "3",
                "how often it branches: 1, 2 and 3 give 6, 10 and 14 nodes",
            ),
            LOAD,
            SERVICE,
            PRECOMPUTE,
            WORK,
        ],
    },
    Builtin {
        name: "cyclic",
        summary: "a closed ring of stations (Reed et al.)",
        parameters: &[
            Parameter::new("stations", "4", "the number of stations"),
            Parameter::new("jobs", "10", "the number of jobs"),
            SERVICE,
            PRECOMPUTE,
            WORK,
        ],
    },
    Builtin {
        name: "central-server",
        summary: "a processor and two disks, with a fixed number of jobs (Reed et al.)",
        parameters: &[
            Parameter::new("jobs", "10", "the number of jobs"),
            Parameter::new(
                "repeat",
                "0.1",
                "the chance of going straight back to the processor",
            ),
            Parameter::new(
                "routers",
                "false",
                "whether routing has nodes of its own, which makes the paper's five",
            ),
            SERVICE,
            PRECOMPUTE,
            WORK,
        ],
    },
    Builtin {
        name: "cluster",
        summary: "tight loops of stations that jobs seldom move between (Reed et al.)",
        parameters: &[
            Parameter::new(
                "clusters",
                "4",
                "the number of loops: 2 and 4 give 10 and 18 nodes",
            ),
            Parameter::new("jobs", "20", "the number of jobs"),
            Parameter::new(
                "escape",
                "0.1",
                "the chance of leaving a loop after each round",
            ),
            SERVICE,
            PRECOMPUTE,
            WORK,
        ],
    },
    Builtin {
        name: "cqn",
        summary: "a closed network of switches and tandem queues (Bagrodia et al.)",
        parameters: &[
            Parameter::new(
                "switches",
                "32",
                "the number of switches, each with a tandem queue",
            ),
            Parameter::new(
                "servers",
                "auto",
                "the servers in each tandem; auto makes 128 nodes in all",
            ),
            Parameter::new("jobs", "1024", "the number of jobs"),
            Parameter::new(
                "discipline",
                "fcfs",
                "fcfs, or preemptive for two classes of priority",
            ),
            Parameter::new(
                "urgent",
                "0.25",
                "the share of jobs of high priority, if preemptive",
            ),
            PRECOMPUTE,
            WORK,
        ],
    },
];

/// The built-in network with this name.
pub fn find(name: &str) -> Option<&'static Builtin> {
    ALL.iter().find(|builtin| builtin.name == name)
}

/// A built-in network, with the parameters in `set` given these values.
///
/// # Errors
/// If there is no such network or parameter, or a value is out of range.
pub fn build(name: &str, set: &[(&str, &str)]) -> Result<(Description, Options), Problem> {
    let Some(builtin) = find(name) else {
        let problem = Problem::new(format!("there is no built-in network `{name}`"));
        return Err(
            match nearest(name, ALL.iter().map(|builtin| builtin.name)) {
                Some(other) => problem.with_help(format!("did you mean `{other}`?")),
                None => problem,
            },
        );
    };
    let values = Values::new(builtin, set)?;
    let mut sketch = Sketch::default();
    match name {
        "tandem" => sketch.tandem(&values)?,
        "feed-forward" => sketch.feed_forward(&values)?,
        "cyclic" => sketch.cyclic(&values)?,
        "central-server" => sketch.central_server(&values)?,
        "cluster" => sketch.cluster(&values)?,
        _ => sketch.cqn(&values)?,
    }
    let options = Options {
        precompute: values.flag("precompute")?,
        work: values.whole("work", 0..=1_000_000_000)?,
    };
    Ok((sketch.finish(name), options))
}
