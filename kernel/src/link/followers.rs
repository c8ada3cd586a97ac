//! Finds the processes that only one other can send to, for [`Relays`].

use super::Survey;
use crate::memory::{Buffer, Full};
use crate::timeline::{Relay, Relays};
use crate::{Delay, Model, ProcessId, Time};

/// The links that lead to a process from others.
#[derive(Clone, Copy)]
pub(crate) enum Inputs {
    None,
    One(ProcessId, Delay),
    Several,
}

impl<M: Model> Survey<'_, M> {
    /// Each process's inputs; nothing if the model can have no relays.
    pub fn inputs(&self) -> Result<Buffer<Inputs>, Full> {
        let world = self.world;
        // An event that stops the run concerns every process, as a link to all does.
        let mut reaches_all = world.uniform.is_some() || world.stop_delay.is_some();
        if reaches_all || world.owners.len() > self.timelines() as usize * Relays::MOST {
            return Ok(Buffer::new(self.pool));
        }
        let mut inputs = Buffer::filled(self.pool, world.owners.len(), Inputs::None)?;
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

    /// The relays of a timeline, all shut. None lies on a cycle of relays.
    pub fn relays(&self, timeline: u32, inputs: &[Inputs]) -> Result<Relays, Full> {
        let ids = self.ids(timeline);
        let mut table = Buffer::new(self.pool);
        if inputs.is_empty() || ids.len() > 4 * Relays::MOST {
            return Ok(Relays::new(table));
        }
        let none = Relay {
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
                table[place(id)] = Relay {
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
            while let Some(follower) = path.pop() {
                let depth = table[place(table[follower].sender.number())].depth + 1;
                if follower != at && depth <= Relays::DEEPEST {
                    table[follower].depth = depth;
                }
            }
        }
        if table.iter().all(|relay| relay.depth == 0) {
            table.release();
        }
        Ok(Relays::new(table))
    }
}

const UNSEEN: u16 = u16::MAX;
