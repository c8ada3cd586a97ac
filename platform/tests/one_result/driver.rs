//! Drives the engine itself step by step, as awkwardly as its contract allows: workers stall, the
//! guardian is late, epochs are cut, and between two the whole arrangement may change.
//!
//! Every decision is a choice, so a fuzzer steers the interleaving, and a hang is a count of steps.

use std::cell::{Cell, RefCell};
use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use causeway_kernel::internal::{Engine, Host, Plan};
use causeway_kernel::{
    Cancellation, Committed, Counts, Failure, Grain, Listener, Model, Note, Nulls, ProcessId,
    Protocol, Scheduler, Setup, Step, Time,
};

use crate::choices::Choices;

/// An arena in which no generated model is short of room.
pub const AMPLE_MEMORY: usize = 256 << 20;
/// So many steps without a committed event are a hang.
const PATIENCE: u32 = 3_000_000;

/// The protocols that need no recorded run.
pub const PROTOCOLS: [Protocol; 5] = [
    Protocol::Optimistic,
    Protocol::Null,
    Protocol::Recovery,
    Protocol::Conditional,
    Protocol::Accelerated,
];

/// A plan, and each process's partition.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub plan: Plan,
    pub partition: Vec<u32>,
}

impl Mapping {
    pub fn sequential() -> Self {
        Self {
            plan: Plan::new(Protocol::Sequential, 1),
            partition: Vec::new(),
        }
    }

    pub fn new(protocol: Protocol, processes: u32, choices: &mut Choices) -> Self {
        let mut plan = Plan::new(protocol, choices.pick(&[2, 2, 3, 1, 4, 7]));
        plan.partitions = plan.workers + choices.pick(&[0, 0, 1, 5]);
        if processes <= 64 {
            plan.grain = choices.pick(Grain::ALL);
        }
        plan.scheduler = choices.pick(Scheduler::ALL);
        plan.nulls = choices.pick(Nulls::ALL);
        plan.cancellation = choices.pick(Cancellation::ALL);
        plan.backoff = choices.pick(&[0, 2]);
        plan.guardian_thread = choices.one_in(2);
        plan.turn = choices.pick(&[plan.turn, 1, 3, 16]);
        plan.allowance = choices.pick(&[plan.allowance, 0, 8, 64]);
        plan.windows = !choices.one_in(4);
        plan.bounded_queue = choices.one_in(8).then_some(8);
        let spread = choices.seed() | 1;
        let place = |id| (u64::from(id + 1) * spread / 256 % u64::from(plan.partitions)) as u32;
        let mut partition: Vec<u32> = (0..processes).map(place).collect();
        if choices.favours_rows {
            (plan.grain, plan.windows) = (Grain::Partition, true);
            plan.allowance = choices.pick(&[4096, 4096, plan.allowance]);
            let used = plan.partitions.min(choices.pick(&[1, 2, 2, 3]));
            partition = (0..processes).map(|id| id * used / processes).collect();
        }
        Self { plan, partition }
    }

    pub fn timelines(&self) -> usize {
        match self.plan.grain {
            Grain::Process => self.partition.len(),
            _ => self.plan.partitions as usize,
        }
    }

    pub fn arrange<M: Model>(&self, engine: &mut Engine<'_, M>) -> Result<(), Failure> {
        engine.arrange(&self.plan, &|process| self.partition[process.index()])
    }
}

thread_local! {
    static IS_IN_HANDLER: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: RefCell<Note> = RefCell::default();
}

/// Keeps what is committed, by process, and holds each process to key order.
pub struct CommitLog<M: Model> {
    events: Vec<Vec<Committed<M::Message>>>,
    pub count: u64,
}

impl<M: Model> CommitLog<M> {
    pub fn new(model: &M) -> Self {
        Self {
            events: vec![Vec::new(); model.processes() as usize],
            count: 0,
        }
    }
}

impl<M: Model> Host<M> for CommitLog<M> {
    fn guard(&mut self, work: impl FnOnce(&mut Self)) -> bool {
        // A handler's panic is part of the model. A fuzzer's hook would take it for a finding.
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if IS_IN_HANDLER.get() {
                    LAST_PANIC.set(Note::new(format_args!("{info}")));
                } else {
                    earlier(info);
                }
            }));
        });
        IS_IN_HANDLER.set(true);
        let returned = panic::catch_unwind(AssertUnwindSafe(|| work(self))).is_ok();
        IS_IN_HANDLER.set(false);
        returned
    }

    fn listener(&mut self) -> Option<&mut dyn Listener<M>> {
        Some(self)
    }

    fn panic_note(&mut self) -> Note {
        LAST_PANIC.take()
    }
}

impl<M: Model> Listener<M> for CommitLog<M> {
    fn committed(&mut self, event: &Committed<M::Message>) {
        let earlier = &mut self.events[event.target.index()];
        assert!(
            earlier.last().is_none_or(|last| last.order(event).is_lt()),
            "{:?} commits out of key order at {}",
            event.target,
            event.time
        );
        earlier.push(*event);
        self.count += 1;
    }
}

/// All that a finished run leaves.
pub struct FinalState<M: Model> {
    pub end: Time,
    /// Each process's committed events, in the order of their commitment.
    pub events: Vec<Vec<Committed<M::Message>>>,
    pub states: Vec<M::State>,
    pub tallies: Vec<Vec<M::Tally>>,
    pub digest: u64,
    pub counts: Counts,
    pub peak_memory: usize,
    /// How many events wait for each process; `None` if there was no room to find out.
    pub pending: Option<Vec<u32>>,
}

/// Runs a model to `until`, taking the mappings in turn, one for each epoch.
///
/// # Panics
/// If the run hangs, or breaks an invariant.
pub fn run<M: Model>(
    model: &M,
    setup: &Setup,
    until: Time,
    mappings: &[Mapping],
    memory: usize,
    choices: &mut Choices,
) -> Result<FinalState<M>, Failure> {
    thread_local! {
        // Fresh pages would cost more than most runs do.
        static STORAGE: RefCell<Box<[MaybeUninit<u8>]>> = RefCell::new(Box::new_uninit_slice(AMPLE_MEMORY));
    }
    STORAGE.with_borrow_mut(|storage| {
        let mut host = CommitLog::new(model);
        let mut engine = Engine::new(model, &mut storage[..memory], setup, &mut host)?;
        let epochs = choices.pick(&[1, 2, 5]).max(mappings.len() as u64);
        let span = until.ticks() / epochs + 1;
        for (epoch, mapping) in mappings.iter().cycle().enumerate() {
            if epoch == 0 || mappings.len() > 1 {
                mapping.arrange(&mut engine)?;
            }
            let start = engine.now();
            engine.resume(until.min(Time::from_ticks(start.ticks().saturating_add(span))));
            step_through(&engine, &mapping.plan, epoch < 20, &mut host, choices);
            let end = engine.settle(&mut host)?;
            let mut latest = host.events.iter().filter_map(|events| events.last());
            assert!(latest.all(|event| event.time < end), "a cut is too early");
            if end >= until || engine.has_stopped() {
                break;
            }
            assert!(end > start, "an epoch has no length");
        }
        Ok(final_state(engine, host))
    })
}

fn step_through<M: Model>(
    engine: &Engine<'_, M>,
    plan: &Plan,
    may_cut: bool,
    host: &mut CommitLog<M>,
    choices: &mut Choices,
) {
    let guardian_rarity = choices.pick(&[1, 2, 40]);
    let longest_burst = choices.pick(&[1, 2, 6, 40]);
    let mut cut_in = (may_cut && choices.one_in(3)).then(|| choices.below(256));
    let (mut stalled, mut stall) = (0, 0_u32);
    let (mut count, mut fruitless) = (host.count, 0);
    loop {
        if stall == 0 && choices.one_in(24) {
            (stalled, stall) = (choices.below(plan.workers), choices.pick(&[3, 10, 60]));
        }
        stall = stall.saturating_sub(1);
        if choices.one_in(guardian_rarity) {
            engine.guard();
        }
        let worker = choices.below(plan.workers);
        if stall > 0 && worker == stalled {
            continue;
        }
        for _ in 0..=choices.below(longest_burst) {
            fruitless += 1;
            match engine.step(worker, host) {
                Step::Finished => return,
                Step::Idle => break,
                Step::Ran | Step::Polled => {}
            }
        }
        if cut_in == Some(0) {
            engine.cut();
        }
        cut_in = cut_in.and_then(|bursts| bursts.checked_sub(1));
        if std::mem::replace(&mut count, host.count) != count {
            fruitless = 0;
        }
        assert!(fruitless < PATIENCE, "the run hangs under {plan:?}");
    }
}

fn final_state<M: Model>(mut engine: Engine<'_, M>, host: CommitLog<M>) -> FinalState<M> {
    let ids = (0..engine.model().processes()).map(ProcessId::new);
    let (end, counts, peak_memory) = (engine.now(), engine.counts(), engine.peak_memory());
    assert_eq!(counts.events, host.count, "events are miscounted");
    // Arranging anew drops what has been cancelled.
    let pending = Mapping::sequential().arrange(&mut engine).ok().map(|()| {
        let mut pending = vec![0; ids.len()];
        engine.for_each_pending(|target, _| pending[target.index()] += 1);
        pending
    });
    let view = engine.view();
    let final_state = FinalState {
        end,
        events: host.events,
        states: ids.clone().map(|id| view.state(id).clone()).collect(),
        tallies: ids.map(|id| view.tallies(id).to_vec()).collect(),
        digest: view.digest(),
        counts,
        peak_memory,
        pending,
    };
    let leaked = engine.leaked_bytes().unwrap_or(0);
    assert_eq!(leaked, 0, "bytes did not come back to the pool");
    final_state
}
