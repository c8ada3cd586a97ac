//! What the runtime asks of the kernel, so that a component need not know its model's type.

use core::fmt;

use super::assembly::{Assembly, Kinds, Message};
use crate::base::{Delay, Payload, Portable, ProcessId, Time};
use crate::execute::Context;
use crate::statistics::Observer;
use crate::storage::{Item, StorageContext};

/// The kernel's [`Context`], without the type of the model.
pub trait Kernel: StorageContext + Observer {
    type Kinds: Kinds;

    fn id(&self) -> ProcessId;
    fn now(&self) -> Time;
    fn post(&mut self, to: ProcessId, delay: Delay, message: MessageOf<Self>);
    /// Whether the component has this timer, and it is not set.
    fn is_timer_free(&self, timer: u32) -> bool;
    fn set_timer(&mut self, timer: u32, delay: Delay, message: MessageOf<Self>);
    fn cancel_timer(&mut self, timer: u32);
    fn promise(&mut self, not_before: Time, lookahead: Delay);
    /// Whether the last promise had a lookahead.
    fn has_lookahead(&self) -> bool;
    fn set_link(&mut self, to: ProcessId, is_open: bool);
    fn stop(&mut self);
    fn log(&mut self, text: fmt::Arguments<'_>);
    fn pack<T: Portable>(&mut self, items: &[T]) -> Payload<T>;
    fn unpack<T: Portable>(&mut self, payload: Payload<T>) -> impl ExactSizeIterator<Item = T>;
    fn fail(&mut self, message: fmt::Arguments<'_>);
    fn has_failed(&self) -> bool;

    /// Sends a value to a port. Returns whether that port takes such values.
    #[inline(always)]
    fn send<T: Item>(&mut self, to: ProcessId, port: u32, delay: Delay, value: T) -> bool {
        let mail = Self::Kinds::pack(port, value);
        mail.map(|mail| self.post(to, delay, Message::Mail(mail)))
            .is_some()
    }
}

type MessageOf<K> = Message<<<K as Kernel>::Kinds as Kinds>::Mail>;

impl<A: Assembly> Kernel for Context<'_, A> {
    type Kinds = A::Kinds;

    #[inline(always)]
    fn id(&self) -> ProcessId {
        Context::id(self)
    }

    #[inline(always)]
    fn now(&self) -> Time {
        Context::now(self)
    }

    #[inline(always)]
    fn post(&mut self, to: ProcessId, delay: Delay, message: MessageOf<Self>) {
        Context::send(self, to, delay, message);
    }

    #[inline(always)]
    fn is_timer_free(&self, timer: u32) -> bool {
        timer < self.storage.shape().timers && !self.timer_is_set(timer)
    }

    #[inline(always)]
    fn set_timer(&mut self, timer: u32, delay: Delay, message: MessageOf<Self>) {
        Context::set_timer(self, timer, delay, message);
    }

    #[inline(always)]
    fn cancel_timer(&mut self, timer: u32) {
        Context::cancel_timer(self, timer);
    }

    #[inline(always)]
    fn promise(&mut self, not_before: Time, lookahead: Delay) {
        Context::promise(self, not_before, lookahead);
    }

    #[inline(always)]
    fn has_lookahead(&self) -> bool {
        self.header.promise.lookahead != Delay::ZERO
    }

    fn set_link(&mut self, to: ProcessId, is_open: bool) {
        match is_open {
            true => self.open_link(to),
            false => self.close_link(to),
        }
    }

    #[inline(always)]
    fn log(&mut self, text: fmt::Arguments<'_>) {
        Context::log(self, text);
    }

    fn pack<T: Portable>(&mut self, items: &[T]) -> Payload<T> {
        Context::pack(self, items)
    }

    fn unpack<T: Portable>(&mut self, payload: Payload<T>) -> impl ExactSizeIterator<Item = T> {
        Context::unpack(self, payload)
    }

    fn stop(&mut self) {
        Context::stop(self);
    }

    #[inline(always)]
    fn fail(&mut self, message: fmt::Arguments<'_>) {
        self.aside(|cx| Context::fail(cx, message));
    }

    #[inline(always)]
    fn has_failed(&self) -> bool {
        Context::has_failed(self)
    }
}
