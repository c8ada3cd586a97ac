//! One timeline on one worker. With no peer, every event is safe.

use super::{Lap, Rules, Shared, Synchroniser};
use crate::model::Model;

#[derive(Default)]
pub(crate) struct Sequential;

impl Synchroniser for Sequential {
    type Timeline<M: Model> = ();
    type Worker = ();

    const RULES: Rules = Rules {
        is_serial: true,
        spans_ranks: false,
        ..Rules::CONSERVATIVE
    };

    fn wants_round<M: Model>(&self, _: &Shared<M>, (): &mut (), _: Lap) -> bool {
        false
    }
}
