//! Netlists, `--vectors`, `--cycles` and `--vcd`.

use serde_json::json;

use crate::support::*;

const HALF_ADDER: &str = "\
INPUT(a)
INPUT(b)
OUTPUT(sum)
OUTPUT(carry)
sum = XOR(a, b)
carry = AND(a, b)
";

fn bench() -> Folder {
    let folder = Folder::new();
    folder.write("half.bench", HALF_ADDER);
    folder.write("all.txt", "00\n01\n10\n11\n");
    folder
}

#[test]
fn vectors_give_the_truth_table() {
    let folder = bench();
    let line = "run half.bench --vectors all.txt";
    assert_eq!(
        folder.json(line)["results"]["outputs"],
        json!(["00", "10", "10", "01"])
    );
    assert_eq!(
        column(&folder.csv(line), "output.carry"),
        ["0", "0", "0", "1"]
    );
}

#[test]
fn cycles_are_drawn_from_the_seed() {
    let folder = bench();
    let inputs = |seed| {
        folder.json(&format!("run half.bench --cycles 30 --seed {seed}"))["results"]["inputs"]
            .take()
    };
    assert_eq!(inputs(1).as_array().unwrap().len(), 30);
    assert_eq!(inputs(1), inputs(1));
    assert_ne!(inputs(1), inputs(2));
}

#[test]
fn waveforms_are_saved_and_change_nothing_else() {
    let folder = bench();
    let line = "run half.bench --vectors all.txt";
    let recorded = folder.json(&format!("{line} --vcd one.vcd"));
    assert_eq!(without_engine(recorded), without_engine(folder.json(line)));
    assert_says(
        &folder.read("one.vcd"),
        &["$enddefinitions", " carry ", "\n#"],
    );
    folder.succeeds(&format!(
        "{line} --vcd two.vcd --protocol optimistic --workers 2"
    ));
    assert_eq!(folder.read("one.vcd"), folder.read("two.vcd"));
}

#[test]
fn a_faulty_netlist_or_vector_is_refused_with_its_line() {
    let folder = bench();
    for (last_line, word) in [
        ("carry = AND(a, c)", "`c`"),
        ("carry = AND(a, b)\nsum = OR(a, b)", "`sum`"),
        ("carry = MAJ(a, b)", "MAJ"),
        ("carry = AND(a, carry)", "loop"),
    ] {
        folder.write(
            "bad.bench",
            HALF_ADDER.replace("carry = AND(a, b)", last_line),
        );
        let place = format!("bad.bench:{}:", 5 + last_line.lines().count());
        folder.fails("run bad.bench", 2, &[&place, word, "help: "]);
    }
    folder.write("wide.txt", "00\n011\n");
    folder.fails("run half.bench --vectors wide.txt", 2, &["wide.txt:2:"]);
}

#[test]
fn the_spelling_and_order_of_a_netlist_do_not_matter() {
    let folder = bench();
    let line = "run half.bench --vectors all.txt";
    let clean = without_engine(folder.json(line));
    let untidy = "\u{feff}# by hand\r\ncarry=and( a,b )\r\ninput(a)\r\nInput (b)\r\n\r\n\
        output(sum)\r\noutput(carry) # last\r\nsum = Xor(a, b)";
    folder.write("half.bench", untidy);
    assert_eq!(without_engine(folder.json(line)), clean);
}

#[test]
fn a_models_own_partitioning_is_used() {
    let options = "--protocol optimistic --workers 2 --partition";
    let folder = Folder::new();
    let checked = folder.json(&format!("check adder --set bits=3 {options} bits"));
    assert_eq!(checked["partitions"].as_array().unwrap().len(), 3);
    folder.fails(
        &format!("run butterfly {options} vertcal"),
        2,
        &["`vertical`?"],
    );
}
