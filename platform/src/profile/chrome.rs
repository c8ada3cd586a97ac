//! Writes a profile in Chrome's Trace Event Format: a thread for each worker, a complete event for
//! each stretch of an activity, and an instant event for rollbacks and for a global computation.

use std::fmt::{self, Display, Write as _};
use std::io::{self, BufWriter, Write};

use super::recorder::{Activity, Period};
use super::{Profile, Track};

pub(super) fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let title = match profile.is_projected {
        true => "Causeway, in projected time",
        false => "Causeway",
    };
    let resolution = profile.workers.iter().map(|track| track.resolution).max();
    write!(
        out,
        r#"{{"displayTimeUnit":"ns","otherData":{{"projected":{},"resolution_microseconds":{}}},"traceEvents":[
{{"ph":"M","pid":1,"name":"process_name","args":{{"name":"{title}"}}}}"#,
        profile.is_projected,
        Microseconds(resolution.unwrap_or(0)),
    )?;
    for (worker, track) in profile.workers.iter().enumerate() {
        let out = &mut out;
        Thread {
            profile,
            worker,
            out,
        }
        .write(track)?;
    }
    out.write_all(b"\n]}\n")?;
    out.flush()
}

struct Thread<'a> {
    profile: &'a Profile,
    worker: usize,
    out: &'a mut dyn Write,
}

impl Thread<'_> {
    /// Writes one event, whose fields other than its phase and thread are `rest`.
    fn event(&mut self, phase: char, rest: fmt::Arguments<'_>) -> io::Result<()> {
        // Viewers take thread 0 for the system's idle task.
        let thread = self.worker + 1;
        write!(
            self.out,
            ",\n{{\"ph\":\"{phase}\",\"pid\":1,\"tid\":{thread},{rest}}}"
        )
    }

    fn write(mut self, track: &Track) -> io::Result<()> {
        let worker = self.worker;
        self.event(
            'M',
            format_args!(r#""name":"thread_name","args":{{"name":"worker {worker}"}}"#),
        )?;
        let mut start = 0;
        for period in &track.periods {
            self.slices(period, start)?;
            start += period.length();
            self.marks(period, start)?;
        }
        Ok(())
    }

    fn slices(&mut self, period: &Period, mut start: u64) -> io::Result<()> {
        let activities = [
            (Activity::Running, "running"),
            (Activity::Waiting, "waiting"),
            (Activity::Global, "global computation"),
            (Activity::Paused, "paused"),
        ];
        let is_summed = period.nanoseconds.iter().filter(|&&time| time > 0).count() > 1;
        let mut events = period.events;
        for (activity, category) in activities {
            let length = period.nanoseconds[activity as usize];
            if length == 0 {
                continue;
            }
            let mut name = category.to_owned();
            let mut arguments = format!(r#""events":{}"#, std::mem::take(&mut events));
            if let Some((from, to)) = period.link.0.filter(|_| activity == Activity::Waiting) {
                let from = &self.profile.names[&from];
                let to = to.map_or("all", |to| &self.profile.names[&to]);
                name += &format!(" for {from} → {to}");
                arguments += &format!(r#","from":{},"to":{}"#, Text(from), Text(to));
            }
            if is_summed {
                arguments += r#","summed":true"#;
            }
            let (name, [ts, dur]) = (Text(&name), [start, length].map(Microseconds));
            self.event(
                'X',
                format_args!(
                    r#""ts":{ts},"dur":{dur},"cat":"{category}","name":{name},"args":{{{arguments}}}"#
                ),
            )?;
            start += length;
        }
        Ok(())
    }

    fn marks(&mut self, period: &Period, end: u64) -> io::Result<()> {
        // A mark at the very end would seem to belong to the next period.
        let ts = Microseconds(end.saturating_sub(1));
        let mut mark = |name: &str, arguments: fmt::Arguments<'_>| {
            self.event(
                'i',
                format_args!(
                    r#""ts":{ts},"s":"t","cat":"{name}","name":"{name}","args":{{{arguments}}}"#
                ),
            )
        };
        let (count, undone) = (period.rollbacks, period.events_undone);
        if count > 0 || undone > 0 {
            let arguments = format_args!(r#""count":{count},"events_undone":{undone}"#);
            mark("rollback", arguments)?;
        }
        match period.global_computations {
            0 => Ok(()),
            count => mark("global minimum", format_args!(r#""count":{count}"#)),
        }
    }
}

/// Nanoseconds, in the format's unit.
struct Microseconds(u64);

impl Display for Microseconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:03}", self.0 / 1000, self.0 % 1000)
    }
}

/// A JSON string.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for letter in self.0.chars() {
            // Chrome's converter pastes a trace into a page, where `<` could end its script.
            if letter.is_control() || matches!(letter, '"' | '\\' | '<') {
                write!(f, "\\u{:04x}", u32::from(letter))?;
            } else {
                f.write_char(letter)?;
            }
        }
        f.write_char('"')
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_is_read_back_as_it_was() {
        let name = "a\"},{\\ \n\t\0\u{7f}\u{85}</script> é 𝄞";
        let json = Text(name).to_string();
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), name);
        assert!(!json.contains('<'));
    }
}
