//! Finds the processes that only one other can send to, for [`DirectDispatch`].

use super::Topology;
use crate::base::{Delay, ProcessId, Time};
use crate::execute::{DirectDispatch, DirectInput};
use crate::memory::{Buffer, Full};
use crate::model::Model;

/// The links that lead to a process from others.
#[derive(Clone, Copy)]
pub(crate) enum Inputs {
    None,
    One(ProcessId, Delay),
    Several,
}

impl<M: Model> Topology<'_, M> {
    /// Each process's inputs; nothing if the model allows no direct dispatch.
    pub fn inputs(&self) -> Result<Buffer<Inputs>, Full> {
        let processes = self.table.owners().len();
        // An event that stops the run concerns every process, as a link to all does.
        let mut reaches_all = self.table.uniform.is_some() || self.table.stop_delay.is_some();
        if reaches_all || processes > self.timelines() as usize * DirectDispatch::MOST {
            return Ok(Buffer::new(self.pool));
        }
        let mut inputs = Buffer::filled(self.pool, processes, Inputs::None)?;
        for timeline in 0..self.timelines() {
            self.for_each_link(timeline, &mut |member, to, lookahead| match to {
                Some(to) => {
                    inputs[to as usize] = match inputs[to as usize] {
                        Inputs::None => Inputs::One(member.process, lookahead),
                        _ => Inputs::Several,
                    }
                }
                None => reaches_all = true,
            });
        }
        if reaches_all {
            inputs.release();
        }
        Ok(inputs)
    }

    /// A timeline's single inputs, all shut. They form no cycle.
    pub fn direct_dispatch(
        &self,
        timeline: u32,
        inputs: &[Inputs],
    ) -> Result<DirectDispatch, Full> {
        let ids = self.ids(timeline);
        let mut table = Buffer::new(self.pool);
        if inputs.is_empty() || ids.len() > 4 * DirectDispatch::MOST {
            return Ok(DirectDispatch::new(table));
        }
        let none = DirectInput {
            sender: ProcessId::OUTSIDE,
            lookahead: Delay::ZERO,
            depth: 0,
            end: Time::ZERO,
        };
        table.refill(ids.len(), none)?;
        let place = |id: u32| (id - ids.start) as usize;
        for &id in self.processes(timeline) {
            if let Inputs::One(sender, lookahead) = inputs[id as usize]
                && self.is_inside(timeline, sender.number())
            {
                table[place(id)] = DirectInput {
                    sender,
                    lookahead,
                    depth: UNSEEN,
                    ..none
                };
            }
        }
        let mut path = Buffer::new(self.pool);
        for mut at in 0..table.len() {
            while table[at].depth == UNSEEN {
                // If the path comes back here, this process is where its cycle is broken.
                table[at].depth = 0;
                path.push(at)?;
                at = place(table[at].sender.number());
            }
            while let Some(target) = path.pop() {
                let depth = table[place(table[target].sender.number())].depth + 1;
                if target != at && depth <= DirectDispatch::DEEPEST {
                    table[target].depth = depth;
                }
            }
        }
        if table.iter().all(|input| input.depth == 0) {
            table.release();
        }
        Ok(DirectDispatch::new(table))
    }
}

const UNSEEN: u16 = u16::MAX;
