//! Reads the values of options. Each error completes "invalid value 'x' for '--option': ".

use std::collections::BTreeSet;
use std::time::Duration;

/// A number, which may have underscores as in a model file.
pub fn number(text: &str) -> Option<f64> {
    let number: f64 = text.trim().replace('_', "").parse().ok()?;
    number.is_finite().then_some(number)
}

/// The time at which a run ends.
pub fn horizon(text: &str) -> Result<f64, String> {
    let time = number(text).filter(|&time| time > 0.0);
    time.ok_or_else(|| "expected a finite time above 0, such as 5000 or 1e6".to_owned())
}

/// A length of wall time.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = number(text).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds, such as 60 or 0.001".to_owned())
}

/// A seed.
pub fn seed(text: &str) -> Result<u64, String> {
    let seed = text.trim().replace('_', "").parse();
    seed.map_err(|_| format!("expected a whole number from 0 to {}", u64::MAX))
}

/// A half-width as a share of its mean.
pub fn precision(text: &str) -> Result<f64, String> {
    let share = match text.trim().strip_suffix('%') {
        Some(percent) => number(percent).map(|percent| percent / 100.0),
        None => number(text),
    };
    let share = share.filter(|&share| share > 0.0 && share < 1.0);
    share.ok_or_else(|| "expected a share between 0 and 1, such as 0.01 or 1%".to_owned())
}

/// `KEY=VALUE`. A quoted part of the key may itself hold `=`.
pub fn assignment(text: &str) -> Result<(String, String), String> {
    match split_outside_brackets(text, '=')[..] {
        [key, _, ..] if !key.trim().is_empty() => {
            let value = &text[key.len() + 1..];
            Ok((key.trim().to_owned(), value.trim().to_owned()))
        }
        _ => Err("expected KEY=VALUE, such as station.doctor.servers=4".to_owned()),
    }
}

/// Splits at each `separator` that is outside quotes, brackets and braces.
pub fn split_outside_brackets(text: &str, separator: char) -> Vec<&str> {
    let (mut depth, mut is_quoted) = (0_usize, false);
    let is_separator = |character: char| {
        match character {
            '"' => is_quoted = !is_quoted,
            '[' | '{' if !is_quoted => depth += 1,
            ']' | '}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        character == separator && depth == 0 && !is_quoted
    };
    text.split(is_separator).collect()
}

/// A number of bytes, such as `64MiB`, `1.5G` or `500MB`.
pub fn size(text: &str) -> Result<usize, String> {
    let text = text.trim().to_ascii_lowercase();
    let digits = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[digits.len()..] {
        "" | "b" => Some(1_u64),
        "k" | "kib" => Some(1 << 10),
        "m" | "mib" => Some(1 << 20),
        "g" | "gib" => Some(1 << 30),
        "t" | "tib" => Some(1 << 40),
        "kb" => Some(1_000),
        "mb" => Some(1_000_000),
        "gb" => Some(1_000_000_000),
        "tb" => Some(1_000_000_000_000),
        _ => None,
    };
    let bytes = number(digits)
        .zip(unit)
        .map(|(count, unit)| count * unit as f64);
    let bytes = bytes.filter(|bytes| (1.0..isize::MAX as f64).contains(bytes));
    let expected = || "expected a size such as 64MiB or 2GiB".to_owned();
    bytes.map(|bytes| bytes as usize).ok_or_else(expected)
}

/// The numbers of some cores, each once and in the order given.
#[derive(Clone, Debug)]
pub struct Cores(pub Vec<usize>);

/// A list of cores such as `0,1` or `0-3,8`.
pub fn cores(text: &str) -> Result<Cores, String> {
    let expected = || "expected the numbers of cores, such as 0,1 or 0-3".to_owned();
    let core = |text: &str| text.trim().parse::<u16>().map_err(|_| expected());
    let mut seen = BTreeSet::new();
    let mut cores = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = core(first)?..=core(last)?;
        if range.is_empty() {
            return Err(expected());
        }
        for core in range {
            if !seen.insert(core) {
                return Err(format!("core {core} is named twice"));
            }
            cores.push(core.into());
        }
    }
    Ok(Cores(cores))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_tell_binary_units_from_decimal_ones() {
        assert_eq!(size("64MiB"), Ok(67_108_864));
        assert_eq!(size("1.5 g"), Ok(1_610_612_736));
        assert_eq!(size("500MB"), Ok(500_000_000));
        for bad in ["", "MiB", "0", "-1K", "1e30G", "12 parsecs"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn an_assignment_splits_at_its_first_unquoted_sign() {
        let (key, value) = assignment(r#"station."=1+1".to = {a=1}"#).unwrap();
        assert_eq!((&*key, &*value), (r#"station."=1+1".to"#, "{a=1}"));
    }

    #[test]
    fn cores_keep_their_order_and_may_be_ranges() {
        assert_eq!(cores("8, 0-2").unwrap().0, [8, 0, 1, 2]);
        assert!(cores("0-2,1").is_err());
        assert!(cores("3-1").is_err());
    }
}
