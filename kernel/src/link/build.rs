//! Derives the links between timelines from those between processes.

use core::ops::Range;

use super::Clocks;
use super::clock::{Clock, Member, TimelineLink};
use crate::base::{Delay, ProcessId, Time, sort_by_key};
use crate::execute::Downstream;
use crate::memory::{Buffer, Full, Pool};
use crate::model::Model;
use crate::process::{ProcessTable, span};
use crate::sync::{AtomicBool, AtomicTime, CachePadded};

/// A route to more processes than this is treated as a link to all.
pub(super) const WIDE: u32 = 256;
/// A link that carries more routes than this uses only their declared lookahead.
const MOST_MEMBERS: u32 = 1024;

/// Which processes each timeline holds.
pub(crate) struct Topology<'a, M: Model> {
    pub(super) table: &'a ProcessTable<M>,
    pub(super) pool: &'a Pool,
    /// The processes, by timeline and then by id.
    processes: Buffer<u32>,
    first: Buffer<u32>,
}

impl<'a, M: Model> Topology<'a, M> {
    pub fn new(table: &'a ProcessTable<M>, pool: &'a Pool, timelines: usize) -> Result<Self, Full> {
        let mut first = Buffer::filled(pool, timelines + 2, 0)?;
        for &owner in table.owners() {
            first[owner as usize + 2] += 1;
        }
        (2..timelines + 2).for_each(|timeline| first[timeline] += first[timeline - 1]);
        let mut processes = Buffer::filled(pool, table.owners().len(), 0)?;
        for (process, &owner) in table.owners().iter().enumerate() {
            processes[first[owner as usize + 1] as usize] = process as u32;
            first[owner as usize + 1] += 1;
        }
        first.pop();
        Ok(Self {
            table,
            pool,
            processes,
            first,
        })
    }

    pub(super) fn timelines(&self) -> u32 {
        self.first.len() as u32 - 1
    }

    pub fn processes(&self, timeline: u32) -> &[u32] {
        &self.processes[span(&(self.first[timeline as usize]..self.first[timeline as usize + 1]))]
    }

    /// The least range of ids that holds a timeline's processes.
    pub fn ids(&self, timeline: u32) -> Range<u32> {
        let processes = self.processes(timeline);
        processes.first().map_or(0, |&first| first)..processes.last().map_or(0, |&last| last + 1)
    }

    /// Shows each link of a timeline's processes: its member, its receiver or `None` for all, and
    /// its lookahead.
    pub(super) fn for_each_link(
        &self,
        timeline: u32,
        each: &mut dyn FnMut(Member, Option<u32>, Delay),
    ) {
        for &number in self.processes(timeline) {
            let process = ProcessId::new(number);
            let shape = self.table.shape(process);
            for (route, declared) in (0..).zip(self.table.routes(shape)) {
                let (first, last, lookahead) = (declared.first, declared.last, declared.lookahead);
                let member = Member { process, route };
                if last - first >= WIDE {
                    each(member, None, lookahead);
                } else {
                    (first..=last)
                        .filter(|&to| to != number)
                        .for_each(|to| each(member, Some(to), lookahead));
                }
            }
            if let Some(lookahead) = shape.others {
                let route = u32::MAX;
                each(Member { process, route }, None, lookahead);
            }
        }
    }

    pub(super) fn is_inside(&self, timeline: u32, to: u32) -> bool {
        self.table.owners()[to as usize] == timeline
    }

    /// The least lookahead from one of a timeline's processes to another.
    pub fn inner_lookahead(&self, timeline: u32) -> Delay {
        let mut least = self.table.stop_delay.unwrap_or(Delay::FOREVER);
        if let Some(uniform) = self.table.uniform {
            return least.min(uniform);
        }
        self.for_each_link(timeline, &mut |_, to, lookahead| {
            if to.is_none_or(|to| self.is_inside(timeline, to)) {
                least = least.min(lookahead);
            }
        });
        least
    }

    /// An order in which a timeline's processes send only forwards, if there is one (Kahn's
    /// method).
    pub fn downstream(&self, timeline: u32) -> Result<Option<Downstream>, Full> {
        let (processes, ids) = (self.processes(timeline), self.ids(timeline));
        if !(2..=Downstream::MOST).contains(&processes.len()) || ids.len() > 4 * Downstream::MOST {
            return Ok(None);
        }
        let place = |id: u32| (id - ids.start) as usize;
        let mut senders = Buffer::filled(self.pool, ids.len(), 0_u32)?;
        let mut reaches_all = false;
        self.for_each_link(timeline, &mut |_, to, _| match to {
            Some(to) if self.is_inside(timeline, to) => senders[place(to)] += 1,
            Some(_) => {}
            None => reaches_all = true,
        });
        if reaches_all {
            return Ok(None);
        }
        let mut ready = Buffer::new(self.pool);
        processes
            .iter()
            .filter(|&&id| senders[place(id)] == 0)
            .try_for_each(|&id| ready.push(id))?;
        let mut ranks = Buffer::filled(self.pool, ids.len(), 0)?;
        let mut ranked = 0;
        while let Some(&id) = ready.get(ranked) {
            ranks[place(id)] = ranked as u16;
            ranked += 1;
            let routes = self.table.routes(self.table.shape(ProcessId::new(id)));
            for to in routes.iter().flat_map(|route| route.first..=route.last) {
                if to != id && self.is_inside(timeline, to) {
                    senders[place(to)] -= 1;
                    if senders[place(to)] == 0 {
                        ready.push(to)?;
                    }
                }
            }
        }
        let order = Buffer::build(self.pool, ranked, |rank| Ok(place(ready[rank]) as u16))?;
        Ok((ranked == processes.len()).then(|| Downstream::new(ranks, order)))
    }

    /// The links between the timelines, with their clocks at `now`.
    pub fn clocks(&self, now: Time) -> Result<Clocks, Full> {
        let timelines = self.timelines();
        let mut clocks = Clocks {
            links: Buffer::new(self.pool),
            members: Buffer::new(self.pool),
            first_output: Buffer::filled(self.pool, 1, 0)?,
            inputs: Buffer::new(self.pool),
            first_input: Buffer::new(self.pool),
        };
        // For each receiver, and last for all, the latest link that leads there.
        let mut latest = Buffer::filled(self.pool, timelines as usize + 1, None)?;
        for from in 0..timelines {
            if timelines > 1 && !self.processes(from).is_empty() {
                self.add_outputs(from, now, &mut clocks, &mut latest)?;
            }
            clocks.first_output.push(clocks.links.len() as u32)?;
        }
        let receiver = |link: &u32| clocks.links[*link as usize].to.unwrap_or(timelines);
        let mut inputs = Buffer::build(self.pool, clocks.links.len(), |link| Ok(link as u32))?;
        sort_by_key(&mut inputs, receiver);
        clocks.first_input = Buffer::build(self.pool, timelines as usize + 1, |timeline| {
            Ok(inputs.partition_point(|link| receiver(link) < timeline as u32) as u32)
        })?;
        clocks.inputs = inputs;
        Ok(clocks)
    }

    fn add_outputs(
        &self,
        from: u32,
        now: Time,
        clocks: &mut Clocks,
        latest: &mut [Option<u32>],
    ) -> Result<(), Full> {
        let first = clocks.links.len();
        let receiver = |to: Option<u32>| to.map(|to| self.table.owners()[to as usize]);
        let all = latest.len() - 1;
        let slot = |to: Option<u32>| to.map_or(all, |to| to as usize);
        let link = |to, lookahead, tightest| TimelineLink {
            from,
            to,
            lookahead,
            tightest,
            members: 0..0,
            clock: CachePadded::new(Clock {
                time: AtomicTime::new(now),
                wanted: AtomicBool::new(false),
            }),
        };

        let mut result = Ok(());
        self.for_each_link(from, &mut |member, to, lookahead| {
            let (ends, to) = ((member.process, to.map(ProcessId::new)), receiver(to));
            if to == Some(from) || result.is_err() {
                return;
            }
            let index = latest[slot(to)]
                .map(|index| index as usize)
                .filter(|&index| index >= first);
            let index = index.unwrap_or_else(|| {
                latest[slot(to)] = Some(clocks.links.len() as u32);
                result = clocks.links.push(link(to, lookahead, ends));
                clocks.links.len().wrapping_sub(usize::from(result.is_ok()))
            });
            if let Some(link) = clocks.links.get_mut(index) {
                if lookahead < link.lookahead {
                    (link.lookahead, link.tightest) = (lookahead, ends);
                }
                link.members.end = link.members.end.saturating_add(1);
            }
        });
        result?;

        // A link's range of members starts empty, and grows as the second pass fills it.
        let mut any_listed = false;
        for link in &mut clocks.links[first..] {
            let count = link.members.end;
            let start = clocks.members.len() as u32;
            link.members = start..start;
            if count > MOST_MEMBERS {
                latest[slot(link.to)] = None;
                continue;
            }
            any_listed = true;
            let unset = Member {
                process: ProcessId::OUTSIDE,
                route: 0,
            };
            (0..count).try_for_each(|_| clocks.members.push(unset))?;
        }
        if any_listed {
            self.for_each_link(from, &mut |member, to, _| {
                let to = receiver(to);
                if let Some(index) = latest[slot(to)].filter(|_| to != Some(from)) {
                    let members = &mut clocks.links[index as usize].members;
                    clocks.members[members.end as usize] = member;
                    members.end += 1;
                }
            });
        }
        // Any event may stop the run, which concerns every timeline after the stop delay.
        let ends = (ProcessId::new(self.ids(from).start), None);
        (self.table.stop_delay).map_or(Ok(()), |delay| clocks.links.push(link(None, delay, ends)))
    }
}
