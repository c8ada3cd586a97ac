//! What a C handler may do. A mistake here fails the run, as it does in Rust, so that a handler has
//! no status to check. Given a null context, each function does nothing and returns zero.

use core::ffi::{CStr, c_char};
use core::mem::MaybeUninit;

use causeway_kernel::{Context, Delay, ProcessId, Stream};

use crate::CausewayMessage;
use crate::plant::Plant;

/// A handler's view of the simulation. It is valid until the handler returns. A process, timer or
/// line that does not exist, or a full capacity, fails the run when the handler has returned.
pub struct CausewayContext<'a, 'b> {
    plant: &'a Plant,
    stream: &'a mut Stream,
    kernel: &'a mut Context<'b, Plant>,
}

impl<'a, 'b> CausewayContext<'a, 'b> {
    pub(crate) fn new(
        plant: &'a Plant,
        stream: &'a mut Stream,
        kernel: &'a mut Context<'b, Plant>,
    ) -> Self {
        Self {
            plant,
            stream,
            kernel,
        }
    }

    fn declared(&mut self, what: &str, index: u32, count: u32) -> Option<&mut Context<'b, Plant>> {
        if index >= count {
            let text = format_args!("there is no {what} {index}");
            self.kernel.fail(text);
        }
        (index < count).then_some(self.kernel)
    }

    fn with_timer(&mut self, timer: u32) -> Option<&mut Context<'b, Plant>> {
        self.declared("timer", timer, self.plant.config.timers)
    }

    fn with_line(&mut self, line: u32) -> Option<&mut Context<'b, Plant>> {
        self.declared("line", line, self.plant.config.lines)
    }
}

/// The process that is running.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_process(cx: Option<&CausewayContext>) -> u32 {
    cx.map_or(0, |cx| cx.kernel.id().number())
}

/// The sender of the event.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_sender(cx: Option<&CausewayContext>) -> u32 {
    cx.map_or(0, |cx| cx.kernel.sender().number())
}

/// The time of the event, in ticks.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_time(cx: Option<&CausewayContext>) -> u64 {
    cx.map_or(0, |cx| cx.kernel.now().ticks())
}

/// Sends a message that arrives after `delay` ticks.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_send(
    cx: Option<&mut CausewayContext>,
    to: u32,
    delay: u64,
    message: CausewayMessage,
) {
    if let Some(cx) = cx.and_then(|cx| cx.declared("process", to, cx.plant.config.processes)) {
        cx.send(ProcessId::new(to), Delay::from_ticks(delay), message);
    }
}

/// Sets a timer to deliver `message` after `delay` ticks, in place of whatever it was set to.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_set_timer(
    cx: Option<&mut CausewayContext>,
    timer: u32,
    delay: u64,
    message: CausewayMessage,
) {
    if let Some(cx) = cx.and_then(|cx| cx.with_timer(timer)) {
        cx.set_timer(timer, Delay::from_ticks(delay), message);
    }
}

/// Cancels a timer, if it is set.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_cancel_timer(cx: Option<&mut CausewayContext>, timer: u32) {
    if let Some(cx) = cx.and_then(|cx| cx.with_timer(timer)) {
        cx.cancel_timer(timer);
    }
}

/// Adds an item at the back of a waiting line.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_line_push(
    cx: Option<&mut CausewayContext>,
    line: u32,
    item: CausewayMessage,
) {
    if let Some(cx) = cx.and_then(|cx| cx.with_line(line)) {
        cx.line(line).push_back(item);
    }
}

/// Takes the first item of a waiting line, and says whether there was one. `item` may be null.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_line_pop(
    cx: Option<&mut CausewayContext>,
    line: u32,
    item: Option<&mut MaybeUninit<CausewayMessage>>,
) -> bool {
    let first = cx.and_then(|cx| cx.with_line(line)?.line(line).pop_front());
    if let (Some(item), Some(first)) = (item, first) {
        item.write(first);
    }
    first.is_some()
}

/// How many items wait in a line.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_line_length(cx: Option<&mut CausewayContext>, line: u32) -> usize {
    let cx = cx.and_then(|cx| cx.with_line(line));
    cx.map_or(0, |cx| cx.line(line).len())
}

/// Reports something to the configuration's `observed`.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_observe(cx: Option<&mut CausewayContext>, what: CausewayMessage) {
    if let Some(cx) = cx {
        cx.kernel.observe(what);
    }
}

/// Draws 64 bits from the process's own random stream.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_random_bits(cx: Option<&mut CausewayContext>) -> u64 {
    cx.map_or(0, |cx| cx.stream.bits())
}

/// Draws a number from 0 up to, but not including, 1.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_random_unit(cx: Option<&mut CausewayContext>) -> f64 {
    cx.map_or(0.0, |cx| cx.stream.unit())
}

/// Draws an exponential delay, to the nearest tick. It is the same on every processor, which one
/// made with the C library's `log` is not.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_random_exponential(cx: Option<&mut CausewayContext>, mean: f64) -> u64 {
    cx.map_or(0, |cx| cx.stream.exponential(mean).ticks())
}

/// Ends the run at the end of this tick.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_stop(cx: Option<&mut CausewayContext>) {
    if let Some(cx) = cx {
        cx.kernel.stop();
    }
}

/// Fails the run with this text, which is copied. The handler should return at once.
///
/// # Safety
/// `text` must be null or end with a zero byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn causeway_fail(cx: Option<&mut CausewayContext>, text: *const c_char) {
    // SAFETY: the caller's promise.
    let text = (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes());
    let valid = text.and_then(|text| text.utf8_chunks().next());
    let text = valid.map_or("the handler failed", |chunk| chunk.valid());
    if let Some(cx) = cx {
        cx.kernel.fail(format_args!("{text}"));
    }
}
