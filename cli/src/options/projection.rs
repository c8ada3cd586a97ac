//! The options that ask for a projection on virtual workers.

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::subject::{NamedBurden, Subject};
use causeway_experiment::internal::values;
use causeway_platform::{Cost, Projection, Protocol, Settings};
use clap::Args;
use clap::builder::RangedU64ValueParser;

use crate::interrupt::front;

/// What to project, and at which costs.
#[derive(Args, Debug)]
#[command(next_help_heading = "Projection (models the time, never the results)")]
pub struct ProjectionOptions {
    /// Project the time that this many cores would take, without needing them
    #[arg(long, value_name = "N", conflicts_with_all = ["workers", "cores", "interleave"], value_parser = RangedU64ValueParser::<usize>::from(1..=4096))]
    pub virtual_workers: Option<usize>,

    /// Costs in nanoseconds in place of calibrated ones, such as event=500,null=80; or `reference`
    #[arg(long, value_name = "NAME=NS", requires = "virtual_workers", value_parser = costs)]
    cost: Vec<Costs>,

    /// Charge a process's events more, from a time on if one is given: s03=900@500, 'driver*'=50
    #[arg(long, value_name = "PROCESS=NS[@T]", requires = "virtual_workers", value_parser = burden)]
    burden: Vec<NamedBurden>,
}

/// Some costs, each in nanoseconds.
#[derive(Clone, Debug)]
pub struct Costs(pub Vec<(Cost, f64)>);

fn nanoseconds(text: &str) -> Result<f64, String> {
    let number = values::number(text.trim()).filter(|&number| number >= 0.0);
    number.ok_or_else(|| format!("expected nanoseconds from 0 up, not `{text}`"))
}

/// A list such as `reference,event=500`.
pub fn costs(text: &str) -> Result<Costs, String> {
    let mut costs = Vec::new();
    for item in text.to_ascii_lowercase().split(',').map(str::trim) {
        if item == "reference" {
            costs.extend(Projection::reference().costs);
            continue;
        }
        let named = item.split_once('=');
        let known = named.and_then(|(name, value)| Some((Cost::from_name(name.trim())?, value)));
        let Some((cost, value)) = known else {
            let names: Vec<_> = Cost::ALL.iter().map(|cost| cost.name()).collect();
            let names = names.join(", ");
            return Err(format!(
                "expected `reference`, or NAME=NS with one of: {names}"
            ));
        };
        costs.push((cost, nanoseconds(value)?));
    }
    Ok(Costs(costs))
}

fn burden(text: &str) -> Result<NamedBurden, String> {
    let (name, rest) = text
        .rsplit_once('=')
        .ok_or("expected PROCESS=NS, or PROCESS=NS@T")?;
    let (amount, from) = rest
        .split_once('@')
        .map_or((rest, None), |(amount, from)| (amount, Some(from)));
    let time = |from: &str| {
        let time = values::number(from.trim()).filter(|&time| time >= 0.0);
        time.ok_or_else(|| format!("expected a time from 0 up, not `{from}`"))
    };
    Ok(NamedBurden {
        name: name.trim().to_owned(),
        nanoseconds: nanoseconds(amount)?,
        from: from.map(time).transpose()?.filter(|&from| from > 0.0),
    })
}

impl ProjectionOptions {
    /// The settings, made those of a projection if one was asked for.
    pub fn apply(&self, mut settings: Settings, subject: &Subject) -> Result<Settings, Failure> {
        let Some(workers) = self.virtual_workers else {
            return Ok(settings);
        };
        if settings.protocol == Protocol::Sequential && workers > 1 {
            let failure = Failure::usage("`sequential` has one worker, virtual or not");
            return Err(failure.help("leave out --protocol or --virtual-workers"));
        }
        let mut projection = Projection::default();
        projection.costs = self.cost.iter().flat_map(|costs| costs.0.clone()).collect();
        if !self.burden.is_empty() {
            projection.burdens = subject.burdens(&self.burden, front())?;
        }
        (settings.workers, settings.projection) = (Some(workers), Some(projection));
        Ok(settings)
    }
}
