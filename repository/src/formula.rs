//! The arithmetic in a blueprint's constraints, regimes and limits.
//!
//! Powers bind tighter than a minus sign, as on paper: `-x^2` is `-(x^2)`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::suggest;

/// Keeps parsing and evaluation, which recurse, far from the end of the stack.
const MAX_LENGTH: usize = 1000;

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 4] = [
    ("abs", f64::abs),
    ("exp", f64::exp),
    ("log", f64::ln),
    ("sqrt", f64::sqrt),
];

#[derive(Clone, Debug)]
enum Node {
    Number(f64),
    Name(String),
    Apply(Function, Box<Node>),
    Binary(char, Box<Node>, Box<Node>),
}

impl Node {
    fn evaluate(&self, value_of: &dyn Fn(&str) -> Option<f64>) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Name(name) => value_of(name).unwrap_or(f64::NAN),
            Self::Apply(function, argument) => function(argument.evaluate(value_of)),
            Self::Binary(operator, left, right) => {
                let (left, right) = (left.evaluate(value_of), right.evaluate(value_of));
                match operator {
                    '+' => left + right,
                    '-' => left - right,
                    '*' => left * right,
                    '/' => left / right,
                    _ => left.powf(right),
                }
            }
        }
    }
}

/// An expression of named inputs, with `+ - * / ^`, `abs`, `exp`, `log` and `sqrt`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Formula {
    text: String,
    root: Node,
    names: Vec<String>,
}

impl Formula {
    /// The formula's value; NaN where `value_of` does not know a name.
    pub fn evaluate(&self, value_of: impl Fn(&str) -> Option<f64>) -> f64 {
        self.root.evaluate(&value_of)
    }

    pub(crate) fn check_names(&self, known: &[&str]) -> Result<(), String> {
        match self.names.iter().find(|name| !known.contains(&&***name)) {
            Some(name) => Err(format!(
                "`{}` uses the unknown input `{name}`; {}",
                self.text.trim(),
                suggest(name, known.iter().copied())
            )),
            None => Ok(()),
        }
    }
}

impl TryFrom<String> for Formula {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("a formula has at most {MAX_LENGTH} characters"));
        }
        let mut parser = Parser {
            rest: text.trim_start(),
            names: Vec::new(),
        };
        let root = parser
            .whole()
            .map_err(|cause| format!("in `{}`: {cause}", text.trim()))?;
        let names = parser.names;
        Ok(Self { text, root, names })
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

/// Recursive descent. `rest` never starts with white space.
struct Parser<'a> {
    rest: &'a str,
    names: Vec<String>,
}

impl<'a> Parser<'a> {
    fn whole(&mut self) -> Result<Node, String> {
        let root = self.sum()?;
        match self.rest {
            "" => Ok(root),
            _ => Err(self.expected("an operator")),
        }
    }

    fn sum(&mut self) -> Result<Node, String> {
        self.chain(&['+', '-'], Self::product)
    }

    fn product(&mut self) -> Result<Node, String> {
        self.chain(&['*', '/'], Self::power)
    }

    fn chain(
        &mut self,
        operators: &[char],
        operand: fn(&mut Self) -> Result<Node, String>,
    ) -> Result<Node, String> {
        let mut node = operand(self)?;
        while let Some(&operator) = operators.iter().find(|&&operator| self.eat(operator)) {
            node = Node::Binary(operator, Box::new(node), Box::new(operand(self)?));
        }
        Ok(node)
    }

    fn power(&mut self) -> Result<Node, String> {
        if self.eat('-') {
            return Ok(Node::Apply(|value| -value, Box::new(self.power()?)));
        }
        let base = self.atom()?;
        if self.eat('^') {
            return Ok(Node::Binary('^', Box::new(base), Box::new(self.power()?)));
        }
        Ok(base)
    }

    fn atom(&mut self) -> Result<Node, String> {
        if self.eat('(') {
            let inner = self.sum()?;
            return if self.eat(')') {
                Ok(inner)
            } else {
                Err(self.expected("`)`"))
            };
        }
        if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            let number = self.take_while(|previous, c| {
                c.is_ascii_digit() || ".eE".contains(c) || "eE".contains(previous) && c == '-'
            });
            let value = number.parse();
            return value
                .map(Node::Number)
                .map_err(|_| format!("`{number}` is not a number"));
        }
        let name = self.take_while(|_, c| c.is_alphanumeric() || c == '_');
        if name.is_empty() {
            return Err(self.expected("a number or a name"));
        }
        if !self.rest.starts_with('(') {
            self.names.push(name.to_owned());
            return Ok(Node::Name(name.to_owned()));
        }
        match FUNCTIONS.iter().find(|(known, _)| *known == name) {
            Some((_, function)) => Ok(Node::Apply(*function, Box::new(self.atom()?))),
            None => {
                let advice = suggest(name, FUNCTIONS.map(|(known, _)| known));
                Err(format!("unknown function `{name}`; {advice}"))
            }
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        let after = self.rest.strip_prefix(symbol);
        self.rest = after.map_or(self.rest, str::trim_start);
        after.is_some()
    }

    /// `belongs` gets the previous character and the next.
    fn take_while(&mut self, belongs: impl Fn(char, char) -> bool) -> &'a str {
        let mut previous = ' ';
        let end = self
            .rest
            .find(|next| !belongs(std::mem::replace(&mut previous, next), next));
        let (token, after) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = after.trim_start();
        token
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("expected {what} at the end"),
            rest => format!("expected {what} before `{rest}`"),
        }
    }
}
