//! Reads one column of numbers from a CSV file, as spreadsheets save them.
//!
//! The separator, the header row and the decimal mark are found from the file. Where it could be
//! read in two ways it is refused, with the line and the option that settles it.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::number::{self, Evidence, is_number};
use super::prelude::*;
use crate::text::{Problem, Text, nearest};

/// How far down the header is looked for.
const MAX_TITLE_ROWS: usize = 100;
/// The comma is last, so that a tie leaves it free to be a decimal mark.
const SEPARATORS: [u8; 4] = *b";\t|,";
/// The labels of rows that sum up the others, and so are not data.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "average", "mean"];

/// Which column to read.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Column {
    Only,
    Named(String),
    /// Counted from 0.
    At(usize),
}

struct Row {
    start: usize,
    cells: StringRecord,
}

impl Row {
    /// How many cells there are, not counting empty ones at the end.
    fn width(&self) -> usize {
        let empty = self.cells.iter().rev().take_while(|cell| cell.is_empty());
        self.cells.len() - empty.count()
    }

    fn cell(&self, position: usize) -> &str {
        self.cells.get(position).unwrap_or_default()
    }
}

fn rows(text: &Text, separator: u8) -> impl Iterator<Item = Row> {
    let contents = text.as_str();
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(contents.as_bytes());
    // Reading decoded text from memory, with rows of any length, cannot fail.
    let records = reader.into_records().flatten();
    let rows = records.map(|cells| {
        let start = cells.position().map_or(0, |at| at.byte() as usize);
        let blank = contents.bytes().skip(start).take_while(|&b| b == b'\n');
        let start = start + blank.count();
        Row { start, cells }
    });
    rows.filter(|row| row.width() > 0)
}

/// Where the data are.
struct Layout {
    separator: u8,
    /// How many rows come before them.
    skipped: usize,
    position: usize,
    /// The most cells that a row may have.
    width: usize,
}

fn heading(cell: &str) -> String {
    let words = cell
        .trim_matches('"')
        .split(|c: char| c.is_whitespace() || "_-#".contains(c));
    words.collect::<String>().to_lowercase()
}

fn by_name(text: &Text, name: &str) -> Result<Layout, Problem> {
    let wanted = heading(name);
    let mut best: Option<(Layout, Row)> = None;
    for separator in SEPARATORS {
        for (index, row) in rows(text, separator).take(MAX_TITLE_ROWS).enumerate() {
            let position = row.cells.iter().position(|cell| cell == name);
            let like = || row.cells.iter().position(|cell| heading(cell) == wanted);
            // A title may repeat the column's name, but the header is wider.
            if let Some(position) = position.or_else(like)
                && best.as_ref().is_none_or(|best| row.width() > best.0.width)
            {
                let layout = Layout {
                    separator,
                    skipped: index + 1,
                    position,
                    width: row.width(),
                };
                best = Some((layout, row));
            }
        }
    }
    let Some((layout, header)) = best else {
        return Err(no_such_column(text, name));
    };
    let namesake = header.cell(layout.position);
    if header.cells.iter().filter(|cell| *cell == namesake).count() > 1 {
        let help = "rename one, or choose by position: column = 2";
        let message = format!("two columns are named `{name}`");
        return Err(fault(text, header.start, message, help));
    }
    Ok(layout)
}

fn no_such_column(text: &Text, name: &str) -> Problem {
    let top = rows(text, likely_separator(text)).take(MAX_TITLE_ROWS);
    let header = top
        .take_while(|row| !row.cells.iter().any(is_number))
        .last();
    let names: Vec<&str> = header.iter().flat_map(|row| &row.cells).collect();
    let help = match nearest(name, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "use a name from the header row, or a position: column = 2".to_string(),
    };
    let start = header.as_ref().map_or(0, |row| row.start);
    fault(text, start, format!("no column is named `{name}`"), &help)
}

/// The separator that splits the last rows, where there is no title to mislead.
fn likely_separator(text: &Text) -> u8 {
    let last = text.as_str().lines().rev().filter(|line| !line.is_empty());
    let last: Vec<&str> = last.take(3).collect();
    let everywhere = |mark: &u8| last.iter().all(|line| line.as_bytes().contains(mark));
    SEPARATORS.into_iter().find(everywhere).unwrap_or(b',')
}

fn by_position(
    text: &Text,
    column: Option<usize>,
    decimal: Option<char>,
) -> Result<Layout, Problem> {
    let mut separator = likely_separator(text);
    let top = |separator| rows(text, separator).take(MAX_TITLE_ROWS);
    if separator == b',' {
        // Under a header with no comma, the commas of the data are decimal marks.
        let header = top(b',').take_while(|row| !row.cells.iter().any(is_number));
        let lone_header = header.last().is_some_and(|row| row.width() == 1);
        if column.is_none() && (lone_header || decimal == Some(',')) {
            separator = b';';
        }
    }
    let first = top(separator).enumerate().find(|(_, row)| match column {
        Some(position) => is_number(row.cell(position)),
        None => row.cells.iter().any(is_number),
    });
    let Some((skipped, first)) = first else {
        return Err(no_numbers(text));
    };
    let filled = first.cells.iter().filter(|cell| !cell.is_empty()).count();
    if column.is_none() && filled > 1 {
        let help = "say which with column = \"name\" or column = 2; \
                    if the comma is a decimal mark, add decimal = \",\"";
        return Err(fault(text, first.start, "there are several columns", help));
    }
    Ok(Layout {
        separator,
        skipped,
        position: column.unwrap_or(first.width() - 1),
        width: column.map_or(first.width(), |_| usize::MAX),
    })
}

fn fault(text: &Text, start: usize, message: impl Into<String>, help: &str) -> Problem {
    text.problem(start..start, message).with_help(help)
}

fn no_numbers(text: &Text) -> Problem {
    Problem::new("the column has no numbers")
        .with_help("check `file` and `column`; each row needs a plain number such as 2.5")
        .in_file(text.name())
}

/// The column's values, none of them negative, and a warning if some rows have none.
pub fn read(
    text: &Text,
    column: &Column,
    decimal: Option<char>,
) -> Result<(Vec<f64>, Option<Problem>), Problem> {
    if text.as_str().trim().is_empty() {
        return Err(no_numbers(text));
    }
    let layout = match column {
        Column::Named(name) => by_name(text, name)?,
        Column::At(position) => by_position(text, Some(*position), decimal)?,
        Column::Only => by_position(text, None, decimal)?,
    };
    let decimal = match decimal {
        Some(mark) => mark,
        None => decimal_mark(text, &layout)?,
    };
    let mut values = Vec::new();
    let mut gaps = Vec::new();
    let has_open_quote = text.as_str().matches('"').count() % 2 == 1;
    for row in data(text, &layout) {
        let cell = row.cell(layout.position);
        let refuse = |message: &str, help| Err(fault(text, row.start, message, help));
        if row.width() > layout.width {
            let help = "put quotes round a value with a comma in it, or save with semicolons";
            return refuse("this row has more cells than the header", help);
        }
        if row.cells.iter().any(|cell| cell.contains('\n')) && has_open_quote {
            return refuse("a quote in this row is never closed", "close or remove it");
        }
        match number::parse(cell, decimal) {
            _ if cell.is_empty() => gaps.push(row.start),
            Some(value) if value >= 0.0 => values.push(value),
            Some(_) => return refuse(&format!("{cell} is negative"), "correct or remove the row"),
            None => {
                let cell: String = cell.chars().take(40).collect();
                let help = format!("write a plain number such as 2{decimal}5, or remove the row");
                return refuse(&format!("`{cell}` is not a number"), &help);
            }
        }
        let label = row.cell(0).trim_end_matches(':');
        if SUMMARIES
            .iter()
            .any(|word| label.eq_ignore_ascii_case(word))
            && !cell.is_empty()
        {
            let help = "remove it, so that it is not taken for one more value";
            return refuse("this row sums up the others", help);
        }
    }
    if values.is_empty() {
        return Err(no_numbers(text));
    }
    let warning = gaps.first().map(|&start| {
        let message = format!("rows with no value are left out: {} in all", gaps.len());
        fault(text, start, message, "write 0 where 0 is meant")
    });
    Ok((values, warning))
}

/// The rows of data, without comments and repeats of the header.
fn data(text: &Text, layout: &Layout) -> impl Iterator<Item = Row> {
    let mut rows = rows(text, layout.separator);
    let header = rows.by_ref().take(layout.skipped).last();
    let position = layout.position;
    rows.filter(move |row| {
        let repeat = header.as_ref().is_some_and(|top| top.cells == row.cells);
        let comment = row.cell(0).starts_with("# ") && !is_number(row.cell(position));
        !repeat && !comment
    })
}

fn decimal_mark(text: &Text, layout: &Layout) -> Result<char, Problem> {
    let mut doubtful = None;
    for row in data(text, layout) {
        let cell = row.cell(layout.position);
        match number::evidence(cell) {
            Evidence::Decimal(mark) if is_number(cell) => return Ok(mark),
            Evidence::Either(mark) if doubtful.is_none() => doubtful = Some((mark, row)),
            _ => {}
        }
    }
    // Semicolons separate the columns of those who write decimal commas.
    let usual = match layout.separator {
        b';' if layout.width > 1 => ',',
        _ => '.',
    };
    match doubtful {
        Some((mark, row)) if mark != usual => {
            let cell = row.cell(layout.position);
            let message = format!("the `{mark}` in {cell} may mark decimals or thousands");
            let help = "say which is the decimal mark: decimal = \".\" or decimal = \",\"";
            Err(fault(text, row.start, message, help))
        }
        _ => Ok(usual),
    }
}
