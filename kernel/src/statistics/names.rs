//! How a model numbers its statistics and names them.

use core::fmt::{self, Display};

use super::cell::{Cell, Format};
use super::{Level, TimeAverage};
use crate::base::{Portable, ProcessId, Time};
use crate::model::{Model, Needs};

/// A model with statistics.
///
/// Its [`needs`](Model::needs) calls [`Needs::statistics`], and its [`fold`](Model::fold) calls
/// [`Sample::fold`](super::Sample::fold).
pub trait Measured: Model<Tally = u64> {
    /// Names all of a process's statistics.
    ///
    /// Those that have the same name, in one process or in several, give one figure: counts and
    /// levels are added up, and values are pooled. A statistic may have several names.
    fn statistics(&self, process: ProcessId, names: &mut Names<'_>);

    /// The start of the run that the figures leave out.
    fn warmup(&self) -> Warmup {
        Warmup::None
    }
}

/// The start of a run that its figures leave out, since the model has yet to settle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warmup {
    /// Everything counts.
    #[default]
    None,
    /// What happens before this time does not count.
    Until(Time),
    /// It is chosen after the run, from the first half. Statistics take four times the memory.
    Automatic,
}

/// One statistic, or an array of them, or a struct of those that has `#[derive(Statistics)]`.
pub trait Statistics: Sized {
    /// How many of its process's tallies it takes.
    const TALLIES: u32;

    /// The handles whose tallies start at `first`. A process's statistics must not overlap, so put
    /// them in one struct and take that at 0, or add up their [`TALLIES`](Self::TALLIES).
    fn at(first: u32) -> Self;

    /// Names each of its parts.
    fn name(&self, names: &mut Names<'_>);
}

impl<S: Statistics, const N: usize> Statistics for [S; N] {
    const TALLIES: u32 = S::TALLIES * N as u32;

    #[inline(always)]
    fn at(first: u32) -> Self {
        core::array::from_fn(|index| S::at(first + index as u32 * S::TALLIES))
    }

    fn name(&self, names: &mut Names<'_>) {
        for (index, part) in self.iter().enumerate() {
            names.add(index, part);
        }
    }
}

/// One of the four handles.
pub trait Statistic: Locate {}

/// Cannot be named outside the kernel, so there are no other handles.
pub trait Locate: Copy {
    fn locate(self) -> Entry;
}

/// The number of a default handle, past all the tallies that a process could have.
pub(super) const UNNUMBERED: u32 = 1 << 29;

/// A cell, and what to make of it.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub(super) first: u32,
    pub(super) format: Format,
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    pub(super) meaning: Meaning,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Rate,
    Mean { of_delays: bool },
    Level { capacity: Option<f64> },
}

/// Takes the names of a process's statistics. The parts of a name are joined by dots.
pub struct Names<'a> {
    path: Option<&'a Path<'a>>,
    take: &'a mut dyn FnMut(&dyn Display, Entry),
}

impl Names<'_> {
    /// Names a statistic, or gives each of several this name and then its own: `desk.waits`,
    /// `lines.0`. An empty name adds nothing to theirs.
    pub fn add(&mut self, name: impl Display, statistics: &impl Statistics) {
        self.within(name, |names| statistics.name(names));
    }

    /// Names a level's share of a capacity, such as the utilisation of some servers. Shares that
    /// have the same name give their whole level over their whole capacity.
    pub fn add_share<T: Level>(
        &mut self,
        name: impl Display,
        level: &TimeAverage<T>,
        capacity: f64,
    ) {
        let meaning = Meaning::Level {
            capacity: Some(capacity),
        };
        self.within(name, |names| {
            names.enter(Entry {
                meaning,
                ..level.locate()
            })
        });
    }

    /// Puts `name` before all the names that `each` gives.
    pub fn within(&mut self, name: impl Display, each: impl FnOnce(&mut Names<'_>)) {
        let path = Path {
            outer: self.path,
            name: &name,
        };
        each(&mut Names {
            path: Some(&path),
            take: self.take,
        });
    }

    pub(super) fn enter(&mut self, entry: Entry) {
        assert!(
            entry.first != UNNUMBERED,
            "a statistic is only a default; make it with `Statistics::at`"
        );
        match self.path {
            Some(path) => (self.take)(path, entry),
            None => (self.take)(&"", entry),
        }
    }

    /// Shows each statistic of a process. No name is written out unless `take` does so.
    pub(super) fn each(
        model: &impl Measured,
        process: ProcessId,
        take: &mut dyn FnMut(&dyn Display, Entry),
    ) {
        model.statistics(process, &mut Names { path: None, take });
    }
}

struct Path<'a> {
    outer: Option<&'a Path<'a>>,
    name: &'a dyn Display,
}

impl Path<'_> {
    /// Returns whether it has written anything.
    fn write(&self, f: &mut fmt::Formatter<'_>) -> Result<bool, fmt::Error> {
        /// Fails at the first character.
        struct Empty;
        impl fmt::Write for Empty {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                text.is_empty().then_some(()).ok_or(fmt::Error)
            }
        }
        let has_begun = self.outer.map_or(Ok(false), |outer| outer.write(f))?;
        if fmt::write(&mut Empty, format_args!("{}", self.name)).is_ok() {
            return Ok(has_begun);
        }
        write!(f, "{}{}", if has_begun { "." } else { "" }, self.name).map(|()| true)
    }
}

impl Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f).map(|_| ())
    }
}

impl Needs {
    /// The [tallies](Self::tallies) for the statistics that the model names in this process.
    pub fn statistics(self, model: &impl Measured, process: ProcessId) -> Self {
        let (warmup, mut end) = (model.warmup(), 0);
        Names::each(model, process, &mut |_, entry| {
            end = end.max(Cell::new(entry.format, warmup).place(entry.first).end);
        });
        self.tallies(end.try_into().unwrap_or(u32::MAX))
    }
}

impl Portable for Warmup {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        match *self {
            Self::None => put(0),
            Self::Until(time) => (1_u8, time).encode(put),
            Self::Automatic => put(2),
        }
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        match take()? {
            0 => Some(Self::None),
            1 => Time::decode(take).map(Self::Until),
            2 => Some(Self::Automatic),
            _ => None,
        }
    }
}
