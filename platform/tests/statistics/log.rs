//! What the one-result suite does not ask of the log: long lines, failures, and being off.

use std::fmt;

use causeway_platform::{Context, Delay, Link, Links, Model, ProcessId, Protocol, Simulation};

use crate::queues::every_protocol;

/// Three processes count down together, and the middle one fails at 0.
struct Countdown(&'static (dyn fmt::Display + Sync));

impl Model for Countdown {
    type State = ();
    type Message = u8;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        3
    }

    fn state(&self, _: ProcessId, _: u64) {}

    fn start(&self, (): &mut (), cx: &mut Context<Self>) {
        self.handle(&mut (), 2, cx);
    }

    fn handle(&self, (): &mut (), left: u8, cx: &mut Context<Self>) {
        cx.log(format_args!("{left}{}", self.0));
        assert!((left, cx.id().number()) != (0, 1), "lift-off");
        let next = ProcessId::new((cx.id().number() + 1) % 3);
        cx.send(next, Delay::TICK, left.wrapping_sub(1));
    }

    fn links(&self, _: ProcessId, links: &mut Links) {
        links.add(Link::to_all().lookahead(Delay::TICK));
    }
}

#[test]
fn a_run_that_fails_shows_whole_lines_up_to_its_last_tick() {
    let tail: &'static String = Box::leak(Box::new("é".repeat(5_000)));
    let at = |tick: u64| (0..3).map(move |id| (id, tick, format!("{}{tail}", 2 - tick)));
    let expected: Vec<_> = (0..3).flat_map(at).collect();
    for settings in every_protocol() {
        let mut lines = Vec::new();
        let simulation = Simulation::new(Countdown(tail)).settings(settings.clone());
        let result = simulation
            .log(|id, time, text| lines.push((id.number(), time.ticks(), text.to_owned())))
            .run();
        assert!(result.unwrap_err().to_string().contains("lift-off"));
        assert!(lines == expected, "{}", settings.protocol);
    }
}

#[test]
fn nothing_is_formatted_without_a_log() {
    struct Untouchable;
    impl fmt::Display for Untouchable {
        fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
            panic!("it was formatted");
        }
    }
    let simulation = Simulation::new(Countdown(&Untouchable)).protocol(Protocol::Sequential);
    assert!(
        simulation
            .run()
            .unwrap_err()
            .to_string()
            .contains("lift-off")
    );
}
