//! One result across ranks. These tests need no MPI; `ci/mpi` runs the real thing.

mod network;

use causeway_kernel::{Cause, Context, Delay, Link, Links, Model, ProcessId, Time};
use causeway_platform::{
    Cluster, Error, Next, Nulls, Outcome, Partitioning, Protocol, Rebalance, Settings, Simulation,
};

use crate::campaign::Campaign;
use crate::chaos::{Chaos, Fault};
use network::on_ranks;

const ACROSS: &[Protocol] = &[
    Protocol::Auto,
    Protocol::Null,
    Protocol::Conditional,
    Protocol::Accelerated,
    Protocol::Optimistic,
];

/// Runs `simulation` as rank 0 of two to four, and checks that the others end the same way.
fn spread(
    simulation: Simulation<'_, Chaos>,
    model: &Chaos,
    settings: &Settings,
    until: Time,
) -> Result<Outcome<Chaos>, Error> {
    if settings.protocol == Protocol::Sequential {
        return simulation.run();
    }
    let gist = |end: &Result<Outcome<Chaos>, Error>| {
        let gist = |outcome: &Outcome<_>| (outcome.digest, outcome.events, outcome.end);
        end.as_ref().map(gist).map_err(Error::clone)
    };
    let seed = settings.interleave.unwrap_or(model.seed);
    let (end, others) = on_ranks(
        2 + (seed % 3) as usize,
        seed,
        |cluster| simulation.run_across_with_states(cluster),
        |cluster| {
            let simulation = Simulation::borrowing(model).settings(settings.clone());
            gist(
                &simulation
                    .seed(model.seed)
                    .until(until)
                    .run_across_with_states(cluster),
            )
        },
    );
    others
        .iter()
        .for_each(|other| assert_eq!(*other, gist(&end)));
    end
}

fn campaign(cases: u64) -> Campaign {
    Campaign {
        adjust: |settings| {
            (settings.rebalance, settings.workers_per_partition) = (Rebalance::Auto, None);
            settings.workers = settings.workers.map(|workers| 1 + workers % 3);
        },
        execute: spread,
        ..Campaign::of(cases, ACROSS)
    }
}

#[test]
fn ranks_give_the_reference_result() {
    let Some(evidence) = campaign(30).run() else {
        return;
    };
    for &protocol in ACROSS.iter().filter(|&&it| it != Protocol::Auto) {
        evidence.shows(&format!("did {protocol} keep ranks busy"), |_, run| {
            let each = run.workers / run.ranks;
            let is_busy =
                |loads: &[causeway_platform::WorkerLoad]| loads.iter().any(|load| load.events > 0);
            let busy = run.loads.chunks(each).filter(|loads| is_busy(loads));
            run.protocol == protocol && busy.count() > 2 && run.counts.global_computations > 0
        });
    }
    evidence.shows("were nulls demanded", |settings, run| {
        settings.nulls == Some(Nulls::Demand) && run.counts.null_messages > 0
    });
    evidence.shows("did rollbacks cascade", |_, run| {
        run.counts.cascaded_rollbacks > 0
    });
}

#[test]
fn ranks_of_threads_give_the_reference_result() {
    let campaign = Campaign {
        adjust: |settings| {
            (settings.rebalance, settings.interleave) = (Rebalance::Auto, None);
            (settings.workers, settings.workers_per_partition) = (Some(2), None);
        },
        ..campaign(4)
    };
    campaign.run();
}

#[test]
fn every_rank_reports_the_error_with_the_least_key() {
    let campaign = Campaign {
        faults: &Fault::ALL,
        ..campaign(16)
    };
    if let Some(evidence) = campaign.run() {
        assert!(evidence.faults.len() >= 4);
    }
}

/// Each process passes tokens to the next, `copies` for each that it gets, and counts them.
struct Ring {
    processes: u32,
    copies: u32,
}

const HOP: Delay = Delay::from_ticks(10);

impl Ring {
    fn after(&self, process: ProcessId) -> ProcessId {
        ProcessId::new((process.number() + 1) % self.processes)
    }

    fn simulation(processes: u32, copies: u32) -> Simulation<'static, Self> {
        let mut settings = Settings::default();
        (settings.workers, settings.memory) = (Some(1), Some(64 << 20));
        settings.partitioning = Partitioning::RoundRobin;
        let simulation = Simulation::new(Self { processes, copies }).settings(settings);
        simulation.until(Time::from_ticks(45))
    }
}

impl Model for Ring {
    type State = [u64; 400];
    type Message = ();
    type Observation = ();
    type Tally = u64;

    fn processes(&self) -> u32 {
        self.processes
    }

    fn state(&self, _: ProcessId, _: u64) -> [u64; 400] {
        [0; 400]
    }

    fn start(&self, _: &mut [u64; 400], cx: &mut Context<Self>) {
        cx.send(self.after(cx.id()), HOP, ());
    }

    fn handle(&self, seen: &mut [u64; 400], (): (), cx: &mut Context<Self>) {
        seen[0] += 1;
        cx.observe(());
        (0..self.copies).for_each(|_| cx.send(self.after(cx.id()), HOP, ()));
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        links.add(Link::to(self.after(from)).lookahead(HOP));
    }

    fn needs(&self, _: ProcessId) -> causeway_kernel::Needs {
        causeway_kernel::Needs::NOTHING.tallies(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], _: Time, (): ()) {
        tallies[0] += 1;
    }
}

/// The error that all of three ranks give.
fn common_error(simulation: impl Fn(usize) -> Simulation<'static, Ring> + Sync) -> Error {
    let run = |cluster: &Cluster| simulation(cluster.rank()).run_across(cluster).unwrap_err();
    let (first, others) = on_ranks(3, 1, run, run);
    assert!(others.iter().all(|other| *other == first));
    first
}

#[test]
fn a_rank_holds_only_its_own_processes() {
    let whole = Ring::simulation(4_000, 1).run().unwrap();
    let run = |cluster: &Cluster| {
        let outcome = Ring::simulation(4_000, 1).run_across(cluster).unwrap();
        for process in (0..4_000).map(ProcessId::new) {
            let is_own = process.index() % 4 == cluster.rank();
            assert_eq!(outcome.holds(process), is_own);
            assert!(!is_own || outcome.state(process)[0] == 4);
            assert!(cluster.rank() != 0 || outcome.tallies(process) == [4]);
        }
        assert_eq!((outcome.digest, outcome.events), (whole.digest, 16_000));
        outcome.engine.memory_bytes
    };
    let (fullest, _) = on_ranks(4, 1, run, run);
    assert!(fullest < whole.engine.memory_bytes / 2);
}

#[test]
fn the_first_rank_watches_all_tallies_and_stops_every_rank() {
    let endless = || Ring::simulation(6, 1).until(Time::NEVER);
    let watched = |cluster: &Cluster| {
        let simulation = endless().watch(|pause| {
            let counted = (0..6).map(|id| pause.tallies(ProcessId::new(id))[0]);
            assert_eq!(counted.sum::<u64>(), pause.events());
            if pause.events() > 60 {
                Next::Stop
            } else {
                Next::Continue
            }
        });
        simulation.run_across(cluster).unwrap()
    };
    let (outcome, ends) = on_ranks(3, 1, watched, |cluster| {
        endless().run_across(cluster).unwrap().end
    });
    assert_eq!(ends, [outcome.end; 2]);
    assert_eq!(outcome.events, 6 * ((outcome.end.ticks() - 1) / 10));
}

#[test]
fn a_full_arena_on_one_rank_ends_them_all() {
    for &protocol in ACROSS {
        let error = common_error(|rank| {
            let simulation = Ring::simulation(6, 2).until(Time::NEVER).protocol(protocol);
            simulation.memory(if rank == 1 { 200 << 10 } else { 64 << 20 })
        });
        assert!(matches!(error.failure().unwrap().cause, Cause::Memory(_)));
        assert!(error.to_string().contains("200KiB"), "{error}");
    }
}

#[test]
fn ranks_that_differ_stop_before_the_first_event() {
    type Odd = fn() -> Simulation<'static, Ring>;
    let differences: [(Odd, &str); 3] = [
        (|| Ring::simulation(7, 1), "models"),
        (|| Ring::simulation(6, 1).seed(2), "seeds or ends"),
        (
            || Ring::simulation(6, 1).protocol(Protocol::Null),
            "settings",
        ),
    ];
    for (odd, what) in differences {
        let error = common_error(|rank| {
            if rank == 2 {
                odd()
            } else {
                Ring::simulation(6, 1)
            }
        });
        assert!(error.is_usage());
        assert_eq!(
            error.to_string(),
            format!("ranks 0 and 2 have different {what}")
        );
    }
}

#[test]
fn a_protocol_that_cannot_cross_ranks_is_refused_by_name() {
    for &protocol in Protocol::ALL.iter().filter(|it| !ACROSS.contains(it)) {
        let error = common_error(|_| Ring::simulation(6, 1).protocol(protocol));
        assert!(error.is_usage());
        assert!(error.to_string().contains(&format!("`{protocol}` cannot")));
    }
}
