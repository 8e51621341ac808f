//! `ridge-host repo`.

use std::path::PathBuf;

use anyhow::Context;
use ridge_repository::knowledge::{Entry, Repository, read_entry, slug};
use serde_json::{Value, json};

use super::{Status, TextOrJson, complain, print};
use crate::{folders, plain};

/// Lists, shows, searches and adds what validations have taught
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host repo search feller
  ridge-host repo show cos-range > my-lesson.toml
  ridge-host repo add my-lesson.toml")]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Action,
    /// The repository [default: $RIDGE_REPOSITORY, or ~/.local/share/ridge/repository]
    #[arg(long, value_name = "DIR", global = true)]
    repository: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = TextOrJson::Text, global = true)]
    format: TextOrJson,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Lists every entry, built in or learned
    List,
    /// Prints an entry as TOML
    Show { id: String },
    /// Lists the entries that hold all these words
    Search {
        #[arg(required = true)]
        words: Vec<String>,
    },
    /// Copies an entry's file into the repository, under the file's name
    Add { file: PathBuf },
}

pub(crate) fn entry_json(entry: &Entry) -> Value {
    let mut value = json!(entry);
    value["id"] = json!(entry.id);
    value["built_in"] = json!(entry.is_built_in);
    value
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let repository = Repository::at(
        &arguments
            .repository
            .clone()
            .map_or_else(folders::repository, Ok)?,
    );
    let knowledge = repository.read()?;
    let entries = match &arguments.action {
        Action::List => knowledge.entries.iter().collect(),
        Action::Search { words } => knowledge.search(words),
        Action::Show { id } => knowledge
            .entries
            .iter()
            .filter(|entry| entry.id == *id)
            .collect(),
        Action::Add { file } => {
            let mut entry = read_entry(file)?;
            entry.id = slug(&entry.id);
            print(&format!("{}\n", plain::path(&repository.add(&entry)?)))?;
            return Ok(Status::Passed);
        }
    };
    let lines = entries
        .iter()
        .map(|entry| match (&arguments.action, arguments.format) {
            (_, TextOrJson::Json) => plain::json(&entry_json(entry)).unwrap_or_default(),
            (Action::Show { .. }, _) => plain::toml(&entry.to_toml()),
            _ => {
                let [kind, status] = [json!(entry.kind), json!(entry.status)]
                    .map(|word| word.as_str().unwrap_or_default().to_owned());
                format!(
                    "{kind:<14}{status:<9}{:<29} {}\n",
                    plain::line(&entry.id, 100),
                    plain::line(&entry.title, 100)
                )
            }
        });
    print(&lines.collect::<String>())?;
    let complaints = knowledge
        .unreadable
        .iter()
        .map(|error| complain(&anyhow::anyhow!("{error}")));
    let status = complaints.max().unwrap_or(Status::Passed);
    if let (Action::Show { id }, Status::Passed) = (&arguments.action, status) {
        entries
            .first()
            .with_context(|| format!("no entry `{id}`; see `ridge-host repo list`"))?;
    }
    Ok(status)
}
