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
use crate::system::{Pin, Pinning, is_machine_busy, thread_time};
use crate::wording::Setting;

/// Nobody wakes a worker that waits within an epoch, so it looks again this often.
const POLL_INTERVAL: Duration = Duration::from_micros(100);
/// The order that ends a thread.
const EXIT: u64 = u64::MAX;
const UNPINNED: usize = usize::MAX;

/// Where a thread runs, and whether it is about to be needed.
struct Seat {
    is_wanted: AtomicBool,
    core: AtomicUsize,
    /// In nanoseconds, at the end of its last epoch.
    cpu_time: AtomicU64,
}

/// What the threads share besides the engine and the hosts.
struct Control {
    /// For each thread but the caller's, the number of the last epoch that it was asked to run.
    orders: Vec<AtomicU64>,
    /// The threads that have yet to finish the epoch, or to start.
    busy: AtomicUsize,
    has_panicked: AtomicBool,
    panic: Mutex<Option<Box<Note>>>,
    pin_denied: AtomicBool,
    seats: Vec<Seat>,
    has_own_cores: bool,
    /// Time 0 of a profile.
    origin: Instant,
}

impl Control {
    /// Moves the calling thread to the core that it is to have now, unless `pin` has it there.
    fn pin(&self, thread: usize, pin: &mut Option<(usize, Option<Pin>)>) {
        let core = self.seats[thread].core.load(Ordering::Relaxed);
        if core != UNPINNED && pin.as_ref().is_none_or(|pin| pin.0 != core) {
            // The old pin must put the mask back before the new one saves it.
            *pin = None;
            let (_, granted) = pin.insert((core, Pin::to(core)));
            (self.pin_denied).fetch_or(granted.is_none(), Ordering::Relaxed);
        }
    }

    fn report_cpu_time(&self, thread: usize) {
        let nanoseconds = thread_time().as_nanos() as u64;
        (self.seats[thread].cpu_time).store(nanoseconds, Ordering::Relaxed);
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
        let (mut pin, mut done) = (None, 0);
        let mut backoff = Backoff::new(self.has_own_cores);
        self.busy.fetch_sub(1, Ordering::Release);
        loop {
            let is_wanted = &self.seats[thread].is_wanted;
            if is_wanted.load(Ordering::Relaxed) && is_wanted.swap(false, Ordering::Acquire) {
                self.pin(thread, &mut pin);
                backoff.reset();
            }
            match self.orders[thread - 1].load(Ordering::Acquire) {
                EXIT => return,
                // A thread that may never be needed takes no core.
                0 if pin.is_none() => thread::park(),
                order if order == done => backoff.wait(Duration::from_secs(1)),
                order => {
                    self.pin(thread, &mut pin);
                    self.guarded(work);
                    self.report_cpu_time(thread);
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
        if let Some(recorder) = &mut host.recorder {
            recorder.start_epoch(self.origin.elapsed(), engine.worker_counts(worker as u32));
        }
        for steps in 0_u64.. {
            let mut step = engine.step(worker as u32, &mut *host);
            if side_task.as_mut().is_some_and(|side_task| side_task()) && step == Step::Idle {
                step = Step::Polled;
            }
            if let Some(recorder) = &mut host.recorder {
                let now = self.origin.elapsed();
                recorder.step(now, step == Step::Ran, &engine, worker as u32);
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
                    let now = Instant::now();
                    idle = Some((first, now));
                    if let Some(recorder) = &mut host.recorder {
                        recorder.wait_until(now - self.origin);
                    }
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
    pinning: Pinning,
    pin: Option<(usize, Option<Pin>)>,
    /// Whether other threads are waking up, whose cores the caller must keep off.
    has_woken: bool,
}

fn threads_of(plan: &Plan) -> usize {
    plan.workers as usize + usize::from(plan.guardian_thread)
}

impl<M: Model> Threads<'_, '_, M> {
    /// Gives so many threads their cores for the next epoch. Unless the user chose the cores, a
    /// lone worker is left to the system's scheduler.
    fn seat(&mut self, threads: usize) {
        let has_woken = std::mem::take(&mut self.has_woken);
        if threads == 1 && !self.pinning.is_given {
            if !has_woken {
                self.pin = None;
            }
            return;
        }
        let seats = &self.control.seats;
        self.pinning.review(threads, |thread| match thread {
            0 => thread_time(),
            _ => Duration::from_nanos(seats[thread].cpu_time.load(Ordering::Relaxed)),
        });
        if self.pin.is_none() {
            self.pinning.leave_caller_in_place(threads);
        }
        for (thread, seat) in seats[..threads].iter().enumerate() {
            let core = self.pinning.core_of(thread).unwrap_or(UNPINNED);
            seat.core.store(core, Ordering::Relaxed);
        }
        self.control.pin(0, &mut self.pin);
    }
}

impl<M: Model> Driver for Threads<'_, '_, M> {
    fn drive_beside(
        &mut self,
        plan: &Plan,
        time_limit: Option<Duration>,
        side_task: Option<SideTask<'_>>,
    ) -> Result<Duration, Box<Note>> {
        let others = threads_of(plan) - 1;
        self.seat(others + 1);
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

    fn is_machine_busy(&self) -> bool {
        is_machine_busy()
    }

    fn wake(&mut self, plan: &Plan) {
        let threads = threads_of(plan);
        self.seat(threads);
        self.has_woken = true;
        for (seat, thread) in self.control.seats[1..threads].iter().zip(&self.threads) {
            seat.is_wanted.store(true, Ordering::Release);
            thread.unpark();
        }
    }

    fn wanted(&self, plan: &Plan) -> Option<Duration> {
        self.pinning.interval(threads_of(plan))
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

/// Starts the threads, runs `work` with their driver, and ends them. `first` is the first epoch's plan.
pub(crate) fn with_threads<M: Model, T>(
    shared: &Shared<'_, M>,
    pinning: Pinning,
    first: &Plan,
    work: &mut dyn FnMut(&mut dyn Driver) -> Result<T, Error>,
) -> Result<T, Error> {
    let count = shared.workers() + usize::from(first.guardian_thread);
    let seat = |thread| Seat {
        is_wanted: AtomicBool::new(thread < threads_of(first)),
        core: AtomicUsize::new(pinning.core_of(thread).unwrap_or(UNPINNED)),
        cpu_time: AtomicU64::new(0),
    };
    let control = &Control {
        orders: (1..count).map(|_| AtomicU64::new(0)).collect(),
        busy: AtomicUsize::new(count - 1),
        has_panicked: AtomicBool::new(false),
        panic: Mutex::new(None),
        pin_denied: AtomicBool::new(false),
        seats: (0..count).map(seat).collect(),
        has_own_cores: pinning.has_own_cores,
        origin: Instant::now(),
    };
    thread::scope(|scope| {
        let mut driver = Threads {
            shared,
            control,
            threads: Vec::with_capacity(count),
            epochs: 0,
            pinning,
            pin: None,
            has_woken: false,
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
