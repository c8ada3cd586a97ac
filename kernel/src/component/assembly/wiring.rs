//! Numbers an assembly's groups as they are declared, and builds the one member that is asked for.

use core::any::{TypeId, type_name};
use core::fmt;
use core::ops::{Deref, Range};

use super::{Assembly, Kinds};
use crate::base::{Delay, ProcessId};
use crate::component::deadline::TIMERS;
use crate::component::part::{Name, Setup, checksum};
use crate::component::{Component, run};
use crate::storage::StorageNeeds;

/// Takes the groups of an [`Assembly`].
pub struct Wiring<'a, A: Assembly> {
    search: &'a mut Search<A::Kinds>,
    each_group: &'a mut dyn FnMut(&About),
}

/// Components of one type and one name.
///
/// It has a field for each [`Input`](crate::component::Input) of that type: an
/// [`Output`](crate::component::Output) that leads to that input of every member.
#[must_use = "a group must be given to `Wiring::build`"]
pub struct Group<C: Component> {
    about: About,
    inputs: C::Inputs,
}

/// What a group is, whatever its type.
#[derive(Clone, Copy)]
pub(super) struct About {
    name: &'static str,
    kind: &'static str,
    first: u32,
    count: u32,
    is_array: bool,
    pub is_apart: bool,
    pub reply_delay: Delay,
    pub code: u64,
    pub timers: u32,
    /// Whether its members send requests of this type.
    pub asks: fn(TypeId) -> bool,
}

impl About {
    pub fn processes(&self) -> Range<u32> {
        self.first..self.first + self.count
    }
}

impl<C: Component> Group<C> {
    /// Makes every [reply](crate::component::Request::reply) of its members take `delay`. That is the
    /// lookahead of the links back to their clients.
    pub fn reply_delay(mut self, delay: Delay) -> Self {
        self.about.reply_delay = delay;
        self
    }

    /// Gives each member figures of its own, such as `server.3.waits`. Otherwise they are pooled.
    pub fn apart(mut self) -> Self {
        self.about.is_apart = true;
        self
    }
}

impl<C: Component> Clone for Group<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: Component> Copy for Group<C> {}

impl<C: Component> Deref for Group<C> {
    type Target = C::Inputs;

    fn deref(&self) -> &C::Inputs {
        &self.inputs
    }
}

impl<A: Assembly> Wiring<'_, A> {
    /// Declares one component. Its name goes before those of its statistics, and seeds its streams.
    ///
    /// # Panics
    /// If `C` is not among the assembly's [kinds](Assembly::Kinds), or the name is taken.
    #[track_caller]
    pub fn one<C: Component>(&mut self, name: &'static str) -> Group<C> {
        self.declare(name, 1, false)
    }

    /// Declares an array of components.
    ///
    /// # Panics
    /// As [`one`](Self::one) does.
    #[track_caller]
    pub fn many<C: Component>(&mut self, name: &'static str, count: u32) -> Group<C> {
        self.declare(name, count, true)
    }

    /// Says how to build each member of a group, from its index. Its ports, resources, statistics
    /// and streams are set up afterwards, so their defaults will do.
    ///
    /// # Panics
    /// If the group has been built already.
    #[track_caller]
    pub fn build<C: Component>(&mut self, group: Group<C>, member: impl FnOnce(u32) -> C) {
        let (search, about) = (&mut *self.search, group.about);
        if !about.processes().contains(&search.wanted) {
            return;
        }
        let name = about.name;
        assert!(search.built.is_none(), "the group `{name}` is built twice");
        let place = Place {
            about,
            index: search.wanted - about.first,
        };
        let mut component = member(place.index);
        let mut setup = Setup {
            seed: search.seed,
            identity: checksum(place.index.into(), name),
            storage: StorageNeeds::NONE,
            tallies: 0,
        };
        run::declare::<C>(&mut setup.storage);
        component.visit(&Name::Root, &mut setup);
        search.built = A::Kinds::wrap(&mut Some(component)).map(|state| Member {
            state,
            place,
            storage: setup.storage,
        });
    }

    /// The same for an assembly that this one wraps.
    pub(super) fn lend<B: Assembly<Kinds = A::Kinds>>(&mut self) -> Wiring<'_, B> {
        Wiring {
            search: self.search,
            each_group: self.each_group,
        }
    }

    #[track_caller]
    fn declare<C: Component>(
        &mut self,
        name: &'static str,
        count: u32,
        is_array: bool,
    ) -> Group<C> {
        let (search, kind) = (&mut *self.search, type_name::<C>());
        let Some(port) = A::Kinds::first_port::<C>() else {
            panic!("the group `{name}` is of `{kind}`; add that to the assembly's `type Kinds`")
        };
        let about = About {
            name,
            kind,
            first: search.processes,
            count,
            is_array,
            is_apart: false,
            reply_delay: Delay::ZERO,
            code: C::CODE,
            timers: if C::HAS_DEADLINES { TIMERS } else { 1 },
            asks: C::asks,
        };
        search.processes = (about.first.checked_add(count)).expect("there are too many components");
        // They would draw the same random numbers.
        assert!(search.group != Some(name), "two groups are named `{name}`");
        if about.processes().contains(&search.wanted) {
            search.group = Some(name);
        }
        (self.each_group)(&about);
        let inputs = C::inputs(about.processes(), port);
        Group { about, inputs }
    }
}

/// One pass over an assembly.
pub(super) struct Search<K: Kinds> {
    wanted: u32,
    seed: u64,
    processes: u32,
    /// The name of the wanted process's group.
    group: Option<&'static str>,
    built: Option<Member<K>>,
}

/// A component whose parts have been set up.
pub(super) struct Member<K: Kinds> {
    pub state: K::State,
    pub place: Place,
    pub storage: StorageNeeds,
}

/// Where a component is in its assembly.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub about: About,
    pub index: u32,
}

impl Place {
    pub fn group_name(&self) -> &'static str {
        self.about.name
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let About { name, kind, .. } = self.about;
        match name {
            "" => {
                let path = kind.split('<').next().unwrap_or(kind);
                f.write_str(path.rsplit(':').next().unwrap_or(path))
            }
            _ if self.about.is_array => write!(f, "{name}.{}", self.index),
            _ => f.write_str(name),
        }
    }
}

fn search<A: Assembly>(
    assembly: &A,
    wanted: ProcessId,
    seed: u64,
    each_group: &mut dyn FnMut(&About),
) -> (Option<&'static str>, Option<Member<A::Kinds>>) {
    let mut search = Search {
        wanted: wanted.number(),
        seed,
        processes: 0,
        group: None,
        built: None,
    };
    assembly.assemble(&mut Wiring {
        search: &mut search,
        each_group,
    });
    (search.group, search.built)
}

pub(super) fn each_group(assembly: &impl Assembly, mut each: impl FnMut(&About)) {
    search(assembly, ProcessId::OUTSIDE, 0, &mut each);
}

/// # Panics
/// If the assembly does not build it.
pub(super) fn member<A: Assembly>(assembly: &A, process: ProcessId, seed: u64) -> Member<A::Kinds> {
    match search(assembly, process, seed, &mut |_| {}) {
        (_, Some(member)) => member,
        (Some(name), None) => panic!("the group `{name}` is never given to `Wiring::build`"),
        (None, None) => panic!("the assembly has no process {}", process.number()),
    }
}
