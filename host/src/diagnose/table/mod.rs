//! A table's findings, in words. Each gives its rows, and its words give their lines in the file.

mod cause;
mod places;

use ridge_repository::Case;
use ridge_repository::table::Table;

use super::explain::on_a_forward;
use super::notes::{ABNORMAL, UNJUDGED, note};
use super::{Category, Finding};
use crate::checks::{Check, Wanted, accuracy, greeks, validity};
use crate::investigate::table as inquiry;
use crate::measure::table::{Breach, Desk, Mark, Marking, Status};
use crate::plain::{self, number, size};
use cause::{cause, unexplained};
pub(crate) use places::places;
use places::{on, rows_of, share, sorted};

/// This many rows are told in full.
const IN_FULL: usize = 5;

fn witness(table: &Table, row: usize) -> Case {
    let mut case = table.case(row);
    case.id = format!("row-{}", row + 1);
    case
}

/// What must change comes first, then what is only reported.
pub(crate) fn findings(desk: &Desk, marking: &Marking) -> Vec<Finding> {
    let of_greeks = marking
        .greeks
        .iter()
        .filter_map(|offered| wrong_greek(desk, marking, offered));
    let mut breaches = Vec::from_iter(&marking.breaches);
    breaches.sort_by_key(|breach| (breach.check.family, breach.follows_from_a_miss));
    let families = breaches.chunk_by(|a, b| a.check.family == b.check.family);
    let mut findings = Vec::from_iter(
        (failed_values(desk, marking).into_iter())
            .chain(wrong_prices(desk, marking))
            .chain(of_greeks)
            .chain(families.map(|breaches| broken_rule(desk.table, breaches)))
            .chain(unjudged(desk.table, marking))
            .chain(excused(desk.table, marking)),
    );
    for finding in &mut findings {
        finding.message = finding.lines.join(" ");
        finding.suggestion = finding.suggestion.replace("the witness", "these rows");
        finding.rows.iter_mut().for_each(|row| *row += 1);
        if finding
            .witness
            .as_ref()
            .is_some_and(|case| case.model == "black-76")
        {
            finding.suggestion = on_a_forward(&finding.suggestion);
        }
    }
    findings
}

/// `what` follows "3 of the 16 rows have".
fn of_marks(
    desk: &Desk,
    check: &'static Check,
    marks: &[&Mark],
    what: &str,
    told: impl Fn(&Mark) -> String,
) -> Option<Finding> {
    let (table, rows) = (desk.table, rows_of(marks));
    let mut worst = marks.to_vec();
    let weight = |mark: &Mark| {
        if mark.quote.greek.is_some() {
            mark.residual().ratio()
        } else {
            desk.bp(mark)
        }
    };
    // Sizes are not negative, so their bits are in their order.
    worst.sort_by_cached_key(|mark| std::cmp::Reverse(weight(mark).to_bits()));
    let verb = if rows.len() == 1 { "has" } else { "have" };
    let mut lines = vec![format!(
        "{} {verb} {what}: {}.",
        share(table, &rows),
        places(table, &rows)
    )];
    lines.extend((worst.len() > IN_FULL).then(|| format!("These are the worst {IN_FULL}.")));
    lines.extend(worst.iter().take(IN_FULL).map(|mark| {
        let name = mark
            .quote
            .greek
            .map(|greek| format!("'s {}", greek.name()))
            .unwrap_or_default();
        let (side, strike) = (mark.quote.side, number(table.rows[mark.row].strike));
        format!(
            "{}, the {side}{name} at strike {strike} is {}.",
            on(table, mark.row),
            told(mark)
        )
    }));
    let mut finding = Finding::new(check.code, Category::Bug, lines, check.remedy);
    let mut case = witness(table, worst.first()?.row);
    if table.rows[worst[0].row].size != 1.0 {
        finding.say(
            "These values are for the row's quantity or payout. `price` gives those of one unit.",
        );
    }
    case.with_greeks = worst[0].quote.greek.is_some();
    finding.ratio = marks
        .iter()
        .map(|mark| mark.residual().ratio())
        .fold(0.0, f64::max);
    (finding.rows, finding.block, finding.witness) = (rows, check.family.block(), Some(case));
    Some(finding)
}

fn failed_values(desk: &Desk, marking: &Marking) -> Option<Finding> {
    let told = |mark: &Mark| {
        format!(
            "`{}`",
            plain::line(desk.table.cell(mark.row, mark.quote.column).text, 30)
        )
    };
    of_marks(
        desk,
        &validity::NON_FINITE,
        &marking.failing(&validity::NON_FINITE),
        "a result that is no number",
        told,
    )
}

fn missed_by(mark: &Mark, in_bp: Option<f64>) -> String {
    let in_bp = in_bp
        .map(|bp| format!(", which is {} bp", size(bp)))
        .unwrap_or_default();
    format!(
        "{}, and should be {}: off by {}{in_bp}, or {} times the tolerance",
        number(mark.quote.value),
        number(mark.reference),
        size(mark.error()),
        size(mark.residual().ratio())
    )
}

fn wrong_prices(desk: &Desk, marking: &Marking) -> Option<Finding> {
    let wrong = marking.failing(&accuracy::REFERENCE);
    let mut finding = of_marks(
        desk,
        &accuracy::REFERENCE,
        &wrong,
        "a wrong price",
        |mark| missed_by(mark, Some(desk.bp(mark))),
    )?;
    let found = inquiry::of_prices(desk, marking);
    let told = Vec::from_iter(
        found
            .causes
            .iter()
            .map(|shared| cause(desk, shared, wrong.len())),
    );
    finding
        .lines
        .extend(told.iter().flat_map(|part| part.lines.clone()));
    let mut changes = Vec::from_iter(told.iter().map(|part| part.suggestion.clone()));
    if let Some((part, shared)) = told
        .iter()
        .zip(&found.causes)
        .find(|(part, _)| !part.cause.is_empty())
    {
        (finding.cause, finding.witness) = (
            part.cause.clone(),
            Some(witness(desk.table, shared.marks[0].row)),
        );
    }
    let explained: usize = found.causes.iter().map(|shared| shared.marks.len()).sum();
    if found
        .causes
        .first()
        .is_none_or(|first| explained < first.tried)
    {
        let (seen, change) = unexplained(desk.table, &found, wrong.len());
        finding.say(seen);
        changes.push(change);
    }
    changes.dedup();
    finding.suggestion = changes.join(" ");
    Some(finding)
}

fn wrong_greek(
    desk: &Desk,
    marking: &Marking,
    offered: &crate::measure::Offered,
) -> Option<Finding> {
    let (check, name) = (greeks::checks_of(offered.greek)[0], offered.greek.name());
    let wrong = marking.failing(check);
    let mut finding = of_marks(desk, check, &wrong, &format!("a wrong {name}"), |mark| {
        missed_by(mark, None)
    })?;
    let has_a_wrong_price = |mark: &&Mark| {
        marking
            .of_row(mark.row)
            .iter()
            .any(|other| other.quote.greek.is_none() && other.status >= Status::Wrong)
    };
    if let Some(slip) = inquiry::of_a_greek(desk, offered.greek, offered.unit.1, &wrong) {
        finding.has_cause(&format!("{name} {}", slip.seen), &slip.remedy);
    } else if wrong.iter().all(has_a_wrong_price) {
        finding.follow_from_prices();
    }
    Some(finding)
}

impl Finding {
    fn follow_from_prices(&mut self) {
        self.is_consequence = true;
        let first = format!("{} It follows from the wrong prices.", self.lines[0]);
        self.lines
            .splice(..1, ["This is no further fault.".to_owned(), first]);
        "Mend the wrong prices first; this should go with them.".clone_into(&mut self.suggestion);
    }
}

/// `breaches` are of one family, with any that stand by themselves first.
fn broken_rule(table: &Table, breaches: &[&Breach]) -> Finding {
    let (check, is_consequence) = (breaches[0].check, breaches[0].follows_from_a_miss);
    let rows = sorted(
        breaches
            .iter()
            .flat_map(|breach| breach.blamed.iter().copied()),
    );
    let mut lines = vec![
        format!(
            "Rows that share their inputs admit arbitrage, at {}.",
            places(table, &rows)
        ),
        check.rule.to_owned(),
    ];
    let own = breaches.iter().filter(|breach| breach.check == check);
    lines.extend(
        own.take(if is_consequence { 1 } else { IN_FULL })
            .map(|breach| {
                let (row, residual) = (breach.rows[0], breach.residual);
                let bound = match residual.wanted {
                    Wanted::Exactly(_) => "",
                    Wanted::AtLeast(_) => "at least ",
                    Wanted::AtMost(_) => "at most ",
                };
                let others = (breach.rows.len() > 1).then(|| {
                    format!(
                        ", given {}",
                        places(table, &sorted(breach.rows[1..].iter().copied()))
                    )
                });
                let [found, wanted] = [residual.found, residual.wanted.value()]
                    .map(|value| number(value * table.rows[row].size));
                format!(
                    "{}, the {} is {found}, and should be {bound}{wanted}{}.",
                    on(table, row),
                    residual.side,
                    others.unwrap_or_default()
                )
            }),
    );
    let mut finding = Finding::new(check.code, Category::Consistency, lines, check.remedy);
    finding.also = breaches
        .iter()
        .map(|breach| breach.check.code.to_owned())
        .filter(|code| code != check.code)
        .collect();
    finding.also.sort();
    finding.also.dedup();
    finding.ratio = breaches
        .iter()
        .map(|breach| breach.residual.ratio())
        .fold(0.0, f64::max);
    (finding.rows, finding.block) = (rows, check.family.block());
    finding.witness = Some(witness(table, breaches[0].rows[0]));
    if is_consequence {
        finding.follow_from_prices();
    }
    finding
}

fn unjudged(table: &Table, marking: &Marking) -> Option<Finding> {
    let rows = sorted(marking.unjudged.iter().map(|(row, _)| *row));
    let mut lines = vec![format!(
        "{} could not be judged: {}.",
        share(table, &rows),
        places(table, &rows)
    )];
    let mut told: Vec<&String> = Vec::new();
    for (row, reason) in &marking.unjudged {
        if told.len() < IN_FULL && !told.contains(&reason) {
            told.push(reason);
            lines.push(format!("{}, {reason}.", on(table, *row)));
        }
    }
    (!rows.is_empty()).then(|| Finding {
        rows,
        ..note(UNJUDGED, lines)
    })
}

fn excused(table: &Table, marking: &Marking) -> Option<Finding> {
    let rows = sorted(
        marking
            .marks
            .iter()
            .filter(|mark| mark.status == Status::Excused)
            .map(|mark| mark.row),
    );
    let line = format!(
        "The tolerance is missed on {}, but by no more than the blueprint allows in an abnormal regime.",
        places(table, &rows)
    );
    (!rows.is_empty()).then(|| Finding {
        rows,
        ..note(ABNORMAL, vec![line])
    })
}
