//! What circuits compute, and when.

use causeway_kernel::Time;
use causeway_models::internal::circuit::{Netlist, Results, Stimulus, Testbench, Vectors};

use crate::choices::Choices;
use crate::generated::{self, Generated};
use crate::{one_result, run, sequential, text};

pub fn testbench(bench: &str, set: &[(&str, &str)], vectors: &str) -> Testbench {
    let mut testbench = Testbench::new(&Netlist::read(&text(bench)).unwrap(), set).unwrap();
    if !vectors.is_empty() {
        let vectors = Vectors::read(&text(vectors), &testbench).unwrap();
        testbench.drive(Stimulus::Vectors(vectors)).unwrap();
    }
    testbench
}

/// The digest and the results of a sequential run.
pub fn simulate(testbench: &Testbench) -> (u64, Results) {
    let outcome = run(testbench.model(), testbench.until(), &sequential());
    let results = testbench.results(|process| outcome.tallies(process), outcome.end);
    (outcome.digest, results)
}

fn number(lowest_first: &str) -> u64 {
    u64::from_str_radix(&lowest_first.chars().rev().collect::<String>(), 2).unwrap()
}

#[test]
fn generated_circuits_agree_with_a_levelised_evaluator_under_every_protocol() {
    for seed in 0..12 {
        let choices = &mut Choices::new(seed, &[]);
        let circuit = Generated::new(choices);
        let vectors = generated::vectors(circuit.inputs, 20, choices);
        let set = [
            ("wires", choices.pick(&["true", "false"])),
            ("delay.nand", choices.pick(&["1", "3", "11"])),
            ("delay.dff", choices.pick(&["1", "2", "9"])),
        ];
        let testbench = testbench(&circuit.bench(), &set, &vectors.join("\n"));
        let outcome = one_result(testbench.model(), testbench.until(), 1 + 3 * (seed / 10));
        let results = testbench.results(|process| outcome.tallies(process), outcome.end);
        assert_eq!(results.inputs, vectors);
        assert_eq!(results.outputs, circuit.outputs(&vectors), "seed {seed}");
    }
}

#[test]
fn random_cycles_report_the_inputs_that_gave_their_outputs() {
    for seed in 100..200 {
        let circuit = Generated::new(&mut Choices::new(seed, &[]));
        let (_, results) = simulate(&testbench(&circuit.bench(), &[], ""));
        assert_eq!(results.outputs, circuit.outputs(&results.inputs));
        let ones = results.inputs.iter().filter(|row| row.starts_with('1'));
        assert!((30..=70).contains(&ones.count()));
    }
}

#[test]
fn the_adder_adds_every_pair_of_four_bit_numbers() {
    let mut adder = Testbench::adder(&[]).unwrap();
    let rows: Vec<String> = (0..256).map(|pair| format!("{pair:08b}")).collect();
    let vectors = Vectors::read(&text(&rows.join("\n")), &adder).unwrap();
    adder.drive(Stimulus::Vectors(vectors)).unwrap();
    let (_, results) = simulate(&adder);
    assert_eq!(results.outputs.len(), 256);
    for (row, sum) in rows.iter().zip(&results.outputs) {
        assert_eq!(number(sum), number(&row[..4]) + number(&row[4..]));
    }
}

#[test]
fn the_adder_with_unclocked_drivers_has_one_result() {
    let mut adder = Testbench::adder(&[("interarrival", "20")]).unwrap();
    adder.drive(Stimulus::Random { cycles: 10 }).unwrap();
    assert!(one_result(adder.model(), adder.until(), 4).events > 1_000);
}

#[test]
fn the_adders_own_partitioning_has_a_partition_per_bit() {
    let adder = Testbench::adder(&[]).unwrap();
    let partitions = adder.partitioning("bits", None).unwrap();
    let size = |bit| partitions.iter().filter(|&&other| other == bit).count();
    // Two drivers and four or nine gates, a wire for each, and the probes.
    assert_eq!([0, 1, 2, 3].map(size), [13, 23, 23, 24]);
}

#[test]
fn the_default_period_is_the_shortest_that_lets_a_chain_of_every_gate_settle() {
    let bench = "INPUT(a) OUTPUT(i) b=NOT(a) c=BUFF(b) d=AND(c,c) e=NAND(d,d) f=OR(e,e) g=NOR(f,f)
                 zero=GND h=XOR(g,zero) i=XNOR(h,zero)";
    let settled = testbench(bench, &[], "0\n1\n0");
    let path = 2 + (2 + 2 + 3 + 3 + 5 + 5 + 6 + 6);
    assert_eq!(settled.period().ticks(), path + 1);
    assert_eq!(simulate(&settled).1.outputs, ["0", "1", "0"]);
    assert!(settled.warnings().is_empty());
    let hurried = testbench(bench, &[("period", &path.to_string())], "0\n1\n0");
    assert_eq!(simulate(&hurried).1.outputs, ["0", "0", "1"]);
    assert_eq!(hurried.warnings().len(), 1);
}

#[test]
fn a_flip_flop_misses_data_that_arrives_with_the_edge() {
    let bench = "INPUT(a) OUTPUT(q) b=BUFF(a) q=DFF(b)";
    for (period, outputs) in [("5", ["0", "1", "1"]), ("4", ["0", "0", "1"])] {
        let testbench = testbench(bench, &[("period", period)], "1\n1\n1");
        assert_eq!(simulate(&testbench).1.outputs, outputs);
    }
}

#[test]
fn simultaneous_changes_do_not_multiply_along_a_ladder() {
    let mut bench = String::from("INPUT(x0) OUTPUT(x60)\n");
    for rung in 0..60 {
        bench += &format!("x{} = XOR(x{rung}, x{rung}, x{rung})\n", rung + 1);
    }
    let testbench = testbench(&bench, &[], "1");
    let outcome = run(testbench.model(), testbench.until(), &sequential());
    assert_eq!(outcome.events, 60 * 4 + 1);
}

#[test]
fn a_run_that_ends_early_reports_only_its_whole_cycles() {
    let adder = Testbench::adder(&[]).unwrap();
    let end = Time::from_ticks(71 * adder.period().ticks() - 1);
    let outcome = run(adder.model(), end, &sequential());
    let results = adder.results(|process| outcome.tallies(process), outcome.end);
    assert_eq!(results.outputs, simulate(&adder).1.outputs[..70]);
}
