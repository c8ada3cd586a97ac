//! A circuit's inputs and outputs, a row for each clock cycle.

use causeway_models::internal::circuit::Results;

use crate::output::table::{Cell, Table};

pub(super) fn table(results: &Results) -> Table {
    let mut table = Table::new(["cycle", "inputs", "outputs"]);
    for (cycle, (inputs, outputs)) in (0..).zip(results.inputs.iter().zip(&results.outputs)) {
        table.push([Cell::Count(cycle), Cell::text(inputs), Cell::text(outputs)]);
    }
    table
}

/// A column for each signal, since a spreadsheet would take a string of bits for a number.
pub(super) fn csv_table(results: &Results) -> Table {
    let inputs = results
        .input_names
        .iter()
        .map(|name| format!("input.{name}"));
    let outputs = results
        .output_names
        .iter()
        .map(|name| format!("output.{name}"));
    let mut table = Table::new(
        ["cycle".to_owned()]
            .into_iter()
            .chain(inputs)
            .chain(outputs),
    );
    for (cycle, (inputs, outputs)) in (0..).zip(results.inputs.iter().zip(&results.outputs)) {
        let bits = inputs
            .chars()
            .chain(outputs.chars())
            .map(|bit| u64::from(bit == '1'));
        table.push([cycle].into_iter().chain(bits).map(Cell::Count));
    }
    table
}
