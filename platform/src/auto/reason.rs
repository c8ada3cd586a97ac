//! Says in one line what `auto` chose, and why.

use causeway_kernel::{Grain, Protocol};

use super::Chooser;
use crate::mapping::Mapping;

impl Chooser {
    /// Why the mapping that ran the most events was chosen.
    pub fn reason(&self, mappings: &[Mapping], chosen: usize, workers_allowed: usize) -> String {
        let rate = |mapping: usize| self.candidates[mapping].measured.rate();
        let others = (0..mappings.len()).filter(|&mapping| mapping != chosen);
        let rival = others
            .filter_map(|mapping| Some((name(&mappings[mapping]), rate(mapping)?)))
            .filter(|&(_, rate)| rate > 0.0)
            .max_by(|left, right| left.1.total_cmp(&right.1));
        let is_hopeless = self.candidates[1..].iter().all(|other| other.is_hopeless);
        let workers = f64::from(mappings[chosen].plan.workers);
        let why = match (rate(chosen), rival) {
            // One worker was timed only while the run was starting, so the ratio would mislead.
            (Some(rate), Some((rival, rival_rate)))
                if chosen != 0 && rate > workers * rival_rate =>
            {
                format!("it ran faster than {rival}")
            }
            (Some(rate), Some((rival, rival_rate))) if rate > rival_rate => {
                format!("it ran {:.2} times as fast as {rival}", rate / rival_rate)
            }
            (Some(_), Some((rival, _))) => format!("{rival} showed no clear and lasting gain"),
            _ if workers_allowed == 1 => "no more were available".into(),
            _ if mappings.len() == 1 => "the model's load cannot be divided".into(),
            (None, Some(_)) if chosen != 0 => "the run ended before its trial did".into(),
            _ if chosen != 0 => "the model is large, and has lookahead".into(),
            _ if is_hopeless && mappings[1].plan.protocol == Protocol::Optimistic => {
                "the model lacks lookahead, and its events are too cheap for Time Warp".into()
            }
            _ if is_hopeless => "the model is too tightly coupled to gain from more".into(),
            _ if self.has_met_busy_cores => "other programs kept the cores busy".into(),
            _ => "the run was too short to try more".into(),
        };
        format!("auto chose {}: {why}", name(&mappings[chosen]))
    }
}

fn name(mapping: &Mapping) -> String {
    let plan = &mapping.plan;
    let name = format!("{} on {} workers", plan.protocol, plan.workers);
    match plan.workers {
        1 => "one worker".into(),
        _ if plan.grain == Grain::Process => name + " at process grain",
        _ => name,
    }
}
