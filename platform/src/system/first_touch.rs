//! Has each worker's core touch its part of a table first. The system takes a page from the memory
//! nearest to the core that does, and the cores clear their pages side by side.

use std::mem::MaybeUninit;
use std::thread;

use super::arena::HUGE_PAGE;
use super::{Pin, Pinning};

const PAGE: usize = 4096;

/// `table` starts on a huge page, and `worker_at` says who will use a byte of it. A table of less
/// than a huge page for each worker stays in their caches, and is left alone.
pub(crate) fn touch_first(
    table: &mut [MaybeUninit<u8>],
    workers: usize,
    pinning: &Pinning,
    worker_at: &dyn Fn(usize) -> usize,
) {
    if workers < 2 || !pinning.has_own_cores || table.len() < workers * HUGE_PAGE {
        return;
    }
    let mut shares: Vec<Vec<_>> = (0..workers).map(|_| Vec::new()).collect();
    for (index, page) in table.chunks_mut(HUGE_PAGE).enumerate() {
        shares[worker_at(index * HUGE_PAGE + page.len() / 2)].push(page);
    }
    thread::scope(|scope| {
        for (worker, share) in shares.into_iter().enumerate() {
            let core = pinning.core_of(worker);
            let touch = move || {
                let _pin = core.and_then(Pin::to);
                for page in share.into_iter().flat_map(|huge| huge.chunks_mut(PAGE)) {
                    std::hint::black_box(page[0].write(0));
                }
            };
            // Without this thread, whoever fills the table touches the pages.
            let _ = thread::Builder::new().spawn_scoped(scope, touch);
        }
    });
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn every_page_of_a_large_table_is_touched_for_the_worker_at_its_middle() {
        let mut table = vec![MaybeUninit::new(1_u8); 2 * HUGE_PAGE + 2 * PAGE];
        let asked = RefCell::new(Vec::new());
        touch_first(&mut table, 2, &Pinning::new(1, None), &|byte| {
            asked.borrow_mut().push(byte);
            byte / HUGE_PAGE % 2
        });
        let middles = [HUGE_PAGE / 2, 3 * HUGE_PAGE / 2, 2 * HUGE_PAGE + PAGE];
        assert_eq!(asked.into_inner(), middles);
        // SAFETY: every byte has been written.
        assert!((table.iter().step_by(PAGE)).all(|byte| unsafe { byte.assume_init() } == 0));
    }
}
