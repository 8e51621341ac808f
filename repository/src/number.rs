//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

/// The character that marks decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// A number, and how finely it is written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Printed {
    pub value: f64,
    /// The place of its last digit: 2 for 1.50, and 4 for 1.50%.
    pub decimals: i32,
    /// How many of its digits are significant.
    pub digits: i32,
    pub is_percent: bool,
}

impl Printed {
    /// The most that rounding can have moved it.
    pub(crate) fn rounding(self) -> f64 {
        0.5 * 10_f64.powi(self.decimals.saturating_neg())
    }

    /// Divided by a power of ten. Moving the point, unlike dividing, makes 7% exactly 0.07.
    pub(crate) fn shifted(self, places: i32) -> Self {
        let written = format!("{:e}", self.value);
        let moved = written.split_once('e').and_then(|(digits, exponent)| {
            let exponent = exponent.parse::<i32>().ok()? - places;
            format!("{digits}e{exponent}").parse().ok()
        });
        Self {
            value: moved.unwrap_or(self.value),
            decimals: self.decimals.saturating_add(places),
            ..self
        }
    }
}

/// Why a text gives no number.
#[derive(Debug, PartialEq)]
pub(crate) enum Unreadable {
    NoNumber,
    /// With a decimal point, and with a decimal comma.
    EitherOf(f64, f64),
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

pub(crate) fn is_number(text: &str) -> bool {
    parse(text, Some(Decimal::Point)).is_ok()
}

/// `mark` settles a text such as `1,234`, which is otherwise an error.
pub(crate) fn parse(text: &str, mark: Option<Decimal>) -> Result<Printed, Unreadable> {
    if let Some(number) = mark.and_then(|mark| read(text, mark)) {
        return Ok(number);
    }
    match (read(text, Decimal::Point), read(text, Decimal::Comma)) {
        (Some(point), Some(comma)) if point.value != comma.value => {
            Err(Unreadable::EitherOf(point.value, comma.value))
        }
        (point, comma) => point.or(comma).ok_or(Unreadable::NoNumber),
    }
}

/// `text` with full-width letters and the typographic minus sign as their usual forms.
pub(crate) fn narrow(text: &str) -> Cow<'_, str> {
    let usual = |character| match character {
        '\u{2212}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        _ => character,
    };
    match text.is_ascii() {
        true => text.into(),
        false => String::from_iter(text.chars().map(usual)).into(),
    }
}

fn read(text: &str, mark: Decimal) -> Option<Printed> {
    let text = narrow(text);
    let (text, is_negative) = without_sign(&text);
    let percent = text.strip_suffix('%').map(str::trim_end);
    let text = percent.unwrap_or(text);
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (mark, other) = match mark {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let ungrouped = ungrouped(whole, other).filter(|_| is_digits(fraction))?;
    let exponent = exponent.parse::<i32>().ok()?;
    let size: f64 = match ungrouped.len() == whole.len() && mark == '.' {
        true => text.parse(),
        false => format!("{ungrouped}.{fraction}e{exponent}").parse(),
    }
    .ok()?;
    let all = ungrouped.bytes().chain(fraction.bytes());
    let number = Printed {
        value: if is_negative { -size } else { size },
        decimals: (fraction.len() as i32).saturating_sub(exponent),
        digits: all.skip_while(|&digit| digit == b'0').count() as i32,
        is_percent: percent.is_some(),
    };
    (size.is_finite()).then(|| percent.map_or(number, |_| number.shifted(2)))
}

/// Also without a currency's symbol. Accountants write -5 as (5) or as 5-.
fn without_sign(text: &str) -> (&str, bool) {
    fn bare(text: &str) -> &str {
        text.trim().trim_matches(['$', '€', '£', '¥']).trim()
    }
    let text = bare(text);
    let negative = (text.strip_prefix('-').or(text.strip_suffix('-')))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let rest = negative.or(text.strip_prefix('+')).unwrap_or(text);
    (bare(rest), negative.is_some())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of a whole number, if any groups in it are thousands.
fn ungrouped(whole: &str, separator: char) -> Option<Cow<'_, str>> {
    if is_digits(whole) {
        return Some(whole.into());
    }
    let groups = || whole.split([separator, ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}']);
    let is_right = |(index, group): (usize, &str)| match index {
        0 => (1..=3).contains(&group.len()) && !group.starts_with('0') && is_digits(group),
        _ => group.len() == 3 && is_digits(group),
    };
    (groups().enumerate().all(is_right)).then(|| String::from_iter(groups()).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str, mark: Option<Decimal>) -> Option<f64> {
        parse(text, mark).ok().map(|number| number.value)
    }

    #[test]
    fn reads_what_has_one_meaning() {
        for (text, wanted) in [
            ("0,04", 0.04),
            (" 7 % ", 0.07),
            ("\u{2212}0.7", -0.7),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1 000", 1000.0),
            ("1,5E-03", 0.0015),
            ("0.125", 0.125),
            ("(0.36)", -0.36),
            ("0.36-", -0.36),
            ("-$1,200.50", -1200.5),
            ("12,50 €", 12.5),
            ("９０．５", 90.5),
        ] {
            assert_eq!(value(text, None), Some(wanted), "{text}");
        }
    }

    #[test]
    fn guesses_nothing() {
        for text in [
            "1,234", "1.234", "", "-", ".", "1,23,4", "nan", "1e999", "1..2", "12 34", "--1",
            "(-1)", "-1-", "e5",
        ] {
            assert_eq!(value(text, None), None, "{text}");
        }
        let beside = |other| value("1.234", decimal_mark(["1.234", other].into_iter()));
        assert_eq!((beside("0,5"), beside("0.5")), (Some(1234.0), Some(1.234)));
    }

    #[test]
    fn knows_how_finely_it_is_written() {
        for (text, decimals, digits) in [("8.3380", 4, 5), ("2.50e-5", 7, 3), ("4.25%", 4, 3)] {
            let number = parse(text, None).unwrap();
            assert_eq!((number.decimals, number.digits), (decimals, digits));
        }
    }
}
