//! Finds the parts among a component's fields, to number, seed, name, link and start them.

use core::any::TypeId;
use core::fmt;

use super::kernel::Kernel;
use super::port::Connection;
use super::scope::Scope;
use crate::base::{Stream, scramble};
use crate::statistics::{Counter, Histogram, Mean, Names, Statistics, TimeAverage};
use crate::storage::{StorageNeeds, Stored};

/// A field that its component must set up: a port, a resource or its like, a statistic or a stream.
///
/// Arrays, options and vectors of parts are parts. Derive it for a struct that has any inside.
pub trait Part {
    #[doc(hidden)]
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor);
}

/// The way from a component to one of its parts.
#[doc(hidden)]
pub enum Name<'a> {
    Root,
    Field(&'a Name<'a>, &'static str),
    Element(&'a Name<'a>, usize),
}

impl Name<'_> {
    fn checksum(&self) -> u64 {
        match *self {
            Self::Root => 0,
            Self::Field(outer, field) => checksum(outer.checksum(), field),
            Self::Element(outer, index) => scramble(outer.checksum() ^ index as u64),
        }
    }
}

pub(super) fn checksum(start: u64, text: &str) -> u64 {
    let bytes = text.bytes();
    scramble(bytes.fold(start, |sum, byte| scramble(sum ^ u64::from(byte))))
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Root => Ok(()),
            Self::Field(Name::Root, field) => f.write_str(field),
            Self::Field(outer, field) => write!(f, "{outer}.{field}"),
            Self::Element(outer, index) => write!(f, "{outer}.{index}"),
        }
    }
}

/// Is shown what the parts have, and minds some of it.
#[doc(hidden)]
pub trait Visitor {
    fn stream(&mut self, _: &Name<'_>, _: &mut Stream) {}

    fn statistics(&mut self, _: &Name<'_>, _: &mut impl Statistics) {}

    /// Shows a level again, as a share of a capacity.
    fn share(&mut self, _: &Name<'_>, _: &TimeAverage, _capacity: f64) {}

    /// A part owns one `S`, and keeps its index.
    fn storage<S: Stored>(&mut self, _: &mut Index) {}

    /// All parts share one `S`.
    fn common_storage<S: Stored>(&mut self) {}

    fn output(&mut self, _: Connection) {}

    fn input(&mut self, _message: TypeId) {}

    fn start(&mut self, _: &impl Start) {}
}

/// A part that fills its storage at time 0.
pub trait Start {
    fn start(&self, scope: &mut Scope<'_, impl Kernel>);
}

/// Where a part's storage is: the position of its type in the low byte, and its index above.
#[derive(Clone, Copy, Debug, crate::base::Portable)]
pub struct Index(u32);

impl Index {
    pub(super) const UNSET: Self = Self(u32::MAX);

    #[inline(always)]
    #[track_caller]
    pub(super) fn open<'a, S: Stored, K>(self, scope: &Scope<'a, K>) -> &'a S {
        match (scope.storage).at(self.0 as usize & 0xff, self.0 as usize >> 8) {
            Some(stored) => stored,
            None => astray(),
        }
    }
}

#[cold]
#[track_caller]
fn astray() -> ! {
    panic!(
        "a port or resource is no part of this component; make it a field when the component is \
         built, and put `#[derive(Part)]` on any struct that it lies in"
    )
}

/// Numbers the parts' storage and statistics, and seeds their streams.
pub(super) struct Setup {
    pub seed: u64,
    /// Tells this component's streams from those of the others.
    pub identity: u64,
    pub storage: StorageNeeds,
    pub tallies: u32,
}

impl Visitor for Setup {
    fn stream(&mut self, name: &Name<'_>, stream: &mut Stream) {
        *stream = Stream::new(self.seed, scramble(self.identity) ^ name.checksum());
    }

    fn statistics(&mut self, _: &Name<'_>, statistics: &mut impl Statistics) {
        fn renumber<S: Statistics>(statistics: &mut S, next: &mut u32) {
            *statistics = S::at(*next);
            *next = (next.checked_add(S::TALLIES)).expect("a component has too many statistics");
        }
        renumber(statistics, &mut self.tallies);
    }

    fn storage<S: Stored>(&mut self, index: &mut Index) {
        let (position, number) = self.storage.add_another::<S>();
        assert!(
            number < 1 << 24,
            "a component has too many parts of one type"
        );
        *index = Index(number << 8 | position & 0xff);
    }

    fn common_storage<S: Stored>(&mut self) {
        if !self.storage.has::<S>() {
            self.storage.add::<S>(1);
        }
    }
}

impl Visitor for Names<'_> {
    fn statistics(&mut self, name: &Name<'_>, statistics: &mut impl Statistics) {
        self.add(name, statistics);
    }

    fn share(&mut self, name: &Name<'_>, level: &TimeAverage, capacity: f64) {
        self.add_share(name, level, capacity);
    }
}

pub(super) fn start(component: &mut impl Part, scope: &mut Scope<'_, impl Kernel>) {
    struct Starter<'a, 'b, K>(&'a mut Scope<'b, K>);
    impl<K: Kernel> Visitor for Starter<'_, '_, K> {
        fn start(&mut self, part: &impl Start) {
            part.start(self.0);
        }
    }
    component.visit(&Name::Root, &mut Starter(scope));
}

impl Part for Stream {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.stream(name, self);
    }
}

macro_rules! statistics {
    ($($handle:ident $(<$quantity:ident>)?),*) => {$(
        impl$(<$quantity>)? Part for $handle$(<$quantity>)? where Self: Statistics {
            fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
                visitor.statistics(name, self);
            }
        }
    )*};
}

statistics!(Counter, Mean<T>, Histogram<T>, TimeAverage<T>);

impl<P: Part> Part for [P] {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        for (index, part) in self.iter_mut().enumerate() {
            part.visit(&Name::Element(name, index), visitor);
        }
    }
}

impl<P: Part, const N: usize> Part for [P; N] {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        self[..].visit(name, visitor);
    }
}

impl<P: Part, const N: usize> Part for heapless::Vec<P, N> {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        self[..].visit(name, visitor);
    }
}

#[cfg(feature = "alloc")]
impl<P: Part> Part for alloc::vec::Vec<P> {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        self[..].visit(name, visitor);
    }
}

impl<P: Part> Part for Option<P> {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        if let Some(part) = self {
            part.visit(name, visitor);
        }
    }
}
