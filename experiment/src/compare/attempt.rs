//! One protocol's run in a comparison, and how it stands against the sequential one.

use causeway_platform::Protocol;

use crate::failure::Failure;
use crate::results::{self, Finished};

/// One protocol's attempt.
pub(super) struct Attempt {
    pub protocol: Protocol,
    pub workers: usize,
    pub end: Result<Finished, Failure>,
}

/// Whether a repeat is the one to show: the faster, unless one of the two went wrong.
pub(super) fn replaces(repeat: &Attempt, kept: &Attempt, oracle: &Attempt) -> bool {
    let is_faster = seconds(repeat) < seconds(kept);
    fault(kept, oracle).is_none() && (fault(repeat, oracle).is_some() || is_faster)
}

pub(super) fn seconds(attempt: &Attempt) -> Option<f64> {
    let engine = &attempt.end.as_ref().ok()?.engine;
    Some(
        engine
            .projected
            .as_ref()
            .map_or(engine.seconds, |it| it.seconds),
    )
}

/// What is wrong with an attempt. To refuse the model is no fault.
pub(super) fn fault(attempt: &Attempt, oracle: &Attempt) -> Option<Failure> {
    let protocol = attempt.protocol;
    match (&attempt.end, &oracle.end) {
        (Err(failure), _) if !failure.is_usage() => Some(failure.clone().within(protocol.name())),
        (Ok(ours), Ok(oracle)) if (ours.digest, ours.events) != (oracle.digest, oracle.events) => {
            let [ours, oracle] = [ours.digest, oracle.digest].map(results::digest);
            let message = format!("the digest of `{protocol}` is {ours}, not {oracle}");
            let help = "this is a defect of Causeway: please report it with this command";
            Some(Failure::run(message).help(help))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use causeway_kernel::Time;
    use causeway_platform::Execution;

    use super::*;
    use crate::results::Results;

    fn attempt(protocol: Protocol, digest: u64, seconds: f64) -> Attempt {
        let mut engine = Execution::default();
        (engine.protocol, engine.workers, engine.seconds) = (protocol, 1, seconds);
        let end = Ok(Finished {
            end: Time::ZERO,
            digest,
            events: 1,
            replications: 1,
            interrupted: None,
            results: Results::None,
            doubts: Vec::new(),
            engine,
            unsaved: Vec::new(),
        });
        Attempt {
            protocol,
            workers: 1,
            end,
        }
    }

    #[test]
    fn a_digest_that_differs_fails_and_no_faster_repeat_hides_it() {
        let oracle = attempt(Protocol::Sequential, 7, 1.0);
        let (right, wrong) = (
            attempt(Protocol::Null, 7, 1.0),
            attempt(Protocol::Null, 8, 2.0),
        );
        assert!(fault(&right, &oracle).is_none());
        assert!(fault(&wrong, &oracle).is_some_and(|fault| !fault.is_usage()));
        assert!(replaces(&wrong, &right, &oracle));
        assert!(!replaces(&right, &wrong, &oracle));
    }
}
