//! The operators and functions of a formula, and their values on real numbers.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Function {
    Negate,
    Abs,
    Sign,
    Exp,
    ExpM1,
    Log,
    Log1p,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Atanh,
    Gamma,
    LogGamma,
    Cdf,
    Density,
    Erf,
    Erfc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

pub(super) const OF_ONE: [(&str, Function); 23] = [
    ("abs", Function::Abs),
    ("sign", Function::Sign),
    ("exp", Function::Exp),
    ("expm1", Function::ExpM1),
    ("log", Function::Log),
    ("ln", Function::Log),
    ("log1p", Function::Log1p),
    ("sqrt", Function::Sqrt),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("tan", Function::Tan),
    ("atan", Function::Atan),
    ("sinh", Function::Sinh),
    ("cosh", Function::Cosh),
    ("tanh", Function::Tanh),
    ("asinh", Function::Asinh),
    ("atanh", Function::Atanh),
    ("gamma", Function::Gamma),
    ("loggamma", Function::LogGamma),
    ("N", Function::Cdf),
    ("n", Function::Density),
    ("erf", Function::Erf),
    ("erfc", Function::Erfc),
];

pub(super) const OF_TWO: [(&str, Operator); 3] = [
    ("min", Operator::Min),
    ("max", Operator::Max),
    ("pow", Operator::Power),
];

impl Function {
    /// NaN where the value is not real.
    pub fn of_real(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Exp => x.exp(),
            Self::ExpM1 => x.exp_m1(),
            Self::Log => x.ln(),
            Self::Log1p => x.ln_1p(),
            Self::Sqrt => x.sqrt(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Atanh => x.atanh(),
            Self::Gamma => libm::tgamma(x),
            Self::LogGamma if x <= 0.0 => f64::NAN,
            Self::LogGamma => libm::lgamma(x),
            Self::Cdf => 0.5 * libm::erfc(-x * FRAC_1_SQRT_2),
            Self::Density => (-0.5 * x * x).exp() / TAU.sqrt(),
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
        }
    }
}

impl Operator {
    pub fn of_real(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powf(right),
            // The standard `min` and `max` would hide a NaN.
            Self::Min | Self::Max if left.is_nan() || right.is_nan() => f64::NAN,
            Self::Min => left.min(right),
            Self::Max => left.max(right),
        }
    }
}
