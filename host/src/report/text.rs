//! The report for a terminal: one screen.

use super::Report;
use super::replay::Invocation;
use crate::checks::Block;
use crate::diagnose::{Finding, Verdict};
use crate::measure::evidence::Level;
use crate::options::Profile;
use crate::plain::{self, size};
use crate::pricer::{Runner, Sides};

/// Later findings get one line each.
const FINDINGS_IN_FULL: usize = 3;

impl Report {
    pub(crate) fn to_text(&self, invocation: &Invocation) -> String {
        let mut lines = vec![self.verdict_line(invocation)];
        lines.extend(
            self.blocks()
                .map(|(name, status)| format!("  {name:<26}{status}")),
        );
        lines.extend((self.binding().iter().enumerate()).map(|(index, line)| {
            format!("  {:<26}{line}", if index == 0 { "Binding" } else { "" })
        }));
        let (mut in_full, mut follows_details) = (0, true);
        for (number, finding) in (1..).zip(&self.findings) {
            let heading = format!("{number}. [{}] {}", finding.category, finding.code);
            let matters = finding.is_actionable() || self.verdict == Verdict::Inconclusive;
            if matters && !finding.is_consequence && in_full < FINDINGS_IN_FULL {
                in_full += 1;
                follows_details = true;
                lines.extend([String::new(), heading]);
                lines.extend(
                    details(finding, invocation)
                        .iter()
                        .map(|line| format!("   {line}")),
                );
            } else {
                if std::mem::take(&mut follows_details) {
                    lines.push(String::new());
                }
                lines.push(format!(
                    "{heading}: {}",
                    finding.lines[usize::from(finding.is_consequence)]
                ));
            }
        }
        if self.verdict != Verdict::Fail {
            let scope = &self.scope;
            lines.extend([
                String::new(),
                format!("Requests: {}.", scope.covered),
                format!("Judged by {}.", scope.judged_by),
                format!("Not verified: {}.", scope.not_verified),
            ]);
        }
        lines.join("\n") + "\n"
    }

    pub(crate) fn verdict_line(&self, invocation: &Invocation) -> String {
        let subject = &self.subject;
        let verdict = self.verdict.to_string().to_uppercase();
        let mut line = format!("{verdict}  {}", invocation.plugin_word());
        if let Some(name) = &subject.blueprint.name {
            line += &format!(" against the blueprint `{name}`");
            if subject.blueprint.selected_by_plugin && subject.plugin.binding.is_none() {
                line += ", selected by the plugin's model";
            }
        }
        line += &self.limitations();
        line += &format!(" (seed {})", subject.seed);
        if subject.profile == Profile::Paper {
            line += ", by the paper's protocol alone";
        }
        line
    }

    /// What the verdict does not cover, or what was not guarded against, as clauses.
    pub(super) fn limitations(&self) -> String {
        let plugin = &self.subject.plugin;
        let mut clauses = String::new();
        if let Some(offer) = &plugin.binding {
            let lacks: Vec<String> = offer
                .lacks
                .iter()
                .map(|input| input.replace('_', " "))
                .collect();
            if !lacks.is_empty() {
                clauses += &format!(", with no {}", plain::list(&lacks));
            }
        }
        clauses += match self.subject.sides {
            Sides::Calls => ", on calls only",
            Sides::Puts => ", on puts only",
            _ => "",
        };
        if plugin.runner == Runner::Unconfined
            && plugin.sha256.is_some()
            && plugin.binding.is_some()
        {
            clauses += ", run unconfined";
        }
        clauses
    }

    /// How a pricer with a signature of its own was called, a statement at a time.
    pub(super) fn binding(&self) -> Vec<&str> {
        let offers = self.subject.plugin.binding.iter();
        offers
            .flat_map(|offer| offer.calls.iter().chain(&offer.notes))
            .map(String::as_str)
            .collect()
    }

    pub(super) fn blocks(&self) -> [(&'static str, String); 3] {
        [
            ("Block I    validity", self.block(Block::Validity)),
            ("Block II   admissibility", self.block(Block::Admissibility)),
            ("Block III  accuracy", self.block(Block::Benchmark)),
        ]
    }

    fn block(&self, block: Block) -> String {
        let evidence = &self.evidence;
        let has_failed = self
            .findings
            .iter()
            .any(|finding| finding.is_actionable() && finding.block == block);
        let checks = || evidence.checks.iter().filter(|check| check.block == block);
        let status = if has_failed || checks().any(|check| check.failed > 0) {
            "FAIL"
        } else {
            "ok  "
        };
        if block == Block::Validity {
            let fuel = if evidence.fuel > 0 {
                format!(", {} fuel", size(evidence.fuel as f64))
            } else {
                String::new()
            };
            return format!(
                "{status}  {}{fuel}",
                plain::count(evidence.request_count, "request")
            );
        }
        // A benchmark's residual is mostly its own rounding, so the best source speaks for Block III.
        let telling = checks()
            .enumerate()
            .filter(|(rank, check)| block != Block::Benchmark || *rank == 0 || check.failed > 0);
        let Some((_, worst)) = telling.max_by(|a, b| a.1.worst.ratio.total_cmp(&b.1.worst.ratio))
        else {
            return "not measured".to_owned();
        };
        let mut line = format!(
            "{status}  worst residual {} times the tolerance",
            size(worst.worst.ratio)
        );
        if worst.failed == 0 && worst.worst.ratio > 1.0 {
            line += ", excused in an abnormal regime";
        }
        match (block, evidence.arbitrage_distance, &evidence.level) {
            (Block::Admissibility, Some(distance), _) => {
                line += &format!(
                    "; on the design, distance to no arbitrage {} of the spot",
                    size(distance)
                )
            }
            (Block::Benchmark, _, Some(level)) => line += &format!("; {}", grade(level)),
            _ => {}
        }
        line
    }
}

fn grade(level: &Level) -> String {
    let band = match level.band {
        (floor, None) => format!("{} or more", size(floor)),
        (0.0, Some(ceiling)) => format!("under {}", size(ceiling)),
        (floor, Some(ceiling)) => format!("{} to {}", size(floor), size(ceiling)),
    };
    let error = level.vol_error.map_or("undefined".to_owned(), size);
    let best = if level.letter == 'D' {
        ", the best"
    } else {
        ""
    };
    format!(
        "on the design, at-the-money vol error {error}, level {} ({band}{best})",
        level.letter
    )
}

pub(super) fn details(finding: &Finding, invocation: &Invocation) -> Vec<String> {
    let mut lines = finding.lines.clone();
    let lesson = finding
        .lessons
        .first()
        .map(|id| format!(" See `ridge-host repo show {id}`."));
    lines.push(format!(
        "Change: {}{}",
        finding.suggestion,
        lesson.unwrap_or_default()
    ));
    lines.extend(
        invocation
            .replay(finding)
            .map(|command| format!("Replay: {command}")),
    );
    lines
}
