//! The ideal protocol's two runs: one that records, and the replay, which alone is measured.

use std::cell::Cell;

use causeway_kernel::internal::Awaited;
use causeway_kernel::{Committed, Grain, Model, Protocol};

use super::setup::Run;
use crate::listeners::Listeners;
use crate::mapping::Mapping;
use crate::system::Arena;
use crate::wording::{Setting, Wording};
use crate::{Error, Next, Outcome, Pause, Settings};

impl<M: Model> Run<'_, M> {
    pub(super) fn record_and_replay(
        &self,
        mappings: Vec<Mapping>,
        mut listeners: Listeners<'_, M>,
    ) -> Result<Outcome<M>, Error> {
        let mapping = &mappings[0];
        let processes = self.model.processes();
        let timelines = if mapping.plan.grain == Grain::Process {
            processes
        } else {
            mapping.plan.partitions
        };
        let mut trace: Vec<Vec<Awaited>> = (0..timelines).map(|_| Vec::new()).collect();
        // The trace may take as much again as the arena. A growing list takes up to twice its length.
        let most = Arena::new(self.settings.memory)?.size() / (2 * size_of::<Awaited>());
        let entries = Cell::new(0);
        let record = |event: &Committed<M::Message>| {
            let timeline = mapping.timeline_of(event.target);
            if mapping.timeline_of(event.sender) != timeline && entries.get() <= most {
                let awaited = &mut trace[timeline as usize];
                let entry = Awaited::record(event, awaited.last_mut());
                entries.set(entries.get() + usize::from(entry.is_some()));
                awaited.extend(entry);
            }
        };
        let mut watch = listeners.watch.take();
        let watch = |pause: &Pause<'_, M>| match &mut watch {
            _ if entries.get() > most => Next::Stop,
            Some(watch) => watch(pause),
            None => Next::Continue,
        };
        let recording = Listeners {
            trace: Some(Box::new(record)),
            traces_dropped: true,
            output: None,
            log: None,
            watch: Some(Box::new(watch)),
            saver: listeners.saver.take(),
            started: listeners.started,
        };
        let alone = Settings {
            protocol: Protocol::Sequential,
            projection: None,
            profile: false,
            ..self.settings.clone()
        };
        let first_run = Run {
            settings: &alone,
            ..*self
        };
        let first = match first_run.execute_mappings(
            vec![Mapping::alone(Protocol::Null)],
            None,
            &[],
            recording,
        ) {
            Ok(first) => first,
            Err(error) if !listeners.hear_events() => {
                return Err(error);
            }
            // There is nothing to replay, but the listeners are owed what came before the failure.
            Err(error) => {
                return first_run
                    .execute_mappings(vec![Mapping::alone(Protocol::Null)], None, &[], listeners)
                    .and(Err(error));
            }
        };
        if entries.get() > most {
            return Err(Error::failed(
                format!(
                    "the trace that `ideal` replays does not fit in memory: it has more than {most} entries"
                ),
                Wording::naming([Setting::UNTIL, Setting::MEMORY], |[until, memory]| {
                    format!("shorten the run with {until}, allow more with {memory}")
                })
                .and(", or use another protocol"),
            ));
        }

        let awaited: Vec<_> = trace.iter().map(Vec::as_slice).collect();
        let replay = Run {
            until: first.end,
            ..*self
        }
        .execute_mappings(mappings, None, &awaited, listeners)?;
        if replay.digest != first.digest {
            return Err(Error::failed(
                "the replay differs from the recorded run",
                "a handler depends on something besides its state and message, such as a clock or a global",
            ));
        }
        Ok(replay)
    }
}
