//! Waveforms, read back with the parser of the `vcd` crate.

use std::collections::BTreeMap;
use std::io;

use causeway_models::internal::circuit::{Testbench, Vcd};
use causeway_platform::{Protocol, Settings, Simulation};
use vcd::{Command, ScopeItem, Value};

use crate::choices::Choices;
use crate::circuits::{simulate, testbench};
use crate::generated::Generated;
use crate::{configuration, sequential};

fn record(testbench: &Testbench, settings: Settings, file: impl io::Write) -> io::Result<u64> {
    let mut vcd = Vcd::new(testbench, file)?;
    let outcome = Simulation::new(testbench.model().recording())
        .settings(settings)
        .until(testbench.until())
        .seed(1)
        .output(|process, time, level| vcd.record(process, time, level))
        .run()
        .unwrap();
    vcd.finish(outcome.end).map(|()| outcome.digest)
}

/// Each signal's changes.
fn waveforms(testbench: &Testbench) -> BTreeMap<String, Vec<(u64, bool)>> {
    let mut file = Vec::new();
    record(testbench, sequential(), &mut file).unwrap();
    let mut parser = vcd::Parser::new(&file[..]);
    let header = parser.parse_header().unwrap();
    let mut names = BTreeMap::new();
    for item in &header.find_scope(&["circuit"]).unwrap().items {
        if let ScopeItem::Var(variable) = item {
            names.insert(variable.code, &variable.reference);
        }
    }
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    let mut now = None;
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => assert!(now.replace(time) < Some(time)),
            Command::ChangeScalar(code, value) => {
                let signal = changes.entry(names[&code].clone()).or_default();
                signal.push((now.unwrap(), value == Value::V1));
            }
            _ => {}
        }
    }
    changes
}

#[test]
fn a_hazard_shows_as_a_pulse_as_wide_as_the_inverter_is_slow() {
    let bench = "INPUT(a) OUTPUT(y) n=NOT(a) y=AND(a,n) clock=DFF(a) $end=GND";
    let waves = waveforms(&testbench(bench, &[("period", "20")], "0\n1\n1"));
    assert_eq!(waves["a"], [(0, false), (22, true)]);
    assert_eq!(waves["n"], [(0, false), (2, true), (24, false)]);
    assert_eq!(waves["y"], [(0, false), (25, true), (27, false)]);
    assert_eq!(waves["clock"], [(0, false), (42, true)]);
    let clock = [(0, false), (20, true), (30, false), (40, true), (50, false)];
    assert_eq!(waves["clock_"], clock);
    assert_eq!(waves["\\$end"], [(0, false)]);
}

#[test]
fn every_waveform_ends_each_cycle_on_the_evaluators_value() {
    for seed in 0..10 {
        let circuit = Generated::new(&mut Choices::new(seed, &[]));
        let testbench = testbench(&circuit.bench(), &[], "");
        let (_, results) = simulate(&testbench);
        let waves = waveforms(&testbench);
        for (cycle, values) in (1..).zip(circuit.signals(&results.inputs)) {
            for (signal, value) in values.into_iter().enumerate() {
                let mut changes = waves[&format!("s{signal}")].iter();
                let last = changes.rfind(|(time, _)| *time < cycle * results.period);
                assert_eq!(last.unwrap().1, value);
            }
        }
    }
}

#[test]
fn the_file_is_the_same_under_every_protocol_and_recording_keeps_the_digest() {
    let adder = Testbench::adder(&[("bits", "2")]).unwrap();
    let (digest, _) = simulate(&adder);
    let mut expected = Vec::new();
    record(&adder, sequential(), &mut expected).unwrap();
    let processes = causeway_kernel::Model::processes(&adder.model());
    for (seed, &protocol) in (0..).zip(Protocol::ALL) {
        let settings = configuration::settings(protocol, processes, &mut Choices::new(seed, &[]));
        let mut file = Vec::new();
        assert_eq!(record(&adder, settings, &mut file).unwrap(), digest);
        assert!(file == expected, "{protocol}");
    }
}

#[test]
fn a_file_that_fills_up_is_an_error() {
    let adder = Testbench::adder(&[]).unwrap();
    let error = record(&adder, sequential(), &mut [0; 2_000][..]).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}
