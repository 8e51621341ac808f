//! The contract that applied, as a report states it.

use ridge_repository::{Blueprint, Contract, Range, Sides};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::rows::{Row, row, rows};
use crate::checks::ABNORMAL_FACTOR;
use crate::measure::BP;
use crate::oracle::label;
use crate::plain::{self, exact, rounded};
use crate::pricer::model_key;
use crate::products;
use crate::requests::hierarchy;

/// The rest are counted.
const MAX_CHANGES_SHOWN: usize = 6;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub contract: Contract,
    /// The first paragraph of the method, where blueprints give the model.
    equations: String,
    /// The built-in blueprint of its name or else of its model, and how the given one differs.
    built_in: Option<String>,
    changes: Vec<(String, Value, Value)>,
    /// Whether it differs from a built-in blueprint whose name it bears.
    pub is_modified: bool,
}

impl Record {
    pub(crate) fn new(given: &Blueprint) -> Self {
        let (contract, namesake) = (
            &given.contract,
            Blueprint::built_in(&model_key(&given.name)),
        );
        let product = contract.product().name();
        // Users' own models bore the names of those that are built in by their equations, and still may.
        let namesake =
            namesake.filter(|usual| usual.contract.is_native || contract.built_in().is_some());
        let namesake = namesake.map(|plain| plain.clone().with_product(product).unwrap_or(plain));
        let of_the_model = contract.built_in();
        let built_in = namesake.as_ref().or(of_the_model.as_ref());
        let mut changes = Vec::new();
        if let Some(usual) = built_in.map(|built_in| &built_in.contract) {
            changes = contract.differences(usual);
            if contract.benchmarks != usual.benchmarks {
                let [own, usual] = [contract, usual].map(|each| json!(each.benchmarks.len()));
                changes.push(("benchmarks".to_owned(), own, usual));
            }
        }
        // A generator may rewrite a method, and the reference prices the built-in model all the same.
        let method = &of_the_model.as_ref().unwrap_or(given).method.text;
        Self {
            contract: contract.clone(),
            equations: plain::line(method.trim().split("\n\n").next().unwrap_or_default(), 1500),
            is_modified: namesake.is_some() && !changes.is_empty(),
            built_in: built_in.map(|built_in| built_in.name.clone()),
            changes,
        }
    }

    pub(super) fn product(&self) -> String {
        let sides = match self.contract.sides {
            Sides::Calls => "calls",
            Sides::Puts => "puts",
            _ => "calls and puts",
        };
        let adjective = self.contract.product().adjective();
        format!(
            "{}{} {sides} under the model `{}`",
            adjective[..1].to_uppercase(),
            &adjective[1..],
            plain::line(&self.contract.model, 60)
        )
    }

    pub(super) fn product_row(&self) -> Option<Row> {
        let terms = products::rules(self.contract.product()).terms;
        let terms = (!terms.is_empty()).then(|| terms.to_owned());
        row("Product", [self.product() + "."].into_iter().chain(terms))
    }

    /// What a basis point is a share of.
    pub(super) fn unit(&self) -> &'static str {
        match self.contract.product().pays_cash() {
            true => "the payment",
            false => "the spot",
        }
    }

    pub(super) fn subject_matter(&self) -> Vec<Row> {
        let written = self.contract.equations_text().unwrap_or_default().lines();
        let written = written.map(|line| plain::line(line.trim(), 1500));
        let lines = [self.equations.clone()].into_iter().chain(written);
        rows([
            self.product_row(),
            row("Equations", lines.filter(|line| !line.is_empty())),
        ])
    }

    pub(super) fn tolerance_in_words(&self) -> String {
        let stated = self.contract.tolerances;
        let in_bp = |share: f64| exact(rounded(share / BP, 6));
        let noise = (stated.monte_carlo > 0.0).then(|| {
            let (bp, share) = (in_bp(stated.monte_carlo), exact(stated.monte_carlo));
            format!(" A simulation gets up to {bp} bp more (monte_carlo = {share}).")
        });
        let points = exact(rounded(100.0 * stated.vol, 6));
        let of_vol =
            (stated.vol > 0.0).then(|| format!(", plus the worth of {points} volatility points"));
        format!(
            "{} bp of {}{}. In a blueprint that is price = {}, vol = {}.{}",
            in_bp(stated.price),
            self.unit(),
            of_vol.unwrap_or_default(),
            exact(stated.price),
            exact(stated.vol),
            noise.unwrap_or_default()
        )
    }

    pub(super) fn ordinary_in_words(&self) -> Option<String> {
        let ranges = self.contract.ordinary_ranges();
        (!ranges.is_empty()).then(|| {
            format!(
                "These are the options with {}.",
                ranges_in_words(&self.contract, ranges)
            )
        })
    }

    pub(crate) fn changes_in_words(&self) -> Vec<String> {
        let Some(built_in) = self.built_in.as_ref().filter(|_| !self.changes.is_empty()) else {
            return Vec::new();
        };
        let shown = |value: &Value| match value {
            Value::Null => "unstated".to_owned(),
            Value::Number(number) => exact(number.as_f64().unwrap_or(f64::NAN)),
            _ => plain::line(&value.to_string().replace(',', ", "), 120),
        };
        let mut lines = vec![match self.is_modified {
            true => format!("It bears the name of the built-in `{built_in}`, but differs from it:"),
            false => format!("It differs from the built-in `{built_in}`:"),
        }];
        let mut changes = Vec::from_iter(&self.changes);
        changes.sort_by_key(|change| !change.0.starts_with("tolerances"));
        lines.extend(
            changes
                .iter()
                .take(MAX_CHANGES_SHOWN)
                .map(|(key, own, usual)| {
                    format!(
                        "{} is {}, in place of {}",
                        plain::line(key, 80),
                        shown(own),
                        shown(usual)
                    )
                }),
        );
        let rest = changes.len().saturating_sub(MAX_CHANGES_SHOWN);
        lines.extend((rest > 0).then(|| format!("and in {} more", plain::count(rest, "key"))));
        lines
    }

    /// Each input or bound on the strikes, its range, and its default if it has one.
    pub(super) fn ranges(&self) -> Vec<[String; 3]> {
        let defaults = self.contract.default_case();
        let rows = self.contract.all_ranges().map(|(key, range)| {
            let name = match (key, defaults.input(key)) {
                ("moneyness", None) => "strike / forward".to_owned(),
                ("deviations", None) => "strike, in deviations from the forward".to_owned(),
                _ => label(&self.contract, key),
            };
            [
                name,
                range_in_words(range),
                self.contract
                    .coordinate(&defaults, key)
                    .map(|value| exact(rounded(value, 15)))
                    .unwrap_or_default(),
            ]
        });
        rows.collect()
    }

    /// Those of a user's files that judge nothing.
    pub(crate) fn benchmarks_in_words(&self) -> Vec<String> {
        let (contract, mut outside) = (&self.contract, Vec::new());
        for scenario in hierarchy::benchmarks(contract).1 {
            let origin = |&strike: &f64| contract.benchmark_origin(&scenario.case, strike);
            outside.extend(
                scenario
                    .case
                    .strikes
                    .iter()
                    .filter_map(origin)
                    .map(|(place, _)| place),
            );
        }
        let outside = outside.first().map(|first| {
            format!(
                "Outside the ranges, and so unable to fail a pricer: {}, from {}.",
                plain::count(outside.len(), "strike"),
                plain::line(first, 300)
            )
        });
        let skipped = contract.skipped_benchmarks().map(|(file, what, count)| {
            format!(
                "Skipped: {} of {} in {}.",
                plain::count(count, "row"),
                plain::line(what, 80),
                plain::line(file, 300)
            )
        });
        let notes = contract.benchmark_notes();
        let notes = notes.map(|(file, note)| plain::line(&format!("In {file}: {note}"), 1000));
        outside
            .into_iter()
            .chain(notes)
            .chain(skipped.take(MAX_CHANGES_SHOWN))
            .collect()
    }

    /// What the contract says beside its ranges and tolerances.
    pub(super) fn conditions(&self) -> Vec<Row> {
        let contract = &self.contract;
        let line = |text: String| plain::line(&text, 300);
        let regimes = contract.abnormal.when.iter().map(|condition| {
            let condition = line(condition.to_string());
            format!("Where {condition}, {ABNORMAL_FACTOR} times the built-in tolerance is allowed.")
        });
        let sets = contract.abnormal.sets.iter();
        let limits = contract
            .limits
            .iter()
            .map(|(name, limit)| (name, &limit.at));
        let special = sets.chain(limits).map(|(name, values)| {
            let values = values
                .iter()
                .map(|(name, value)| format!("{name} {}", exact(value)));
            line(format!("{name}: {}", values.collect::<Vec<_>>().join(", ")))
        });
        rows([
            row(
                "Constraints",
                contract
                    .constraints
                    .iter()
                    .map(|each| line(each.to_string())),
            ),
            row("Abnormal regime", regimes),
            row("Also covered", special),
            row("Benchmarks", self.benchmarks_in_words()),
        ])
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut table = self.contract.table();
        let ordinary = self.contract.ordinary_ranges().into_iter();
        let ordinary = ordinary.map(|(key, range)| (key, json!([range.low, range.high])));
        let keys: Vec<&String> = self.changes.iter().map(|change| &change.0).collect();
        table.insert(
            "unused_benchmarks".to_owned(),
            json!(self.benchmarks_in_words()),
        );
        table.insert("product".to_owned(), json!(self.contract.product().name()));
        table.insert("sides".to_owned(), json!(self.contract.sides));
        table.insert("ordinary".to_owned(), ordinary.collect());
        table.insert("differs_from_built_in".to_owned(), json!(keys));
        table.serialize(serializer)
    }
}

pub(super) fn range_in_words(range: Range) -> String {
    match range.low == range.high {
        true => exact(range.low),
        false => format!(
            "{} to {}",
            plain::number(range.low),
            plain::number(range.high)
        ),
    }
}

pub(super) fn ranges_in_words<'a>(
    contract: &Contract,
    ranges: impl IntoIterator<Item = (&'a str, Range)>,
) -> String {
    let clauses = ranges.into_iter().map(|(key, range)| {
        let [low, high] = [range.low, range.high]
            .map(|end| rounded(end, if contract.is_per_spot(key) { 4 } else { 3 }));
        match key {
            "deviations" if low == -high => format!(
                "strikes within {high} standard deviation{}",
                if high == 1.0 { "" } else { "s" }
            ),
            "maturity" => format!("maturity {} years", range_in_words(Range { low, high })),
            _ => format!(
                "{} {}",
                label(contract, key),
                range_in_words(Range { low, high })
            ),
        }
    });
    plain::list(&clauses.collect::<Vec<_>>())
}
