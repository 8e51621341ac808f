//! What an option pays. A new product is one file here, and one arm of each `match` below.

mod american;
mod arithmetic_asian;
mod barrier;
mod digital;
mod geometric_asian;

use std::fmt;

use crate::domain::Domain;
use crate::law::Law;
use crate::slice::Slice;
use crate::{Error, Prices};

/// The accuracy of a product that takes a numerical solve.
const SOLVED_ACCURACY: f64 = 1e-7;

/// What the calls and puts of a slice pay.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Product {
    /// Exercised at expiry.
    #[default]
    European,
    /// Exercised at any time up to expiry.
    American,
    /// Pays 1 in cash at expiry, if it ends in the money.
    Digital,
    /// A European option that ends or begins once the spot touches a level, watched continuously.
    Barrier {
        /// Where the barrier lies, and what touching it does.
        kind: BarrierKind,
        /// The barrier, as a price.
        level: f64,
        /// Paid at the knock-out, or at expiry if never knocked in.
        rebate: f64,
    },
    /// Pays on the average of the spot at `T / fixings`, `2 T / fixings`, and so on up to `T`.
    Asian {
        /// How the fixings are averaged.
        average: Average,
        /// How many there are.
        fixings: u32,
    },
}

/// Where a barrier lies, and what touching it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BarrierKind {
    /// The option ends once the spot is at or below the barrier.
    DownAndOut,
    /// The option begins once the spot is at or below the barrier.
    DownAndIn,
    /// The option ends once the spot is at or above the barrier.
    UpAndOut,
    /// The option begins once the spot is at or above the barrier.
    UpAndIn,
}

/// How an Asian option averages its fixings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Average {
    /// Their sum over their count.
    Arithmetic,
    /// The exponential of the mean of their logarithms.
    Geometric,
}

/// What differences need to know of a product's prices.
#[derive(Clone, Copy, Default)]
pub(crate) struct Smoothness {
    /// Scaling the spot and the strike alike scales a price by this power, if by any.
    pub degree: Option<i32>,
    /// A spot at which every price has a kink.
    pub barrier: Option<f64>,
    pub kink_at_zero_rate: bool,
}

impl Product {
    pub(crate) fn check(&self) -> Result<(), Error> {
        match *self {
            Self::Barrier { level, rebate, .. } => {
                Domain::Positive.check("barrier", level)?;
                Domain::NonNegative.check("rebate", rebate)?;
            }
            Self::Asian { fixings, .. } => {
                Domain::Positive.check("fixings", fixings.into())?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether its reference takes a log price of constant volatility.
    #[doc(hidden)]
    pub fn needs_constant_volatility(&self) -> bool {
        !matches!(self, Self::European | Self::Digital)
    }

    /// The accuracy that it is priced to by default, given that of a European option.
    pub(crate) fn full_accuracy(&self, european: f64) -> f64 {
        match self {
            Self::American
            | Self::Asian {
                average: Average::Arithmetic,
                ..
            } => SOLVED_ACCURACY,
            _ => european,
        }
    }

    /// The prices, or `None` if their bound would exceed `accuracy`.
    pub(crate) fn prices(
        &self,
        law: &dyn Law,
        sigma: f64,
        slice: &Slice,
        accuracy: f64,
    ) -> Option<Prices> {
        match *self {
            Self::European => law.prices(slice, accuracy),
            Self::American => american::prices(
                &slice.market,
                sigma,
                slice.maturity,
                slice.strikes,
                accuracy,
            ),
            Self::Digital => digital::prices(law, slice, accuracy),
            Self::Barrier {
                kind,
                level,
                rebate,
            } => barrier::prices(slice, sigma, (kind, level, rebate), accuracy),
            Self::Asian { average, fixings } => match average {
                Average::Arithmetic => arithmetic_asian::prices(
                    &slice.market,
                    sigma,
                    slice.maturity,
                    slice.strikes,
                    fixings,
                    accuracy,
                ),
                Average::Geometric => geometric_asian::prices(slice, sigma, fixings, accuracy),
            },
        }
    }

    /// The strikes beside which a price is not smooth.
    pub(crate) fn kinks(&self, sigma: f64, slice: &Slice) -> Vec<f64> {
        match *self {
            Self::American => american::exercise_strikes(&slice.market, sigma, slice.maturity),
            Self::Barrier { level, .. } => vec![level],
            _ => Vec::new(),
        }
    }

    pub(crate) fn smoothness(&self) -> Smoothness {
        let of_degree = |degree| Smoothness {
            degree: Some(degree),
            ..Smoothness::default()
        };
        match *self {
            Self::European | Self::Asian { .. } => of_degree(1),
            Self::Digital => of_degree(0),
            // Early exercise can begin to pay as soon as the rate leaves zero.
            Self::American => Smoothness {
                kink_at_zero_rate: true,
                ..of_degree(1)
            },
            Self::Barrier { level, .. } => Smoothness {
                barrier: Some(level),
                ..Smoothness::default()
            },
        }
    }
}

impl fmt::Display for Product {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::European => "European",
            Self::American => "American",
            Self::Digital => "digital",
            Self::Barrier { .. } => "barrier",
            Self::Asian { .. } => "Asian",
        })
    }
}
