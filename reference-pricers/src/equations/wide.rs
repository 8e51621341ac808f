//! Numbers with an exponent of their own, for formulas such as `log(cosh(x))` whose parts overflow.

use std::f64::consts::LN_2;

use super::functions::{Function, Operator};
use super::value::Value;

/// `value` times `2^exponent`.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    value: Value,
    exponent: f64,
}

fn shifted(value: Value, places: f64) -> Value {
    let [re, im, error] = [value.re, value.im, value.error]
        .map(|part| libm::scalbn(part, places.clamp(-5e3, 5e3) as i32));
    Value::new(re, im, error)
}

fn log_of_two_times(count: f64) -> Value {
    Value::new(count * LN_2, 0.0, f64::EPSILON * count.abs())
}

impl From<Value> for Wide {
    fn from(value: Value) -> Self {
        Self::new(value, 0.0)
    }
}

impl Wide {
    fn new(value: Value, exponent: f64) -> Self {
        let places = f64::from(libm::frexp(value.re.abs() + value.im.abs() + value.error).1);
        Self {
            value: shifted(value, -places),
            exponent: exponent + places,
        }
    }

    pub fn narrow(self) -> Value {
        shifted(self.value, self.exponent)
    }

    fn exp(argument: Value) -> Self {
        let exponent = (argument.re / LN_2).round();
        Self::new((argument - log_of_two_times(exponent)).exp(), exponent)
    }

    fn ln(self) -> Value {
        self.value.ln() + log_of_two_times(self.exponent)
    }

    pub fn combine(self, operator: Operator, other: Self) -> Self {
        match operator {
            Operator::Add | Operator::Subtract => {
                let exponent = self.exponent.max(other.exponent);
                let [left, right] =
                    [self, other].map(|term| shifted(term.value, term.exponent - exponent));
                Self::new(left.combine(operator, right), exponent)
            }
            Operator::Multiply => {
                Self::new(self.value * other.value, self.exponent + other.exponent)
            }
            Operator::Divide => Self::new(self.value / other.value, self.exponent - other.exponent),
            Operator::Power => Self::exp(other.narrow() * self.ln()),
            Operator::Min | Operator::Max => self.narrow().combine(operator, other.narrow()).into(),
        }
    }

    pub fn apply(self, function: Function) -> Self {
        let argument = self.narrow();
        let half_of = |argument: Value, operator| {
            let sum = Self::exp(argument).combine(operator, Self::exp(-argument));
            Self::new(sum.value, sum.exponent - 1.0)
        };
        match function {
            Function::Negate | Function::Abs => {
                Self::new(self.value.apply(function), self.exponent)
            }
            Function::Exp => Self::exp(argument),
            Function::Log => self.ln().into(),
            Function::Sqrt => Self::exp(Value::real(0.5) * self.ln()),
            Function::Cosh => half_of(argument, Operator::Add),
            Function::Sinh => half_of(argument, Operator::Subtract),
            Function::Cos => half_of(Value::I * argument, Operator::Add),
            Function::Sin => half_of(Value::I * argument, Operator::Subtract)
                .combine(Operator::Divide, Value::I.into()),
            Function::Gamma if argument.re > 0.0 => Self::exp(argument.apply(Function::LogGamma)),
            _ => argument.apply(function).into(),
        }
    }
}
