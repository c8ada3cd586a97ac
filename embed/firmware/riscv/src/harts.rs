//! Holds the second hart back until the first has initialised memory.

#![allow(unsafe_code)]

/// The second hart's software interrupt flag, in the `virt` machine's core-local interruptor.
const GO: usize = 0x0200_0004;

// The runtime calls this on every hart, and initialises memory on the one for which it is true.
core::arch::global_asm!(
    ".section .init.mp_hook, \"ax\"",
    ".global _mp_hook",
    "_mp_hook:",
    "   beqz a0, 2f",
    "   li t0, {go}",
    "1: lw t1, 0(t0)",
    "   beqz t1, 1b",
    "   fence",
    "2: seqz a0, a0",
    "   ret",
    go = const GO,
);

pub fn release_second() {
    // SAFETY: the address is a device register, and the fence orders memory before the write to it.
    unsafe {
        core::arch::asm!("fence");
        (GO as *mut u32).write_volatile(1);
    }
}
