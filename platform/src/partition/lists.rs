//! Reads partitions written as lists of names, as Reed, Malony and McCredie give them: `(a b)(c d)`.

use std::collections::HashMap;

use causeway_kernel::ProcessId;

use crate::Error;
use crate::explain::Terms;
use crate::wording::{Setting, Wording};

fn parse(text: &str) -> Result<Vec<Vec<&str>>, &'static str> {
    let is_gap = |letter: char| letter.is_whitespace() || letter == ',';
    let mut lists = Vec::new();
    let mut open: Option<Vec<&str>> = None;
    let mut rest = text.trim_start_matches(is_gap);
    while let Some(letter) = rest.chars().next() {
        let after = &rest[letter.len_utf8()..];
        rest = match (letter, &mut open) {
            ('(', None) => {
                open = Some(Vec::new());
                after
            }
            ('(', Some(_)) => return Err("has a list inside a list"),
            (')', _) => {
                lists.push(open.take().ok_or("closes a list that is not open")?);
                after
            }
            (_, None) => return Err("has a name outside any list"),
            ('"' | '\'', Some(list)) => {
                let (name, after) = after
                    .split_once(letter)
                    .ok_or("has a quotation that does not end")?;
                list.push(name);
                after
            }
            (_, Some(list)) => {
                let end = rest.find(|letter| is_gap(letter) || letter == '(' || letter == ')');
                let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
                list.push(name);
                after
            }
        }
        .trim_start_matches(is_gap);
    }
    match (open, lists.is_empty()) {
        (Some(_), _) => Err("has a list that is not closed"),
        (None, true) => Err("has no list"),
        (None, false) => Ok(lists),
    }
}

fn refuse(problem: String, help: impl Into<Wording>) -> Error {
    let message = Setting::PARTITIONING.named(|name| format!("{name} {problem}"));
    Error::usage(message, help)
}

/// The number of lists, and each process's. A process that joins several nodes has their names,
/// joined by `+`, and any of them stands for it.
pub(super) fn read(
    text: &str,
    processes: usize,
    terms: &dyn Terms,
) -> Result<(u32, Vec<u32>), Error> {
    let lists =
        parse(text).map_err(|problem| refuse(problem.into(), "write it as \"(a b)(c d)\""))?;
    let names: Vec<_> = (0..processes as u32)
        .map(|id| terms.name_of(ProcessId::new(id)))
        .collect();
    let parts = names
        .iter()
        .enumerate()
        .flat_map(|(id, name)| name.split('+').map(move |part| (part, id)));
    let ids: HashMap<_, _> = parts
        .chain(names.iter().map(String::as_str).zip(0..))
        .collect();
    let mut partition = vec![None; processes];
    for (list, members) in (0..).zip(&lists) {
        for &name in members {
            let &id = ids.get(name).ok_or_else(|| {
                let nearest = names
                    .iter()
                    .min_by_key(|other| strsim::osa_distance(name, other));
                let help = nearest.map_or(String::new(), |nearest| {
                    format!("the nearest name is `{nearest}`")
                });
                refuse(format!("names `{name}`, which is not in the model"), help)
            })?;
            if partition[id]
                .replace(list)
                .is_some_and(|earlier| earlier != list)
            {
                return Err(refuse(
                    format!("puts `{}` in two lists", names[id]),
                    "keep it in one",
                ));
            }
        }
    }
    let missing: Vec<_> = names
        .iter()
        .zip(&partition)
        .filter(|(_, list)| list.is_none())
        .collect();
    if !missing.is_empty() {
        let shown: Vec<_> = missing
            .iter()
            .take(8)
            .map(|(name, _)| format!("`{name}`"))
            .collect();
        let more = if missing.len() > shown.len() {
            " and more"
        } else {
            ""
        };
        return Err(refuse(
            format!("leaves out {}{more}", shown.join(", ")),
            "put every process in a list",
        ));
    }
    Ok((
        lists.len() as u32,
        partition.into_iter().flatten().collect(),
    ))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn commas_quotes_and_empty_lists_are_read() {
        let expected = vec![vec!["a", "b"], vec![], vec!["c (d)", "é"]];
        assert_eq!(parse(" (a, b) ()('c (d)' é)"), Ok(expected));
    }

    #[test]
    fn unbalanced_lists_are_refused() {
        for text in ["", "a", "(a", "a)", "((a))", "('a)"] {
            assert!(parse(text).is_err(), "{text}");
        }
    }
}
