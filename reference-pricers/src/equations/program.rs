//! Lines of `name = formula`, compiled to one list of steps in which each uses only earlier ones.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::functions::{Function, Operator};
use super::syntax::{Expression, Mistake, Node, is_of_a_name};

const MAX_TEXT: usize = 20_000;
const MAX_STEPS: usize = 2000;
/// A whole power up to this is a product, which is exact in sign and has no branch.
const MAX_WHOLE_POWER: f64 = 16.0;

/// What a step may depend on, beside the model's parameters. Each is one bit of a set.
pub(super) mod on {
    pub const SPOT: u16 = 1;
    pub const FORWARD: u16 = 2;
    pub const RATES: u16 = 4;
    pub const MATURITY: u16 = 8;
    pub const IMAGINARY: u16 = 16;
    pub const FREQUENCY: u16 = 32;
    pub const FACTOR: u16 = 64;
    pub const STRIKE: u16 = 128;
    pub const PRICE: u16 = 256;
    pub const TIME: u16 = 512;
    pub const VARIABLES: u16 = FREQUENCY | FACTOR | STRIKE | PRICE | TIME;
}

/// The names that need no definition. A parameter or a definition of the same name takes their place.
pub(super) const GIVEN: [(&str, Step, u16); 16] = [
    ("spot", Step::Input(0), on::SPOT),
    ("rate", Step::Input(1), on::RATES),
    ("r", Step::Input(1), on::RATES),
    ("dividend_yield", Step::Input(2), on::RATES),
    ("q", Step::Input(2), on::RATES),
    ("T", Step::Input(3), on::MATURITY),
    ("maturity", Step::Input(3), on::MATURITY),
    ("F", Step::Input(4), on::FORWARD),
    ("pi", Step::Number(PI.to_bits()), 0),
    ("i", Step::Imaginary, on::IMAGINARY),
    ("u", Step::Variable(on::FREQUENCY), on::FREQUENCY),
    ("v", Step::Variable(on::FACTOR), on::FACTOR),
    ("K", Step::Variable(on::STRIKE), on::STRIKE),
    ("strike", Step::Variable(on::STRIKE), on::STRIKE),
    ("S", Step::Variable(on::PRICE), on::PRICE),
    ("t", Step::Variable(on::TIME), on::TIME),
];

/// The inputs that come before the parameters: spot, rate, yield, maturity and forward.
pub(super) const MARKET_INPUTS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    /// By its bits.
    Number(u64),
    Imaginary,
    Input(usize),
    Variable(u16),
    Apply(Function, usize),
    Binary(Operator, usize, usize),
}

impl Step {
    pub fn arguments(self) -> impl Iterator<Item = usize> {
        let (first, second) = match self {
            Self::Apply(_, argument) => (Some(argument), None),
            Self::Binary(_, left, right) => (Some(left), Some(right)),
            _ => (None, None),
        };
        first.into_iter().chain(second)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Defined<'a> {
    pub name: &'a str,
    pub offset: usize,
    pub step: usize,
}

#[derive(Default)]
pub(super) struct Program<'a> {
    pub steps: Vec<Step>,
    /// What each step depends on.
    pub uses: Vec<u16>,
    defined: Vec<Defined<'a>>,
    parameters: &'a [&'a str],
    places: HashMap<Step, usize>,
}

/// `text` with spaces for its comments, so that every offset stays as it was.
pub(super) fn without_comments(text: &str) -> Result<String, Mistake> {
    if text.len() > MAX_TEXT {
        return Err(Mistake::new(
            None,
            format!("they may have at most {MAX_TEXT} characters"),
        ));
    }
    let lines = text.split('\n').map(|line| {
        let code = line.split('#').next().unwrap_or_default();
        code.to_owned() + &" ".repeat(line.len() - code.len())
    });
    Ok(lines.collect::<Vec<_>>().join("\n"))
}

/// The name that a line defines, its offset, and where its formula starts and ends.
type Line<'a> = (&'a str, usize, [usize; 2]);

fn statements(text: &str) -> Result<Vec<Line<'_>>, Mistake> {
    let (mut found, mut start) = (Vec::<Line>::new(), 0);
    for line in text.split_inclusive('\n') {
        let (offset, end) = (
            start + line.len() - line.trim_start().len(),
            start + line.len(),
        );
        match (line.split_once('='), found.last_mut()) {
            (Some((left, _)), _) => {
                let name = left.trim();
                if !name.chars().all(is_of_a_name)
                    || name.chars().next().is_none_or(char::is_numeric)
                {
                    let message = format!("expected one name before `=`, not `{name}`");
                    return Err(Mistake::new(offset, message));
                }
                found.push((name, offset, [start + left.len() + 1, end]));
            }
            (None, Some((_, _, formula))) => formula[1] = end,
            (None, None) if line.trim().is_empty() => {}
            (None, None) => return Err(Mistake::new(offset, "expected `name = formula`")),
        }
        start = end;
    }
    Ok(found)
}

impl<'a> Program<'a> {
    pub fn compile(text: &'a str, parameters: &'a [&'a str]) -> Result<Self, Mistake> {
        let mut program = Self {
            parameters,
            ..Self::default()
        };
        let statements = statements(text)?;
        for &(name, offset, [start, end]) in &statements {
            let refusal = |what: &str| Err(Mistake::new(offset, format!("`{name}` {what}")));
            if parameters.contains(&name) {
                return refusal("is a parameter of the model, so it cannot be defined here");
            }
            if program.definition(name).is_some() {
                return refusal("is defined twice");
            }
            let formula = Expression::parse_from(&text[..end], start)?;
            let step = program
                .add(&formula.root)
                .map_err(|mistake| match &mistake.unknown {
                    Some((used, _)) if statements.iter().any(|later| later.0 == used) => {
                        Mistake::new(
                            mistake.offset,
                            format!("`{used}` is used before it is defined"),
                        )
                    }
                    _ => mistake,
                })?;
            if program.steps.len() > MAX_STEPS {
                return refusal(&format!("takes the equations past {MAX_STEPS} operations"));
            }
            program.defined.push(Defined { name, offset, step });
        }
        Ok(program)
    }

    pub fn definition(&self, name: &str) -> Option<Defined<'a>> {
        self.defined
            .iter()
            .copied()
            .find(|defined| defined.name == name)
    }

    /// The step of a definition or a parameter.
    pub fn own(&mut self, name: &str) -> Option<usize> {
        let defined = self.definition(name).map(|defined| defined.step);
        let parameter = self.parameters.iter().position(|known| *known == name);
        defined.or_else(|| Some(self.push(Step::Input(MARKET_INPUTS + parameter?), 0)))
    }

    /// A root of `step` that keeps the sign of whatever was squared in it.
    pub fn signed_root(&mut self, step: usize) -> usize {
        let varies = |step: usize| self.uses[step] & on::VARIABLES != 0;
        match self.steps[step] {
            Step::Binary(Operator::Multiply, left, right) if left == right && varies(left) => left,
            Step::Binary(operator @ (Operator::Multiply | Operator::Divide), left, right)
                if varies(left) != varies(right) && self.has_a_square(step) =>
            {
                let [left, right] = [left, right].map(|part| self.signed_root(part));
                self.push(Step::Binary(operator, left, right), 0)
            }
            _ => self.push(Step::Apply(Function::Sqrt, step), 0),
        }
    }

    /// Whether `step` is a square times constants.
    fn has_a_square(&self, mut step: usize) -> bool {
        let varies = |step: usize| self.uses[step] & on::VARIABLES != 0;
        while let Step::Binary(Operator::Multiply | Operator::Divide, left, right) =
            self.steps[step]
        {
            if varies(left) == varies(right) {
                return left == right;
            }
            step = if varies(left) { left } else { right };
        }
        false
    }

    /// A step that is there already is used again.
    pub fn push(&mut self, step: Step, own_uses: u16) -> usize {
        *self.places.entry(step).or_insert_with(|| {
            let uses = step
                .arguments()
                .fold(own_uses, |uses, argument| uses | self.uses[argument]);
            self.steps.push(step);
            self.uses.push(uses);
            self.steps.len() - 1
        })
    }

    fn add(&mut self, node: &Node) -> Result<usize, Mistake> {
        let step = match node {
            Node::Number(value) => Step::Number(value.to_bits()),
            Node::Name(name, offset) => return self.named(name, *offset),
            Node::Apply(function, argument) => Step::Apply(*function, self.add(argument)?),
            Node::Binary(operator, left, right) => match (operator, &**right) {
                (Operator::Power, &Node::Number(power))
                    if power.fract() == 0.0 && (1.0..=MAX_WHOLE_POWER).contains(&power) =>
                {
                    let base = self.add(left)?;
                    return Ok(self.whole_power(base, power as u32));
                }
                _ => Step::Binary(*operator, self.add(left)?, self.add(right)?),
            },
        };
        Ok(self.push(step, 0))
    }

    fn whole_power(&mut self, base: usize, power: u32) -> usize {
        if power == 1 {
            return base;
        }
        let [left, right] = [power / 2, power - power / 2].map(|part| self.whole_power(base, part));
        self.push(Step::Binary(Operator::Multiply, left, right), 0)
    }

    fn named(&mut self, name: &str, offset: usize) -> Result<usize, Mistake> {
        if let Some(step) = self.own(name) {
            return Ok(step);
        }
        if let Some(&(_, step, uses)) = GIVEN.iter().find(|given| given.0 == name) {
            return Ok(self.push(step, uses));
        }
        let defined = self.defined.iter().map(|defined| defined.name);
        let known =
            (self.parameters.iter().copied().chain(defined)).chain(GIVEN.map(|given| given.0));
        Err(Mistake::unknown(offset, ("name", name), known))
    }
}
