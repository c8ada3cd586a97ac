//! Builds the length of a run, and checks that the clock can hold the model's times.

use super::flow::Flow;
use super::horizon::horizon;
use crate::queueing::description::{Run, Schedule, Warmup};
use crate::queueing::file::fields::Field;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Data, Fault, Origin, plain};

pub const KEYS: &[&str] = &["until", "warmup", "seed", "resolution"];

/// The end of the clock: the longest run, and the longest draw. The other half of its 2^64 ticks is
/// kept for what is sent near the end.
const LAST_TICK: f64 = i64::MAX as f64;
/// A time that reaches into that half is still counted, and only warned of.
const MAX_TICKS: f64 = 1.8e19;

type Extreme = Option<(f64, Origin)>;

/// The shortest and longest times in a model.
#[derive(Default)]
pub struct Extremes {
    /// The least mean above 0.
    shortest: Extreme,
    longest: Extreme,
    /// The least time between things that repeat for ever: arrivals, and a schedule's steps.
    shortest_gap: Extreme,
    /// How long the slowest schedule takes to show all it does.
    longest_schedule: f64,
}

impl Extremes {
    pub fn note_time(&mut self, mean: f64, origin: Origin) {
        if mean > 0.0 && self.shortest.is_none_or(|least| mean < least.0) {
            self.shortest = Some((mean, origin));
        }
        if self.longest.is_none_or(|most| mean > most.0) {
            self.longest = Some((mean, origin));
        }
    }

    pub fn note_gap(&mut self, mean: f64, origin: Origin) {
        self.note_time(mean, origin);
        if self.shortest_gap.is_none_or(|least| mean < least.0) {
            self.shortest_gap = Some((mean, origin));
        }
    }

    pub fn note_schedule<T>(&mut self, schedule: &Schedule<T>, origin: Origin) {
        let times = schedule.steps.iter().map(|step| step.0);
        let times = times.chain(schedule.period);
        for (start, end) in times.clone().zip(times.skip(1)) {
            self.note_gap(end - start, origin);
            self.note_time(end, origin);
            self.longest_schedule = self.longest_schedule.max(end);
        }
    }

    /// A power of ten, as near the usual tick as suits both the shortest time and `horizon`.
    fn suitable_resolution(&self, horizon: f64) -> f64 {
        let shortest = self.shortest.map_or(1.0, |least| least.0);
        let longest = self.longest.map_or(0.0, |most| most.0).max(horizon);
        let fine = libm::floor(libm::log10(shortest)) - 5.0;
        // Leave room to run a hundred times longer.
        let coarse = libm::ceil(libm::log10(longest)) - 17.0;
        power_of_ten(fine.min(-9.0).max(coarse))
    }
}

/// Parsing gives the same bits as the number written in a file, which `pow` does not promise.
pub fn power_of_ten(exponent: f64) -> f64 {
    let text = format!("1e{}", exponent.clamp(-300.0, 300.0) as i32);
    text.parse().unwrap_or(1.0)
}

pub fn read(
    field: Option<Field<'_>>,
    times: &Extremes,
    flow: &Flow<'_>,
    longest: Option<f64>,
    warnings: &mut Vec<Fault>,
) -> Checked<Run> {
    let table = field
        .map(|run| run.table("[run] section", &[KEYS]))
        .transpose()?;
    let get = |key| table.as_ref().and_then(|table| table.get(key));
    if let Some((0.0, origin)) = times.shortest_gap {
        let message = "jobs arrive with no time between them, so the clock would never move";
        return Err(origin.fault(
            message,
            "use a time above 0; `batch` makes jobs come together",
        ));
    }
    let until = match get("until") {
        Some(field) => field.positive()?,
        None => horizon(flow, times.longest_schedule).min(longest.unwrap_or(f64::INFINITY)),
    };
    let resolution = match (get("resolution"), get("until")) {
        (Some(field), _) => field.positive()?,
        (None, Some(_)) => Run::DEFAULT_RESOLUTION,
        (None, None) => times.suitable_resolution(until),
    };
    let run_origin = get("until")
        .or(field)
        .map_or(Origin::File(0, 0), Field::origin);
    check_clock(until, run_origin, resolution, times, warnings)?;
    let warmup = match get("warmup") {
        Some(field) => warmup(field, until, run_origin, warnings)?,
        None if get("until").is_some() => Warmup::Time(0.0),
        None => Warmup::Auto,
    };
    let seed = get("seed").map(|field| field.whole(0, u64::MAX.into()));
    Ok(Run {
        until,
        warmup,
        seed: seed.transpose()?.unwrap_or(1) as u64,
        resolution,
    })
}

fn check_clock(
    until: f64,
    run_origin: Origin,
    resolution: f64,
    times: &Extremes,
    warnings: &mut Vec<Fault>,
) -> Checked<()> {
    let tick = plain(resolution);
    let run = Some((until, run_origin));
    for (time, origin) in [run, times.longest].into_iter().flatten() {
        if time / resolution >= LAST_TICK {
            let (shown, end) = (plain(time), LAST_TICK * resolution);
            let enough = plain(power_of_ten(libm::ceil(libm::log10(time)) - 18.0));
            let fault = origin.fault(
                format!(
                    "a time of {shown} overflows the clock, which ends at {end:.1e} with a \
                     `resolution` of {tick}"
                ),
                format!("shorten it, or set `resolution = {enough}` under [run]"),
            );
            if time / resolution > MAX_TICKS {
                return Err(fault);
            }
            warnings.push(fault);
        }
    }
    let too_short = |(time, origin): (f64, Origin)| {
        let finer = plain(power_of_ten(libm::floor(libm::log10(time)) - 4.0));
        origin.fault(
            format!(
                "a time of {} is less than the clock's tick of {tick}",
                plain(time)
            ),
            format!("lengthen it, or set `resolution = {finer}` under [run]"),
        )
    };
    let under_a_tick = |time: &(f64, Origin)| time.0 < resolution;
    if let Some(time) = run
        .filter(under_a_tick)
        .or(times.shortest_gap.filter(under_a_tick))
    {
        return Err(too_short(time));
    }
    warnings.extend(times.shortest.filter(under_a_tick).map(too_short));
    Ok(())
}

fn warmup(
    field: Field<'_>,
    until: f64,
    run_origin: Origin,
    warnings: &mut Vec<Fault>,
) -> Checked<Warmup> {
    let time = match field.value.data {
        _ if field.is("auto") => return Ok(Warmup::Auto),
        Data::Text(_) => return Err(field.must_be("a time or \"auto\"", "write a plain number")),
        _ => field.not_negative()?,
    };
    if time < until {
        return Ok(Warmup::Time(time));
    }
    let (shown, end) = (plain(time), plain(until));
    let message = format!("a warm-up of {shown} leaves nothing of a run to {end}");
    // Someone who asks for a short look at a model has not thought about its warm-up.
    if let (Origin::File(..), Origin::Override(_)) = (field.origin(), run_origin) {
        let message = format!("{message}, so there is none");
        warnings.push(field.origin().fault(message, "choose one with --warmup"));
        return Ok(Warmup::Time(0.0));
    }
    Err(field
        .origin()
        .fault(message, "shorten `warmup` or lengthen `until`"))
}
