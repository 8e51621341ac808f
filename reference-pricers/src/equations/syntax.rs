//! The text of one formula.
//!
//! Powers bind tighter than a minus sign, as on paper: `-x^2` is `-(x^2)`.

use super::functions::{Function, OF_ONE, OF_TWO, Operator};

/// Keeps parsing and evaluation, which recurse, far from the end of the stack.
const MAX_LENGTH: usize = 1000;

/// Why a text is no formula, or no set of equations.
#[derive(Clone, Debug)]
pub struct Mistake {
    /// The byte of the text at which it shows, unless it is one of the whole.
    pub offset: Option<usize>,
    /// What is wrong.
    pub message: String,
    /// A name that is not known, and those that are.
    pub unknown: Option<(String, Vec<String>)>,
}

impl Mistake {
    pub(super) fn new(offset: impl Into<Option<usize>>, message: impl ToString) -> Self {
        Self {
            offset: offset.into(),
            message: message.to_string(),
            unknown: None,
        }
    }

    pub(super) fn unknown<'a>(
        offset: usize,
        (kind, name): (&str, &str),
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let known = known.into_iter().map(str::to_owned).collect();
        Self {
            unknown: Some((name.to_owned(), known)),
            ..Self::new(offset, format!("unknown {kind} `{name}`"))
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Number(f64),
    /// With its offset in the text.
    Name(String, usize),
    Apply(Function, Box<Node>),
    Binary(Operator, Box<Node>, Box<Node>),
}

impl Node {
    fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new(left), Box::new(right))
    }

    fn evaluate(&self, value_of: &dyn Fn(&str) -> Option<f64>) -> f64 {
        match self {
            Self::Number(value) => *value,
            Self::Name(name, _) => value_of(name).unwrap_or(f64::NAN),
            Self::Apply(function, argument) => function.of_real(argument.evaluate(value_of)),
            Self::Binary(operator, left, right) => {
                operator.of_real(left.evaluate(value_of), right.evaluate(value_of))
            }
        }
    }
}

/// One formula of named inputs.
#[derive(Clone, Debug)]
pub struct Expression {
    pub(super) root: Node,
    names: Vec<String>,
}

impl Expression {
    /// Reads all of `text`.
    pub fn parse(text: &str) -> Result<Self, Mistake> {
        Self::parse_from(text, 0)
    }

    /// Reads `text` from the byte `start` on.
    pub(super) fn parse_from(text: &str, start: usize) -> Result<Self, Mistake> {
        let text = &text[..start + text[start..].trim_end().len()];
        let mut parser = Parser {
            end: text.len(),
            rest: text[start..].trim_start(),
            names: Vec::new(),
        };
        if parser.rest.split_whitespace().map(str::len).sum::<usize>() > MAX_LENGTH {
            let message = format!("a formula has at most {MAX_LENGTH} characters");
            return Err(Mistake::new(parser.offset(), message));
        }
        let root = parser.sum()?;
        match parser.rest {
            "" => Ok(Self {
                root,
                names: parser.names,
            }),
            _ => Err(parser.expected("an operator")),
        }
    }

    /// The names that it uses.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Its real value; NaN where `value_of` does not know a name.
    pub fn evaluate(&self, value_of: &dyn Fn(&str) -> Option<f64>) -> f64 {
        self.root.evaluate(value_of)
    }
}

type Parsed = Result<Node, Mistake>;

/// Recursive descent. `rest` never starts with white space.
struct Parser<'a> {
    end: usize,
    rest: &'a str,
    names: Vec<String>,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Parsed {
        self.chain(
            [("+", Operator::Add), ("-", Operator::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Parsed {
        self.chain(
            [("*", Operator::Multiply), ("/", Operator::Divide)],
            Self::power,
        )
    }

    fn chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut node = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(symbol, _)| self.eat(symbol)) {
            node = Node::binary(operator, node, operand(self)?);
        }
        Ok(node)
    }

    fn power(&mut self) -> Parsed {
        if self.eat("-") {
            return Ok(Node::Apply(Function::Negate, Box::new(self.power()?)));
        }
        let base = self.atom()?;
        if self.eat("^") || self.eat("**") {
            return Ok(Node::binary(Operator::Power, base, self.power()?));
        }
        Ok(base)
    }

    fn atom(&mut self) -> Parsed {
        let offset = self.offset();
        if self.eat("(") {
            return self.sum_before(")");
        }
        if (self.rest).starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let number = self.take_while(|previous, c| {
                c.is_ascii_digit()
                    || ".eE".contains(c)
                    || "eE".contains(previous) && "+-".contains(c)
            });
            let value = number.parse().map(Node::Number);
            return value.map_err(|_| Mistake::new(offset, format!("`{number}` is not a number")));
        }
        let name = self.take_while(|_, c| is_of_a_name(c));
        if name.is_empty() {
            return Err(self.expected("a number or a name"));
        }
        if !self.eat("(") {
            self.names.push(name.to_owned());
            return Ok(Node::Name(name.to_owned(), offset));
        }
        if let Some(&(_, function)) = OF_ONE.iter().find(|(known, _)| *known == name) {
            return Ok(Node::Apply(function, Box::new(self.sum_before(")")?)));
        }
        if let Some(&(_, operator)) = OF_TWO.iter().find(|(known, _)| *known == name) {
            return Ok(Node::binary(
                operator,
                self.sum_before(",")?,
                self.sum_before(")")?,
            ));
        }
        let known = OF_ONE
            .iter()
            .map(|entry| entry.0)
            .chain(OF_TWO.map(|entry| entry.0));
        Err(Mistake::unknown(offset, ("function", name), known))
    }

    fn sum_before(&mut self, symbol: &str) -> Parsed {
        let inner = self.sum()?;
        match self.eat(symbol) {
            true => Ok(inner),
            false => Err(self.expected(&format!("`{symbol}`"))),
        }
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let after = self.rest.strip_prefix(symbol);
        self.rest = after.map_or(self.rest, str::trim_start);
        after.is_some()
    }

    /// `belongs` gets the previous character and the next.
    fn take_while(&mut self, belongs: impl Fn(char, char) -> bool) -> &'a str {
        let mut previous = ' ';
        let end = (self.rest).find(|next| !belongs(std::mem::replace(&mut previous, next), next));
        let (token, after) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = after.trim_start();
        token
    }

    fn offset(&self) -> usize {
        self.end - self.rest.len()
    }

    fn expected(&self, what: &str) -> Mistake {
        let message = match self.rest.lines().next() {
            None => format!("expected {what} at the end"),
            Some(rest) => format!("expected {what} before `{}`", rest.trim_end()),
        };
        Mistake::new(self.offset(), message)
    }
}

pub(super) fn is_of_a_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
