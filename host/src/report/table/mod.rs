//! What a report says of a table of prices, where it differs from that on a pricer.

pub(crate) mod judged;
pub(crate) mod sheet;
mod words;

use std::collections::BTreeMap;

use ridge_repository::Blueprint;
use ridge_repository::table::Format;
use serde::Serialize;

use super::rows::Row;
use super::{Assessment, Curve, Record, Report, Subject};
use crate::assess::Accuracy;
use crate::diagnose::Finding;
use crate::measure::Evidence;
use crate::measure::table::{Desk, Marking, Status};
use crate::plain;

/// With more, a plot is no clearer and a page is slow.
const MAX_DOTS: usize = 1500;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct TableRecord {
    pub rows: usize,
    pub wrong: usize,
    pub unjudged: usize,
    /// How many different sets of inputs the rows have, the strike aside.
    pub input_sets: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    sheet: Option<String>,
    columns: Vec<Column>,
    /// What was assumed or passed over.
    notes: Vec<String>,
    /// The least and the greatest value of each input.
    ranges: BTreeMap<String, [f64; 2]>,
    #[serde(skip)]
    pub(super) words: Words,
    /// Each price's row and its error in bp: the right ones, and then the wrong ones.
    #[serde(skip)]
    pub(super) errors: [Curve; 2],
}

#[derive(Clone, Debug, Serialize)]
struct Column {
    heading: String,
    /// None for one that was only carried through.
    read_as: Option<String>,
}

/// The parts of a report that a table words in its own way.
#[derive(Clone, Debug, Default)]
pub(super) struct Words {
    pub terms: String,
    pub summary: Vec<Row>,
    pub reading: Vec<Row>,
    pub tested: Vec<Row>,
}

impl Report {
    /// `blueprints` go with the oracles of `desk`.
    pub(crate) fn of_a_table(
        subject: Subject,
        (desk, blueprints): (&Desk, &[Blueprint]),
        (marking, statuses): (&Marking, &[Status]),
        findings: Vec<Finding>,
    ) -> Self {
        let accuracy = Assessment {
            measured: Accuracy::of_a_table(desk, marking, statuses),
            ..Assessment::default()
        };
        let mut report = Self::new(
            subject,
            findings,
            Evidence::of_a_table(desk, marking),
            accuracy,
        );
        let mut record = TableRecord::new(desk, marking, statuses);
        let contracts = Vec::from_iter(blueprints.iter().zip(&desk.oracles).map(
            |(blueprint, oracle)| {
                let mut record = Record::new(blueprint);
                record.contract = oracle.contract.clone();
                (plain::line(&blueprint.name, 100), record)
            },
        ));
        let facts = words::Facts {
            report: &report,
            record: &record,
            desk,
            marking,
            contracts,
        };
        let (words, scope) = (facts.words(), facts.scope());
        record.words = words;
        (report.table, report.scope) = (Some(record), scope);
        report.with_summary()
    }
}

impl TableRecord {
    fn new(desk: &Desk, marking: &Marking, statuses: &[Status]) -> Self {
        let table = desk.table;
        let columns = table.readings().map(|(heading, read_as)| Column {
            heading: plain::line(heading.trim_matches('`'), 200),
            read_as: read_as.map(|name| plain::line(&name, 200)),
        });
        let mut ranges = BTreeMap::<String, [f64; 2]>::new();
        for row in 0..table.rows.len() {
            let case = table.case(row);
            for (name, value) in case
                .inputs()
                .chain([("strike", case.strikes[0])])
                .filter(|input| input.1.is_finite())
            {
                match ranges.get_mut(name) {
                    Some([low, high]) => (*low, *high) = (low.min(value), high.max(value)),
                    None => _ = ranges.insert(name.to_owned(), [value; 2]),
                }
            }
        }
        let dots = |is_wrong: bool| {
            let prices = marking
                .marks
                .iter()
                .filter(|mark| mark.quote.greek.is_none() && mark.is_measured());
            let own = prices.filter(move |mark| (mark.status == Status::Wrong) == is_wrong);
            let step = own.clone().count().div_ceil(MAX_DOTS).max(1);
            Vec::from_iter(
                own.step_by(step)
                    .map(|mark| ((mark.row + 1) as f64, desk.bp(mark))),
            )
        };
        Self {
            rows: table.rows.len(),
            wrong: statuses
                .iter()
                .filter(|status| **status >= Status::Wrong)
                .count(),
            unjudged: statuses
                .iter()
                .filter(|status| **status == Status::Unjudged)
                .count(),
            input_sets: marking.input_sets,
            sheet: match &table.format {
                Format::Workbook(name) => Some(name.clone()),
                _ => None,
            },
            columns: columns.collect(),
            notes: table
                .notes
                .iter()
                .map(|note| plain::line(note, 1000))
                .collect(),
            ranges,
            words: Words::default(),
            errors: [false, true].map(dots),
        }
    }
}
