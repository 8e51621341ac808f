//! Numbers as people and spreadsheets write them.

/// The character that marks decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Decimal {
    Point,
    Comma,
}

/// The decimal mark that `texts` use, where those that can be read in one way only agree.
pub(crate) fn decimal_mark<'a>(texts: impl Iterator<Item = &'a str>) -> Option<Decimal> {
    let mut marks =
        texts.filter_map(
            |text| match (read(text, Decimal::Point), read(text, Decimal::Comma)) {
                (Some(_), None) => Some(Decimal::Point),
                (None, Some(_)) => Some(Decimal::Comma),
                _ => None,
            },
        );
    let first = marks.next()?;
    marks.all(|mark| mark == first).then_some(first)
}

/// `mark` settles a text such as `1,234`, which is otherwise an error.
pub(crate) fn parse(text: &str, mark: Option<Decimal>) -> Result<f64, String> {
    let shown: String = text.trim().chars().take(40).collect();
    match (read(text, Decimal::Point), read(text, Decimal::Comma), mark) {
        (Some(point), Some(comma), None) if point != comma => Err(format!(
            "`{shown}` could be {point} or {comma}; write it without a thousands separator, or with a fourth decimal"
        )),
        (_, Some(value), Some(Decimal::Comma)) | (Some(value), _, _) | (_, Some(value), _) => {
            Ok(value)
        }
        (None, None, _) => Err(format!("`{shown}` is not a number")),
    }
}

fn read(text: &str, mark: Decimal) -> Option<f64> {
    let text = text.trim().replace('\u{2212}', "-");
    let (text, is_percent) = text
        .strip_suffix('%')
        .map_or((text.as_str(), false), |text| (text.trim_end(), true));
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (mark, other) = if mark == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let unsigned = whole.strip_prefix(['-', '+']).unwrap_or(whole);
    let groups: Vec<&str> = unsigned
        .split([other, ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}'])
        .collect();
    let is_grouped_rightly = match groups[..] {
        [first, _, ..] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && groups[1..].iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    let all_digits = groups
        .iter()
        .chain([&fraction])
        .all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    // Shifting the exponent, unlike dividing, makes 7% exactly 0.07.
    let exponent = i64::from(exponent.parse::<i32>().ok()?) - 2 * i64::from(is_percent);
    let sign = if whole.starts_with('-') { "-" } else { "" };
    let value: f64 = format!("{sign}{}.{fraction}e{exponent}", groups.concat())
        .parse()
        .ok()?;
    (is_grouped_rightly && all_digits && value.is_finite()).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_has_one_meaning() {
        for (text, value) in [
            ("0,04", 0.04),
            (" 7 % ", 0.07),
            ("\u{2212}0.7", -0.7),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1 000", 1000.0),
            ("1,5E-03", 0.0015),
            ("0.125", 0.125),
        ] {
            assert_eq!(parse(text, None), Ok(value), "{text}");
        }
    }

    #[test]
    fn guesses_nothing() {
        for text in [
            "1,234", "1.234", "", "-", "1,23,4", "nan", "1e999", "1..2", "12 34", "--1",
        ] {
            assert!(parse(text, None).is_err(), "{text}");
        }
        assert_eq!(
            parse("1.234", decimal_mark(["1.234", "0,5"].into_iter())),
            Ok(1234.0)
        );
        assert_eq!(
            parse("1.234", decimal_mark(["1.234", "0.5"].into_iter())),
            Ok(1.234)
        );
    }
}
