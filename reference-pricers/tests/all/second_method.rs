//! Calls under the four closed-form models, by a slow method that shares no code with the references.
//!
//! Each strike gets its own Fourier integral, by Romberg's rule on short intervals. A smooth window
//! cuts the integral off, which cancels an oscillating tail, and widens until the sum settles.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::support::Case;

/// The method's own error, as a share of `sqrt(F K)`, discounted.
pub const ACCURACY: f64 = 2e-13;

pub fn call(case: &Case, strike: f64) -> f64 {
    let law = Law::new(case);
    let forward = case.forward();
    let moneyness = (forward / strike).ln();
    let exponent = |u: f64| {
        let s = Complex64::new(0.5, u);
        law.log_diffusion(s) + law.log_jumps(s) + Complex64::new(0.0, u * moneyness)
    };
    // At most a few radians of the integrand or of its ripple.
    let stride = |u: f64| {
        let nudge = 1e-6 * (u + 1.0);
        let change = (exponent(u + nudge) - exponent(u)).norm() / nudge;
        let ripple = if law.ripples(u) {
            law.jump_mean.abs() + law.jump_vol
        } else {
            0.0
        };
        let speed = if exponent(u).re < -60.0 { 0.0 } else { change };
        2.0 / (speed + ripple * (1.0 + law.jump_count).sqrt() + 16.0 / (u + 1.0))
    };
    let integrate = |start: f64, end: f64, window: &dyn Fn(f64) -> f64| {
        let integrand = |u: f64| window(u) * exponent(u).exp().re / (PI * (u * u + 0.25));
        let (mut u, mut sum) = (start, 0.0);
        while u < end {
            let next = (u + stride(u)).min(end);
            if exponent(u).re.max(exponent(next).re) > -60.0 {
                sum += romberg(&integrand, u, next);
            }
            u = next;
        }
        sum
    };

    let (mut edge, mut previous) = (1.0, f64::NAN);
    let mut head = integrate(0.0, edge, &|_| 1.0);
    loop {
        let window = |u: f64| 0.5 * libm::erfc(12.0 * (u / edge - 1.5));
        let sum = head + integrate(edge, 2.0 * edge, &window);
        if (sum - previous).abs() < 0.02 * ACCURACY && !law.ripples(edge) && edge > 16.0 {
            let discount = (-case.market.rate * case.maturity).exp();
            return discount * (forward - (forward * strike).sqrt() * sum);
        }
        assert!(edge < 1e16, "the second method did not settle: {case:?}");
        head += integrate(edge, 2.0 * edge, &|_| 1.0);
        (edge, previous) = (2.0 * edge, sum);
    }
}

fn romberg(integrand: &impl Fn(f64) -> f64, start: f64, end: f64) -> f64 {
    let width = end - start;
    let mut row = vec![0.5 * width * (integrand(start) + integrand(end))];
    for level in 0..6 {
        let count = 1 << level;
        let step = width / f64::from(count);
        let midpoints = (0..count).map(|j| integrand(start + (f64::from(j) + 0.5) * step));
        let mut next = vec![0.5 * (row[0] + step * midpoints.sum::<f64>())];
        for (order, coarse) in row.iter().enumerate() {
            next.push(next[order] + (next[order] - coarse) / (4f64.powi(order as i32 + 1) - 1.0));
        }
        row = next;
    }
    row[row.len() - 1]
}

/// Bates's law, which includes the other three.
struct Law {
    maturity: f64,
    v0: f64,
    kappa: f64,
    theta: f64,
    sigma_v: f64,
    rho: f64,
    jump_count: f64,
    jump_mean: f64,
    jump_vol: f64,
}

impl Law {
    fn new(case: &Case) -> Self {
        let get = |name| {
            let applies = case.parameter_names().contains(&name);
            if applies { case.parameters[name] } else { 0.0 }
        };
        Self {
            maturity: case.maturity,
            v0: get("v0") + get("sigma").powi(2),
            kappa: get("kappa"),
            theta: get("theta"),
            sigma_v: get("sigma_v"),
            rho: get("rho"),
            jump_count: get("jump_intensity") * case.maturity,
            jump_mean: get("jump_mean"),
            jump_vol: get("jump_vol"),
        }
    }

    /// Whether the jumps may still revive the transform beyond `u`.
    fn ripples(&self, u: f64) -> bool {
        self.jump_count > 0.0 && self.jump_vol * u < 10.0
    }

    fn log_jumps(&self, s: Complex64) -> Complex64 {
        let moment = |s: Complex64| exp_m1(s * self.jump_mean + 0.5 * (s * self.jump_vol).powi(2));
        if self.jump_count == 0.0 {
            return Complex64::ZERO;
        }
        self.jump_count * (moment(s) - s * moment(Complex64::ONE))
    }

    /// Heston's exponent, from the two roots of its Riccati equation.
    fn log_diffusion(&self, s: Complex64) -> Complex64 {
        let (forcing, square) = (s * s - s, self.sigma_v * self.sigma_v);
        if self.kappa == 0.0 && self.sigma_v == 0.0 {
            return 0.5 * forcing * self.v0 * self.maturity;
        }
        let beta = self.kappa - s * self.rho * self.sigma_v;
        let gap = (beta * beta - square * forcing).sqrt();
        let root = forcing / (beta + gap);
        let root_ratio = square * root / (beta + gap);
        let risen = -exp_m1(-gap * self.maturity);
        let slope = root * risen / (1.0 - root_ratio * (1.0 - risen));
        let excess = root_ratio * risen / (1.0 - root_ratio);
        let lag = risen / gap * ln_1p_over(excess);
        self.v0 * slope + self.kappa * self.theta * root * (self.maturity - lag)
    }
}

fn exp_m1(z: Complex64) -> Complex64 {
    if z.norm_sqr() < 1.0 {
        2.0 * (0.5 * z).exp() * (0.5 * z).sinh()
    } else {
        z.exp() - 1.0
    }
}

fn ln_1p_over(z: Complex64) -> Complex64 {
    if z.norm_sqr() > 0.04 {
        return (1.0 + z).ln() / z;
    }
    (1..24)
        .rev()
        .fold(Complex64::ZERO, |sum, n| 1.0 / f64::from(n) - z * sum)
}
