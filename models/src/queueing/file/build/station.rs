//! Builds a station: its servers, discipline, waiting room and first jobs.

use super::source::schedule;
use super::{Builder, Layers};
use crate::queueing::description::{
    Class, ClassIndex, Discipline, Distribution, Full, Order, Preemption, Servers, Sharing, Station,
};
use crate::queueing::file::fields::{Field, Table};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Data};

pub const KEYS: &[&str] = &["servers", "capacity", "discipline", "order", "preemption"];
pub const CLASS_KEYS: &[&str] = &[
    "service",
    "jobs",
    "full",
    "baulk",
    "patience",
    "weight",
    "service_by_load",
];

const fn line(order: Order, by_priority: bool, preempts: bool) -> Discipline {
    Discipline::Line {
        order,
        by_priority,
        preemption: if preempts {
            Some(Preemption::Resume)
        } else {
            None
        },
    }
}

pub const DISCIPLINES: [(&str, Discipline); 14] = [
    ("fcfs", line(Order::FirstCome, false, false)),
    ("lcfs", line(Order::LastCome, false, false)),
    ("random", line(Order::Random, false, false)),
    ("sjf", line(Order::Shortest, false, false)),
    ("ljf", line(Order::Longest, false, false)),
    ("sept", line(Order::ShortestExpected, false, false)),
    ("lept", line(Order::LongestExpected, false, false)),
    ("priority", line(Order::FirstCome, true, false)),
    ("preemptive", line(Order::FirstCome, true, true)),
    ("lcfs-preemptive", line(Order::LastCome, false, true)),
    ("srpt", line(Order::Shortest, false, true)),
    ("ps", Discipline::Sharing(Sharing::Equal)),
    ("dps", Discipline::Sharing(Sharing::Discriminatory)),
    ("gps", Discipline::Sharing(Sharing::Generalized)),
];

pub const ORDERS: [(&str, Order); 7] = [
    ("fcfs", Order::FirstCome),
    ("lcfs", Order::LastCome),
    ("random", Order::Random),
    ("sjf", Order::Shortest),
    ("ljf", Order::Longest),
    ("sept", Order::ShortestExpected),
    ("lept", Order::LongestExpected),
];

pub const PREEMPTIONS: [(&str, Preemption); 2] = [
    ("resume", Preemption::Resume),
    ("restart", Preemption::Restart),
];

pub const WHEN_FULL: [(&str, Full); 2] = [("drop", Full::Drop), ("block", Full::Block)];

fn discipline(table: &Table<'_>) -> Checked<Discipline> {
    let named = table.optional("discipline", |field| field.keyword(&DISCIPLINES))?;
    let mut discipline = named.unwrap_or(Discipline::FIRST_COME);
    if let Some(field) = table.get("order") {
        let Discipline::Line {
            order,
            by_priority: true,
            ..
        } = &mut discipline
        else {
            let help = "set discipline = \"priority\" or \"preemptive\", or remove it";
            return Err(field.fault("only orders jobs of equal priority", help));
        };
        *order = field.keyword(&ORDERS)?;
    }
    if let Some(field) = table.get("preemption") {
        let Discipline::Line {
            preemption: Some(preemption),
            ..
        } = &mut discipline
        else {
            let help = "set discipline = \"preemptive\", or remove it";
            return Err(field.fault("needs a discipline that preempts", help));
        };
        *preemption = field.keyword(&PREEMPTIONS)?;
    }
    Ok(discipline)
}

fn baulking(field: Field<'_>) -> Checked<Vec<(u32, f64)>> {
    match field.value.data {
        Data::Integer(_) => Ok(vec![(field.count(0)?, 1.0)]),
        _ => field.steps(
            "[[5, 0.5], [10, 1]]",
            |from| from.count(0),
            Field::probability,
        ),
    }
}

impl<'a> Builder<'a> {
    pub(super) fn station(&mut self, name: &str, layers: &Layers<'a>) -> Checked<Station> {
        let table = &layers.usual;
        let times = &mut self.distributions;
        // With no `service` of its own, the flow check keeps other classes away from here.
        let stand_in = match (table.get("service"), layers.any("service")) {
            (None, Some(first)) => times.time(first)?,
            _ => Distribution::constant(0.0),
        };
        let capacity = table.optional("capacity", |field| field.count_or("infinite", 1))?;
        let station = Station {
            service: layers.read("service", stand_in, |field| times.time(field))?,
            service_by_load: layers.read("service_by_load", Vec::new(), |field| {
                field.steps(
                    "[[2, 0.8], [5, 0.5]]",
                    |from| from.count(1),
                    |time| times.time(time),
                )
            })?,
            patience: layers.read("patience", None, |field| match field.is("infinite") {
                true => Ok(None),
                false => times.time(field).map(Some),
            })?,
            servers: self.servers(table.get("servers"))?,
            discipline: discipline(table)?,
            weight: layers.read("weight", 1.0, Field::positive)?,
            capacity: capacity.flatten(),
            full: layers.read("full", Full::Drop, |field| field.keyword(&WHEN_FULL))?,
            baulk: layers.read("baulk", Vec::new(), baulking)?,
            jobs: self.first_jobs(layers)?,
        };
        let jobs: u64 = station.jobs.iter().map(|jobs| u64::from(jobs.1)).sum();
        if let (Some(capacity), Some(field)) = (station.capacity, table.get("capacity"))
            && jobs > capacity.into()
        {
            let message = format!("`{name}` starts with {jobs} jobs but holds only {capacity}");
            let help = "raise `capacity`, or start some of the jobs elsewhere";
            return Err(field.origin().fault(message, help));
        }
        let weighs = matches!(
            station.discipline,
            Discipline::Sharing(Sharing::Discriminatory | Sharing::Generalized)
        );
        let idle_keys = [
            ("weight", !weighs, "set discipline = \"dps\" or \"gps\""),
            ("full", capacity.is_none(), "give the station a `capacity`"),
        ];
        for (key, is_idle, help) in idle_keys {
            if let Some(field) = layers.any(key).filter(|_| is_idle) {
                let warning = field.fault(&format!("has no effect at `{name}`"), help);
                self.distributions.warnings.push(warning);
            }
        }
        Ok(station)
    }

    fn servers(&mut self, field: Option<Field<'a>>) -> Checked<Servers> {
        let Some(field) = field else {
            return Ok(Servers::Count(1));
        };
        if field.value.data == Data::Float(f64::INFINITY) {
            return Ok(Servers::Infinite);
        }
        if field.value.entries().is_none() {
            return Ok(field
                .count_or("infinite", 1)?
                .map_or(Servers::Infinite, Servers::Count));
        }
        let staffing = schedule(field, |count| count.count(0))?;
        if staffing.steps.iter().all(|step| step.1 == 0) {
            return Err(field.fault("is 0 at all times", "give some step a server"));
        }
        let extremes = &mut self.distributions.extremes;
        extremes.note_schedule(&staffing, field.origin());
        Ok(Servers::Schedule(staffing))
    }

    fn first_jobs(&self, layers: &Layers<'a>) -> Checked<Vec<(ClassIndex, u32)>> {
        let mut jobs = Vec::new();
        for (class, table) in &layers.classes {
            let count = table.optional("jobs", |field| field.count(0))?;
            jobs.extend(
                count
                    .filter(|&count| count > 0)
                    .map(|count| (*class, count)),
            );
        }
        if let Some(field) = layers.usual.get("jobs")
            && field.count(0)? > 0
        {
            let class = self.classes.find(Class::DEFAULT_NAME, field.origin())?;
            if jobs.iter().any(|jobs| jobs.0 == class) {
                return Err(field.fault("is given twice for one class", "remove one of them"));
            }
            jobs.push((class, field.count(0)?));
        }
        jobs.sort_unstable();
        Ok(jobs)
    }
}
