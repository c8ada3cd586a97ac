//! Numbers as spreadsheets write them: with a decimal point or comma, and digits in groups.

use super::prelude::*;

/// What one cell shows of its column's decimal mark.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// It has no point and no comma.
    None,
    Decimal(char),
    /// It is like `1,234`, where the mark may be decimal or may separate thousands.
    Either(char),
}

pub fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

pub fn evidence(cell: &str) -> Evidence {
    let Some(at) = cell.rfind(['.', ',']) else {
        return Evidence::None;
    };
    let mark = char::from(cell.as_bytes()[at]);
    if cell[..at].contains(mark) {
        return Evidence::Decimal(other_mark(mark));
    }
    if ungroup(cell.trim_start_matches(['+', '-']), &[mark]).is_some() {
        Evidence::Either(mark)
    } else {
        Evidence::Decimal(mark)
    }
}

/// The digits of a whole number written in groups of three, or in no groups.
fn ungroup(text: &str, separators: &[char]) -> Option<String> {
    let groups: Vec<&str> = text.split(separators).collect();
    let digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
    let well_grouped = match groups.as_slice() {
        [first, rest @ ..] if !rest.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && rest.iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    (well_grouped && groups.iter().all(digits)).then(|| groups.concat())
}

/// The finite number in a cell whose decimal mark is `decimal`.
pub fn parse(cell: &str, decimal: char) -> Option<f64> {
    if let Some(number) = cell.parse::<f64>().ok().filter(|_| decimal == '.') {
        return number.is_finite().then_some(number + 0.0);
    }
    // A leading apostrophe is how a spreadsheet keeps a number as text.
    let cell = cell.strip_prefix('\'').unwrap_or(cell);
    let (sign, cell) = match cell.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", cell.strip_prefix('+').unwrap_or(cell)),
    };
    let (whole, rest) = cell.split_at(cell.find([decimal, 'e', 'E']).unwrap_or(cell.len()));
    let separators = [other_mark(decimal), ' ', '\u{A0}', '\u{202F}', '\'', '’'];
    let whole = ungroup(whole, &separators)?;
    let rest = rest.replacen(decimal, ".", 1);
    let number: f64 = format!("{sign}{whole}{rest}").parse().ok()?;
    number.is_finite().then_some(number + 0.0)
}

pub fn is_number(cell: &str) -> bool {
    parse(cell, '.').or_else(|| parse(cell, ',')).is_some()
}
