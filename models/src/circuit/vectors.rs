//! The reader of input vectors: a line per clock cycle, with a `0` or `1` per input.

use std::format;
use std::vec::Vec;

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

impl Vectors {
    /// Reads the vectors for `testbench`. Blank lines and comments after `#` are skipped, and so is
    /// a first line that names the inputs in order.
    pub fn read(text: &Text, testbench: &Testbench) -> Result<Self, Problem> {
        let width = testbench.inputs();
        let mut vectors = Self {
            values: Vec::new(),
            width,
            cycles: 0,
        };
        let mut next_line = 0;
        for line in text.as_str().split_inclusive('\n') {
            let start = next_line;
            next_line += line.len();
            let line = line.split(['#', '\n']).next().unwrap_or_default();
            let fields = || line.split(is_separator).filter(|field| !field.is_empty());
            let is_digits = || fields().all(|field| field.trim_matches(['0', '1', '_']).is_empty());
            let is_heading = || !is_digits() && fields().eq(testbench.input_names());
            if fields().next().is_none() || (vectors.cycles == 0 && is_heading()) {
                continue;
            }
            vectors.push(text, start, line)?;
        }
        if vectors.cycles == 0 {
            let help = format!("write a line per cycle, with {width} digits `0` or `1`");
            let problem = Problem::new("the file holds no vector").with_help(help);
            return Err(problem.in_file(text.name()));
        }
        Ok(vectors)
    }

    /// The number of vectors.
    pub fn cycles(&self) -> u32 {
        self.cycles
    }

    fn push(&mut self, text: &Text, start: usize, line: &str) -> Result<(), Problem> {
        let before = self.values.len();
        for (offset, character) in line.char_indices() {
            match character {
                '0' | '1' => self.values.push(character == '1'),
                _ if character == '_' || is_separator(character) => {}
                _ => {
                    let at = start + offset;
                    let message = format!("a vector holds only `0` and `1`, not `{character}`");
                    let help = "give every input a value; a comment starts with `#`";
                    let problem = text.problem(at..at + character.len_utf8(), message);
                    return Err(problem.with_help(help));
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
