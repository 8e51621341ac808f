//! The outcomes of one command, in each format.

use super::{Outcome, ci, html, markdown};
use crate::plain;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Text,
    /// A line per plugin
    Json,
    Junit,
    Markdown,
    Html,
    /// Text, and annotations for GitHub Actions
    Github,
}

impl Format {
    /// What `--out` writes.
    pub(crate) const FILES: [(Self, &str); 5] = [
        (Self::Text, "report.txt"),
        (Self::Json, "report.json"),
        (Self::Junit, "report.xml"),
        (Self::Markdown, "report.md"),
        (Self::Html, "report.html"),
    ];

    /// Whether each plugin's part can be printed as soon as it is known.
    pub(crate) fn streams(self) -> bool {
        !matches!(self, Self::Junit | Self::Html)
    }

    /// What is left to print once every plugin has been judged, where anything is.
    pub(crate) fn ending(self, outcomes: &[Outcome]) -> anyhow::Result<String> {
        match self {
            Self::Github => Ok(ci::annotations(outcomes)),
            _ if self.streams() => Ok(String::new()),
            _ => self.render(outcomes),
        }
    }

    pub(crate) fn has_an_ending(self) -> bool {
        self == Self::Github || !self.streams()
    }

    /// A file must name the errors too, which a terminal shows on standard error.
    pub(crate) fn render_file(self, outcomes: &[Outcome]) -> anyhow::Result<String> {
        let errors = outcomes.iter().filter(|_| self == Self::Text);
        let errors = errors.filter_map(|outcome| {
            Some(format!("NOT JUDGED  {}\n", outcome.report.as_ref().err()?))
        });
        Ok(errors.collect::<String>() + &self.render(outcomes)?)
    }

    pub(crate) fn render(self, outcomes: &[Outcome]) -> anyhow::Result<String> {
        let reports: Vec<_> = outcomes
            .iter()
            .filter_map(|outcome| Some((&outcome.invocation, outcome.report.as_ref().ok()?)))
            .collect();
        let errors: Vec<&str> = outcomes
            .iter()
            .filter_map(|outcome| outcome.report.as_ref().err())
            .map(String::as_str)
            .collect();
        let texts = || {
            reports
                .iter()
                .map(|(invocation, report)| report.to_text(invocation))
                .collect::<Vec<_>>()
                .join("\n")
        };
        Ok(match self {
            Self::Text | Self::Github => texts(),
            Self::Json => reports
                .iter()
                .map(|(_, report)| plain::json(report))
                .collect::<Result<_, _>>()?,
            Self::Junit => ci::junit(outcomes)?,
            Self::Markdown => outcomes
                .iter()
                .map(markdown::render)
                .collect::<Vec<_>>()
                .join("\n"),
            Self::Html => html::of_reports(&reports, &errors)?,
        })
    }
}
