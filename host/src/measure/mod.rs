//! The paper's measurement operator: from a pricer and a contract to evidence.
//!
//! Nothing here depends on the number of threads, nor on the clock until a time limit is met.

pub(crate) mod checks;
mod distance;
mod domain;
pub(crate) mod evidence;
pub(crate) mod figures;
pub(crate) mod frontier;
pub(crate) mod history;
mod hull;
pub(crate) mod investigate;
mod lab;
pub(crate) mod plan;
pub(crate) mod probe;
mod proxy;
pub(crate) mod queue;
pub(crate) mod slice;
pub(crate) mod survey;
mod terms;
pub(crate) mod trial;
pub(crate) mod truth;

use std::time::Duration;

use ridge_repository::Contract;

pub(crate) use evidence::Evidence;
pub use investigate::cause::Cause;

use crate::{Options, Pricer};
use investigate::Fault;
use lab::Lab;
use survey::Survey;

pub(crate) struct Measurement {
    pub survey: Survey,
    pub faults: Vec<Fault>,
    pub evidence: Evidence,
    pub figures: figures::Figures,
    pub pricer_time: Duration,
}

/// Runs in the current thread pool.
pub(crate) fn measure(
    pricer: &dyn Pricer,
    contract: &Contract,
    trusted: Option<&dyn Pricer>,
    options: &Options,
) -> Measurement {
    let mut lab = Lab::new(pricer, contract, trusted, options.profile);
    let survey = Survey::take(&mut lab, options);
    let faults = investigate::faults(&lab, &survey, options.seed);
    let evidence = Evidence::new(&lab, &survey);
    Measurement {
        figures: figures::Figures::new(&survey, &faults),
        survey,
        faults,
        evidence,
        pricer_time: lab.pricer_time(),
    }
}
