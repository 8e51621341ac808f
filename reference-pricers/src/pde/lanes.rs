//! One complex number for each stage of a time step, laid out so that the compiler vectorises.

use std::array;
use std::ops::{Add, Mul, Sub};

use num_complex::Complex64;

/// Radau's method with this many stages has order 11.
pub(super) const STAGES: usize = 6;

#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(super) struct Lanes {
    re: [f64; STAGES],
    im: [f64; STAGES],
}

impl Lanes {
    #[inline]
    pub fn from_fn(lane: impl Fn(usize) -> Complex64) -> Self {
        Self {
            re: array::from_fn(|k| lane(k).re),
            im: array::from_fn(|k| lane(k).im),
        }
    }

    #[inline]
    pub fn splat(value: Complex64) -> Self {
        Self::from_fn(|_| value)
    }

    #[inline]
    pub fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline]
    pub fn recip(self) -> Self {
        Self::from_fn(|k| self.get(k).conj() * self.get(k).norm_sqr().recip())
    }

    #[inline]
    pub fn sum(self) -> Complex64 {
        Complex64::new(self.re.iter().sum(), self.im.iter().sum())
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|k| self.get(k) + other.get(k))
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|k| self.get(k) - other.get(k))
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::from_fn(|k| self.get(k) * other.get(k))
    }
}

impl Mul<Complex64> for Lanes {
    type Output = Self;

    #[inline]
    fn mul(self, factor: Complex64) -> Self {
        Self::from_fn(|k| self.get(k) * factor)
    }
}

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|k| self.get(k) * factor)
    }
}
