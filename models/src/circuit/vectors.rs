//! The reader of input vectors: a line per clock cycle, with a `0` or `1` per input.

use std::collections::BTreeMap;
use std::string::String;
use std::vec::Vec;
use std::{format, vec};

use super::Testbench;
use super::bench::is_spacing;
use crate::text::{Problem, Text};

/// The values of a circuit's inputs in each cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vectors {
    pub(super) values: Vec<bool>,
    pub(super) width: usize,
    pub(super) cycles: u32,
}

/// What may stand between values, so that grouped digits and a spreadsheet's rows read alike.
fn is_separator(character: char) -> bool {
    is_spacing(character) || matches!(character, ',' | '|' | '"' | '\'')
}

/// How a spreadsheet's failed cells begin. Taken for comments, they would drop a cycle unnoticed.
const FAILED_CELLS: [&str; 7] = [
    "#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
];

fn without_comment(line: &str) -> &str {
    match line.find('#') {
        Some(at) if !FAILED_CELLS.iter().any(|cell| line[at..].starts_with(cell)) => &line[..at],
        _ => line.trim_end(),
    }
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_separator).filter(|field| !field.is_empty())
}

/// A lone value without the zero decimals that a column of floats gives it.
fn without_decimals(field: &str) -> &str {
    match field.split_once('.') {
        Some((whole @ ("0" | "1"), decimals)) if decimals.bytes().all(|it| it == b'0') => whole,
        _ => field,
    }
}

/// The input that each column sets, if `line` is a heading: one that names some input.
fn heading(line: &str, testbench: &Testbench) -> Result<Option<Vec<usize>>, String> {
    // Inputs may be named by numbers, such as `1` and `10`.
    if fields(line).all(|field| field.trim_matches(['0', '1', '_']).is_empty()) {
        return Ok(None);
    }
    let exact: BTreeMap<&str, usize> = testbench.input_names().zip(0..).collect();
    let lower = testbench.input_names().map(str::to_lowercase);
    let mut loose: BTreeMap<String, usize> = lower.zip(0..).collect();
    if loose.len() < exact.len() {
        loose.clear();
    }
    let input = |field: &str| {
        exact
            .get(field)
            .or_else(|| loose.get(&field.to_lowercase()))
    };
    if !fields(line).any(|field| input(field).is_some() && !matches!(field, "0" | "1")) {
        return Ok(None);
    }
    let mut is_named = vec![false; exact.len()];
    let mut columns = Vec::new();
    for field in fields(line) {
        let &input = input(field).ok_or_else(|| format!("the circuit has no input `{field}`"))?;
        if std::mem::replace(&mut is_named[input], true) {
            return Err(format!("the heading names `{field}` twice"));
        }
        columns.push(input);
    }
    match testbench
        .input_names()
        .zip(is_named)
        .find(|(_, is_named)| !is_named)
    {
        Some((name, _)) => Err(format!("the heading leaves out the input `{name}`")),
        None => Ok(Some(columns)),
    }
}

impl Vectors {
    /// Reads the vectors for `testbench`. Blank lines and comments after `#` are skipped. A first
    /// line that names the inputs gives the order of the columns.
    pub fn read(text: &Text, testbench: &Testbench) -> Result<Self, Problem> {
        let width = testbench.inputs();
        let mut vectors = Self {
            values: Vec::new(),
            width,
            cycles: 0,
        };
        let mut columns = None;
        let mut next_line = 0;
        for line in text.as_str().split_inclusive('\n') {
            let start = next_line;
            next_line += line.len();
            let line = without_comment(line);
            let names_separator = start == 0 && line.starts_with("sep=");
            if names_separator || fields(line).next().is_none() {
                continue;
            }
            if vectors.cycles == 0 && columns.is_none() {
                columns = heading(line, testbench).map_err(|message| {
                    let problem = text.problem(start..start + line.len(), message);
                    problem.with_help("a heading names each `INPUT` once, and nothing else")
                })?;
                if columns.is_some() {
                    continue;
                }
            }
            vectors.push(text, start, line)?;
        }
        if vectors.cycles == 0 {
            let help = format!("write a line per cycle, with {width} digits `0` or `1`");
            let problem = Problem::new("the file holds no vector").with_help(help);
            return Err(problem.in_file(text.name()));
        }
        if let Some(columns) = columns {
            for vector in vectors.values.chunks_mut(width) {
                for (&input, value) in columns.iter().zip(Vec::from(&*vector)) {
                    vector[input] = value;
                }
            }
        }
        Ok(vectors)
    }

    /// The number of vectors.
    pub fn cycles(&self) -> u32 {
        self.cycles
    }

    fn push(&mut self, text: &Text, start: usize, line: &str) -> Result<(), Problem> {
        let before = self.values.len();
        for field in fields(line) {
            let offset = field.as_ptr().addr() - line.as_ptr().addr();
            for (within, character) in without_decimals(field).char_indices() {
                match character {
                    '0' | '1' => self.values.push(character == '1'),
                    '_' => {}
                    _ => {
                        let at = start + offset + within;
                        let found: String = field[within..].chars().take(20).collect();
                        let message = format!("a vector holds only `0` and `1`, not `{found}`");
                        let help = "give every input a value; a comment starts with `#`";
                        let problem = text.problem(at..at + character.len_utf8(), message);
                        return Err(problem.with_help(help));
                    }
                }
            }
        }
        let (found, width) = (self.values.len() - before, self.width);
        if found != width {
            let message = format!("this vector's width is {found}, but the circuit's is {width}");
            let help = "write one `0` or `1` per `INPUT`, in the netlist's order, \
                        leading zeros included";
            let problem = text.problem(start..start + line.len(), message);
            return Err(problem.with_help(help));
        }
        self.cycles += 1;
        Ok(())
    }
}
