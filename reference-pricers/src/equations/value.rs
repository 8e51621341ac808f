//! Complex numbers that carry a bound on their rounding, on the principal branches.
//!
//! The common operations have no branches or calls, so that a loop over them is vectorised.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex64;

use super::functions::{Function, Operator};
use crate::ball::Ball;
use crate::elementary;

const EPSILON: f64 = f64::EPSILON;
/// Stirling's series is exact to rounding this far to the right.
const STIRLING_FROM: u32 = 12;
/// `B(2k) / (2k (2k - 1))`, with Bernoulli's numbers.
const STIRLING: [f64; 6] = [
    1.0 / 12.0,
    -1.0 / 360.0,
    1.0 / 1260.0,
    -1.0 / 1680.0,
    1.0 / 1188.0,
    -691.0 / 360_360.0,
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Value {
    pub re: f64,
    pub im: f64,
    pub error: f64,
}

impl Value {
    pub const I: Self = Self::new(0.0, 1.0, 0.0);
    const ONE: Self = Self::real(1.0);
    const HALF: Self = Self::real(0.5);

    #[inline(always)]
    pub const fn new(re: f64, im: f64, error: f64) -> Self {
        Self { re, im, error }
    }

    #[inline(always)]
    pub const fn real(re: f64) -> Self {
        Self::new(re, 0.0, 0.0)
    }

    pub fn complex(self) -> Complex64 {
        Complex64::new(self.re, self.im)
    }

    pub fn is_finite(self) -> bool {
        (self.size() + self.error).is_finite()
    }

    /// The real number that it is, if it is one.
    pub fn ball(self) -> Option<Ball> {
        let is_real = self.is_finite() && self.im.abs() <= self.error;
        is_real.then(|| Ball::rounded(self.re, self.error))
    }

    /// At least the modulus.
    #[inline(always)]
    fn size(self) -> f64 {
        self.re.abs() + self.im.abs()
    }

    /// Scaled, so that no square overflows.
    #[inline(always)]
    fn modulus(self) -> f64 {
        let scale = self.size() + f64::MIN_POSITIVE;
        let (re, im) = (self.re / scale, self.im / scale);
        scale * (re * re + im * im).sqrt()
    }

    #[inline(always)]
    fn rounded(re: f64, im: f64, inherited: f64, units: f64) -> Self {
        Self::new(re, im, inherited + units * EPSILON * (re.abs() + im.abs()))
    }

    /// The error over the least modulus that the true number can have.
    #[inline(always)]
    fn relative_error(self, modulus: f64) -> f64 {
        self.error / (modulus - self.error).max(0.0)
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let (modulus, (sin, cos)) = (elementary::exp(self.re), elementary::sin_cos(self.im));
        let blur = self.error + 2.0 * EPSILON * self.im.abs();
        // exp(e) - 1 is at most e exp(e).
        let inherited = blur * elementary::exp(self.re + blur);
        Self::rounded(modulus * cos, modulus * sin, inherited, 6.0)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        let modulus = self.modulus();
        // Adding zero turns a -0 into 0, and so keeps a negative number on the upper side of the cut.
        let angle = elementary::atan2(self.im + 0.0, self.re);
        let inherited = self.relative_error(modulus) + 2.0 * EPSILON;
        Self::rounded(elementary::ln(modulus), angle, inherited, 4.0)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let larger = (0.5 * (self.modulus() + self.re.abs())).sqrt();
        let smaller = 0.5 * self.im.abs() / (larger + f64::MIN_POSITIVE);
        let (re, im) = if self.re < 0.0 {
            (smaller, larger)
        } else {
            (larger, smaller)
        };
        let inherited = self.error / (larger.max(0.5 * self.error.sqrt()) + f64::MIN_POSITIVE);
        Self::rounded(re, im.copysign(self.im + 0.0), inherited, 3.0)
    }

    #[inline(always)]
    pub fn power(self, exponent: Self) -> Self {
        let general = (exponent * self.ln()).exp();
        let is_zero = (self.size() + self.error == 0.0) & (exponent.re > 0.0);
        let kept = |part: f64| if is_zero { 0.0 } else { part };
        Self::new(kept(general.re), kept(general.im), kept(general.error))
    }

    pub fn combine(self, operator: Operator, other: Self) -> Self {
        match operator {
            Operator::Add => self + other,
            Operator::Subtract => self - other,
            Operator::Multiply => self * other,
            Operator::Divide => self / other,
            Operator::Power => self.power(other),
            Operator::Min | Operator::Max => {
                let chosen = operator.of_real(self.real_or_nan(), other.real_or_nan());
                let is_close = (self.re - other.re).abs() <= self.error + other.error;
                let own = if chosen == self.re {
                    self.error
                } else {
                    other.error
                };
                Self::new(
                    chosen,
                    0.0,
                    if is_close {
                        self.error + other.error
                    } else {
                        own
                    },
                )
            }
        }
    }

    pub fn apply(self, function: Function) -> Self {
        // These take real numbers alone. `slope` bounds the derivative.
        let of_real = |slope: f64| {
            let inherited = slope * (self.error + EPSILON * self.re.abs());
            Self::rounded(function.of_real(self.real_or_nan()), 0.0, inherited, 4.0)
        };
        let bell = || (-0.25 * (self.re.abs() - self.error).max(0.0).powi(2)).exp();
        let turned = |function| (Self::I * self).apply(function);
        match function {
            Function::Negate => -self,
            Function::Abs => Self::rounded(self.modulus(), 0.0, self.error, 2.0),
            Function::Sign if self.re.abs() < self.error => Self::new(0.0, 0.0, 1.0),
            Function::Sign => of_real(0.0),
            Function::Exp => self.exp(),
            Function::ExpM1 => self.exp() - Self::ONE,
            Function::Log => self.ln(),
            Function::Log1p => (Self::ONE + self).ln(),
            Function::Sqrt => self.sqrt(),
            Function::Sin => -Self::I * turned(Function::Sinh),
            Function::Cos => turned(Function::Cosh),
            Function::Tan => -Self::I * turned(Function::Tanh),
            Function::Atan => -Self::I * turned(Function::Atanh),
            Function::Sinh => Self::HALF * (self.exp() - (-self).exp()),
            Function::Cosh => Self::HALF * (self.exp() + (-self).exp()),
            Function::Tanh | Function::Asinh if self.re < 0.0 => -(-self).apply(function),
            Function::Tanh => {
                let small = (-self - self).exp();
                (Self::ONE - small) / (Self::ONE + small)
            }
            Function::Asinh => (self + (self * self + Self::ONE).sqrt()).ln(),
            Function::Atanh => Self::HALF * ((Self::ONE + self).ln() - (Self::ONE - self).ln()),
            Function::Gamma if self.re < 0.5 => {
                let pi = Self::rounded(PI, 0.0, 0.0, 1.0);
                pi / ((pi * self).apply(Function::Sin) * (Self::ONE - self).log_gamma().exp())
            }
            Function::Gamma => self.log_gamma().exp(),
            Function::LogGamma => self.log_gamma(),
            Function::Cdf | Function::Density => of_real(0.5 * bell()),
            Function::Erf | Function::Erfc => of_real(1.2 * bell()),
        }
    }

    fn real_or_nan(self) -> f64 {
        if self.im.abs() <= self.error {
            self.re
        } else {
            f64::NAN
        }
    }

    /// On the branch that is continuous to the right of zero. NaN elsewhere.
    fn log_gamma(self) -> Self {
        if self.re <= 0.0 {
            return Self::real(f64::NAN);
        }
        let shifted = |steps: u32| self + Self::real(steps.into());
        let passed =
            (0..STIRLING_FROM).fold(Self::real(0.0), |sum, steps| sum + shifted(steps).ln());
        let z = shifted(STIRLING_FROM);
        let series = STIRLING.iter().rev().fold(Self::real(0.0), |rest, &term| {
            Self::real(term) + rest / (z * z)
        });
        (z - Self::HALF) * z.ln() - z + Self::real(0.5 * TAU.ln()) + series / z - passed
    }
}

impl Neg for Value {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.re, -self.im, self.error)
    }
}

impl Add for Value {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::rounded(
            self.re + other.re,
            self.im + other.im,
            self.error + other.error,
            0.5,
        )
    }
}

impl Sub for Value {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Value {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::rounded(
            self.re * other.re - self.im * other.im,
            self.re * other.im + self.im * other.re,
            self.error * (other.size() + other.error) + other.error * self.size(),
            1.25,
        )
    }
}

impl Div for Value {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let scale = other.size().recip();
        let (re, im) = (other.re * scale, other.im * scale);
        let factor = scale / (re * re + im * im);
        let (re, im) = (
            (self.re * re + self.im * im) * factor,
            (self.im * re - self.re * im) * factor,
        );
        let least = (other.re.abs().max(other.im.abs()) - other.error).max(0.0);
        let inherited = (self.error + (re.abs() + im.abs()) * other.error) / least;
        Self::rounded(re, im, inherited, 4.0)
    }
}

#[cfg(test)]
mod tests {
    use super::super::functions::OF_ONE;
    use super::*;

    #[test]
    fn each_function_is_within_its_bound_of_the_real_one() {
        for (name, function) in OF_ONE {
            for x in (-70..=70).map(|step| f64::from(step) * 0.0931) {
                let (found, wanted) = (Value::real(x).apply(function), function.of_real(x));
                let bound = found.error + 8.0 * EPSILON * wanted.abs();
                let is_right = (found.complex() - wanted).norm() <= bound
                    && bound < 1e-10 * (1.0 + wanted.abs());
                assert!(
                    is_right || !wanted.is_finite(),
                    "{name}({x}) is {found:?}, not {wanted}"
                );
            }
        }
    }

    #[test]
    fn complex_values_are_on_the_principal_branches() {
        type Standard = fn(Complex64) -> Complex64;
        let functions: [(Function, Standard); 8] = [
            (Function::Log, Complex64::ln),
            (Function::Sqrt, Complex64::sqrt),
            (Function::Sin, Complex64::sin),
            (Function::Tan, Complex64::tan),
            (Function::Atan, Complex64::atan),
            (Function::Tanh, Complex64::tanh),
            (Function::Asinh, Complex64::asinh),
            (Function::Atanh, Complex64::atanh),
        ];
        for (function, standard) in functions {
            for (re, im) in [(0.3, 2.0), (-0.3, 2.0), (-1.7, -0.4), (1.7, -0.4)] {
                let found = Value::new(re, im, 0.0).apply(function).complex();
                let wanted = standard(Complex64::new(re, im));
                assert!(
                    (found - wanted).norm() < 1e-14,
                    "{function:?} of {re}, {im}"
                );
            }
        }
        // |gamma(1/2 + iy)|^2 is pi / cosh(pi y).
        let gamma = Value::new(0.5, 3.0, 0.0).apply(Function::Gamma).complex();
        assert!((gamma.norm_sqr() * (3.0 * PI).cosh() / PI - 1.0).abs() < 1e-13);
        assert_eq!(
            (-Value::real(4.0)).sqrt().complex(),
            Complex64::new(0.0, 2.0)
        );
    }
}
