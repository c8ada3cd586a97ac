//! The values that `--vary` names, and their combinations.

use crate::failure::Failure;
use crate::values;

/// More runs than this are taken for a slip.
pub const MOST_POINTS: usize = 100_000;

/// A key and the values that it takes.
#[derive(Clone, Debug)]
pub struct Variation {
    /// The key, as `--set` takes it.
    pub key: String,
    /// Its values, as text.
    pub values: Vec<String>,
}

/// One value for each key.
pub type Point = Vec<(String, String)>;

/// Reads `KEY=A,B,C`, where a value may be a range: `1..5` or `0.5..0.9:0.1`.
pub fn variation(text: &str) -> Result<Variation, String> {
    let expected = || "expected KEY=A,B,C, such as station.doctor.servers=3,4,5".to_owned();
    let (key, list) = values::assignment(text).map_err(|_| expected())?;
    let mut values = Vec::new();
    for item in values::split_outside_brackets(&list, ',') {
        match item.trim() {
            "" => return Err(expected()),
            item => values.extend(range(item).unwrap_or_else(|| Ok(vec![item.to_owned()]))?),
        }
    }
    Ok(Variation { key, values })
}

/// The values from the first to the last, both included; `None` if the text is no range.
fn range(text: &str) -> Option<Result<Vec<String>, String>> {
    let (first, rest) = text.split_once("..")?;
    let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
    let [first, last, step] = [first, last, step].map(values::number);
    let (first, last, step) = (first?, last?, step?);
    // The slack keeps a rounding error from losing the last value.
    let steps = ((last - first) / step + 1e-9).floor();
    if !(step > 0.0 && (0.0..MOST_POINTS as f64).contains(&steps)) {
        return Some(Err(format!(
            "a range goes up by a step above 0, to at most {MOST_POINTS} values: 0.5..0.9:0.1"
        )));
    }
    let decimals = |number: f64| number.to_string().split('.').nth(1).map_or(0, str::len);
    let places = decimals(first).max(decimals(step));
    let value = |index| format!("{:.places$}", first + f64::from(index) * step);
    Some(Ok((0..=steps as u32).map(value).collect()))
}

/// The keys that are varied, and their combinations.
pub struct Grid {
    /// The keys.
    pub keys: Vec<String>,
    /// Every combination, with the last key changing fastest.
    pub points: Vec<Point>,
}

impl Grid {
    /// Refuses a key that is varied twice, and too many combinations.
    pub fn new(variations: &[Variation]) -> Result<Self, Failure> {
        Ok(Self {
            keys: variations.iter().map(|it| it.key.clone()).collect(),
            points: points(variations)?,
        })
    }
}

fn points(variations: &[Variation]) -> Result<Vec<Point>, Failure> {
    let mut points = vec![Point::new()];
    for (index, Variation { key, values }) in variations.iter().enumerate() {
        if variations[..index]
            .iter()
            .any(|earlier| earlier.key == *key)
        {
            let failure = Failure::usage(format!("`{key}` is varied twice"));
            return Err(failure.help("give all its values in one --vary"));
        }
        if values.is_empty() {
            let failure = Failure::usage(format!("`{key}` is varied over no values"));
            return Err(failure.help("give it at least one"));
        }
        if points.len().saturating_mul(values.len()) > MOST_POINTS {
            let message = format!("the sweep has more than {MOST_POINTS} combinations");
            return Err(Failure::usage(message).help("vary fewer keys, or take larger steps"));
        }
        let mut longer = Vec::new();
        for point in &points {
            let extend = |value: &String| [&point[..], &[(key.clone(), value.clone())]].concat();
            longer.extend(values.iter().map(extend));
        }
        points = longer;
    }
    Ok(points)
}

/// A point as it would be set.
pub fn label(point: &[(String, String)]) -> String {
    let pairs: Vec<String> = point
        .iter()
        .map(|(key, value)| format!("{key}={value}"))
        .collect();
    pairs.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_includes_its_end_and_has_no_rounding_dust() {
        let values = variation("load=0.1..0.3:0.1,0.95,1..2").unwrap().values;
        assert_eq!(values, ["0.1", "0.2", "0.3", "0.95", "1", "2"]);
        assert!(variation("load=3..1").is_err());
        assert!(variation("load=1..3:0").is_err());
    }

    #[test]
    fn commas_inside_a_table_or_a_string_separate_nothing() {
        let values = variation(r#"to={a=0.5,b=0.5},"c,d",["e","f"]"#)
            .unwrap()
            .values;
        assert_eq!(values, ["{a=0.5,b=0.5}", r#""c,d""#, r#"["e","f"]"#]);
    }
}
