//! A checked netlist: every signal has one driver, and every loop passes through a flip-flop.

use std::collections::BTreeMap;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, vec};

use super::bench::{self, Definition, Keyword, Source, Token};
use crate::text::{Problem, Text, nearest};

/// The gates, flip-flops and connections of a circuit.
#[derive(Clone, Debug)]
pub struct Netlist {
    /// Sorted by name, so that the order of a file's lines changes nothing.
    pub(super) signals: Vec<Signal>,
    pub(super) inputs: Vec<usize>,
    pub(super) outputs: Vec<usize>,
    /// The signals, each gate after those that it reads.
    pub(super) order: Vec<usize>,
}

/// A signal and the element that drives it.
#[derive(Clone, Debug)]
pub(super) struct Signal {
    pub name: String,
    pub keyword: &'static Keyword,
    pub reads: Vec<usize>,
}

impl Signal {
    /// The signals whose changes pass through to this one without a clock edge.
    pub fn follows(&self) -> &[usize] {
        match self.keyword.source {
            Source::Gate(_) => &self.reads,
            Source::Input | Source::FlipFlop => &[],
        }
    }
}

impl Netlist {
    /// Reads an ISCAS `.bench` file.
    pub fn read(text: &Text) -> Result<Self, Problem> {
        let statements = bench::parse(text)?;
        let mut by_name = BTreeMap::new();
        for definition in &statements.definitions {
            if let Some(first) = by_name.insert(definition.name.text, definition) {
                return Err(driven_twice(text, first, definition));
            }
        }
        let numbers: BTreeMap<&str, usize> = by_name.keys().copied().zip(0..).collect();
        let uses = statements
            .definitions
            .iter()
            .flat_map(|gate| &gate.arguments);
        let uses = uses.chain(&statements.outputs);
        let unknown = uses.filter(|name| !numbers.contains_key(name.text));
        if let Some(name) = unknown.min_by_key(|name| name.span().start) {
            return Err(undefined(text, name, &numbers));
        }
        if statements.outputs.is_empty() {
            return Err(Problem::new("the netlist has no `OUTPUT`")
                .with_help("add a line such as `OUTPUT(y)` for each signal to report")
                .in_file(text.name()));
        }

        let number = |name: &Token| numbers[name.text];
        let definitions: Vec<&Definition> = by_name.into_values().collect();
        let signal = |definition: &&Definition| Signal {
            name: definition.name.text.to_string(),
            keyword: definition.keyword,
            reads: definition.arguments.iter().map(number).collect(),
        };
        let signals: Vec<Signal> = definitions.iter().map(signal).collect();
        let order = order(&signals).map_err(|ring| looped(text, &ring, &definitions))?;
        let inputs = statements.definitions.iter();
        let inputs = inputs.filter(|definition| definition.keyword.source == Source::Input);
        Ok(Self {
            inputs: inputs.map(|input| number(&input.name)).collect(),
            outputs: statements.outputs.iter().map(number).collect(),
            signals,
            order,
        })
    }
}

/// Sorts the signals topologically, or finds a loop, in which each reads the next.
fn order(signals: &[Signal]) -> Result<Vec<usize>, Vec<usize>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        Unseen,
        OnPath,
        Placed,
    }
    let mut marks = vec![Mark::Unseen; signals.len()];
    let mut order = Vec::with_capacity(signals.len());
    // An explicit stack, since a chain of gates can be deeper than the call stack.
    let mut path = Vec::new();
    for root in 0..signals.len() {
        if marks[root] == Mark::Unseen {
            marks[root] = Mark::OnPath;
            path.push((root, signals[root].follows().iter()));
        }
        while let Some((signal, unvisited)) = path.last_mut() {
            match unvisited.next() {
                None => {
                    marks[*signal] = Mark::Placed;
                    order.push(*signal);
                    path.pop();
                }
                Some(&next) if marks[next] == Mark::OnPath => {
                    let path = path.iter().map(|(signal, _)| *signal);
                    return Err(path.skip_while(|&signal| signal != next).collect());
                }
                Some(&next) if marks[next] == Mark::Unseen => {
                    marks[next] = Mark::OnPath;
                    path.push((next, signals[next].follows().iter()));
                }
                Some(_) => {}
            }
        }
    }
    Ok(order)
}

fn driven_twice(text: &Text, first: &Definition, second: &Definition) -> Problem {
    let line = text.as_str()[..first.name.span().start].split('\n').count();
    let message = format!("the signal `{}` is driven twice", second.name.text);
    let help = format!("line {line} already defines it: remove or rename one of the two");
    text.problem(second.name.span(), message).with_help(help)
}

fn undefined(text: &Text, name: &Token, numbers: &BTreeMap<&str, usize>) -> Problem {
    let cure = format!("add `INPUT({0})` or a line `{0} = ...`", name.text);
    let help = match nearest(name.text, numbers.keys().copied()) {
        Some(near) => format!("did you mean `{near}`? If not, {cure}"),
        None => cure,
    };
    let message = format!("the signal `{}` is not defined", name.text);
    text.problem(name.span(), message).with_help(help)
}

fn looped(text: &Text, ring: &[usize], definitions: &[&Definition]) -> Problem {
    const SHOWN: usize = 12;
    let first = definitions[ring[0]].name;
    let mut names = vec![first.text];
    names.extend(ring.iter().rev().map(|&at| definitions[at].name.text));
    if names.len() > SHOWN {
        names.splice(SHOWN - 2..names.len() - 1, ["..."]);
    }
    let message = format!("a combinational loop: {}", names.join(" -> "));
    text.problem(first.span(), message)
        .with_help("break the loop, or put a `DFF` in it")
}
