//! A reference executor for one ordinary future. Breaking a wait off drops it, and a claim is a
//! value with a destructor, so the compiler decides when each is released.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use causeway_kernel::component::Winner;
use causeway_kernel::{Delay, Time};

thread_local! {
    static NOW: Cell<u64> = const { Cell::new(0) };
    /// The first time at which a hold that has been polled will end.
    static NEXT: Cell<u64> = const { Cell::new(0) };
    static IS_INTERRUPTED: Cell<bool> = const { Cell::new(false) };
}

/// Runs it until it ends, or until an interrupt that nothing catches.
pub fn run(activity: impl Future, interrupts: &[u64]) {
    let (mut activity, mut interrupts) = (pin!(activity), interrupts.iter().peekable());
    NOW.set(0);
    loop {
        NEXT.set(u64::MAX);
        let poll = (activity.as_mut()).poll(&mut Context::from_waker(Waker::noop()));
        if IS_INTERRUPTED.take() || poll.is_ready() {
            return;
        }
        let interrupt = interrupts.next_if(|&&time| time < NEXT.get());
        IS_INTERRUPTED.set(interrupt.is_some());
        NOW.set(interrupt.copied().unwrap_or(NEXT.get()));
    }
}

pub trait Cx<C> {
    fn now(&self) -> Time {
        Time::from_ticks(NOW.get())
    }
}

pub struct Clock;

impl<C> Cx<C> for Clock {}

pub async fn hold(delay: Delay) {
    let end = NOW.get() + delay.ticks();
    let poll = |_: &mut Context| {
        if NOW.get() >= end {
            return Poll::Ready(());
        }
        NEXT.set(NEXT.get().min(end));
        Poll::Pending
    };
    poll_fn(poll).await;
}

pub async fn first<A: Future, B: Future>((a, b): (A, B)) -> Winner<A::Output, B::Output> {
    let (mut a, mut b) = (pin!(a), pin!(b));
    let poll = |cx: &mut Context| match a.as_mut().poll(cx) {
        Poll::Ready(output) => Poll::Ready(Winner::A(output)),
        Poll::Pending => b.as_mut().poll(cx).map(Winner::B),
    };
    poll_fn(poll).await
}

/// Runs both in order until each has ended.
pub async fn all<A: Future, B: Future>((a, b): (A, B)) -> (A::Output, B::Output) {
    let (mut a, mut b, mut outputs) = (pin!(a), pin!(b), (None, None));
    let poll = |cx: &mut Context| {
        if outputs.0.is_none()
            && let Poll::Ready(output) = a.as_mut().poll(cx)
        {
            outputs.0 = Some(output);
        }
        if outputs.1.is_none()
            && let Poll::Ready(output) = b.as_mut().poll(cx)
        {
            outputs.1 = Some(output);
        }
        match outputs.0.is_some() && outputs.1.is_some() {
            true => Poll::Ready(outputs.0.take().zip(outputs.1.take())),
            false => Poll::Pending,
        }
    };
    poll_fn(poll).await.expect("both have ended")
}

pub struct Interrupted {
    pub after: Delay,
}

pub trait Wait: Future + Sized {
    async fn timeout(self, delay: Delay) -> Option<Self::Output> {
        match first((self, hold(delay))).await {
            Winner::A(output) => Some(output),
            Winner::B(()) => None,
        }
    }

    async fn interruptible(self) -> Result<Self::Output, Interrupted> {
        let since = NOW.get();
        let interrupt = poll_fn(|_| match IS_INTERRUPTED.take() {
            true => Poll::Ready(Delay::from_ticks(NOW.get() - since)),
            false => Poll::Pending,
        });
        match first((self, interrupt)).await {
            Winner::A(output) => Ok(output),
            Winner::B(after) => Err(Interrupted { after }),
        }
    }
}

impl<F: Future> Wait for F {}

/// Has any number of units. A claim is one more reference to it.
#[derive(Default)]
pub struct Pool(Rc<()>);

impl Pool {
    pub async fn acquire(&self) -> Rc<()> {
        Rc::clone(&self.0)
    }

    pub fn in_use<C>(&self, _: &impl Cx<C>) -> u32 {
        Rc::strong_count(&self.0) as u32 - 1
    }
}
