//! What a model's author is told of a mistake.

use causeway_kernel::{Cause, Context, Delay, Model, Needs, Note, ProcessId, Time};
use causeway_platform::{Error, Protocol, Simulation};

use crate::tokens::{PARALLEL, settings};

/// Two processes that declare one tally and nothing else. The first makes its mistake at tick 5.
struct Mistaken(fn(&mut Context<Self>));

impl Model for Mistaken {
    type State = ();
    type Message = ();
    /// The number of a tally.
    type Observation = usize;
    type Tally = u64;

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) {}

    fn start(&self, (): &mut (), cx: &mut Context<Self>) {
        if cx.id().number() == 0 {
            cx.send(cx.id(), Delay::from_ticks(5), ());
        }
    }

    fn handle(&self, (): &mut (), (): (), cx: &mut Context<Self>) {
        self.0(cx);
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.tallies(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], _: Time, tally: usize) {
        tallies[tally] += 1;
    }
}

fn error_under(protocol: Protocol, mistake: fn(&mut Context<Mistaken>)) -> Error {
    let mut settings = settings(protocol, 2);
    settings.interleave = Some(1);
    let simulation = Simulation::new(Mistaken(mistake)).settings(settings);
    simulation.until(Time::from_ticks(20)).run().err().unwrap()
}

#[test]
fn an_undeclared_timer_line_or_word_points_to_the_handlers_line_and_to_needs() {
    let check = |line: u32, method: &str, mistake| {
        let message = error_under(Protocol::Null, mistake).to_string();
        for part in [method, "`Model::needs`", &format!("{}:{line}", file!())] {
            assert!(message.contains(part), "{message}");
        }
    };
    check(line!(), "::timers", |cx| cx.set_timer(0, Delay::TICK, ()));
    check(line!(), "Needs::timers", |cx| cx.cancel_timer(0));
    check(line!(), "Needs::timers", |cx| _ = cx.timer_is_set(0));
    check(line!(), "Needs::lines", |cx| cx.line(0).push_back(()));
    check(line!(), "Needs::words", |cx| cx.set_word(0, 1));
    check(line!(), "Needs::words", |cx| _ = cx.word(0));
}

#[test]
fn an_undeclared_tally_is_blamed_on_fold_under_every_protocol() {
    let expected = error_under(Protocol::Null, |cx| cx.observe(1));
    let message = expected.to_string();
    for part in ["`0` at time 5", "`Model::fold`", "`Model::needs`", file!()] {
        assert!(message.contains(part), "{message}");
    }
    assert!(!message.contains("handler"), "{message}");
    for protocol in PARALLEL {
        assert_eq!(error_under(protocol, |cx| cx.observe(1)), expected);
        let booked = error_under(protocol, |cx| cx.observe_at(Time::from_ticks(19), 1));
        let cause = &booked.failure().unwrap().cause;
        assert!(matches!(cause, Cause::FoldPanic(_)), "{booked}");
    }
}

#[test]
fn a_send_to_a_process_that_does_not_exist_says_so() {
    let send = |cx: &mut Context<Mistaken>| cx.send(ProcessId::new(2), Delay::TICK, ());
    let message = error_under(Protocol::Null, send).to_string();
    assert!(message.contains("2, which does not exist"), "{message}");
    assert!(message.contains("`Model::processes`"), "{message}");
}

#[test]
fn a_message_that_is_cut_shows_it_and_one_that_just_fits_does_not() {
    let error = error_under(Protocol::Null, |cx| cx.fail(format_args!("{:é<200}", "")));
    assert!(error.to_string().ends_with("éé..."), "{error}");
    let longest = "x".repeat(240);
    assert_eq!(Note::new(format_args!("{longest}")).as_str(), longest);
}
