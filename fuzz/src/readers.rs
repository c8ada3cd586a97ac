//! A reader must refuse its input in words, or give something that runs.

use causeway_kernel::internal::{Engine, Plan};
use causeway_kernel::{Cause, Model, Protocol, Setup, Time};
use causeway_models::Problem;
use causeway_models::internal::circuit::Testbench;
use causeway_models::internal::queueing::file::{Loaded, read_bytes, to_toml};
use causeway_models::internal::queueing::{Options, compile};

/// Gives what was read, or checks that the refusal can be shown.
pub fn accepted<T>(read: Result<T, Problem>) -> Option<T> {
    read.inspect_err(|problem| assert!(!problem.to_string().trim().is_empty()))
        .ok()
}

/// Runs a model's first few hundred events. It may lack room or time, but must keep the rules.
fn start<M: Model>(model: &M, until: Time) {
    let mut storage = Box::new_uninit_slice(1 << 20);
    let mut plan = Plan::new(Protocol::Sequential, 1);
    plan.turn = 300;
    let started = Engine::new(model, &mut storage, &Setup::new(1), &mut ());
    let ended = started.and_then(|mut engine| {
        engine.arrange(&plan, &|_| 0)?;
        engine.resume(until);
        engine.step(0, &mut ());
        engine.cut();
        for _ in 0..2 {
            engine.step(0, &mut ());
        }
        engine.settle(&mut ())
    });
    if let Err(failure) = ended {
        let is_fair = matches!(
            failure.cause,
            Cause::Memory(_) | Cause::ClockOverflow | Cause::Model(_) | Cause::Usage(_)
        );
        assert!(is_fair, "{failure}");
    }
}

/// Compiles and starts a network that was read.
pub fn run_network(loaded: &Loaded) {
    for warning in &loaded.warnings {
        assert!(!warning.to_string().is_empty());
    }
    if let Some(network) = accepted(compile(&loaded.description, &Options::default())) {
        let until = network.time(loaded.description.run.until);
        start(&network.model(), until.expect("the reader checks the end"));
    }
}

/// Reads a model file or a JMT file. What is accepted must run, and must convert to a model file
/// that is accepted too.
pub fn read_network(name: &str, bytes: &[u8]) {
    let Some(loaded) = accepted(read_bytes(name, bytes, None, &[])) else {
        return;
    };
    let written = to_toml(&loaded.description);
    if let Err(problem) = read_bytes("model.toml", written.as_bytes(), None, &[]) {
        panic!("the converted file is refused: {problem}\n{written}");
    }
    run_network(&loaded);
}

/// Starts a circuit.
pub fn run_circuit(testbench: &Testbench) {
    start(&testbench.model(), testbench.until());
}
