//! The text files that RIDGE reads: [`Blueprint`]s, which say what a pricer must do, and
//! [`Case`]s, which are single pricing requests.
//!
//! ```
//! let blueprint = ridge_repository::Blueprint::load("heston")?;
//! let case = blueprint.contract.default_case();
//! assert_eq!(case.input("rho"), Some(-0.7));
//! # Ok::<(), ridge_repository::Error>(())
//! ```

mod blueprint;
mod case;
mod case_file;
mod error;
mod formula;
mod greeks;
mod lenient;
mod number;
mod product;
mod side;
mod text;

// What the host shares with this crate. Not part of the API: they may change in any release.
#[doc(hidden)]
pub mod knowledge;
#[doc(hidden)]
pub mod spelling;
#[doc(hidden)]
pub mod store;
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub use {case_file::CaseFile, error::suggest, side::Side};

pub use blueprint::{
    Abnormal, Blueprint, Contract, Limit, Method, Proxy, Range, Sides, Tolerances, TrustedPlugin,
};
pub use case::{Case, Market, Parameters};
pub use case_file::read_cases;
pub use error::Error;
pub use formula::{Condition, Formula};
pub use greeks::{Greeks, SideGreeks};
pub use product::Product;
pub use ridge_reference_pricers::Greek;
