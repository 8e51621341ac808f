//! What came of one probe.

use ridge_repository::Case;

use super::checks::{Check, Family, Gap, MAX_RATIO};
use super::probe::Probe;
use super::slice::Slice;
use super::truth::Source;
use crate::Failure;

/// In an abnormal regime, a residual of up to this many tolerances is expected.
pub(crate) const ABNORMAL_FACTOR: f64 = 100.0;

/// What a residual means for the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Within,
    /// Above the tolerance, by no more than an abnormal regime excuses.
    Excused,
    /// Above the tolerance, on a request that the contract does not cover.
    Outside,
    Failed,
}

/// The worst that one check found in one request.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Residual {
    pub check: &'static Check,
    pub request: usize,
    /// The other request that it takes to show the residual.
    pub partner: Option<usize>,
    /// A failed call has none.
    pub gap: Option<Gap>,
    pub source: Option<Source>,
    /// The ratio above which it fails: 1, or more in an abnormal regime; none outside the contract.
    pub fails_above: Option<f64>,
}

impl Residual {
    /// The size in tolerances.
    pub(crate) fn ratio(&self) -> f64 {
        self.gap.map_or(MAX_RATIO, |gap| gap.ratio())
    }

    /// The size against what would fail.
    pub(crate) fn severity(&self) -> f64 {
        self.fails_above.map_or(0.0, |limit| self.ratio() / limit)
    }

    pub(crate) fn standing(&self) -> Standing {
        match self.fails_above {
            _ if self.ratio() <= 1.0 => Standing::Within,
            None => Standing::Outside,
            Some(limit) if self.ratio() <= limit => Standing::Excused,
            Some(_) => Standing::Failed,
        }
    }

    pub(crate) fn failed(&self) -> bool {
        self.standing() == Standing::Failed
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub case: Case,
    pub fuel: u64,
    /// See [`super::plan::Plan::effort`].
    pub effort: u64,
    pub outcome: Result<Slice, Failure>,
}

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub probe: Probe,
    /// The probe's own case first.
    pub requests: Vec<Request>,
    pub residuals: Vec<Residual>,
}

impl Trial {
    /// The answer to the probe's own case.
    pub(crate) fn slice(&self) -> Option<&Slice> {
        self.requests[0].outcome.as_ref().ok()
    }

    pub(crate) fn fuel(&self) -> u64 {
        let costs = self.requests.iter().map(|request| request.fuel);
        costs.fold(0, u64::saturating_add)
    }

    pub(crate) fn effort(&self) -> u64 {
        let costs = self.requests.iter().map(|request| request.effort);
        costs.fold(0, u64::saturating_add)
    }

    pub(crate) fn residual(&self, check: &Check) -> Option<&Residual> {
        let mut residuals = self.residuals.iter();
        residuals.find(|residual| residual.check.code == check.code)
    }

    /// The case's error against the best source.
    pub(crate) fn accuracy(&self) -> Option<&Residual> {
        self.residuals
            .iter()
            .find(|residual| residual.source.is_some())
    }

    pub(crate) fn worst(&self) -> Option<&Residual> {
        let residuals = self.residuals.iter();
        residuals.max_by(|a, b| a.severity().total_cmp(&b.severity()))
    }

    pub(crate) fn severity(&self) -> f64 {
        self.worst().map_or(0.0, Residual::severity)
    }

    pub(crate) fn fails(&self, family: Family) -> bool {
        let mut residuals = self.residuals.iter();
        residuals.any(|residual| residual.check.family == family && residual.failed())
    }

    /// Whether a call ran up to a limit, so that more like it would be slow.
    pub(crate) fn met_a_limit(&self) -> bool {
        let mut outcomes = self.requests.iter().map(|request| &request.outcome);
        outcomes.any(|outcome| {
            outcome
                .as_ref()
                .is_err_and(|failure| failure.kind.is_costly())
        })
    }
}
