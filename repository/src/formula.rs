//! The arithmetic in a blueprint's constraints, regimes and limits.

use std::fmt;

use ridge_reference_pricers::{Expression, Mistake};
use serde::{Deserialize, Serialize};

use crate::error::suggest;

/// An expression of named inputs, with `+ - * / ^` and functions such as `exp`, `log` and `sqrt`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Formula {
    text: String,
    expression: Expression,
}

impl Formula {
    /// The formula's value; NaN where `value_of` does not know a name.
    pub fn evaluate(&self, value_of: impl Fn(&str) -> Option<f64>) -> f64 {
        self.expression.evaluate(&value_of)
    }

    /// As it was written.
    #[doc(hidden)]
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub(crate) fn check_names(&self, known: &[&str]) -> Result<(), String> {
        match self
            .expression
            .names()
            .iter()
            .find(|name| !known.contains(&&***name))
        {
            Some(name) => Err(format!(
                "`{}` uses the unknown input `{name}`; {}",
                self.text(),
                suggest(name, known.iter().copied())
            )),
            None => Ok(()),
        }
    }
}

/// With the likely spelling of an unknown name.
pub(crate) fn in_words(mistake: &Mistake) -> String {
    let Some((name, known)) = &mistake.unknown else {
        return mistake.message.clone();
    };
    format!(
        "{}; {}",
        mistake.message,
        suggest(name, known.iter().map(String::as_str))
    )
}

impl TryFrom<String> for Formula {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        const LONGEST_SHOWN: usize = 1000;
        match Expression::parse(&text) {
            Ok(expression) => Ok(Self { text, expression }),
            Err(mistake) if text.len() > LONGEST_SHOWN => Err(in_words(&mistake)),
            Err(mistake) => Err(format!("in `{}`: {}", text.trim(), in_words(&mistake))),
        }
    }
}

impl From<Formula> for String {
    fn from(formula: Formula) -> Self {
        formula.text
    }
}

/// A comparison of two formulas, such as `rho^2 + rho_rate^2 <= 0.99`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Condition {
    left: Formula,
    comparison: String,
    right: Formula,
}

impl Condition {
    /// Whether the comparison holds. It does not where either side is NaN.
    pub fn holds(&self, value_of: impl Fn(&str) -> Option<f64>) -> bool {
        let (left, right) = (
            self.left.evaluate(&value_of),
            self.right.evaluate(&value_of),
        );
        match self.comparison.as_str() {
            "<=" => left <= right,
            ">=" => left >= right,
            "<" => left < right,
            _ => left > right,
        }
    }

    pub(crate) fn check_names(&self, known: &[&str]) -> Result<(), String> {
        self.left.check_names(known)?;
        self.right.check_names(known)
    }
}

impl TryFrom<String> for Condition {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let (comparison, (left, right)) = ["<=", ">=", "<", ">"]
            .into_iter()
            .find_map(|comparison| Some((comparison, text.split_once(comparison)?)))
            .ok_or_else(|| format!("`{text}` needs one of <, <=, > and >="))?;
        Ok(Self {
            left: left.trim().to_owned().try_into()?,
            comparison: comparison.to_owned(),
            right: right.trim().to_owned().try_into()?,
        })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (left, right) = (&self.left.text, &self.right.text);
        write!(formatter, "{left} {} {right}", self.comparison)
    }
}

impl From<Condition> for String {
    fn from(condition: Condition) -> Self {
        condition.to_string()
    }
}
