//! Option prices and Greeks with error bounds.
//!
//! A [`Model`] prices a slice: the calls and puts of one maturity. Each answer carries a bound on
//! its own error, and where the bound cannot be made small enough the answer is an [`Error`].
//! The functions are pure: no I/O, no caches, and the same inputs give the same bits.
//!
//! Options are European unless [`Model::with_product`] says otherwise.
//!
//! The bounds of closed formulas are proved. The others include an estimate, from how fast a fit,
//! a solver or a difference converges; `docs/references.md` says which.
//!
//! ```
//! use ridge_reference_pricers::{Market, Model};
//!
//! let parameters = [("v0", 0.04), ("kappa", 4.0), ("theta", 0.25), ("sigma_v", 1.0), ("rho", -0.5)];
//! let heston = Model::new("heston", parameters)?;
//! let market = Market { spot: 100.0, rate: 0.01, dividend_yield: 0.02 };
//!
//! let prices = heston.price(&market, 1.0, &[80.0, 100.0, 120.0])?;
//! assert!(prices.abs_error <= 1e-10 * 120.0);
//! assert!((prices.calls[1] - 16.070154917028834).abs() <= prices.abs_error);
//! # Ok::<(), ridge_reference_pricers::Error>(())
//! ```

mod ball;
mod black;
mod capped;
mod collocation;
mod complex;
mod domain;
mod elementary;
mod equations;
mod error;
mod fourier;
mod gaussian;
mod greeks;
mod hull_white;
mod inverted;
mod jumps;
mod kernel;
mod law;
mod lognormal;
mod model;
mod models;
mod pde;
mod products;
mod slice;
mod surrogate;
mod volterra;

#[doc(hidden)]
pub use equations::{Equations, Expression, Mistake};
pub use error::Error;
pub use greeks::{Greek, Sensitivity};
pub use model::Model;
pub use products::{Average, BarrierKind, Product};
pub use slice::{Market, Prices};
