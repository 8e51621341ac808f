//! The first lines of every format: may I use it, for what, and how far off can it be?

use ridge_repository::Blueprint;

use super::record::{Record, range_in_words, ranges_in_words};
use super::rows::{Row, row, rows};
use super::{Report, greeks};
use crate::assess::{NEGLIGIBLE_BP, NoOffer, Part, Severity, Worst, WouldPass};
use crate::checks::{Block, Wanted};
use crate::diagnose::{CONTRADICTED, EDGE, Finding, NARROW, Verdict};
use crate::measure::Ending;
use crate::options::{Edges, Profile};
use crate::plain::{self, count, exact, number, rounded, size};

impl Report {
    pub(crate) fn summary(&self) -> Vec<Row> {
        if let Some(table) = &self.table {
            return table.words.summary.clone();
        }
        let (accuracy, record) = (&self.accuracy.measured, self.subject.contract.as_ref());
        let has_greeks = !accuracy.greeks.is_empty();
        let ordinary = record.and_then(Record::ordinary_in_words);
        let ordinary = ordinary
            .filter(|_| accuracy.ordinary.draws > 0 || accuracy.ordinary.worst_bp.is_some());
        rows([
            row("Severity", [self.severity_in_words()]),
            row("Good for", self.good_for()),
            row(
                "Greeks",
                greeks::in_words(
                    &accuracy.greeks,
                    |cases| count(cases, "case"),
                    "ordinary case",
                ),
            ),
            row(
                if has_greeks {
                    "Worst price"
                } else {
                    "Worst error"
                },
                accuracy.worst.iter().flat_map(worst_in_words),
            ),
            row("All ranges", part_in_words(&accuracy.contract, has_greeks)),
            row("Ordinary range", {
                let worst = accuracy.ordinary.worst_bp.map(size);
                let errors = if has_greeks { "price errors" } else { "errors" };
                let worst = worst
                    .map(|bp| format!("A search for faults found {errors} of up to {bp} bp here."));
                let measured = part_in_words(&accuracy.ordinary, has_greeks)
                    .into_iter()
                    .chain(worst);
                ordinary.into_iter().chain(measured)
            }),
            row("Ruled out", self.ruled_out()),
            row(
                "Narrow pass",
                self.findings_with(NARROW)
                    .map(|finding| finding.lines[0].clone()),
            ),
            row("No answer", self.unanswered()),
            row("Edges", self.edges()),
            row(
                "Benchmarks",
                self.findings_with(CONTRADICTED)
                    .map(|finding| finding.message.clone()),
            ),
            row("Tolerance", record.map(Record::tolerance_in_words)),
            row(
                "Blueprint",
                record.iter().flat_map(|record| record.changes_in_words()),
            ),
        ])
    }

    fn severity_in_words(&self) -> String {
        let accuracy = &self.accuracy.measured;
        let unit = self
            .subject
            .contract
            .as_ref()
            .map_or("the spot", Record::unit);
        let in_bp = |bp: Option<f64>| format!("{} bp of {unit}", size(bp.unwrap_or_default()));
        let (worst, typical) = (
            in_bp(accuracy.contract.worst_bp),
            in_bp(accuracy.ordinary.median_bp),
        );
        let words = match accuracy.severity {
            _ if self.verdict == Verdict::Inconclusive => {
                return "unknown: no check failed, but the true prices did not suffice to judge it.".to_owned();
            }
            Severity::None => "no check failed",
            severity if severity > accuracy.of_prices && !accuracy.greeks.is_empty() => {
                &greeks::severity_in_words(&accuracy.greeks, accuracy.of_prices == Severity::None)
            }
            Severity::Negligible => {
                &format!("it misses the tolerance, but no error seen is above {worst}")
            }
            Severity::Regional
                if accuracy
                    .contract
                    .worst_bp
                    .is_some_and(|bp| bp >= NEGLIGIBLE_BP) =>
            {
                &format!(
                    "it is right in most ordinary cases, but off by up to {worst} for some inputs"
                )
            }
            Severity::Regional => {
                "it is right in most ordinary cases, but does not price all that it must"
            }
            _ if accuracy.ordinary.median_bp.is_some() => {
                &format!("the typical ordinary case is off by {typical}")
            }
            _ if accuracy.ordinary.draws > 0 => {
                "half the ordinary cases or more get no usable answer"
            }
            _ if accuracy.worst.is_none() => "it gave no price that could be judged",
            _ => "its typical error could not be measured, so assume that it matters",
        };
        format!("{}: {words}.", accuracy.severity.name())
    }

    fn good_for(&self) -> Vec<String> {
        let Some(record) = &self.subject.contract else {
            return Vec::new();
        };
        let line = match &self.accuracy.offer {
            Ok(offer) => return offer_in_words(offer, record),
            _ if self.verdict == Verdict::Pass && self.subject.profile == Profile::Paper => {
                "Options at the money on the paper's grid. Little else was tested."
            }
            _ if self.verdict == Verdict::Pass && !self.evidence.has_reference => {
                let remedy = match Blueprint::built_in(&record.contract.model) {
                    Some(Blueprint { name, .. }) => format!(
                        "If it is the built-in `{name}`, write `extends = \"{name}\"`. Otherwise give the blueprint its `equations`."
                    ),
                    None => "To compare them all, give the blueprint the model's `equations`."
                        .to_owned(),
                };
                let unproved = "Unproved: no reference covers this model, so most prices were not compared with true ones.";
                return vec![unproved.to_owned(), remedy];
            }
            _ if self.verdict == Verdict::Pass => {
                let maturities = range_in_words(record.contract.ranges["maturity"]);
                return vec![format!(
                    "{}, with maturity {maturities} years and the other ranges listed below.",
                    record.product()
                )];
            }
            Err(NoOffer::NotSought) => return Vec::new(),
            Err(NoOffer::NoneFound) => {
                "Nothing that could be confirmed. No narrower ranges or looser tolerance were found at which it passes."
            }
            Err(NoOffer::TooCostly) => {
                "Not established, since the pricer is too costly to try on narrower ranges. --depth 5 allows more."
            }
            Err(NoOffer::Random) => {
                "Not established: its answers are random, so a pass on one seed says little of the next."
            }
            Err(NoOffer::NoReference) => "Not established, since no reference covers this model.",
        };
        vec![line.to_owned()]
    }

    pub(super) fn findings_with(&self, code: &'static str) -> impl Iterator<Item = &Finding> {
        self.findings
            .iter()
            .filter(move |finding| finding.code == code)
    }

    /// If a share p failed, n random cases would all pass with a chance of under exp(-n p).
    fn ruled_out(&self) -> Option<String> {
        let cases = self.evidence.random_cases;
        (self.verdict == Verdict::Pass && self.evidence.has_reference && cases > 0).then_some(())?;
        let percent = size(100.0 * -(0.05_f64.ln()) / cases as f64);
        let fault = if self.accuracy.measured.greeks.is_empty() {
            "fault"
        } else {
            "fault in the prices"
        };
        Some(format!(
            "Any {fault} on over {percent}% of random inputs, with 95% confidence, since all \
             {cases} passed."
        ))
    }

    fn edges(&self) -> Option<String> {
        let witnesses = self
            .findings_with(EDGE)
            .filter_map(|finding| finding.witness.as_ref());
        let names: Vec<String> = witnesses.map(|case| case.id.clone()).collect();
        let consequence = match self.subject.edges {
            Edges::Fail => "--edges fail makes that a failure",
            _ => "That is beyond the ranges, and fails only with --edges fail",
        };
        (!names.is_empty()).then(|| {
            format!(
                "It neither refuses nor gives the right price at: {}. {consequence}.",
                names.join("; ")
            )
        })
    }

    fn unanswered(&self) -> Option<String> {
        let checks = self.evidence.checks.iter();
        let failed = checks.filter(|check| check.block == Block::Validity && check.failed > 0);
        let kinds: Vec<String> = failed
            .map(|check| format!("{} `{}`", check.failed, check.code))
            .collect();
        let ending = match self.evidence.ending {
            Ending::FailedCall => " The validation stopped there.",
            _ => "",
        };
        (!kinds.is_empty()).then(|| {
            let unanswered = count(self.accuracy.measured.unanswered, "request");
            format!(
                "{unanswered} got no usable answer: {}.{ending}",
                plain::list(&kinds)
            )
        })
    }
}

fn part_in_words(part: &Part, has_greeks: bool) -> Option<String> {
    let median = part.median_bp.map(size);
    let (included, of) = match has_greeks {
        true => (", Greeks included", " of a price"),
        false => ("", ""),
    };
    let median = median.map(|bp| format!(" The median error{of} is {bp} bp."));
    Some(format!(
        "{}% of {} are within tolerance{included}.{}",
        part.percent_within()?,
        count(part.draws, "random case"),
        median.unwrap_or_default()
    ))
}

pub(super) fn worst_in_words(worst: &Worst) -> Vec<String> {
    let short = |value: f64| exact(rounded(value, 4));
    let in_vol = worst
        .vol_points
        .map(|points| format!(", or {} volatility points", size(points)));
    let product = worst.case.product;
    let unmeasured =
        (product.is_european()).then(|| "; no implied volatility measures it".to_owned());
    let in_vol = in_vol.or(unmeasured).unwrap_or_default();
    let unit = match product.pays_cash() {
        true => "payment",
        false if worst.unit == worst.case.market.spot => "spot",
        false => "notional",
    };
    let bound = match worst.rule {
        Wanted::Exactly(_) => "",
        Wanted::AtLeast(_) => "at least ",
        Wanted::AtMost(_) => "at most ",
    };
    let (price, wanted) = (number(worst.price), number(worst.wanted));
    let values = match price == wanted {
        true => format!("{price}, and right to all those digits"),
        false => format!("{price}, and should be {bound}{wanted}"),
    };
    let (case, others) = (&worst.case, worst.case.strikes.len() - 1);
    let circumstance = match () {
        () if worst.is_on_a_reused_instance => ", after other requests".to_owned(),
        () if case.refinement > 0 => format!(", at refinement {}", case.refinement),
        () if others > 0 => format!(", asked with {}", count(others, "other strike")),
        () => String::new(),
    };
    let inputs = case
        .inputs()
        .filter(|(name, _)| *name != "spot" || product.pays_cash());
    let inputs: Vec<String> = inputs
        .map(|(name, value)| format!("{} {}", plain::line(name, 60), short(value)))
        .collect();
    let mut lines = vec![
        format!(
            "{} on a {unit} of {}, which is {} bp{in_vol}.",
            size(worst.money),
            short(worst.unit),
            size(worst.bp)
        ),
        format!(
            "The {} at strike {}{circumstance}{} is {values}.",
            worst.side,
            short(worst.strike),
            if circumstance.is_empty() { "" } else { "," }
        ),
        format!("Inputs: {}.", inputs.join(", ")),
    ];
    lines.extend(worst.is_excused.then(|| {
        "This case is excused, as it lies in an abnormal regime. It does not decide the verdict."
            .to_owned()
    }));
    lines
}

fn offer_in_words(offer: &WouldPass, record: &Record) -> Vec<String> {
    let whole = offer.tolerance_bp.map(exact).map(|bp| {
        format!(
            "All ranges, if {bp} bp is close enough, which leaves room above its worst error. \
             Retested with --tolerance {bp}bp, it passes."
        )
    });
    let narrower = offer.blueprint.as_ref().map(|_| {
        let place = match offer.ranges.is_empty() {
            true => record.product() + ", over all the inputs that it takes",
            false => {
                let ranges = offer.ranges.iter().map(|(key, range)| (&**key, *range));
                format!("Options with {}", ranges_in_words(&record.contract, ranges))
            }
        };
        let condition = offer.blueprint_tolerance_bp.map(exact);
        let condition = condition.map(|bp| format!(", if {bp} bp is close enough"));
        format!(
            "{place}{}. Retested on these alone, it passes.",
            condition.unwrap_or_default()
        )
    });
    narrower.into_iter().chain(whole).collect()
}
