//! A polynomial through solved values of a transform.
//!
//! It runs over a position `x` in `[0, 1]` that is linear in `u` at first and logarithmic later. The
//! real part is even in `x` and the imaginary part odd, so each solve serves for `-u` too.

use num_complex::Complex64;

use super::ladder::Solved;
use crate::complex::exp_m1;
use crate::fourier::forcing;

/// The quantity that is interpolated. Both are divided by `u^2 + 1/4`, since `M` is 1 at its roots.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// `ln M`. The quotient is constant for a normal law, so few nodes are enough.
    Log,
    /// `M - 1`. It takes more nodes, but stays smooth where `M` passes close to zero.
    Plain,
}

impl Form {
    pub fn value(self, node: &Solved) -> Complex64 {
        match self {
            Self::Log => node.log / forcing(node.u),
            Self::Plain => exp_m1(node.log) / forcing(node.u),
        }
    }

    /// The error of [`value`](Self::value).
    pub fn gap(self, node: &Solved) -> Complex64 {
        match self {
            Self::Log => node.gap / forcing(node.u),
            Self::Plain => node.log.exp() * exp_m1(node.gap) / forcing(node.u),
        }
    }

    /// What an error in the value, times `u^2 + 1/4`, does to an `M` of this modulus.
    pub fn sensitivity(self, modulus: f64) -> f64 {
        match self {
            Self::Log => modulus,
            Self::Plain => 1.0,
        }
    }
}

/// `u = bend sinh(span x)`.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    bend: f64,
    pub span: f64,
}

impl Axis {
    pub fn new(bend: f64, cutoff: f64) -> Self {
        Self {
            bend,
            span: (cutoff / bend).asinh(),
        }
    }

    pub fn frequency(&self, x: f64) -> f64 {
        self.bend * (self.span * x).sinh()
    }

    pub fn position(&self, u: f64) -> f64 {
        (u / self.bend).asinh() / self.span
    }

    /// `du / dx`.
    pub fn stretch(&self, x: f64) -> f64 {
        self.bend * self.span * (self.span * x).cosh()
    }
}

/// Newton's form in `x^2`, so that its first terms interpolate the first nodes alone.
pub(super) struct Interpolant {
    form: Form,
    axis: Axis,
    squares: Vec<f64>,
    coefficients: Vec<Complex64>,
}

impl Interpolant {
    pub fn new(form: Form, axis: Axis, nodes: &[Solved]) -> Self {
        let mut squares: Vec<f64> = Vec::new();
        let mut coefficients: Vec<Complex64> = Vec::new();
        for node in nodes {
            let (x, value) = (axis.position(node.u), form.value(node));
            let mut difference = Complex64::new(value.re, value.im / x);
            for (square, coefficient) in squares.iter().zip(&coefficients) {
                difference = (difference - coefficient) / (x * x - square);
            }
            squares.push(x * x);
            coefficients.push(difference);
        }
        Self {
            form,
            axis,
            squares,
            coefficients,
        }
    }

    /// The value at `x` by the first `count` nodes.
    pub fn value(&self, x: f64, count: usize) -> Complex64 {
        let terms = self.squares.iter().zip(&self.coefficients).take(count);
        let sum = terms
            .rev()
            .fold(Complex64::ZERO, |sum, (square, coefficient)| {
                sum * (x * x - square) + coefficient
            });
        Complex64::new(sum.re, sum.im * x)
    }

    pub fn log_transform(&self, u: f64) -> Complex64 {
        let value = forcing(u) * self.value(self.axis.position(u), self.squares.len());
        match self.form {
            Form::Log => value,
            Form::Plain => (1.0 + value).ln(),
        }
    }
}
