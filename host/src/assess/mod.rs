//! How wrong a pricer is, and what it is good for. Neither changes the verdict.

mod accuracy;
mod greeks;
mod offer;
mod ranges;
mod table;
mod trial;

pub(crate) use accuracy::{Accuracy, NEGLIGIBLE_BP, Part, Severity, Worst};
pub(crate) use greeks::GreekAccuracy;
pub(crate) use offer::{NoOffer, WouldPass, offer, share_of_spot};
