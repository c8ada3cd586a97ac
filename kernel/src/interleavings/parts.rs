//! Each concurrent part alone.

use std::sync::Mutex;
use std::vec::Vec;

use loom::thread::yield_now;

use super::{Plain, explore, together, with_pool};
use crate::base::{Counts, Moment, Time};
use crate::gvt::{Gvt, Report, ReportSlot};
use crate::memory::{BlockCache, Buffer, Chain, Inbox, Pool};
use crate::protocol::recovery::{Answer, Guardian};
use crate::protocol::{Permit, Synchroniser};
use crate::schedule::{IdleFlags, Readiness, Schedule, Scheduler};
use crate::sync::{Arrival, AtomicBool, AtomicTime, Barrier, Ordering, SpinLock};

fn cache(pool: &Pool) -> BlockCache {
    BlockCache::new::<u64, u64>(pool, 64, 1024)
}

/// A message batch that is packed before the threads start, so that the pool's lock orders nothing.
fn batch(pool: &Pool, items: impl IntoIterator<Item = u64>) -> Mutex<Chain<u64>> {
    let (mut chain, mut cache) = (Chain::default(), cache(pool));
    for item in items {
        chain.push(item, &mut cache).unwrap();
    }
    Mutex::new(chain)
}

/// Empties an inbox into `items`. The blocks stay in the block cache, away from the pool's lock.
fn collect(inbox: &Inbox<u64>, cache: &mut BlockCache, items: &mut Vec<u64>) {
    if !inbox.is_empty() {
        inbox.collect(cache, |block, _| items.extend(block));
    }
}

#[test]
fn a_spin_lock_admits_one_thread_at_a_time() {
    explore(3, || {
        let lock = SpinLock::new(Plain::default());
        together(2, |_| lock.lock().increase());
        assert_eq!(lock.lock().get(), 2);
    });
}

#[test]
fn nobody_passes_a_barrier_before_all_have_arrived_even_the_second_time() {
    explore(3, || {
        let (barrier, marks) = (Barrier::new(2), <[[Plain; 2]; 2]>::default());
        together(2, |id| {
            for marks in &marks {
                marks[id as usize].increase();
                match barrier.arrive() {
                    Arrival::Last => barrier.open(),
                    Arrival::Early(ticket) => {
                        while !barrier.has_opened(ticket) {
                            yield_now();
                        }
                    }
                }
                assert_eq!(marks[1 - id as usize].get(), 1);
            }
        });
    });
}

#[test]
fn the_pool_gives_no_block_twice_and_gets_all_back() {
    explore(2, || {
        with_pool(|pool| {
            let users = <[Plain; 4]>::default();
            together(2, |id| {
                for len in [8, 16] {
                    let buffer = Buffer::filled(pool, len, id).unwrap();
                    users[buffer.as_ptr().addr() / 64 % users.len()].increase();
                    assert!(buffer.iter().all(|&item| item == id));
                }
            });
            assert_eq!(pool.in_use(), 0);
        });
    });
}

#[test]
fn an_inbox_delivers_each_parcel_once_whole_and_with_what_its_sender_wrote() {
    explore(3, || {
        with_pool(|pool| {
            let (inbox, written) = (Inbox::new(), <[Plain; 2]>::default());
            // Each fills two blocks.
            let batches = [batch(pool, 0..6), batch(pool, 6..12)];
            let receiver = Mutex::new((cache(pool), Vec::new()));
            together(3, |id| {
                if let Some(batch) = batches.get(id as usize) {
                    written[id as usize].increase();
                    return inbox.post(&mut batch.lock().unwrap());
                }
                let (cache, items) = &mut *receiver.lock().unwrap();
                collect(&inbox, cache, items);
                assert!(items.len().is_multiple_of(6));
                assert!(
                    items
                        .iter()
                        .all(|item| written[*item as usize / 6].get() == 1)
                );
            });
            let (mut cache, mut items) = receiver.into_inner().unwrap();
            collect(&inbox, &mut cache, &mut items);
            items.sort_unstable();
            assert!(items.into_iter().eq(0..12));
        });
    });
}

#[test]
fn whoever_sees_a_clock_finds_every_message_before_it() {
    explore(4, || {
        with_pool(|pool| {
            let (inbox, clock) = (Inbox::new(), AtomicTime::new(Time::ZERO));
            let batches = [batch(pool, [0]), batch(pool, [1])];
            together(2, |id| {
                if id == 0 {
                    for (time, batch) in (1..).zip(&batches) {
                        inbox.post(&mut batch.lock().unwrap());
                        clock.set(Time::from_ticks(time));
                    }
                    return;
                }
                let (promised, mut items) = (clock.get(), Vec::new());
                collect(&inbox, &mut cache(pool), &mut items);
                assert!((0..promised.ticks()).all(|time| items.contains(&time)));
            });
        });
    });
}

#[test]
fn global_virtual_time_leaves_out_no_message_in_transit() {
    const SENT: u64 = 5;
    explore(4, || {
        with_pool(|pool| {
            let (gvt, inbox) = (Gvt::new(Time::ZERO), Inbox::new());
            let (report_slots, message) =
                ([ReportSlot::new(), ReportSlot::new()], batch(pool, [SENT]));
            let report = |id: usize, earliest: u64| {
                let report = Report {
                    bound: Moment::start_of(Time::from_ticks(earliest)),
                    earliest_event: Time::from_ticks(earliest),
                    could_run: false,
                };
                if gvt
                    .submit(&report_slots[id], &report, report_slots.iter())
                    .is_some()
                {
                    gvt.close();
                }
            };
            let has_reported = AtomicBool::new(false);
            together(2, |id| {
                if id == 0 {
                    inbox.post(&mut message.lock().unwrap());
                    if gvt.awaits(0).is_some() {
                        report(0, SENT);
                        has_reported.store(true, Ordering::Relaxed);
                    }
                    return;
                }
                assert!(gvt.open() && gvt.awaits(0).is_some());
                let mut items = Vec::new();
                collect(&inbox, &mut cache(pool), &mut items);
                report(1, items.pop().unwrap_or(100));
            });
            if !has_reported.load(Ordering::Relaxed) {
                // By its next turn the sender has forgotten the message.
                report(0, 100);
            }
            assert_eq!(gvt.bound().time.ticks(), SENT);
        });
    });
}

fn schedule(pool: &Pool, scheduler: Scheduler) -> Schedule {
    Schedule::new(pool, scheduler, 2, 2, 1, |_| Some(0)).unwrap()
}

/// Gives the timeline a turn if it is ready, after which it waits.
fn take_turn(schedule: &Schedule, worker: u32, turn: impl FnOnce()) {
    let counts = &mut Counts::default();
    if let Some(claim) = schedule.pick(&mut schedule.position(worker), counts) {
        turn();
        let readiness = Readiness {
            ready: false,
            next: Time::NEVER,
            expected: Time::ZERO,
        };
        schedule.put_back(claim, &readiness, counts);
    }
}

#[test]
fn a_run_queue_lends_a_timeline_to_one_worker_at_a_time() {
    explore(3, || {
        with_pool(|pool| {
            let (schedule, turns) = (schedule(pool, Scheduler::Shared), Plain::default());
            together(2, |id| take_turn(&schedule, id, || turns.increase()));
            assert!(turns.get() > 0);
        });
    });
}

#[test]
fn a_timeline_that_is_woken_while_it_runs_gets_another_turn() {
    for scheduler in [Scheduler::SharedWaiting, Scheduler::LowestTime] {
        explore(3, move || {
            with_pool(|pool| {
                let schedule = schedule(pool, scheduler);
                let (news, heard) = (AtomicBool::new(false), AtomicBool::new(false));
                let listen = || heard.store(news.load(Ordering::Relaxed), Ordering::Relaxed);
                together(2, |id| {
                    if id == 0 {
                        return take_turn(&schedule, 0, listen);
                    }
                    news.store(true, Ordering::Relaxed);
                    schedule.wake(0, Time::ZERO);
                });
                take_turn(&schedule, 0, listen);
                assert!(heard.load(Ordering::Relaxed));
            });
        });
    }
}

#[test]
fn the_guardian_is_woken_by_the_last_idler_and_one_search_starts_once_all_have_stopped() {
    explore(2, || {
        with_pool(|pool| {
            let (guardian, idle) = (Guardian::new(2, 0), IdleFlags::new(pool, 2).unwrap());
            let (work, searches) = (<[Plain; 2]>::default(), Plain::default());
            let answers = <[Mutex<Answer>; 2]>::default();
            let start_search = || searches.increase();
            let answer =
                |id: u32| guardian.answer(&mut answers[id as usize].lock().unwrap(), start_search);
            let step = |id: u32| match answer(id) {
                Permit::Run | Permit::RunAnew => {
                    work[id as usize].increase();
                    idle.set(id, true);
                    guardian.guard(&idle);
                }
                Permit::Wait => {}
                Permit::Report { .. } => assert!(work.iter().all(|work| work.get() > 0)),
            };
            together(2, |id| (0..2).for_each(|_| step(id)));
            [0, 1, 0, 1].into_iter().for_each(step);
            assert_eq!(searches.get(), 1);
            guardian.round_closed(false, &idle, &mut Counts::default());
            assert_eq!(answer(0), Permit::RunAnew);
        });
    });
}
