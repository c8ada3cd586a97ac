//! One pinned thread per worker, and one for the guardian if a core is spare.
//!
//! The calling thread is worker 0. The others live for the whole run and wait between epochs.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use causeway_kernel::internal::Plan;
use causeway_kernel::{Model, Note, Step};

use super::driver::{Driver, SideTask};
use super::shared::Shared;
use super::waiting::Backoff;
use crate::Error;
use crate::panics::quietly;
use crate::system::{Pin, allowed_cores, available_cores};
use crate::wording::Setting;

/// Nobody wakes a worker that waits within an epoch, so it looks again this often.
const POLL_INTERVAL: Duration = Duration::from_micros(100);
/// The order that ends a thread.
const EXIT: u64 = u64::MAX;

/// What the threads share besides the engine and the hosts.
struct Control {
    /// For each thread but the caller's, the number of the last epoch that it was asked to run.
    orders: Vec<AtomicU64>,
    /// The threads that have yet to finish the epoch, or to start.
    busy: AtomicUsize,
    has_panicked: AtomicBool,
    panic: Mutex<Option<Box<Note>>>,
    pin_denied: AtomicBool,
    /// The core of each thread; empty if they are not pinned.
    cores: Vec<usize>,
    has_own_cores: bool,
}

impl Control {
    fn pin(&self, thread: usize) -> Option<Pin> {
        let pin = Pin::to(*self.cores.get(thread.checked_rem(self.cores.len())?)?);
        self.pin_denied.fetch_or(pin.is_none(), Ordering::Relaxed);
        pin
    }

    /// Does a thread's part of an epoch. If that panics, the others must not wait for it.
    fn guarded(&self, work: impl FnOnce()) {
        if let Err(note) = quietly(work) {
            self.panic
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .get_or_insert(note);
            self.has_panicked.store(true, Ordering::Relaxed);
        }
    }

    /// The main loop of a thread other than the caller's.
    fn serve(&self, thread: usize, work: &dyn Fn()) {
        let _pin = self.pin(thread);
        let mut done = 0;
        let mut backoff = Backoff::new(self.has_own_cores);
        self.busy.fetch_sub(1, Ordering::Release);
        loop {
            match self.orders[thread - 1].load(Ordering::Acquire) {
                EXIT => return,
                order if order == done => backoff.wait(Duration::from_secs(1)),
                order => {
                    self.guarded(work);
                    done = order;
                    backoff.reset();
                    self.busy.fetch_sub(1, Ordering::Release);
                }
            }
        }
    }

    fn wait_for_all(&self) {
        let mut backoff = Backoff::new(self.has_own_cores);
        while self.busy.load(Ordering::Acquire) > 0 {
            backoff.wait(POLL_INTERVAL);
        }
    }

    fn step_worker<M: Model>(
        &self,
        shared: &Shared<'_, M>,
        worker: usize,
        mut deadline: Option<Instant>,
        mut side_task: Option<SideTask<'_>>,
    ) {
        let (engine, mut host) = (shared.read_engine(), shared.host(worker));
        let mut backoff = Backoff::new(self.has_own_cores);
        // The clock is read only while there is nothing else to do.
        let mut idle = None::<(Instant, Instant)>;
        for steps in 0_u64.. {
            let mut step = engine.step(worker as u32, &mut *host);
            if side_task.as_mut().is_some_and(|side_task| side_task()) && step == Step::Idle {
                step = Step::Polled;
            }
            match step {
                Step::Ran | Step::Finished => {
                    host.waited += idle
                        .take()
                        .map_or(Duration::ZERO, |(first, last)| last - first);
                    backoff.reset();
                }
                Step::Polled => backoff.reset(),
                Step::Idle => {
                    let first = idle.map_or_else(Instant::now, |(first, _)| first);
                    backoff.wait(POLL_INTERVAL);
                    idle = Some((first, Instant::now()));
                }
            }
            if step == Step::Finished || self.has_panicked.load(Ordering::Relaxed) {
                return;
            }
            let is_late = steps % 8 == 0
                && deadline
                    .take_if(|deadline| Instant::now() > *deadline)
                    .is_some();
            if is_late || host.is_buffer_full() {
                engine.cut();
            }
        }
    }

    fn step_guardian<M: Model>(&self, shared: &Shared<'_, M>) {
        let engine = shared.read_engine();
        while engine.guard() && !self.has_panicked.load(Ordering::Relaxed) {
            std::hint::spin_loop();
        }
    }
}

struct Threads<'a, 'b, M: Model> {
    shared: &'a Shared<'b, M>,
    control: &'a Control,
    threads: Vec<Thread>,
    epochs: u64,
    /// Whether the user chose the cores. If not, a lone worker is left to the system's scheduler.
    always_pins: bool,
    pin: Option<Pin>,
}

impl<M: Model> Driver for Threads<'_, '_, M> {
    fn drive_beside(
        &mut self,
        plan: &Plan,
        time_limit: Option<Duration>,
        side_task: Option<SideTask<'_>>,
    ) -> Result<Duration, Box<Note>> {
        let others = plan.workers as usize - 1 + usize::from(plan.guardian_thread);
        if others == 0 && !self.always_pins {
            self.pin = None;
        } else if self.pin.is_none() {
            self.pin = self.control.pin(0);
        }
        let start = Instant::now();
        self.epochs += 1;
        self.control.busy.store(others, Ordering::Relaxed);
        for (order, thread) in self.control.orders.iter().zip(&self.threads).take(others) {
            order.store(self.epochs, Ordering::Release);
            thread.unpark();
        }
        let deadline = time_limit.map(|time_limit| start + time_limit);
        self.control.guarded(|| {
            self.control
                .step_worker(self.shared, 0, deadline, side_task)
        });
        self.control.wait_for_all();
        let panic = self
            .control
            .panic
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        panic.map_or(Ok(start.elapsed()), Err)
    }

    fn warnings(&self) -> Vec<String> {
        let denied = self.control.pin_denied.load(Ordering::Relaxed);
        Vec::from_iter(
            denied.then(|| {
                "the system denied pinning a worker to its core, so it ran unpinned".into()
            }),
        )
    }
}

impl<M: Model> Drop for Threads<'_, '_, M> {
    fn drop(&mut self) {
        for (order, thread) in self.control.orders.iter().zip(&self.threads) {
            order.store(EXIT, Ordering::Release);
            thread.unpark();
        }
    }
}

/// The cores to which so many threads are pinned, and whether each has one of its own.
fn cores_for(threads: usize, chosen: Option<&[usize]>) -> (Vec<usize>, bool) {
    if threads == 1 {
        // Asking the system takes longer than a short run does.
        let has_own_core = chosen.is_none_or(|cores| !cores.is_empty());
        return (chosen.unwrap_or_default().to_vec(), has_own_core);
    }
    let mut cores = chosen.map_or_else(allowed_cores, <[usize]>::to_vec);
    let mut distinct = cores.clone();
    distinct.sort_unstable();
    distinct.dedup();
    let has_own_cores = threads <= distinct.len().min(available_cores());
    if chosen.is_none() && !has_own_cores {
        // The system shares too few cores out better than a fixed assignment would.
        cores.clear();
    }
    (cores, has_own_cores)
}

/// Starts the threads, runs `work` with their driver, and ends them.
pub(crate) fn with_threads<M: Model, T>(
    shared: &Shared<'_, M>,
    chosen_cores: Option<&[usize]>,
    guardian_thread: bool,
    work: &mut dyn FnMut(&mut dyn Driver) -> Result<T, Error>,
) -> Result<T, Error> {
    let count = shared.workers() + usize::from(guardian_thread);
    let (cores, has_own_cores) = cores_for(count, chosen_cores);
    let control = &Control {
        orders: (1..count).map(|_| AtomicU64::new(0)).collect(),
        busy: AtomicUsize::new(count - 1),
        has_panicked: AtomicBool::new(false),
        panic: Mutex::new(None),
        pin_denied: AtomicBool::new(false),
        cores,
        has_own_cores,
    };
    thread::scope(|scope| {
        let mut driver = Threads {
            shared,
            control,
            threads: Vec::with_capacity(count),
            epochs: 0,
            always_pins: chosen_cores.is_some(),
            pin: None,
        };
        for index in 1..count {
            let is_guardian = index == shared.workers();
            let name = if is_guardian {
                "guardian".into()
            } else {
                format!("worker {index}")
            };
            let life = move || {
                control.serve(index, &|| {
                    if is_guardian {
                        control.step_guardian(shared)
                    } else {
                        control.step_worker(shared, index, None, None)
                    }
                });
            };
            let handle = thread::Builder::new()
                .name(name)
                .stack_size(8 << 20)
                .spawn_scoped(scope, life);
            let refused = |cause| {
                Error::failed(
                    format!("the system refuses another thread: {cause}"),
                    Setting::WORKERS.named(|workers| format!("ask for fewer with {workers}")),
                )
            };
            driver
                .threads
                .push(handle.map_err(refused)?.thread().clone());
        }
        control.wait_for_all();
        work(&mut driver)
    })
}
