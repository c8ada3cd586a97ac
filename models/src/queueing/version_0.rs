//! Version 0 of the model, which kept everything in words and lines, and how its checkpoints are read.
//!
//! The fingerprint is the same in all versions, so the tables still give each node its place among
//! those words and lines. A line held a job's record as three messages.

use causeway_kernel::storage::Handle;
use causeway_kernel::{Migration, ProcessId, Restoring, Saved, Stream};

use super::Queueing;
use super::draw::KeptStream;
use super::general::storage::{
    At, Blocked, Counters, Family, FirstComeLine, Holder, Nodes, Record, StationAt, Totals,
};
use super::job::Job;
use super::limited::LimitedStore;
use super::tables::{Path, Place, Role};

/// A process of the general path began with one word, which numbered families, and with three
/// lines: its families, and two that were empty between events.
#[cfg(feature = "std")]
pub(super) const PROCESS_WORDS: u32 = 1;
pub(super) const PROCESS_LINES: u32 = 3;

/// A node's words. A stream took two.
pub(super) mod word {
    pub const CHOICES: usize = 0;
    pub const JOBS: usize = 2;
    pub const SERIAL: usize = 3;
    /// Only a station or a region had the words from here on.
    pub const SERVERS: usize = 4;
    pub const BUSY: usize = 5;
    pub const ARMED: usize = 7;
    pub const UPDATED: usize = 8;
    pub const BUSY_AREA: usize = 9;
    pub const SERVICES: usize = 11;
    pub const PATIENCE: usize = 13;
    /// Each class then had: a count, the totals of responses and services, the work attained, the
    /// rate, and the busy servers as observed.
    pub const CLASSES: usize = 15;
    pub const PER_CLASS: usize = 6;
}

/// A station's lines before those of its ranks: its services, its door, and the jobs that it held.
#[cfg(feature = "std")]
pub(super) const STATION_LINES: u32 = 3;

/// In the place of a holder, for a job at a door that had no server.
const OUTSIDE: u64 = u64::MAX;

pub(super) struct Version0;

impl<const FULL: bool> Migration<Queueing<'_, FULL>> for Version0 {
    fn storage(
        &self,
        model: &Queueing<'_, FULL>,
        saved: &mut Saved<'_>,
        process: &mut Restoring<'_, Queueing<'_, FULL>>,
    ) -> Option<()> {
        let (row, words) = (
            &model.processes[process.id().index()],
            process.saved_words(),
        );
        let members = row.members.of(model.members);
        let first = model.place(members[0] * model.classes);
        if matches!(first.path, Path::Many | Path::Limited) {
            let servers = ..first.servers as usize;
            process.words()[servers].copy_from_slice(words.get(servers)?);
        }
        for word in row.single_words.of(model.single_words) {
            process.words()[word.index as usize] = *words.get(word.in_version_0 as usize)?;
        }
        let lines: u32 = saved.read()?;
        let storage = process.storage();
        if FULL && first.path == Path::General {
            (lines >= PROCESS_LINES).then_some(())?;
            let nodes = Nodes::new(model, &storage);
            Reader {
                nodes,
                members,
                saved,
                process,
            }
            .process()
        } else if FULL && first.path == Path::Limited {
            let store: &LimitedStore = storage.one();
            let words = words.get(model.nodes[first.node as usize].words as usize..)?;
            *store.choices.write(process) = stream(words, word::CHOICES)?;
            *store.patience.write(process) = stream(words, word::PATIENCE)?;
            for _ in 0..saved.read::<u32>()? {
                store
                    .departures
                    .push(saved.read::<Job>()?.born, (), process);
            }
            (lines == 1).then_some(())
        } else {
            (lines == 0).then_some(())
        }
    }

    /// The cells that came later follow the others, behind a word that marks them as incomplete.
    fn tallies(
        &self,
        model: &Queueing<'_, FULL>,
        process: ProcessId,
        saved: &mut Saved<'_>,
        tallies: &mut [u64],
    ) -> Option<()> {
        let count = model.processes[process.index()].tallies_of_version_0;
        (saved.read::<u32>()? == count).then_some(())?;
        let (earlier, later) = tallies.split_at_mut(count as usize);
        for tally in earlier {
            *tally = saved.read()?;
        }
        if let Some(is_incomplete) = later.first_mut() {
            *is_incomplete = 1;
        }
        Some(())
    }
}

fn stream(words: &[u64], first: usize) -> Option<KeptStream> {
    let words = words.get(first..)?.first_chunk()?;
    Some(KeptStream(Stream::from_words(*words)))
}

/// The three messages of a record. What `duration` and `key` meant depended on the line.
struct SavedRecord {
    job: Job,
    arrival: u64,
    duration: u64,
    key: u64,
    serial: u64,
}

impl SavedRecord {
    fn record(&self) -> Record {
        Record::new(self.job.into(), self.arrival, self.duration, self.serial)
    }
}

/// Reads one process of the general path.
struct Reader<'r, 's, 'p, 'm, const FULL: bool> {
    nodes: Nodes<'r, FULL>,
    members: &'r [u32],
    saved: &'r mut Saved<'s>,
    process: &'r mut Restoring<'p, Queueing<'m, FULL>>,
}

impl<'r, const FULL: bool> Reader<'r, '_, '_, '_, FULL> {
    /// A place, which must be at a node of this process.
    fn place(&self, place: u32) -> Option<&'r Place> {
        let place = self.nodes.model.places.get(place as usize)?;
        self.members.binary_search(&place.node).ok().map(|_| place)
    }

    /// Reads a line of records, and shows `each` every one with its job's place.
    fn line(
        &mut self,
        mut each: impl FnMut(&mut Self, &'r Place, SavedRecord) -> Option<()>,
    ) -> Option<()> {
        let messages: u32 = self.saved.read()?;
        messages.is_multiple_of(3).then_some(())?;
        for _ in 0..messages / 3 {
            let (job, [arrival, duration, key, serial]): (Job, [u64; 4]) = self.saved.read()?;
            let record = SavedRecord {
                job,
                arrival,
                duration,
                key,
                serial,
            };
            each(self, self.place(job.place)?, record)?;
        }
        Some(())
    }

    fn skip_line(&mut self) -> Option<()> {
        (0..self.saved.read::<u32>()?).try_for_each(|_| self.saved.read::<Job>().map(drop))
    }

    fn process(&mut self) -> Option<()> {
        let (store, words) = (self.nodes.process(), self.process.saved_words());
        *store.last_family.write(self.process) = *words.first()?;
        self.line(|reader, place, saved| {
            let routes = place.routes.of(reader.nodes.model.choices);
            let family = Family {
                parent: saved.job.into(),
                forked_at: saved.arrival,
                first_at: saved.duration,
                join: (saved.serial >> 32) as u32,
                tasks: routes.iter().map(|route| route.keep).sum(),
                under_way: (saved.key >> 32) as u32,
                arrived: saved.key as u32,
            };
            let number = saved.serial & u64::from(u32::MAX);
            store.families.insert(number, family, reader.process);
            Some(())
        })?;
        (1..PROCESS_LINES).try_for_each(|_| self.skip_line())?;
        for &node in self.members {
            let at = self.nodes.at(node);
            self.node(&at, words.get(at.node.words as usize..)?)?;
        }
        Some(())
    }

    fn node(&mut self, at: &At<'r>, words: &[u64]) -> Option<()> {
        *at.store.choices.write(self.process) = stream(words, word::CHOICES)?;
        let mut counters = Counters {
            jobs: *words.get(word::JOBS)?,
            serial: *words.get(word::SERIAL)?,
            ..Counters::default()
        };
        let classes = self.nodes.model.classes as usize;
        let of_classes = || {
            let words = words.get(word::CLASSES..word::CLASSES + classes * word::PER_CLASS);
            words.map(|words| words.as_chunks::<{ word::PER_CLASS }>().0)
        };
        match &at.node.role {
            Role::Station(station) => {
                self.station(&at.with(station), &mut counters, of_classes()?, words)?;
            }
            Role::Region { .. } => {
                for (class, words) in (0..).zip(of_classes()?) {
                    *self.nodes.classes(at)[class as usize]
                        .inside
                        .write(self.process) = words[0];
                    let waiting = self.first_come_line(at, class)?;
                    counters.waiting += waiting;
                    (self.nodes).set_occupied(at, &mut counters, class, waiting > 0, self.process);
                }
            }
            Role::Fork { .. } => _ = self.first_come_line(at, 0)?,
            Role::Plain | Role::Source { .. } | Role::Router | Role::Join | Role::Sink => {}
        }
        *at.store.counters.write(self.process) = counters;
        Some(())
    }

    /// Returns its length.
    fn first_come_line(&mut self, at: &At<'r>, position: u32) -> Option<u64> {
        let line: &FirstComeLine = self.nodes.line(at, position);
        self.line(|reader, _, saved| {
            line.push_back(saved.record(), reader.process);
            Some(())
        })?;
        Some(line.len() as u64)
    }

    fn station(
        &mut self,
        at: &StationAt<'r>,
        counters: &mut Counters,
        of_classes: &[[u64; word::PER_CLASS]],
        words: &[u64],
    ) -> Option<()> {
        let (model, station) = (self.nodes.model, at.station);
        let last_tick = self.process.now().ticks().saturating_sub(1);
        *counters = Counters {
            servers: words[word::SERVERS],
            busy: words[word::BUSY],
            armed: words[word::ARMED],
            shift_end: match station.staffing.steps.count {
                0 => u64::MAX,
                _ => station.staffing.at(model.steps, last_tick).end,
            },
            updated: words[word::UPDATED],
            busy_area: f64::from_bits(words[word::BUSY_AREA]),
            services: stream(words, word::SERVICES)?,
            patience: stream(words, word::PATIENCE)?,
            ..*counters
        };
        if station.watched || station.shares() {
            for (class, words) in self.nodes.classes(at).iter().zip(of_classes) {
                let [jobs, response, service, attained, rate, _] = words.map(f64::from_bits);
                *class.totals.write(self.process) = Totals {
                    jobs,
                    response,
                    service,
                };
                let mut share = class.share.write(self.process);
                (share.attained, share.rate, share.observed) = (attained, rate, words[5] as i64);
            }
        }
        self.line(|reader, place, saved| {
            at.add_service(
                model.rule(place),
                &saved.record(),
                saved.key,
                reader.process,
            );
            Some(())
        })?;
        self.line(|reader, _, saved| reader.blocked(at, &saved))?;
        self.skip_line()?;
        (0..station.ranks).try_for_each(|_| self.waiting_line(at, counters))
    }

    fn blocked(&mut self, at: &StationAt<'r>, saved: &SavedRecord) -> Option<()> {
        let mut holder = None;
        if saved.key != OUTSIDE {
            let place = u32::try_from(saved.key).ok()?;
            let awaited = &self.nodes.at(self.place(place)?.node).store.awaited;
            let entry: Handle<u32> = awaited.push_back(at.index, self.process);
            let wait = saved.duration;
            holder = Some(Holder { place, wait, entry });
        }
        let (job, arrival) = (saved.job.into(), saved.arrival);
        (at.store.door).push_back(
            Blocked {
                job,
                arrival,
                holder,
            },
            self.process,
        );
        Some(())
    }

    fn waiting_line(&mut self, at: &StationAt<'r>, counters: &mut Counters) -> Option<()> {
        self.line(|reader, place, saved| {
            let (nodes, mut record) = (reader.nodes, saved.record());
            (place.node == at.index).then_some(())?;
            if at.station.shares() {
                let done_at = Some(f64::from_bits(saved.key));
                nodes.add_sharer(at, counters, place, record, done_at, reader.process);
            } else {
                record.remaining = saved.key;
                nodes.line_up(
                    at,
                    counters,
                    nodes.model.rule(place),
                    &record,
                    reader.process,
                );
            }
            Some(())
        })
    }
}
