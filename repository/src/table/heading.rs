//! What a column's heading says: a name, and perhaps a unit.

use ridge_reference_pricers::Greek;

use super::words::is_in;
use crate::Side;
use crate::number::narrow;
use crate::spelling::{self, Likeness, bare};

const MAX_CHARS: usize = 100;
/// Words that qualify an input, and leave it the same one.
const FILLERS: &str = "cont continuous continuously compounded cc annual annualised annualized pa \
    input in usd eur gbp jpy chf ccy flat num number of calendar value";
const PRICES: &str =
    "price prices px value values premium prem npv pv theo theoretical fair fv mtm tv";
/// These say whose number it is. Alone, each names a price.
const RESULTS: &str = "expected actual result output answer computed calculated reference ref model \
    bs bsm analytic analytical exact target";
const QUALIFIERS: &str = "option opt european american euro black scholes merton heston 76 usd eur \
    gbp jpy chf of the";
const OF_A_GREEK: &str = "greek greeks per day 1d d daily year yearly annual point pt 1 pct percent percentage bp \
    unit spot value theo";
/// No heading that holds one of these is that of a pricer's own price.
const NO_PRICE: &str = "spot stock underlying und asset share strike exercise forward fwd future \
    futures barrier rebate s s0 k x f market mkt bid ask mid last close open high low settle \
    settlement trade quote observed error err diff difference abs rel se stderr std tolerance tol \
    intrinsic extrinsic time payoff parity vol volatility iv implied volume oi interest prob \
    probability date id type flag is count qty quantity position notional total change chg ratio \
    d1 d2 nd1 nd2 n dividend dividends div rate lower upper min max bound check ok test no \
    vanna volga vomma charm speed color colour zomma lambda elasticity";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Decimal,
    Percent,
    BasisPoints,
    Years,
    Months,
    Weeks,
    Days,
}

/// Each unit's words, and the letter that stands for it in brackets or after a number.
const UNITS: [(Unit, &str, &str); 7] = [
    (Unit::Decimal, "decimal decimals", ""),
    (Unit::Percent, "percent percentage pct perc", ""),
    (Unit::BasisPoints, "bp bps", ""),
    (Unit::Years, "years yrs", "y yr year"),
    (Unit::Months, "months", "m mo month"),
    (Unit::Weeks, "weeks", "w wk week"),
    (Unit::Days, "days dte dtm", "d day"),
];

impl Unit {
    /// Also by its letter.
    pub(super) fn named(word: &str) -> Option<Self> {
        let found = UNITS
            .iter()
            .find(|unit| is_in(word, unit.1) || is_in(word, unit.2));
        found.map(|unit| unit.0)
    }

    pub(super) fn is_time(self) -> bool {
        matches!(self, Self::Years | Self::Months | Self::Weeks | Self::Days)
    }

    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Decimal => "as a plain number",
            Self::Percent => "in percent",
            Self::BasisPoints => "in basis points",
            Self::Years => "in years",
            Self::Months => "in months",
            Self::Weeks => "in weeks",
            Self::Days => "in days",
        }
    }
}

/// A price or a Greek, as a heading names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Output {
    pub greek: Option<Greek>,
    pub side: Option<Side>,
}

impl Output {
    /// As `--bind` takes it.
    pub(super) fn name(self) -> String {
        match (self.side, self.greek.map(Greek::name)) {
            (Some(side), Some(greek)) => format!("{side}_{greek}"),
            (Some(side), None) => side.to_string(),
            (None, greek) => greek.unwrap_or("price").to_owned(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    /// The part that names an input, or else all that stands outside brackets.
    pub name: String,
    /// Every word, those in brackets too.
    words: Vec<String>,
    outer_words: Vec<String>,
    pub unit: Option<Unit>,
}

impl Heading {
    pub(super) fn new(written: &str) -> Self {
        let whole = String::from_iter(narrow(written).trim().chars().take(MAX_CHARS));
        let (outer, inner) = whole.split_once(['(', '[']).unwrap_or((&whole, ""));
        let [words, outer_words] = [&*whole, outer].map(split);
        let unit_of = |word: &String| UNITS.iter().find(|unit| is_in(word, unit.1));
        let unit = (whole.contains('%').then_some(Unit::Percent))
            .or(words.iter().find_map(unit_of).map(|unit| unit.0))
            .or(Unit::named(&bare(inner)));
        let is_kept = |word: &&String| unit_of(word).is_none() && !is_in(word, FILLERS);
        let mut kept = Vec::from_iter(outer_words.iter().filter(is_kept).map(String::as_str));
        if unit.is_some_and(Unit::is_time) {
            kept.retain(|word| !is_in(word, "trading business to left remaining"));
            kept.extend((kept.is_empty() || kept == ["exp"]).then_some("maturity"));
            kept.retain(|word| *word != "exp");
        }
        let (outer, kept) = (outer.trim_matches([' ', '#', '%']), kept.join("_"));
        let name = [outer, &kept]
            .into_iter()
            .find(|name| spelling::is_known(name));
        Self {
            name: name.unwrap_or(outer).to_owned(),
            words,
            outer_words,
            unit,
        }
    }

    pub(super) fn likeness(&self, input: &str) -> Option<Likeness> {
        let found = spelling::likeness(&self.name, input)?;
        // Beside another volatility, an implied one is a result.
        Some(if self.has("implied") {
            Likeness::Possible
        } else {
            found
        })
    }

    /// Whether the name, in any letter case and without separators, is in `list`.
    pub(super) fn is(&self, list: &str) -> bool {
        is_in(&bare(&self.name), list)
    }

    pub(super) fn has(&self, list: &str) -> bool {
        self.words.iter().any(|word| is_in(word, list))
    }

    /// Whether it has a word that could be anyone's, as `vendor_price` has.
    pub(super) fn has_a_strange_word(&self) -> bool {
        self.strange_words() > 0
    }

    fn strange_words(&self) -> usize {
        let lists = [PRICES, RESULTS, QUALIFIERS, "call calls put puts c p"];
        let is_strange = |word: &&String| !lists.iter().any(|list| is_in(word, list));
        self.outer_words.iter().filter(is_strange).count()
    }

    pub(super) fn output(&self) -> Option<Output> {
        let has_outside = |list| self.outer_words.iter().any(|word| is_in(word, list));
        let side = match (self.has("call calls c"), self.has("put puts p")) {
            (true, true) => return None,
            (true, _) => Some(Side::Call),
            (_, has_put) => has_put.then_some(Side::Put),
        };
        let greek = Greek::ALL
            .into_iter()
            .find(|greek| has_outside(greek.name()));
        let is_one = match greek {
            Some(greek) => self.outer_words.iter().all(|word| {
                let lists = [
                    greek.name(),
                    RESULTS,
                    QUALIFIERS,
                    OF_A_GREEK,
                    "call calls put puts c p",
                ];
                lists.iter().any(|list| is_in(word, list))
            }),
            None if has_outside(NO_PRICE) => false,
            None if has_outside(PRICES) || has_outside("call calls put puts") => {
                self.strange_words() <= 2
            }
            None => has_outside("c p") | has_outside(RESULTS) && !self.has_a_strange_word(),
        };
        is_one.then_some(Output { greek, side })
    }
}

/// The words of `text`, with those that are run together, as in `calldelta`, set apart.
fn split(text: &str) -> Vec<String> {
    let parts = "call put price value delta gamma vega theta rho bs option";
    let apart = |word: String| {
        let mut letters = ["δ", "γ", "ν", "θ", "ρ"].into_iter().zip(Greek::ALL);
        if let Some((_, greek)) = letters.find(|(letter, _)| *letter == word) {
            return vec![greek.name().to_owned()];
        }
        let starts = parts.split(' ');
        let mut halves = starts.filter_map(|start| Some((start, word.strip_prefix(start)?)));
        match halves.find(|(_, rest)| is_in(rest, parts)) {
            Some((start, rest)) => vec![start.to_owned(), rest.to_owned()],
            None => vec![word],
        }
    };
    spelling::words(text).into_iter().flat_map(apart).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_no_part_of_the_name() {
        for (written, input, unit) in [
            ("Div Yield (%)", "dividend_yield", Some(Unit::Percent)),
            ("div_yield_cont", "dividend_yield", None),
            ("rate_bps", "rate", Some(Unit::BasisPoints)),
            ("DaysToExp", "maturity", Some(Unit::Days)),
            ("T [m]", "maturity", Some(Unit::Months)),
            ("Volatility （σ）", "sigma", None),
        ] {
            let heading = Heading::new(written);
            assert!(heading.likeness(input).is_some(), "{written}");
            assert_eq!(heading.unit, unit, "{written}");
        }
    }

    #[test]
    fn only_the_pricers_own_results_are_outputs() {
        let output = |written| Heading::new(written).output().map(Output::name);
        for (written, name) in [
            ("Theo", "price"),
            ("bscall", "call"),
            ("Price (Put)", "put"),
            ("vendor_npv", "price"),
            ("Theta per day", "theta"),
            ("putdelta", "put_delta"),
        ] {
            assert_eq!(output(written).as_deref(), Some(name), "{written}");
        }
        for written in [
            "Stock Price",
            "call_bid",
            "Put OI",
            "price_error",
            "dual_delta",
            "input",
        ] {
            assert_eq!(output(written), None, "{written}");
        }
    }
}
