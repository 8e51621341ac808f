//! What a run comes to.

use std::time::Duration;

use serde::Serialize;

use super::Run;
use super::dropped::source_in;
use super::iteration::{Iteration, Origin, best, passed};
use crate::bind::Language;
use crate::plain;

#[derive(Serialize)]
pub(crate) struct Summary<'a> {
    pub blueprint: &'a str,
    /// Unless it is European.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product: Option<&'static str>,
    pub seed: u64,
    /// The paper's stop signal.
    pub stop: &'static str,
    pub best_iteration: Option<usize>,
    #[serde(skip)]
    pub best_name: String,
    /// What else to know of the best pricer, in sentences.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
    pub tokens: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub caveat: Option<&'static str>,
    pub iterations: &'a [Iteration],
}

/// A unified diff with `context` lines around each change.
pub(crate) fn difference(before: &str, after: &str, context: usize) -> String {
    let diff = similar::TextDiff::configure()
        .timeout(Duration::from_secs(1))
        .diff_lines(before, after);
    diff.unified_diff().context_radius(context).to_string()
}

impl Run<'_> {
    pub(crate) fn summary(&self) -> Summary<'_> {
        let has_passed = passed(&self.history).is_some();
        let product = self.directory.blueprint.contract.product();
        Summary {
            blueprint: &self.directory.blueprint.name,
            product: (!product.is_european()).then(|| product.name()),
            seed: self.directory.manifest.seed,
            stop: if has_passed { "halt" } else { "continue" },
            best_iteration: best(&self.history).map(|best| best.number),
            best_name: self.best_name(),
            remarks: self.remarks(),
            tokens: self.tokens(),
            caveat: crate::report::caveat(&self.directory.blueprint.contract),
            iterations: &self.history,
        }
    }

    /// The copy of the best pricer so far: the source, unless that is only there to make a plugin.
    fn best_name(&self) -> String {
        let source =
            best(&self.history).and_then(|best| source_in(&self.directory.folder(best.number)));
        let is_wanted = |language: &Language| {
            *language == Language::Python
                || !self.writing().is_usual() && *language == self.writing().language
        };
        let language = source.map(|(_, language)| language).filter(is_wanted);
        format!("best.{}", language.map_or("wasm", Language::ending))
    }

    fn remarks(&self) -> Vec<String> {
        let Some(best) = best(&self.history) else {
            return Vec::new();
        };
        let mut remarks = Vec::from_iter(self.saving(best));
        if let Some(original) = &self.writing().original {
            let file = plain::path(&original.file);
            remarks.push(match best.origin {
                Origin::Original => format!("It is {file} as you gave it."),
                _ if !self.has_own_source(best.number) => {
                    format!("It is no revision of {file}.")
                }
                _ => format!(
                    "The file best.diff shows how it differs from {file}, which is unchanged."
                ),
            });
        }
        let removed = best.measured.iter().flat_map(|measured| &measured.removed);
        let removed = Vec::from_iter(removed.cloned());
        remarks.extend((!removed.is_empty()).then(|| {
            format!(
                "It no longer has {}, so check that nothing of yours needs that.",
                plain::list(&removed)
            )
        }));
        remarks
    }

    /// What the attempts to be cheaper have come to.
    fn saving(&self, best: &Iteration) -> Option<String> {
        passed(&self.history)?;
        self.history.iter().find(|it| it.optimizing.is_some())?;
        let (mut first, mut share) = (best, 1.0);
        while let Some(optimizing) = &first.optimizing {
            share *= optimizing.cost_ratio?;
            first = &self.history[optimizing.against - 1];
        }
        Some(match first.number == best.number {
            true => "No later revision both passed and was cheaper.".to_owned(),
            false => format!(
                "The pass of iteration {} cost {} times as much as it does.",
                first.number,
                plain::size(1.0 / share)
            ),
        })
    }
}

impl Iteration {
    /// The cells of its row in a summary, as plain text.
    pub(crate) fn row(&self) -> Vec<String> {
        let origin = match &self.origin {
            Origin::Generated { generator } => generator,
            Origin::Dropped => "dropped",
            Origin::Accepted => "accepted",
            Origin::Original => "your file",
            Origin::Doubted { .. } => "judged again",
        };
        let measured = self.measured.as_ref();
        let remark = match &self.optimizing {
            _ if self.is_regression => ", a regression",
            Some(_) if self.is_best() => ", cheaper",
            Some(_) => ", not kept",
            None => "",
        };
        let or_dash = |cell: Option<String>| cell.unwrap_or("-".to_owned());
        let about = if self.tokens.estimated { "about " } else { "" };
        vec![
            self.number.to_string(),
            origin.to_owned(),
            measured.map_or("no pricer".to_owned(), |measured| measured.method.clone()),
            format!("{}{remark}", self.verdict),
            or_dash(measured.and_then(|measured| Some(measured.severity?.name().to_owned()))),
            or_dash(
                measured
                    .and_then(|measured| measured.worst_bp)
                    .map(plain::size),
            ),
            or_dash(self.cost().map(|cost| cost.to_string())),
            format!("{about}{}", self.tokens.total()),
        ]
    }

    /// The same for the table in the paper's terms.
    pub(super) fn paper_row(&self) -> Vec<String> {
        let level = self.measured.as_ref().and_then(|measured| measured.level);
        let mut row = vec![self.number.to_string(), level.unwrap_or('-').to_string()];
        row.extend(self.scores.values().map(u8::to_string));
        row.push(plain::size(self.energy));
        row
    }
}

impl Summary<'_> {
    pub(crate) const COLUMNS: [&'static str; 8] = [
        "Iteration",
        "From",
        "Method",
        "Verdict",
        "Severity",
        "Worst bp",
        "Cost of a request",
        "Tokens",
    ];
    pub(super) const PAPER_COLUMNS: [&'static str; 8] = [
        "Iteration",
        "Level",
        "Bug",
        "Consistency",
        "Algorithm",
        "Controls",
        "Choice",
        "Energy",
    ];
    pub(super) const PAPER_KEY: &'static str = "The level grades at-the-money prices on a fixed grid, and D is the best. Each kind of \
         finding scores 20 where there is none. The energy squares the excess over the tolerance, so a pass has 0.";

    fn table(&self, columns: &[&str], cells: fn(&Iteration) -> Vec<String>) -> String {
        let head = [columns.join(" | "), vec!["---"; columns.len()].join(" | ")];
        let body = self.iterations.iter().map(|iteration| {
            let cells: Vec<String> = cells(iteration)
                .iter()
                .map(|cell| plain::markdown(cell))
                .collect();
            cells.join(" | ")
        });
        head.into_iter()
            .chain(body)
            .map(|row| format!("| {row} |\n"))
            .collect()
    }

    pub(super) fn to_markdown(&self) -> String {
        let mut text = format!(
            "# Run on the blueprint {}{}\n\n{}\n",
            plain::markdown(self.blueprint),
            self.product
                .map_or(String::new(), |name| format!(", product {name}")),
            self.table(&Self::COLUMNS, Iteration::row)
        );
        text.extend(self.best_iteration.map(|number| {
            format!(
                "The best pricer is that of iteration {number}, kept as `{}`.\n",
                self.best_name
            )
        }));
        text.extend(
            self.remarks
                .iter()
                .map(|remark| plain::markdown(remark) + "\n"),
        );
        text.extend(self.caveat.map(|caveat| format!("{caveat}\n")));
        text += &format!(
            "\n## In the paper's terms\n\n{}\n{} The stop signal is `{}`.\n",
            self.table(&Self::PAPER_COLUMNS, Iteration::paper_row),
            Self::PAPER_KEY,
            self.stop
        );
        if let Some(last) = self.iterations.last() {
            let [blueprint, code] = last
                .inspections
                .each_ref()
                .map(|status| plain::markdown(status));
            text += &format!(
                "\n- Inspection I.1, the blueprint against its source, was {blueprint}.\n- Inspection I.2, the code against the blueprint, was {code}.\n"
            );
            let accepted = last
                .findings
                .iter()
                .filter_map(|finding| Some((&finding.code, finding.accepted.as_ref()?)));
            text.extend(accepted.map(|(code, reason)| {
                format!(
                    "- The user accepted {}, because {}\n",
                    plain::markdown(code),
                    plain::markdown(reason)
                )
            }));
        }
        text
    }
}
