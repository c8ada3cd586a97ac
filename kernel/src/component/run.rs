//! Runs one event of a component: takes in its message, and then runs each activity that is ready.

use core::marker::PhantomData;

use super::activity::{Activity, ActivityId, Roots};
use super::assembly::{Assembly, Message};
use super::kernel::Kernel;
use super::scope::{Agenda, Runtime, Scope};
use super::wait::Signal;
use super::{Component, join, part};
use crate::base::{Delay, Time};
use crate::execute::Context;
use crate::model::Site;
use crate::storage::{Item, Slab, Storage, StorageNeeds, Stored};

/// A component's first piece of storage.
#[derive(Stored)]
struct Core<R: Item> {
    activities: Slab<R>,
    runtime: Runtime,
}

/// The type of a component's activities has no name, so it is passed as a value.
#[inline(always)]
fn core<'a, R: Item>(_: PhantomData<R>, storage: &'a Storage<'_>) -> &'a Core<R> {
    storage.at(0, 0).expect("it was declared first")
}

pub(super) fn declare<C: Component>(needs: &mut StorageNeeds) {
    fn declare_core<R: Item>(_: PhantomData<R>, needs: &mut StorageNeeds) {
        needs.add::<Core<R>>(1);
    }
    declare_core(C::roots(), needs);
}

pub(super) fn start<C: Component>(
    component: &mut C,
    reply_delay: Delay,
    kernel: &mut Context<'_, impl Assembly>,
) {
    let storage = kernel.storage();
    let core = core(C::roots(), &storage);
    *core.runtime.reply_delay.write(kernel) = reply_delay;
    let mut scope = Scope {
        storage: &storage,
        runtime: &core.runtime,
        agenda: &mut { Agenda::EMPTY },
        kernel,
    };
    part::start(component, &mut scope);
    component.start(&mut scope);
    run_ready(component, &core.activities, &mut scope);
}

// A copy in each of the kernel's event loops is not worth its time in a build for testing.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn handle<C: Component>(
    component: &mut C,
    message: Message<C::Mail>,
    kernel: &mut Context<'_, impl Assembly>,
) {
    // Whatever the component now does may be what the lookahead was set for. It counts from here.
    if kernel.has_lookahead() {
        kernel.promise(Time::ZERO, Delay::ZERO);
    }
    let storage = kernel.storage();
    let core = core(C::roots(), &storage);
    let mut scope = Scope {
        storage: &storage,
        runtime: &core.runtime,
        agenda: &mut { Agenda::EMPTY },
        kernel,
    };
    match message {
        Message::Wake(activity) => scope.agenda.next = activity,
        Message::Alarm => scope.sound_alarm(),
        Message::Mail(mail) => component.deliver(mail, &mut scope),
    }
    run_ready(component, &core.activities, &mut scope);
}

#[inline(always)]
fn run_ready<C: Component>(
    component: &mut C,
    activities: &Slab<impl Roots<C>>,
    scope: &mut Scope<'_, impl Kernel>,
) {
    loop {
        let (activity, signal) = if !scope.agenda.next.is_none() {
            let next = core::mem::replace(&mut scope.agenda.next, ActivityId::NONE);
            (next, Signal::Wake)
        } else if scope.agenda.has_ready
            && let Some(ready) = take_ready(scope.runtime, scope.kernel)
        {
            scope.agenda.has_ready = !scope.runtime.ready.is_empty();
            ready
        } else {
            return;
        };
        let Some(mut root) = activities.get(activity.handle()) else {
            continue;
        };
        scope.agenda.running = activity;
        scope.agenda.lookahead = Delay::ZERO;
        if root.resume(signal, component, scope) {
            activities.discard(activity.handle(), scope.kernel);
            join::announce_end(activity, scope);
        } else {
            activities.replace_with(activity.handle(), || root, scope.kernel);
        }
        if scope.is_stuck() {
            return;
        }
    }
}

#[inline(never)]
fn take_ready(runtime: &Runtime, kernel: &mut impl Kernel) -> Option<(ActivityId, Signal)> {
    match runtime.ready.pop_front(kernel)? {
        // The activity has left the claim's block meanwhile, and so has lost nothing.
        (activity, Signal::Preempt(claim)) if runtime.holders.get(claim).is_none() => {
            Some((activity, Signal::Wake))
        }
        ready => Some(ready),
    }
}

#[inline(always)]
pub(super) fn spawn<C: Component>(
    activity: impl Activity<C>,
    scope: &mut Scope<'_, impl Kernel>,
) -> ActivityId {
    let activities = &core(C::roots(), scope.storage).activities;
    let id = ActivityId::of(activities.insert_with(
        #[inline(always)]
        || Roots::adopt(activity),
        scope.kernel,
    ));
    scope.wake(id);
    id
}

#[inline(always)]
pub(super) fn is_running<C: Component>(activity: ActivityId, storage: &Storage<'_>) -> bool {
    let activities = &core(C::roots(), storage).activities;
    activities.get(activity.handle()).is_some()
}

/// Shows where each of a component's activities waits.
pub(super) fn each_site<C: Component>(storage: &Storage<'_>, each: &mut dyn FnMut(&'static Site)) {
    let activities = core(C::roots(), storage).activities.iter();
    (activities.filter_map(|(_, root)| root.site())).for_each(each);
}
