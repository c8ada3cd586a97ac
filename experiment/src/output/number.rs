//! Numbers as people read them. JSON and CSV carry every digit instead.

const BINARY_UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// A whole number with its thousands set apart.
pub fn count(number: u64) -> String {
    group(&number.to_string())
}

/// A count with its noun, such as `1 worker` or `2 workers`.
pub fn counted(number: u64, noun: &str) -> String {
    let ending = match number {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{} {noun}{ending}", count(number))
}

/// A number rounded to four significant digits.
pub fn rounded(number: f64) -> String {
    significant(number, 4)
}

/// A number rounded to so many significant digits. Whole digits are never dropped.
pub fn significant(number: f64, digits: usize) -> String {
    if number == 0.0 {
        "0".to_owned()
    } else if !number.is_finite() {
        number.to_string()
    } else if is_plain(number) {
        fixed(number, decimals(number, digits))
    } else {
        format!("{number:.*e}", digits - 1)
    }
}

/// A number with no more digits than it needs, such as a horizon or the label of an axis.
pub fn short(number: f64) -> String {
    trimmed(number, 10)
}

/// A number rounded to so many significant digits, without zeros at the end of its fraction.
pub fn trimmed(number: f64, digits: usize) -> String {
    let text = significant(number, digits);
    let (digits, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
    if digits.contains('.') {
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        format!("{digits}{exponent}")
    } else {
        text
    }
}

/// A mean and its half-width, to the same decimal place where that shows the half-width.
pub fn interval(mean: f64, half_width: f64) -> (String, String) {
    // What is left of a constant's spread is rounding error.
    let half_width = if half_width < mean.abs() * 1e-12 {
        0.0
    } else {
        half_width
    };
    if half_width == 0.0 || !is_plain(mean) || !is_plain(half_width) {
        return (rounded(mean), significant(half_width, 2));
    }
    let wanted = decimals(half_width, 2).min(decimals(mean, 4));
    let places = wanted.max(decimals(half_width, 1));
    (fixed(mean, places), fixed(half_width, places))
}

/// A size such as `1.50 MiB`.
pub fn bytes(size: usize) -> String {
    let power = (size.max(1).ilog2() as usize / 10).min(BINARY_UNITS.len() - 1);
    if power == 0 {
        return format!("{size} B");
    }
    let scaled = size as f64 / 1024_f64.powi(power as i32);
    format!("{} {}", significant(scaled, 3), BINARY_UNITS[power])
}

/// A length of wall time such as `12.3 ms`.
pub fn seconds(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", significant(seconds * 1e3, 3))
    } else {
        format!("{} s", significant(seconds, 3))
    }
}

fn is_plain(number: f64) -> bool {
    (1e-6..1e15).contains(&number.abs())
}

fn decimals(number: f64, digits: usize) -> usize {
    // Printing finds the exponent after rounding, so 0.99996 counts as 1.000.
    let printed = format!("{number:.*e}", digits - 1);
    let exponent = printed.rsplit('e').next().and_then(|e| e.parse().ok());
    (digits as i32 - 1 - exponent.unwrap_or(0)).max(0) as usize
}

fn fixed(number: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", number.abs());
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let sign = if number < 0.0 { "-" } else { "" };
    format!("{sign}{}{fraction}", group(whole))
}

fn group(digits: &str) -> String {
    let mut grouped = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_keeps_four_digits_and_every_whole_one() {
        assert_eq!(rounded(0.720_049), "0.7200");
        assert_eq!(rounded(0.999_96), "1.000");
        assert_eq!(rounded(-1_234_567.8), "-1,234,568");
        assert_eq!(rounded(1.5e-9), "1.500e-9");
        assert_eq!(short(100_000.0), "100,000");
        assert_eq!(short(0.1 + 0.2), "0.3");
        assert_eq!(short(1e-10), "1e-10");
    }

    #[test]
    fn a_half_width_is_never_rounded_to_nothing() {
        let pair = |mean: &str, half_width: &str| (mean.to_owned(), half_width.to_owned());
        assert_eq!(interval(6.123_45, 0.234), pair("6.12", "0.23"));
        assert_eq!(interval(0.72, 0.000_041), pair("0.72000", "0.00004"));
        assert_eq!(interval(10.0, 3e-15), pair("10.00", "0"));
    }
}
