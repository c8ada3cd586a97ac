//! Code as bare tokens: its text, its checksum, and the names in a macro's arguments.

use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

/// An expression on one line, much as rustfmt writes it. It does not depend on the compiler.
pub fn source(code: &impl ToTokens) -> String {
    let mut text = String::new();
    write(code.to_token_stream(), &mut text);
    text
}

fn write(code: TokenStream, text: &mut String) {
    let (mut follows_value, mut in_parameters) = (false, false);
    let mut operator = String::new();
    for token in code {
        match &token {
            TokenTree::Punct(mark) => {
                operator.push(mark.as_char());
                if mark.spacing() == Spacing::Joint {
                    continue;
                }
                let operator = std::mem::take(&mut operator);
                text.push_str(&match operator.as_str() {
                    "|" if std::mem::take(&mut in_parameters) => "| ".to_owned(),
                    "|" if !follows_value => {
                        in_parameters = true;
                        operator
                    }
                    "," | ";" | ":" => operator + " ",
                    "||" if !follows_value => operator + " ",
                    "." | "::" | ".." | "..=" | "?" | "?." | "!" => operator,
                    _ if follows_value => format!(" {operator} "),
                    _ => operator,
                });
            }
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Brace => (" { ", " }"),
                    Delimiter::None => ("", ""),
                };
                text.push_str(open);
                write(group.stream(), text);
                text.push_str(close);
            }
            TokenTree::Ident(_) | TokenTree::Literal(_) => {
                text.push_str(if follows_value { " " } else { "" });
                text.push_str(&token.to_string());
            }
        }
        follows_value = !matches!(token, TokenTree::Punct(_));
    }
}

/// The tokens that are no groups, in order.
fn leaves(code: TokenStream) -> Vec<TokenTree> {
    let each = code.into_iter().flat_map(|token| match token {
        TokenTree::Group(group) => leaves(group.stream()),
        leaf => vec![leaf],
    });
    each.collect()
}

/// FNV-1a of the words and operators. Layout does not count, nor do commas, which come with it.
pub fn checksum(code: TokenStream) -> u64 {
    let words = leaves(code).into_iter().map(|leaf| format!("{leaf} "));
    let bytes = words
        .filter(|word| word != ", ")
        .flat_map(String::into_bytes);
    bytes.fold(0xcbf2_9ce4_8422_2325, |sum, byte| {
        (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

pub fn length(code: TokenStream) -> usize {
    leaves(code).len()
}

pub fn find_word(code: TokenStream, words: &[&str]) -> Option<Ident> {
    leaves(code).into_iter().find_map(|leaf| match leaf {
        TokenTree::Ident(word) if words.iter().any(|wanted| word == wanted) => Some(word),
        _ => None,
    })
}

/// The names in a macro's arguments that may be variables, those in format strings included.
pub fn names_in(code: TokenStream) -> Vec<String> {
    let (mut names, mut dots) = (Vec::new(), 0);
    for token in code {
        match &token {
            TokenTree::Ident(name) if dots != 1 => names.push(name.to_string()),
            TokenTree::Group(group) => names.extend(names_in(group.stream())),
            TokenTree::Literal(literal) => {
                let text = literal.to_string().replace("{{", "");
                let holes = text
                    .split('{')
                    .skip(1)
                    .filter_map(|rest| rest.split_once('}'));
                for (hole, _) in holes {
                    let (name, format) = hole.split_once(':').unwrap_or((hole, ""));
                    let is_border = |letter: char| !letter.is_alphanumeric() && letter != '_';
                    let widths = format.split_inclusive('$').filter_map(|part| {
                        let width = part.strip_suffix('$')?.rsplit(is_border).next()?;
                        Some(width.trim_start_matches('0'))
                    });
                    names.extend(widths.chain([name.trim()]).map(str::to_owned));
                }
            }
            TokenTree::Ident(_) | TokenTree::Punct(_) => {}
        }
        let is_dot = matches!(&token, TokenTree::Punct(mark) if mark.as_char() == '.');
        dots = if is_dot { dots + 1 } else { 0 };
    }
    names
}
