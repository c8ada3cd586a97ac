//! Sessions: how ranks take a global minimum, agree on a cut, and learn that an epoch is over.
//!
//! A rank that joins a session sends every peer a marker. Once it has all of theirs it opens a
//! round among its own timelines, and gives their minimum to a collective. Workers go on meanwhile.
//! A message between ranks is never left out: one that went before its sender's marker is in its
//! receiver's report, and the sender's gateway counts one that went after.

use super::{GatewayStep, Share, Wire};
use crate::base::{Delay, Moment, Time};
use crate::engine::Step;
use crate::gvt::Report;
use crate::model::Model;
use crate::sync::Ordering;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Apart,
    AwaitsMarkers,
    AwaitsReports,
    /// What the timelines sent before they reported must be looked at.
    AwaitsShipments,
    AwaitsMinimum,
    AwaitsWorkers,
    AwaitsCut,
    Over,
    Exchanging,
}

pub(super) struct Session {
    stage: Stage,
    /// The latest session that this rank has joined, has called the others to, and was called to.
    pub joined: u64,
    pub summons: u64,
    summoned: u64,
    /// The earliest event that has gone after one of the session's markers.
    pub in_transit: Moment,
    pub has_lost_events: bool,
    /// One cut is all that an epoch can use.
    has_cut: bool,
}

impl Session {
    pub fn new() -> Self {
        Self {
            stage: Stage::Over,
            joined: 0,
            summons: 0,
            summoned: 0,
            in_transit: Moment::NEVER,
            has_lost_events: false,
            has_cut: false,
        }
    }

    pub fn resume(&mut self) {
        (self.stage, self.has_cut) = (Stage::Apart, false);
    }

    pub fn is_over(&self) -> bool {
        self.stage == Stage::Over
    }

    /// Whether nothing may follow this marker, since its receiver would get it in a later epoch.
    pub fn ends_with(&self, marker: u64) -> bool {
        self.stage == Stage::Exchanging && marker == self.joined
    }

    pub fn hear(&mut self, summons: u64) {
        self.summoned = self.summoned.max(summons);
    }
}

/// What a rank knows at the end of its round, or all of them together.
struct RankReport {
    bound: Moment,
    earliest_event: Time,
    until: Time,
    is_finished: bool,
    wants_cut: bool,
    is_broken: bool,
}

impl RankReport {
    fn share(&self) -> Share {
        [
            self.bound.time.ticks(),
            self.bound.depth.into(),
            self.earliest_event.ticks(),
            self.until.ticks(),
            self.is_finished.into(),
            self.wants_cut.into(),
            self.is_broken.into(),
            0,
        ]
    }

    fn of_all(shares: &[Share]) -> Self {
        let time = |word| Time::from_ticks(word);
        let column = |place: usize| shares.iter().map(move |share| share[place]);
        let least = |place| column(place).map(time).fold(Time::NEVER, Time::min);
        let bound = |share: &Share| Moment {
            time: time(share[0]),
            depth: share[1] as u16,
        };
        Self {
            bound: shares.iter().map(bound).fold(Moment::NEVER, Moment::min),
            earliest_event: least(2),
            until: least(3),
            is_finished: column(4).all(|word| word != 0),
            wants_cut: column(5).any(|word| word != 0),
            is_broken: column(6).any(|word| word != 0),
        }
    }
}

impl<M: Model> GatewayStep<'_, '_, M> {
    /// Takes the session as far as it will go, and says whether it moved.
    pub(super) fn advance(&mut self, wire: &mut dyn Wire) -> bool {
        let mut moved = false;
        while let Some(stage) = self.next_stage(wire) {
            self.own.session.stage = stage;
            moved = true;
            // The workers get a turn with the new minimum before the next session starts.
            if stage == Stage::Apart {
                break;
            }
        }
        moved
    }

    fn next_stage(&mut self, wire: &mut dyn Wire) -> Option<Stage> {
        let (run, ranks) = (self.run, self.ranks);
        match self.own.session.stage {
            Stage::Apart => {
                let session = &self.own.session;
                let is_wanted = ranks.wants_round.load(Ordering::Relaxed) || self.is_finished();
                if !is_wanted && !self.is_urgent() && session.summoned <= session.joined {
                    return None;
                }
                self.join();
                self.summon();
                Some(Stage::AwaitsMarkers)
            }
            Stage::AwaitsMarkers => {
                self.summon();
                self.has_all_markers().then(|| {
                    run.gvt.open();
                    run.schedule.wake_all(true);
                    Stage::AwaitsReports
                })
            }
            Stage::AwaitsReports => (run.gvt.reports() == ranks.residents || self.is_broken())
                .then(|| {
                    self.call_for_shipments();
                    Stage::AwaitsShipments
                }),
            Stage::AwaitsShipments => (!self.own.peers.iter().any(|peer| peer.is_due)).then(|| {
                wire.contribute(self.rank_report().share());
                Stage::AwaitsMinimum
            }),
            Stage::AwaitsMinimum => Some(self.conclude(&RankReport::of_all(wire.shares()?))),
            Stage::AwaitsWorkers => {
                let latest = self.cut.latest_of_the_others();
                let latest = latest.or(self.is_broken().then_some(Time::NEVER))?;
                wire.contribute([latest.max(self.engine.now).ticks(), 0, 0, 0, 0, 0, 0, 0]);
                Some(Stage::AwaitsCut)
            }
            Stage::AwaitsCut => {
                let shares = wire.shares()?.iter();
                let latest = shares.map(|share| share[0]).fold(0, u64::max);
                let end = Time::from_ticks(latest).after(Delay::TICK);
                self.engine.until.lower_to(end);
                self.cut.release();
                run.schedule.wake_all(false);
                Some(Stage::Apart)
            }
            Stage::Over | Stage::Exchanging => None,
        }
    }

    fn is_finished(&self) -> bool {
        // Acquire: the end at which they finished is visible.
        self.run.finished.load(Ordering::Acquire) == self.ranks.residents
    }

    fn wants_cut(&self) -> bool {
        self.ranks.wants_cut.load(Ordering::Relaxed) && !self.own.session.has_cut
    }

    fn is_urgent(&self) -> bool {
        self.wants_cut() || self.is_broken()
    }

    fn join(&mut self) {
        self.own.session.joined += 1;
        self.own.session.in_transit = Moment::NEVER;
        self.call_for_shipments();
    }

    fn call_for_shipments(&mut self) {
        for (rank, peer) in (0..).zip(self.own.peers.iter_mut()) {
            peer.is_due = rank != self.ranks.rank;
        }
    }

    /// Calls the others to the session. Null messages need a minimum only when every rank is
    /// stuck, so there each is left to join by itself; nor does a rank that has finished need one.
    fn summon(&mut self) {
        let needs_minimum = self.run.plan.protocol.rules().calls_ranks && !self.is_finished();
        if needs_minimum || self.is_urgent() {
            self.own.session.summons = self.own.session.joined;
        }
    }

    /// Whether every marker of the session has left, and every other has arrived.
    fn has_all_markers(&self) -> bool {
        let joined = self.own.session.joined;
        (0..).zip(self.own.peers.iter()).all(|(rank, peer)| {
            rank == self.ranks.rank || (peer.heard >= joined && peer.sent.marker == joined)
        })
    }

    fn rank_report(&self) -> RankReport {
        let in_transit = self.own.session.in_transit;
        let mut rank_report = RankReport {
            bound: in_transit,
            earliest_event: in_transit.time,
            is_finished: self.is_finished(),
            until: self.engine.until.get(),
            wants_cut: self.wants_cut(),
            is_broken: self.is_broken(),
        };
        for (timeline, port) in (0..).zip(self.run.ports.iter()) {
            if self.ranks.runs(timeline) {
                let report = port.report_slot.report();
                rank_report.bound = rank_report.bound.min(report.bound);
                rank_report.earliest_event = rank_report.earliest_event.min(report.earliest_event);
            }
        }
        rank_report
    }

    /// Acts on the reports of all ranks.
    fn conclude(&mut self, all: &RankReport) -> Stage {
        let (run, ranks) = (self.run, self.ranks);
        self.engine.until.lower_to(all.until);
        if all.is_finished || all.is_broken {
            run.halt();
            return Stage::Over;
        }
        // The remote timelines' reports are the last of the round.
        let report = Report {
            bound: all.bound,
            earliest_event: all.earliest_event,
            could_run: false,
        };
        for timeline in (0..run.ports.len() as u32).filter(|&id| !ranks.runs(id)) {
            run.submit(timeline, &report);
        }
        ranks.wants_round.store(false, Ordering::Relaxed);
        run.gvt.close();
        run.schedule.wake_all(false);
        self.own.scratch.counts.global_computations += u64::from(ranks.rank == 0);
        if !all.wants_cut {
            return Stage::Apart;
        }
        self.own.session.has_cut = true;
        self.cut.request();
        Stage::AwaitsWorkers
    }

    /// One step of a session that consists of markers alone.
    pub(super) fn exchange(&mut self, wire: &mut dyn Wire) -> Step {
        if self.own.session.stage != Stage::Exchanging {
            self.own.session.stage = Stage::Exchanging;
            self.join();
        }
        let moved = self.receive(wire) | self.send(wire, false);
        if self.has_all_markers() {
            self.own.session.stage = Stage::Over;
            Step::Finished
        } else if moved {
            Step::Polled
        } else {
            Step::Idle
        }
    }
}
