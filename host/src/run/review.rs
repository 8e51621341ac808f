//! The paper's inspections I.1 and I.2, by a reviewer model. Its findings inform, and never decide.

use std::path::Path;

use anyhow::{Context, ensure};
use ridge_repository::store;
use serde::Deserialize;
use serde_json::json;

use super::directory::{read_json, write_json};
use super::iteration::Iteration;
use super::step::StoredReply;
use super::{Event, Run, prompt};
use crate::generate::generator::Generator;
use crate::generate::product;
use crate::generate::reply::{Parts, Stop};
use crate::{diagnose, plain, templates};

const MAX_REMARKS: usize = 5;
const DONE: &str = "done";

pub(crate) struct Reviewer {
    pub generator: Generator,
    /// The text that the blueprint should be true to.
    pub material: Option<String>,
}

#[derive(Deserialize)]
struct Remark {
    message: String,
    #[serde(default)]
    suggestion: String,
}

impl Run<'_> {
    pub(super) fn review(&self, folder: &Path, iteration: &mut Iteration) -> anyhow::Result<()> {
        let Some(reviewer) = &self.settings.reviewer else {
            iteration.inspections = ["not done, as no reviewer was given"; 2].map(str::to_owned);
            return Ok(());
        };
        let (model, method) = (
            &self.directory.blueprint.contract.model,
            self.method(Some(iteration)).to_owned(),
        );
        let mut since_revision = self.history.iter().rev().scan(false, |is_past, earlier| {
            (!std::mem::replace(is_past, earlier.revised_method.is_some())).then_some(earlier)
        });
        let reviewed = since_revision.find(|earlier| earlier.inspections[0].starts_with(DONE));
        iteration.inspections[0] = match (&reviewer.material, reviewed) {
            (None, _) => "not done, as no --source was given".to_owned(),
            (_, Some(earlier)) if iteration.revised_method.is_none() => {
                format!("{DONE} before; see iteration {}", earlier.number)
            }
            (Some(material), _) => {
                let context = json!({"model": model, "method": method, "material": material});
                self.inspect(reviewer, folder, "blueprint", &context, iteration)?
            }
        };
        iteration.inspections[1] = match self
            .source(iteration.number)
            .filter(|_| iteration.measured.is_some())
        {
            None => "not done, as the iteration has no source that builds".to_owned(),
            Some((source, language)) => {
                let findings: Vec<String> = iteration.faults().map(prompt::finding).collect();
                let product = product::explained(
                    self.directory.blueprint.contract.product(),
                    self.writing().uses_the_sdk(),
                )?;
                let context = json!({"model": model, "product": product, "method": method, "source": source, "tag": language.tags()[0], "findings": findings});
                self.inspect(reviewer, folder, "code", &context, iteration)?
            }
        };
        Ok(())
    }

    /// Returns who did the inspection, or why it was not done.
    fn inspect(
        &self,
        reviewer: &Reviewer,
        folder: &Path,
        subject: &str,
        context: &serde_json::Value,
        iteration: &mut Iteration,
    ) -> anyhow::Result<String> {
        let path = folder.join(format!("review-{subject}.json"));
        if !path.exists() {
            let prompt = templates::render(&format!("review-{subject}.md"), context)?;
            store::write(&folder.join(format!("review-{subject}-prompt.md")), &prompt)?;
            let generator = &reviewer.generator;
            (self.tell)(Event::Doing(&format!(
                "asking {} to review the {subject}",
                generator.name
            )));
            let asked = self.ask(generator, &prompt, self.reviews_so_far(iteration.number));
            match asked.and_then(|reply| reply.context("the reviewer has no more replies")) {
                Ok(reply) => write_json(
                    &path,
                    &StoredReply {
                        generator: generator.name.clone(),
                        reply,
                    },
                )?,
                Err(error) => return Ok(self.not_done(&error)),
            }
        }
        let StoredReply { generator, reply } = read_json(&path)?.context("the review has gone")?;
        iteration.tokens = iteration.tokens + reply.tokens;
        Ok(match remarks(&reply.text, reply.stop) {
            Ok(remarks) => {
                let code = format!("{subject}-review");
                let findings = remarks.iter().take(MAX_REMARKS).map(|remark| {
                    diagnose::reviewed(&code, &generator, &remark.message, &remark.suggestion)
                });
                iteration.findings.extend(findings);
                format!("{DONE} by the model {generator}")
            }
            Err(error) => self.not_done(&error),
        })
    }

    fn not_done(&self, error: &anyhow::Error) -> String {
        let reason = plain::line(&format!("{error:#}"), 500);
        (self.tell)(Event::Warning(&format!("no review: {reason}")));
        format!("not done ({reason})")
    }

    fn reviews_so_far(&self, number: usize) -> usize {
        let files = (1..=number).flat_map(|number| {
            ["review-blueprint.json", "review-code.json"]
                .map(|name| self.directory.folder(number).join(name))
        });
        files.filter(|file| file.exists()).count()
    }
}

/// A reviewer that answers in prose is still heard.
fn remarks(text: &str, stop: Stop) -> anyhow::Result<Vec<Remark>> {
    ensure!(
        stop == Stop::Done && !text.trim().is_empty(),
        "the reviewer's reply was empty, refused or cut off"
    );
    let parts = Parts::of(text);
    let listed = parts.last("json").unwrap_or(&parts.prose);
    Ok(serde_json::from_str(listed).unwrap_or_else(|_| {
        vec![Remark {
            message: listed.to_owned(),
            suggestion: String::new(),
        }]
    }))
}
