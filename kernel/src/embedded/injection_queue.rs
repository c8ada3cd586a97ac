//! The bounded lock-free queue through which events come in from interrupts and other threads.
//!
//! A producer fills a free slot and pushes it on a stack. The stepper takes the whole stack with
//! one swap, and in the same swap starts a new *phase* with a later floor, the first time that has
//! not begun. A push succeeds only in the phase whose floor it has checked, so an event is either
//! refused or in time. Nobody ever waits for anybody, and no atomic is wider than a pointer:
//! emulated ones take a lock, on which an interrupt would spin for ever.

#![allow(unsafe_code)]

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;

use super::{Injection, Reason, Refused};
use crate::base::Time;
use crate::memory::{Arena, Full, LINE, Table, span_of};
use crate::sync::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

/// With more slots, too few bits of a 32-bit word would be left for the phase.
pub(super) const MOST_SLOTS: u32 = u16::MAX as u32;

struct Slot<T> {
    taken: AtomicBool,
    /// The number of the next slot in its list. Slots are numbered from 1, and 0 ends a list.
    next: AtomicUsize,
    injection: UnsafeCell<MaybeUninit<Injection<T>>>,
}

// SAFETY: the content belongs to the producer that took the slot, and after its push to the
// stepper.
unsafe impl<T: Send> Sync for Slot<T> {}

pub(crate) struct InjectionQueue<T> {
    /// The number of the newest slot in the low bits, and the phase above them.
    head: AtomicUsize,
    /// The lowest bit of the phase.
    phase: usize,
    /// The floors of even and odd phases, in halves. Only that of the next phase is ever written.
    floors: [[AtomicU32; 2]; 2],
    processes: u32,
    slots: Table<Slot<T>>,
}

impl<T: Copy> InjectionQueue<T> {
    pub const fn bytes(slots: u32) -> u64 {
        span_of::<Self>(1, 1) + span_of::<Slot<T>>(slots as u64, LINE)
    }

    pub fn new(arena: &mut Arena<'_>, slots: usize, processes: u32) -> Result<Self, Full> {
        let empty = |_| Slot {
            taken: AtomicBool::new(false),
            next: AtomicUsize::new(0),
            injection: UnsafeCell::new(MaybeUninit::uninit()),
        };
        Ok(Self {
            head: AtomicUsize::new(0),
            phase: (slots + 1).next_power_of_two(),
            floors: Default::default(),
            processes,
            slots: arena.table(slots, empty)?,
        })
    }

    fn newest(&self, head: usize) -> usize {
        head & (self.phase - 1)
    }

    fn halves(&self, head: usize) -> &[AtomicU32; 2] {
        &self.floors[usize::from(head & self.phase != 0)]
    }

    /// The head, and the floor of its phase.
    fn look(&self) -> (usize, Time) {
        loop {
            // Acquire: the floor of this phase was written before the swap that began it.
            let head = self.head.load(Ordering::Acquire);
            // Acquire: whoever sees a half of a later floor also sees that this phase is over.
            let half = |half: usize| u64::from(self.halves(head)[half].load(Ordering::Acquire));
            let floor = Time::from_ticks(half(0) | half(1) << 32);
            if (self.head.load(Ordering::Relaxed) ^ head) < self.phase {
                return (head, floor);
            }
        }
    }

    pub fn floor(&self) -> Time {
        self.look().1
    }

    pub fn push(&self, injection: Injection<T>) -> Result<(), Refused<T>> {
        injection.check(self.processes, self.floor())?;
        // Acquire: the stepper has finished reading what the slot held.
        let take = |slot: &Slot<T>| !slot.taken.swap(true, Ordering::Acquire);
        let Some(index) = self.slots.iter().position(take) else {
            return Err(injection.refuse(Reason::Full));
        };
        let slot = &self.slots[index];
        // SAFETY: the slot is this producer's until it is pushed.
        unsafe { (*slot.injection.get()).write(injection) };
        loop {
            let (head, floor) = self.look();
            if let Err(refused) = injection.check(self.processes, floor) {
                slot.taken.store(false, Ordering::Release);
                return Err(refused);
            }
            slot.next.store(self.newest(head), Ordering::Relaxed);
            let pushed = head - self.newest(head) + index + 1;
            // Release: the stepper sees the slot's content.
            let exchange =
                self.head
                    .compare_exchange(head, pushed, Ordering::Release, Ordering::Relaxed);
            if exchange.is_ok() {
                return Ok(());
            }
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.newest(self.head.load(Ordering::Relaxed)) == 0
    }

    /// Refuses everything before `floor` from now on, and hands out what was accepted so far, the
    /// oldest first.
    pub fn close_before(&self, floor: Time, mut each: impl FnMut(Injection<T>)) {
        let head = self.head.load(Ordering::Relaxed);
        let next_phase = (head - self.newest(head)).wrapping_add(self.phase);
        let [low, high] = self.halves(next_phase);
        low.store(floor.ticks() as u32, Ordering::Release);
        high.store((floor.ticks() >> 32) as u32, Ordering::Release);
        let mut newest = self.newest(self.head.swap(next_phase, Ordering::AcqRel));

        let slot = |number: usize| self.slots.get(number.wrapping_sub(1));
        let mut oldest = 0;
        while let Some(slot) = slot(newest) {
            let older = slot.next.load(Ordering::Relaxed);
            slot.next.store(oldest, Ordering::Relaxed);
            (oldest, newest) = (newest, older);
        }
        while let Some(slot) = slot(oldest) {
            oldest = slot.next.load(Ordering::Relaxed);
            // SAFETY: the slot was filled before its push, and the swap made it the stepper's.
            let injection = unsafe { (*slot.injection.get()).assume_init() };
            slot.taken.store(false, Ordering::Release);
            each(injection);
        }
    }
}
