//! Dates as people write them, and the years between two.

use jiff::civil::Date;

use crate::number::narrow;
use crate::spelling::bare;

const SECONDS_A_DAY: f64 = 86_400.0;
const MONTHS: &str =
    "january february march april may june july august september october november december";
/// A spreadsheet counts days from here, and a computer's clock seconds from there.
const SHEET_EPOCH: Date = Date::constant(1899, 12, 30);
const UNIX_EPOCH: Date = Date::constant(1970, 1, 1);

/// How to read 03/04/2025.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
}

/// How days become years.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DayCount(usize);

#[derive(Clone, Copy)]
enum Days {
    Actual,
    /// Each calendar year's days, over that year's length.
    ByYear,
    /// Months of 30 days. The European rule takes every 31st for a 30th.
    Thirty {
        is_european: bool,
    },
    Weekdays,
}

/// Each name, its other spellings, what it counts, and how many of those make a year.
#[rustfmt::skip]
const DAY_COUNTS: [(&str, &str, Days, f64); 7] = [
    ("act/365", "365 a365 a365f act365f act365fixed", Days::Actual, 365.0),
    ("act/360", "360 a360", Days::Actual, 360.0),
    ("act/365.25", "36525", Days::Actual, 365.25),
    ("act/act", "actactisda", Days::ByYear, 365.25),
    ("30/360", "30360bondbasis thirty360", Days::Thirty { is_european: false }, 360.0),
    ("30e/360", "30360european", Days::Thirty { is_european: true }, 360.0),
    ("bus/252", "252 business252 bd252", Days::Weekdays, 252.0),
];

impl DayCount {
    /// Every one, the default first.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..DAY_COUNTS.len()).map(Self)
    }

    /// As `--day-count` takes it.
    pub fn name(self) -> &'static str {
        DAY_COUNTS[self.0].0
    }

    /// The one of that name, in any of its spellings.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = bare(name).replace("actual", "act");
        let is_it = |count: &Self| {
            let (own, others, ..) = DAY_COUNTS[count.0];
            bare(own) == wanted || super::words::is_in(&wanted, others)
        };
        Self::all().find(is_it).ok_or_else(|| {
            let names = Vec::from_iter(Self::all().map(Self::name)).join(", ");
            format!("the day counts are {names}")
        })
    }

    /// For a count of days with no dates.
    pub(super) fn days_a_year(self) -> f64 {
        DAY_COUNTS[self.0].3
    }

    pub(super) fn years(self, from: Moment, to: Moment) -> f64 {
        let (start, end) = (from.date, to.date);
        let whole = match DAY_COUNTS[self.0].2 {
            Days::Actual => days_between(start, end),
            Days::ByYear => {
                let place = |moment: Moment| {
                    let day = f64::from(moment.date.day_of_year() - 1) + moment.share;
                    day / f64::from(moment.date.days_in_year())
                };
                return f64::from(end.year()) - f64::from(start.year()) + (place(to) - place(from));
            }
            Days::Thirty { is_european } => {
                let first = start.day().min(30);
                let last = end
                    .day()
                    .min(if is_european || first == 30 { 30 } else { 31 });
                let months = |date: Date| 12.0 * f64::from(date.year()) + f64::from(date.month());
                30.0 * (months(end) - months(start)) + f64::from(last - first)
            }
            Days::Weekdays => {
                const A_MONDAY: Date = Date::constant(1900, 1, 1);
                let before = |date| {
                    let days = days_between(A_MONDAY, date);
                    5.0 * days.div_euclid(7.0) + days.rem_euclid(7.0).min(5.0)
                };
                before(end) - before(start)
            }
        };
        (whole + (to.share - from.share)) / self.days_a_year()
    }
}

fn days_between(start: Date, end: Date) -> f64 {
    end.duration_since(start).as_secs_f64() / SECONDS_A_DAY
}

/// A date, and the share of that day that has passed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    date: Date,
    pub share: f64,
}

/// The moments that `text` could be, with the day first and with the month first.
pub(super) fn readings(text: &str) -> [Option<Moment>; 2] {
    let text = narrow(text.trim());
    if let Ok(number) = text.parse() {
        return [from_number(number); 2];
    }
    let (date, share) = match text.find(':') {
        None => (&*text, Some(0.0)),
        Some(colon) => {
            let date = text[..colon].trim_end_matches(|digit: char| digit.is_ascii_digit());
            (
                date.trim_end_matches(['T', ' ']),
                time_of_day(&text[date.len()..]),
            )
        }
    };
    dates(date).map(|date| {
        Some(Moment {
            date: date?,
            share: share?,
        })
    })
}

/// 20250303, a spreadsheet's serial number, or the seconds or milliseconds since 1970.
fn from_number(number: f64) -> Option<Moment> {
    let (epoch, days) = match number {
        1e4..1e5 => (SHEET_EPOCH, number),
        19e6..23e6 if number.fract() == 0.0 => {
            let whole = number as u32;
            let date = date(whole / 10_000, whole / 100 % 100, whole % 100)?;
            return Some(Moment { date, share: 0.0 });
        }
        1e8..1e10 => (UNIX_EPOCH, number / SECONDS_A_DAY),
        1e11..1e13 => (UNIX_EPOCH, number / SECONDS_A_DAY / 1000.0),
        _ => return None,
    };
    let date = epoch.checked_add(jiff::SignedDuration::from_hours(24 * days as i64));
    Some(Moment {
        date: date.ok()?,
        share: days.fract(),
    })
}

/// In UTC, where the text has an offset.
fn time_of_day(text: &str) -> Option<f64> {
    let seconds = |clock: &str| -> Option<f64> {
        let mut parts = clock.trim().split(':').zip([3600.0, 60.0, 1.0]);
        let count = |part: &str| {
            part.parse::<f64>()
                .ok()
                .filter(|count| (0.0..61.0).contains(count))
        };
        parts.try_fold(0.0, |sum, (part, unit)| Some(sum + count(part)? * unit))
    };
    let text = text.to_lowercase();
    let text = text.trim_end_matches('z').trim_end_matches("utc");
    let total = match (
        text.strip_suffix("am"),
        text.strip_suffix("pm"),
        text.find(['+', '-']),
    ) {
        (Some(clock), ..) => seconds(clock)? % (SECONDS_A_DAY / 2.0),
        (_, Some(clock), _) => seconds(clock)? % (SECONDS_A_DAY / 2.0) + SECONDS_A_DAY / 2.0,
        (.., Some(sign)) => {
            let offset = seconds(&text[sign + 1..])?;
            seconds(&text[..sign])?
                - if text[sign..].starts_with('+') {
                    offset
                } else {
                    -offset
                }
        }
        _ => seconds(text)?,
    };
    Some(total / SECONDS_A_DAY)
}

fn dates(text: &str) -> [Option<Date>; 2] {
    let runs = text.as_bytes().chunk_by(|a, b| {
        a.is_ascii_digit() == b.is_ascii_digit()
            && a.is_ascii_alphabetic() == b.is_ascii_alphabetic()
    });
    let parts = runs.filter(|run| run[0].is_ascii_alphanumeric());
    let parts = Vec::from_iter(parts.take(4).filter_map(|run| str::from_utf8(run).ok()));
    let &[first, second, third] = &parts[..] else {
        return [None; 2];
    };
    let named = |part: &str| {
        let is_it = |name: &str| part.len() >= 3 && name.starts_with(&part.to_lowercase());
        MONTHS
            .split(' ')
            .position(is_it)
            .map(|index| index as u32 + 1)
    };
    let of = |year: &str, month: &str, day: &str| {
        let century = match year.len() {
            2 => 2000,
            4 => 0,
            _ => return None,
        };
        let month = named(month).or(month.parse().ok())?;
        date(
            century + year.parse::<u32>().ok()?,
            month,
            day.parse().ok()?,
        )
    };
    match (named(first), named(second)) {
        (Some(_), _) => [of(third, first, second); 2],
        _ if first.len() == 4 => [of(first, second, third); 2],
        (_, Some(_)) => [of(third, second, first); 2],
        _ => [of(third, second, first), of(third, first, second)],
    }
}

fn date(year: u32, month: u32, day: u32) -> Option<Date> {
    Date::new(
        year.try_into().ok()?,
        month.try_into().ok()?,
        day.try_into().ok()?,
    )
    .ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moment(text: &str) -> Moment {
        readings(text).into_iter().flatten().next().expect(text)
    }

    #[test]
    fn every_spelling_is_the_same_day() {
        for text in [
            "2025/04/17",
            "17.04.2025",
            "4/17/25",
            "17-Apr-25",
            "April 17, 2025",
            "17APR2025",
            "20250417",
            "45764",
            "1744848000000",
            "2025-04-17T00:00:00.000Z",
            "4/17/2025 12:00 AM",
            "2025-04-17 02:00:00+02:00",
        ] {
            assert_eq!(moment(text), moment("2025-04-17"), "{text}");
        }
        let [day_first, month_first] = readings("03/04/2025");
        assert_eq!(day_first, Some(moment("2025-04-03")));
        assert_eq!(month_first, Some(moment("2025-03-04")));
        assert_eq!(readings("31/02/2025"), [None; 2]);
    }

    /// The values are those of QuantLib 1.44's day counters, with a calendar of weekends alone.
    #[test]
    fn each_day_count_gives_its_years() {
        let wanted = [
            472.0 / 365.0,
            472.0 / 360.0,
            472.0 / 365.25,
            1.2904109589041095,
            466.0 / 360.0,
            465.0 / 360.0,
            336.0 / 252.0,
        ];
        for (count, wanted) in DayCount::all().zip(wanted) {
            let years = count.years(moment("2023-12-15"), moment("2025-03-31"));
            assert!((years - wanted).abs() < 1e-14, "{}: {years}", count.name());
        }
    }
}
