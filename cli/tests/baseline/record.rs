//! What the baseline keeps of a run: its events, its digest, and checksums of its figures.

use std::fmt;

use serde_json::Value;

/// The figures that the first release gave for a node, a region or the system. Later ones are
/// left out, since adding a key is no change.
const MEASURES: [&str; 10] = [
    "utilization",
    "throughput",
    "mean_jobs",
    "response_time",
    "waiting_time",
    "residence_time",
    "drop_rate",
    "abandon_rate",
    "response_percentiles",
    "waiting_percentiles",
];

/// The other keys of the first release's `results`, apart from the warnings.
const OTHER_KEYS: [&str; 15] = [
    "measures",
    "warmup",
    "bottleneck",
    "cycles",
    "period",
    "input_names",
    "output_names",
    "inputs",
    "outputs",
    "delivered",
    "throughput",
    "mean_transit_time",
    "longest_transit_time",
    "conflicts",
    "delivered_by_probe",
];

/// The figures have three checksums, so that a correction can be held to the ones that it concerns.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// The number of events and the digest; or the exit status of a run that fails.
    pub events: String,
    pub figures: String,
    /// The throughputs and times of regions.
    pub region_times: String,
    /// The number of jobs in the system.
    pub population: String,
}

impl Record {
    pub fn of_failure(status: i32) -> Self {
        Self::parse(&[&format!("exit-{status}"), "-", "-", "-"])
    }

    pub fn of(result: &Value) -> Self {
        let results = &result["results"];
        let [mut figures, mut region_times, mut population] = [const { String::new() }; 3];
        for key in OTHER_KEYS {
            figures += &results[key].to_string();
        }
        for kind in ["stations", "nodes", "regions"] {
            for (name, node) in results[kind].as_object().into_iter().flatten() {
                for (measure, value) in measures(node) {
                    let is_region_time = kind == "regions"
                        && ["throughput", "response", "waiting"]
                            .iter()
                            .any(|start| measure.starts_with(start));
                    let part = if is_region_time {
                        &mut region_times
                    } else {
                        &mut figures
                    };
                    *part += &format!("{name}{value}");
                }
            }
        }
        for (measure, value) in measures(&results["system"]) {
            match measure {
                "mean_jobs" | "residence_time" => population += &value,
                _ => figures += &value,
            }
        }
        let digest = result["digest"].as_str().unwrap_or("none");
        Self {
            events: format!("{}:{digest}", result["events"]),
            figures: checksum(&figures),
            region_times: checksum(&region_times),
            population: checksum(&population),
        }
    }

    pub fn parse(fields: &[&str]) -> Self {
        Self {
            events: fields[0].into(),
            figures: fields[1].into(),
            region_times: fields[2].into(),
            population: fields[3].into(),
        }
    }

    pub fn has_failed(&self) -> bool {
        self.events.starts_with("exit")
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}\t{}\t{}\t{}",
            self.events, self.figures, self.region_times, self.population
        )
    }
}

/// Each measure's name, and its values for all classes together and for each.
fn measures(node: &Value) -> impl Iterator<Item = (&'static str, String)> {
    MEASURES.into_iter().map(|measure| {
        let classes = node["classes"].as_object().into_iter().flatten();
        let by_class = classes.map(|(name, class)| format!("{name}{}", class[measure]));
        let all = format!("{}{}", node[measure], String::from_iter(by_class));
        (measure, all)
    })
}

/// FNV-1a, in 32 bits.
fn checksum(text: &str) -> String {
    if text.is_empty() {
        return "-".into();
    }
    let fold = |sum: u32, byte: u8| (sum ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    format!("{:08x}", text.bytes().fold(0x811c_9dc5, fold))
}
