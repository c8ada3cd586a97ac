//! Wakes that are likely to be cancelled, as those of timeouts are.
//!
//! A cancelled one must not keep its memory until its time, which may be far off. So the activities in
//! a component's first few slots have a timer of the kernel each. Any other deadline waits in a heap,
//! for which one more timer, the alarm, is set.

use super::ActivityId;
use super::assembly::Message;
use super::kernel::Kernel;
use super::scope::{Runtime, Scope};
use super::wait::Signal;
use crate::base::{Delay, Portable, Time};
use crate::storage::Handle;

const ALARM: u32 = 0;

/// The timers of a component whose activities have timeouts. Any other has only the alarm.
pub(super) const TIMERS: u32 = 1 + 32;

#[derive(Clone, Copy, Portable)]
pub(super) enum Deadline {
    None,
    Timer,
    Heap(Handle<ActivityId>),
}

impl<K: Kernel> Scope<'_, K> {
    #[inline(always)]
    fn own_timer(&self) -> u32 {
        self.agenda.running.slot() + 1
    }

    /// Has the running activity woken after `delay`, unless it cancels that.
    #[inline(always)]
    pub(super) fn set_deadline(&mut self, delay: Delay) -> Deadline {
        let (timer, activity) = (self.own_timer(), self.agenda.running);
        if !self.kernel.is_timer_free(timer) {
            return Deadline::Heap(push(self.runtime, delay, activity, self.kernel));
        }
        self.kernel.set_timer(timer, delay, Message::Wake(activity));
        Deadline::Timer
    }

    #[inline(always)]
    pub(super) fn cancel_deadline(&mut self, deadline: Deadline, time: Time) {
        match deadline {
            // Once its time has come, the timer may serve another wait of the activity.
            Deadline::Timer if self.kernel.now() < time => {
                self.kernel.cancel_timer(self.own_timer());
            }
            Deadline::Heap(place) => remove(self.runtime, place, self.kernel),
            Deadline::Timer | Deadline::None => {}
        }
    }

    /// Wakes the activities whose deadlines have come, and sets the alarm for the next.
    #[inline(always)]
    pub(super) fn sound_alarm(&mut self) {
        make_ready(self.runtime, self.kernel);
        self.agenda.has_ready = true;
    }
}

#[inline(never)]
fn push(
    runtime: &Runtime,
    delay: Delay,
    activity: ActivityId,
    kernel: &mut impl Kernel,
) -> Handle<ActivityId> {
    let time = kernel.now().after(delay);
    if runtime.alarm.read().is_none_or(|alarm| time < alarm) {
        set_alarm(runtime, Some(time), kernel);
    }
    runtime.deadlines.push(time, activity, kernel)
}

/// An alarm that is too early is left to go off for nothing, which is cheaper than moving it.
#[inline(never)]
fn remove(runtime: &Runtime, place: Handle<ActivityId>, kernel: &mut impl Kernel) {
    if runtime.deadlines.remove(place, kernel).is_some() && runtime.deadlines.is_empty() {
        set_alarm(runtime, None, kernel);
    }
}

#[inline(never)]
fn make_ready(runtime: &Runtime, kernel: &mut impl Kernel) {
    let (deadlines, now) = (&runtime.deadlines, kernel.now());
    while deadlines.first_key().is_some_and(|time| time <= now)
        && let Some((_, activity)) = deadlines.pop(kernel)
    {
        runtime.ready.push_back((activity, Signal::Wake), kernel);
    }
    set_alarm(runtime, deadlines.first_key(), kernel);
}

fn set_alarm(runtime: &Runtime, time: Option<Time>, kernel: &mut impl Kernel) {
    *runtime.alarm.write(kernel) = time;
    match time {
        Some(time) => kernel.set_timer(ALARM, time.since(kernel.now()), Message::Alarm),
        None => kernel.cancel_timer(ALARM),
    }
}
