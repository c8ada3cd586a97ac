//! The syntax of ISCAS `.bench` files: `INPUT(a)`, `OUTPUT(y)` and `y = AND(a, b)`.

use std::format;
use std::ops::Range;
use std::vec::Vec;

use crate::text::{Problem, Text, nearest};

use super::Gate;

/// A name or a mark of punctuation, and where it is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    start: usize,
}

impl Token<'_> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

/// What drives a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Input,
    Gate(Gate),
    FlipFlop,
}

/// One kind of definition.
#[derive(Debug)]
pub(super) struct Keyword {
    name: &'static str,
    pub source: Source,
    /// The number of inputs; `None` for one or more.
    inputs: Option<usize>,
    /// The parameter that sets its delay.
    pub delay: &'static str,
}

const fn keyword(
    name: &'static str,
    source: Source,
    inputs: Option<usize>,
    delay: &'static str,
) -> Keyword {
    Keyword {
        name,
        source,
        inputs,
        delay,
    }
}

/// An input changes as if it came from a flip-flop.
const INPUT: Keyword = keyword("INPUT", Source::Input, Some(0), "delay.dff");

const GATES: [Keyword; 13] = [
    keyword("AND", Source::Gate(Gate::And), None, "delay.and"),
    keyword("NAND", Source::Gate(Gate::Nand), None, "delay.nand"),
    keyword("OR", Source::Gate(Gate::Or), None, "delay.or"),
    keyword("NOR", Source::Gate(Gate::Nor), None, "delay.nor"),
    keyword("XOR", Source::Gate(Gate::Xor), None, "delay.xor"),
    keyword("XNOR", Source::Gate(Gate::Xnor), None, "delay.xnor"),
    keyword("NOT", Source::Gate(Gate::Nand), Some(1), "delay.not"),
    keyword("INV", Source::Gate(Gate::Nand), Some(1), "delay.not"),
    keyword("BUFF", Source::Gate(Gate::And), Some(1), "delay.buff"),
    keyword("BUF", Source::Gate(Gate::And), Some(1), "delay.buff"),
    keyword("DFF", Source::FlipFlop, Some(1), "delay.dff"),
    keyword("VDD", Source::Gate(Gate::And), Some(0), "delay.buff"),
    keyword("GND", Source::Gate(Gate::Or), Some(0), "delay.buff"),
];

/// An `INPUT`, or a gate and its arguments.
pub(super) struct Definition<'a> {
    pub name: Token<'a>,
    pub keyword: &'static Keyword,
    pub arguments: Vec<Token<'a>>,
}

/// What a file says, in its order.
#[derive(Default)]
pub(super) struct Statements<'a> {
    pub definitions: Vec<Definition<'a>>,
    pub outputs: Vec<Token<'a>>,
}

const FORMS: &str = "a line is `INPUT(a)`, `OUTPUT(y)`, `y = AND(a, b)` or a comment after `#`";
const PUNCTUATION: [char; 4] = ['(', ')', ',', '='];

/// Semicolons and the invisible characters that pasting leaves behind count as spacing.
pub(super) fn is_spacing(character: char) -> bool {
    character.is_whitespace() || matches!(character, ';' | '\u{200B}'..='\u{200F}' | '\u{2060}')
}

struct Parser<'a> {
    text: &'a Text,
    /// Just after the last token that was taken.
    position: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<Token<'a>> {
        let all = self.text.as_str();
        let mut rest = all[self.position..].trim_start_matches(is_spacing);
        while rest.starts_with('#') {
            rest = rest.split_once('\n')?.1.trim_start_matches(is_spacing);
        }
        let ends_name = |c: char| is_spacing(c) || c == '#' || PUNCTUATION.contains(&c);
        let length = rest.find(ends_name).unwrap_or(rest.len());
        Some(Token {
            text: rest.get(..length.max(1))?,
            start: all.len() - rest.len(),
        })
    }

    /// Takes the next token if it is this mark.
    fn take(&mut self, mark: &str) -> bool {
        let token = self.peek().filter(|token| token.text == mark);
        self.position = token.map_or(self.position, |token| token.span().end);
        token.is_some()
    }

    fn name(&mut self, what: &str) -> Result<Token<'a>, Problem> {
        let token = self
            .peek()
            .filter(|token| !token.text.starts_with(PUNCTUATION));
        let token = token.ok_or_else(|| self.expected(what))?;
        self.position = token.span().end;
        Ok(token)
    }

    /// Points at the next token, or at the end of this line if that token is on a later one.
    fn expected(&self, what: &str) -> Problem {
        let between = |token: &Token| &self.text.as_str()[self.position..token.start];
        let found = self.peek().filter(|token| !between(token).contains('\n'));
        let (span, message) = match found {
            Some(token) => (
                token.span(),
                format!("expected {what}, not `{}`", token.text),
            ),
            None => (
                self.position..self.position,
                format!("expected {what} here"),
            ),
        };
        self.text.problem(span, message).with_help(FORMS)
    }

    /// The names up to the `)` of a list that has been opened.
    fn list(&mut self) -> Result<Vec<Token<'a>>, Problem> {
        let mut names = Vec::new();
        while !self.take(")") {
            if !names.is_empty() && !self.take(",") {
                return Err(self.expected("`,` or `)`"));
            }
            names.push(self.name("a signal's name")?);
        }
        Ok(names)
    }

    fn gate(&mut self, name: Token<'a>) -> Result<Definition<'a>, Problem> {
        let word = self.name("a gate")?;
        let mut gates = GATES.iter();
        let Some(keyword) = gates.find(|gate| gate.name.eq_ignore_ascii_case(word.text)) else {
            let names = GATES.map(|gate| gate.name);
            let help = match nearest(word.text, names) {
                Some(name) => format!("did you mean `{name}`?"),
                None => format!("the gates are {}", names.join(", ")),
            };
            let message = format!("unknown gate `{}`", word.text);
            return Err(self.text.problem(word.span(), message).with_help(help));
        };
        let arguments = if self.take("(") {
            self.list()?
        } else {
            Vec::new()
        };
        let (wanted, found) = (keyword.inputs, arguments.len());
        if wanted.map_or(found == 0, |wanted| found != wanted) {
            let (wanted, form) = match wanted {
                None => ("at least one input", "(a, b)"),
                Some(0) => ("no input", ""),
                Some(_) => ("one input", "(a)"),
            };
            let message = format!("`{}` takes {wanted}, not {found}", keyword.name);
            let help = format!("write it as `{} = {}{form}`", name.text, keyword.name);
            return Err(self.text.problem(word.span(), message).with_help(help));
        }
        Ok(Definition {
            name,
            keyword,
            arguments,
        })
    }

    fn statement(&mut self, first: Token<'a>, all: &mut Statements<'a>) -> Result<(), Problem> {
        self.position = first.start;
        self.name("`INPUT`, `OUTPUT` or a signal's name")?;
        if self.take("=") {
            all.definitions.push(self.gate(first)?);
            return Ok(());
        }
        let is_input = first.text.eq_ignore_ascii_case("INPUT");
        if !is_input && !first.text.eq_ignore_ascii_case("OUTPUT") {
            let message = format!(
                "`{}` is not `INPUT` or `OUTPUT`, and no `=` follows",
                first.text
            );
            return Err(self.text.problem(first.span(), message).with_help(FORMS));
        }
        if !self.take("(") {
            return Err(self.expected("`(`"));
        }
        if self.peek().is_some_and(|token| token.text == ")") {
            return Err(self.expected("a signal's name"));
        }
        for name in self.list()? {
            if is_input {
                all.definitions.push(Definition {
                    name,
                    keyword: &INPUT,
                    arguments: Vec::new(),
                });
            } else {
                all.outputs.push(name);
            }
        }
        Ok(())
    }
}

pub(super) fn parse(text: &Text) -> Result<Statements<'_>, Problem> {
    let mut parser = Parser { text, position: 0 };
    let mut statements = Statements::default();
    while let Some(first) = parser.peek() {
        parser.statement(first, &mut statements)?;
    }
    Ok(statements)
}
