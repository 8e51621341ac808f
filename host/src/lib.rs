//! Runs an untrusted option pricer and says whether it is right.
//!
//! A [`Sandbox`] compiles a file into a [`Plugin`], and [`validate`] measures any [`Pricer`]
//! against a [`Blueprint`] and returns a [`Report`]. A closure can be a pricer too:
//!
//! ```
//! use ridge_host::{Answer, Case, NativePricer, Options, Verdict, validate};
//! use ridge_reference_pricers::Model;
//!
//! let forgets_the_yield = NativePricer::new("black-scholes", |case: &Case| {
//!     let mut market = case.market;
//!     market.dividend_yield = 0.0;
//!     let prices = Model::new(&case.model, case.parameters.iter())
//!         .and_then(|model| model.price(&market.into(), case.maturity, &case.strikes))
//!         .map_err(|error| error.to_string())?;
//!     Ok(Answer::new(prices.calls, prices.puts))
//! });
//!
//! let report = validate(&forgets_the_yield, None, &Options::default())?;
//! assert_eq!(report.verdict, Verdict::Fail);
//! assert_eq!(report.findings[0].cause[0].input, "dividend_yield");
//! # Ok::<(), ridge_host::Error>(())
//! ```

mod assess;
mod bind;
mod checks;
mod compile;
mod diagnose;
mod error;
mod folders;
mod generate;
mod investigate;
mod launch;
mod limits;
mod load;
mod measure;
mod options;
mod oracle;
mod parallel;
mod plain;
mod pricer;
mod products;
mod report;
mod requests;
mod run;
mod sandbox;
mod signature;
mod templates;
mod validate;

#[doc(hidden)]
pub mod cli;

pub use diagnose::{Category, Finding, Verdict};
pub use error::Error;
pub use investigate::Cause;
pub use limits::Limits;
pub use options::{Edges, Options, Profile};
pub use pricer::{Answer, Call, Description, Failure, FailureKind, NativePricer, Pricer};
#[doc(hidden)]
pub use pricer::{Offer, Runner};
pub use report::Report;
pub use ridge_repository::{Blueprint, Case, Greek, Greeks, Product, SideGreeks};
pub use sandbox::{Plugin, Sandbox};
pub use validate::validate;
