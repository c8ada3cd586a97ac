//! Netlists and vectors as people write them, right and wrong.

use causeway_models::internal::circuit::{Netlist, Stimulus, Testbench, Vectors};
use causeway_models::internal::text::{Problem, Text};

use crate::choices::Choices;
use crate::circuits::{simulate, testbench};
use crate::generated::Generated;
use crate::text;

const GATE: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n";

#[track_caller]
fn assert_problem(problem: &Problem, line: usize, words: &str) {
    assert!(problem.to_string().contains(words), "{problem}");
    assert_eq!(problem.excerpt().unwrap().line, line, "{problem}");
    assert!(problem.help().is_some(), "{problem}");
}

#[test]
fn spelling_spacing_and_order_change_neither_results_nor_digest() {
    for seed in 0..10 {
        let circuit = Generated::new(&mut Choices::new(seed, &[]));
        let expected = simulate(&testbench(&circuit.bench(), &[], ""));
        let (ports, mut definitions) = circuit.lines();
        definitions.reverse();
        let reordered = [definitions, ports].concat().join(" # é = (\r\n\r\n\t");
        let respelled = reordered.to_lowercase().replace("buff", "Buf");
        let respaced = respelled.replace(" = ", "=").replace('(', "\u{a0}( ");
        let marked = format!("\u{feff}{}", respaced.replace(", ", " ,\n"));
        let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [marked.as_bytes(), &wide] {
            let netlist = Netlist::read(&Text::decode("test", bytes).unwrap()).unwrap();
            assert_eq!(simulate(&Testbench::new(&netlist, &[]).unwrap()), expected);
        }
    }
}

#[test]
fn a_faulty_netlist_is_refused_with_its_line_and_cause() {
    for (added, line, words) in [
        ("z = OR(a, c)", 5, "`c` is not defined"),
        ("\nOUTPUT(Y)", 6, "did you mean `y`"),
        ("\n\ny = OR(a, b)", 7, "line 4 already defines it"),
        ("a = NOT(b)", 5, "`a` is driven twice"),
        ("INPUT(b)", 5, "`b` is driven twice"),
        ("z = NADN(a, b)", 5, "did you mean `NAND`"),
        ("z = MAJORITY(a, b)", 5, "unknown gate `MAJORITY`"),
        ("z = NOT(a, b)", 5, "takes one input, not 2"),
        ("z = OR()", 5, "at least one input"),
        ("z = OR(a, b\nw = NOT(z)", 5, "expected `,` or `)`"),
        ("z = OR(a,, b)", 5, "expected a signal's name, not `,`"),
        ("z =", 5, "expected a gate"),
        ("INPUT()", 5, "expected a signal's name"),
        ("INPT(c)", 5, "`INPT` is not `INPUT`"),
        (") z", 5, "not `)`"),
        ("z = NOT(z)", 5, "loop: z -> z"),
        (
            "r = NOT(q)\nq = NOT(p)\np = OR(a, r)",
            7,
            "p -> q -> r -> p",
        ),
    ] {
        let problem = Netlist::read(&text(&format!("{GATE}{added}"))).unwrap_err();
        assert_problem(&problem, line, words);
    }
    let empty = Netlist::read(&text("# nothing")).unwrap_err();
    assert!(empty.message().contains("no `OUTPUT`"));
}

#[test]
fn a_long_loop_is_found_without_recursion_and_shown_in_short() {
    let gates = (0..50_000).map(|gate| format!("n{} = NOT(n{gate})\n", (gate + 1) % 50_000));
    let bench: String = gates.chain(["OUTPUT(n0)".into()]).collect();
    let problem = Netlist::read(&text(&bench)).unwrap_err();
    assert!(problem.message().ends_with("n9 -> ... -> n0"), "{problem}");
}

#[test]
fn damaged_netlists_are_read_or_refused_but_never_panic() {
    let mut refused = 0;
    for seed in 0..500 {
        let choices = &mut Choices::new(seed, &[]);
        let mut bench: Vec<char> = Generated::new(choices).bench().chars().collect();
        let at = choices.seed() as usize % bench.len();
        bench[at] = choices.pick(&['(', ')', ',', '=', '#', '\n', ' ', 'é', '1']);
        match Netlist::read(&text(&String::from_iter(bench))) {
            Ok(netlist) => assert!(Testbench::new(&netlist, &[]).is_ok()),
            Err(_) => refused += 1,
        }
    }
    assert!((1..500).contains(&refused));
}

#[test]
fn vectors_may_be_grouped_commented_or_saved_from_a_spreadsheet() {
    for vectors in [
        "01\n11\n10",
        "# a b\r\n0 1\r\n\r\n1\t1 # both\r\n 1_0 \r\n",
        "a,b\n0,1\n1,1\n1,0\n,\n",
        "sep=;\na;b\n0.0;1.0\n1.00;1\n1.0;0.0",
        "B\tA\n1\t0\n1\t1\n0\t1",
        "\"a\";\"b\"\n\"0\";\"1\"\n\"1\";\"1\"\n\"1\";\"0\"",
    ] {
        let (_, results) = simulate(&testbench(GATE, &[], vectors));
        assert_eq!(results.inputs, ["01", "11", "10"]);
        assert_eq!(results.outputs, ["0", "1", "0"]);
    }
}

#[test]
fn a_faulty_vector_is_refused_with_its_line_and_cause() {
    let gate = testbench(GATE, &[], "");
    for (vectors, line, words) in [
        ("01\n\n011", 3, "width is 3, but the circuit's is 2"),
        ("01\n1", 2, "width is 1"),
        ("0,1\n0.1,1", 2, "not `.1`"),
        ("01\n0x", 2, "not `x`"),
        ("0,1\n#DIV/0!,1", 2, "not `#DIV/0!`"),
        ("a,c\n0,1", 1, "no input `c`"),
        ("a,a\n0,1", 1, "names `a` twice"),
        ("b\n0", 1, "leaves out the input `a`"),
    ] {
        assert_problem(
            &Vectors::read(&text(vectors), &gate).unwrap_err(),
            line,
            words,
        );
    }
    assert!(Vectors::read(&text("# none\n"), &gate).is_err());
}

#[test]
fn settings_that_cannot_work_are_refused_by_name() {
    let netlist = Netlist::read(&text(GATE)).unwrap();
    for (key, value, words) in [
        (
            "delay.xor",
            "0",
            "`delay.xor` must be a whole number from 1",
        ),
        ("delay.nto", "2", "did you mean `delay.not`"),
        ("period", "2.5", "`period` must be"),
        ("wires", "maybe", "true or false"),
    ] {
        let problem = Testbench::new(&netlist, &[(key, value)]).unwrap_err();
        assert!(problem.to_string().contains(words), "{problem}");
    }
    let mut slow = Testbench::new(&netlist, &[("period", "1e15")]).unwrap();
    for cycles in [0, 20_000] {
        assert!(slow.drive(Stimulus::Random { cycles }).is_err());
    }
}
