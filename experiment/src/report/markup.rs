//! The pieces of HTML that the report is made of. All of a user's text passes through [`escape`].

use causeway_kernel::statistics::Estimate;

use crate::front::Terms;
use crate::output::printable;
use crate::output::table::{Cell, Table};

/// Text that stays text inside an element or a quoted attribute.
pub fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// Escaped text of at most `limit` characters. The middle goes, since names often differ at the end.
pub fn abridge(text: &str, limit: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= limit {
        return escape(text);
    }
    let tail = limit / 3;
    let start: String = characters[..limit - tail - 1].iter().collect();
    let end: String = characters[characters.len() - tail..].iter().collect();
    escape(&format!("{start}…{end}"))
}

/// Larger labels and narrower tables on a phone. Only axes of numbers have room for it.
pub const PHONE_STYLE: &str = include_str!("phone.css");

/// A whole page, with `more_style` after the usual. Its policy forbids scripts and every request.
pub fn page(title: &str, subtitle: &str, body: &str, more_style: &str) -> String {
    let (title, subtitle) = (escape(title), escape(subtitle));
    let style = include_str!("style.css");
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title} · Causeway</title>
<style>
{style}{more_style}</style>
</head>
<body>
<header><h1>{title}</h1><p>{subtitle}</p></header>
<main>
{body}</main>
<footer>Simulated by Causeway {version}. A figure after ± is the half-width of a 95% confidence interval.</footer>
</body>
</html>
"#
    )
}

/// A titled card around some markup; nothing if there is none.
pub fn section(title: &str, caption: &str, body: &str) -> String {
    if body.is_empty() {
        return String::new();
    }
    let (title, caption) = (escape(title), self::caption(caption));
    format!("<section><h2>{title}</h2>{caption}{body}</section>\n")
}

/// A line of explanation.
pub fn caption(text: &str) -> String {
    format!("<p class=\"caption\">{}</p>\n", escape(text))
}

/// Sections side by side, where the window is wide enough.
pub fn columns(sections: &str) -> String {
    format!("<div class=\"columns\">{sections}</div>\n")
}

/// An estimate as a headline figure, with a remark after its interval; `None` if it has no mean.
pub fn estimate(label: &str, estimate: Estimate, remark: &str) -> Option<[String; 3]> {
    let (mean, half_width) = Cell::from(estimate).readable();
    let half_width = half_width
        .filter(|it| it != "0")
        .map_or_else(String::new, |it| format!("± {it} "));
    estimate
        .mean
        .map(|_| [label.to_owned(), mean, half_width + remark])
}

/// A row of headline figures, each a label, a value and a remark.
pub fn figures(figures: &[[String; 3]]) -> String {
    let mut html = String::from("<dl class=\"figures\">");
    for figure in figures {
        let [label, value, remark] = figure.each_ref().map(|text| escape(text));
        html += &format!("<div><dt>{label}</dt><dd>{value}</dd><dd>{remark}</dd></div>");
    }
    html + "</dl>\n"
}

/// A list of warnings or advice; nothing if there is none.
pub fn remarks(class: &str, remarks: &[String]) -> String {
    if remarks.is_empty() {
        return String::new();
    }
    let item = |remark: &String| {
        let parts = remark
            .split('`')
            .enumerate()
            .map(|(index, part)| match index % 2 {
                0 => escape(part),
                _ => format!("<b>{}</b>", escape(part)),
            });
        format!("<li>{}</li>", parts.collect::<String>())
    };
    let items: String = remarks.iter().map(item).collect();
    format!("<ul class=\"remarks {class}\">{items}</ul>\n")
}

/// A table that scrolls if it is long or wide; nothing if it has no rows.
pub fn table(table: &Table, terms: Terms) -> String {
    /// Browsers crawl on longer tables.
    const MOST_ROWS: usize = 2000;
    /// The style sheet shows about this many rows at once.
    const VISIBLE_ROWS: usize = 14;
    if table.rows.is_empty() {
        return String::new();
    }
    let classes: Vec<&str> = (0..table.columns.len())
        .map(|column| {
            if table.is_text(column) {
                " class=\"text\""
            } else {
                ""
            }
        })
        .collect();
    let mut html = String::from("<div class=\"scroll\" tabindex=\"0\"><table><thead><tr>");
    for (name, class) in table.columns.iter().zip(&classes) {
        html += &format!("<th{class}>{}</th>", escape(name));
    }
    html += "</tr></thead><tbody>\n";
    for row in table.rows.iter().take(MOST_ROWS) {
        html += "<tr>";
        for (cell, class) in row.iter().zip(&classes) {
            let (value, half_width) = cell.readable();
            let half_width = half_width.map(|text| format!(" <small>± {text}</small>"));
            let half_width = half_width.unwrap_or_default();
            html += &format!("<td{class}>{}{half_width}</td>", escape(&value));
        }
        html += "</tr>\n";
    }
    html += "</tbody></table></div>\n";
    let rows = table.rows.len();
    if rows > MOST_ROWS {
        html += &caption(&terms.reword(&format!(
            "Scroll for the first {MOST_ROWS} of {rows} rows; --format csv has all."
        )));
    } else if rows > VISIBLE_ROWS {
        html += &caption(&format!("Scroll for all {rows} rows."));
    }
    html
}
