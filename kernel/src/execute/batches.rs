//! Offers a window's events to the model in batches, one process after another.

use super::{Batch, Cursor, Executor, Host};
use crate::base::Event;
use crate::memory::Full;
use crate::model::Model;
use crate::process::Process;

/// With fewer events than this for each process, batches cost more than they spare.
pub(super) const LEAST_BATCH: usize = 8;

impl<M: Model> Executor<'_, M> {
    /// Runs batches until the window is done, or the model leaves one untouched.
    #[inline(never)]
    pub(super) fn run_batches(
        mut self,
        window: &[Event<M::Message>],
        cursor: &mut Cursor<M::Message>,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        while let Some(&first) = window.get(cursor.next)
            && first.time < self.scratch.window_end
            && self.scratch.own_sends.first().is_none()
        {
            let before = cursor.taken();
            if host.unwatched() == 0 && before > 0 {
                // The host wants to see this event run.
                cursor.next += 1;
                self.run_one(first, host)?;
                continue;
            }
            (cursor.own, cursor.batch) = (None, cursor.next);
            // A source could otherwise keep its window open for ever.
            let left = host.unwatched().min(cursor.own_sends_left(window));
            let (Process { header, state }, storage, executor) = self.open(first.target);
            let model = executor.model;
            let mut batch = Batch {
                executor,
                storage,
                header,
                listener: host.listener(),
                window,
                checked: cursor.next,
                cursor,
                left,
                present: first,
                repeated: None,
            };
            model.handle_batch(state, &mut batch);
            if let Some(own) = batch.repeated {
                self.scratch.own_sends.push(own)?;
            }
            host.skip(cursor.taken() - before);
            self.scratch.counts.batched += (cursor.taken() - before) as u64;
            if cursor.taken() == before {
                break;
            }
        }
        Ok(())
    }
}
