//! Counts the nodes and classes of a large TOML file from its tokens alone.
//!
//! Parsing takes many times a file's size in memory, which one over the limits is spared.

use std::collections::HashSet;

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::build::KINDS;
use super::build::size::{MAX_CLASSES, MAX_NODES, too_many_classes, too_many_nodes};
use super::prelude::*;
use super::tree::{Checked, Origin, same_keyword};

/// A smaller file is parsed in an instant.
const LARGE_FILE: usize = 1 << 20;
/// The parser refuses a file long before it nests this deep.
const DEEPEST: usize = 1_000;

enum Bracket {
    Heading,
    List,
    /// With the length of the path to it.
    Table(usize),
}

/// Follows the dotted path of the key being read, through headings and inline tables.
#[derive(Default)]
struct Cursor<'a> {
    path: Vec<&'a str>,
    /// The length of the path in the latest heading.
    heading: usize,
    open: Vec<Bracket>,
    in_value: bool,
}

impl<'a> Cursor<'a> {
    /// Returns whether the token is a key, which is then the last of the path.
    fn advance(&mut self, kind: TokenKind, text: &'a str) -> bool {
        match (kind, self.open.last()) {
            (TokenKind::Atom | TokenKind::BasicString | TokenKind::LiteralString, _)
                if !self.in_value =>
            {
                self.path.push(text.trim_matches(['"', '\'']));
                return true;
            }
            (TokenKind::Equals, _) => self.in_value = true,
            (TokenKind::LeftSquareBracket, _) if self.in_value => self.open.push(Bracket::List),
            (TokenKind::LeftSquareBracket, _) => {
                self.path.clear();
                self.open.push(Bracket::Heading);
            }
            (TokenKind::LeftCurlyBracket, _) => {
                self.open.push(Bracket::Table(self.path.len()));
                self.in_value = false;
            }
            (TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket, _) => {
                match self.open.pop() {
                    Some(Bracket::Heading) => self.heading = self.path.len(),
                    Some(Bracket::Table(length)) => self.path.truncate(length),
                    Some(Bracket::List) | None => {}
                }
                self.in_value = true;
            }
            (TokenKind::Comma, Some(&Bracket::Table(length))) => self.expect_key(length),
            (TokenKind::Newline, None) => self.expect_key(self.heading),
            _ => {}
        }
        false
    }

    fn expect_key(&mut self, length: usize) {
        self.path.truncate(length);
        self.in_value = false;
    }
}

/// Whatever else is wrong with the file is left for the parser to find.
pub fn refuse_excess(text: &str) -> Checked<()> {
    if text.len() < LARGE_FILE {
        return Ok(());
    }
    let (mut nodes, mut classes) = (HashSet::new(), HashSet::new());
    let mut cursor = Cursor::default();
    for token in Source::new(text).lex() {
        let span = token.span().start()..token.span().end();
        let is_key = cursor.advance(token.kind(), text.get(span.clone()).unwrap_or_default());
        if cursor.path.len().max(cursor.open.len()) > DEEPEST {
            break;
        }
        let (true, &[section, name]) = (is_key, cursor.path.as_slice()) else {
            continue;
        };
        if same_keyword(section, "class") {
            classes.insert(name);
        } else if KINDS.iter().any(|kind| same_keyword(section, kind.0)) {
            nodes.insert(name);
        }
        if classes.len() > MAX_CLASSES {
            return Err(too_many_classes(Origin::from(span)));
        }
        if nodes.len() > MAX_NODES {
            return Err(too_many_nodes(Origin::from(span)));
        }
    }
    Ok(())
}
