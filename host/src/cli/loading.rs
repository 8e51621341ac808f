//! The flags that say how a file or a command becomes a pricer.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{bail, ensure};
use ridge_repository::{Blueprint, Case, suggest};

use super::contract::ProductFlag;
use super::progress::Progress;
use super::{numbers, warn};
use crate::bind::Wishes;
use crate::compile::{self, DEFAULT_TIMEOUT, Notice};
use crate::load::{Loaded, Loader};
use crate::pricer::model_key;
use crate::report::replay::{Invocation, usual_case};
use crate::sandbox::process::Permissions;
use crate::validate::is_table;

#[derive(clap::Args)]
#[command(next_help_heading = "Binding arguments and columns")]
pub(super) struct Binding {
    /// The model [default: the blueprint's, the file's own, or the only one that its arguments or columns fit]
    #[arg(long)]
    pub model: Option<String>,
    #[command(flatten)]
    pub product: ProductFlag,
    /// The function to call, or one for calls and one for puts; a method is CLASS.NAME
    #[arg(long, value_name = "NAME[,NAME]", value_delimiter = ',')]
    entry: Vec<String>,
    /// What an argument or a column is, or its value, such as eta=sigma_v, Theo=call or steps=200; repeat the flag for more
    #[arg(long, value_name = "NAME=INPUT|NUMBER", value_parser = named_value)]
    bind: Vec<(String, String)>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Python, commands and compilers")]
pub(super) struct Access {
    /// The Python that has the pricer's packages [default: python3 on the path]
    #[arg(long, value_name = "PATH")]
    python: Option<PathBuf>,
    /// A file or a folder that the pricer may read or import from; repeat the flag for more
    #[arg(long, value_name = "PATH")]
    allow_read: Vec<PathBuf>,
    /// Run it with all your rights, where the system cannot confine a process. Only for code that you trust
    #[arg(long)]
    unconfined: bool,
    /// The wall-clock time for a compiler
    #[arg(long, value_name = "SECONDS", value_parser = numbers::seconds, default_value_t = DEFAULT_TIMEOUT.as_secs_f64())]
    build_timeout: f64,
}

/// What a command is to load.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    File(&'a Path),
    Command(&'a str),
}

pub(super) fn named_value(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .ok_or("expected NAME=VALUE, such as eta=sigma_v")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

impl Binding {
    pub(super) fn new(
        model: Option<String>,
        product: ProductFlag,
        entry: Vec<String>,
        bind: Vec<(String, String)>,
    ) -> Self {
        Self {
            model,
            product,
            entry,
            bind,
        }
    }

    pub(super) fn wishes(&self, blueprint: Option<&Blueprint>) -> anyhow::Result<Wishes> {
        let wishes = Wishes {
            model: self.model.clone(),
            product: self.product.name,
            entries: self.entry.clone(),
            binds: self.bind.clone(),
            ..Wishes::default()
        };
        if let Some(contract) = blueprint.map(|blueprint| &blueprint.contract) {
            if let Some(model) = &self.model {
                let wanted = &contract.model;
                ensure!(
                    model_key(model) == model_key(wanted),
                    "--model is {model}, but the blueprint is for {wanted}"
                );
            }
            return Ok(wishes.under(contract));
        }
        Ok(wishes)
    }

    /// For a command that needs a blueprint: without one, the model must be built in.
    pub(super) fn wishes_to_judge(&self, blueprint: Option<&Blueprint>) -> anyhow::Result<Wishes> {
        if let (Some(model), None) = (&self.model, blueprint) {
            if Blueprint::built_in_names().all(|name| name != model_key(model)) {
                let advice = suggest(model, Blueprint::built_in_names());
                bail!("the model `{model}` is not built in, so it needs --blueprint; {advice}");
            }
            // A pair that has no reference is refused before anything is built.
            self.product.load(model_key(model))?;
        }
        self.wishes(blueprint)
    }
}

impl Access {
    pub(super) fn settings(&self) -> compile::Settings {
        compile::Settings {
            timeout: Duration::from_secs_f64(self.build_timeout),
            permissions: Permissions {
                python: self.python.clone(),
                allow_read: self.allow_read.clone(),
                unconfined: self.unconfined,
            },
        }
    }
}

impl<'a> Given<'a> {
    /// The files, and then the command.
    pub(super) fn all(files: &'a [PathBuf], command: Option<&'a str>) -> Vec<Self> {
        let files = files.iter().map(|path| Given::File(path));
        files.chain(command.map(Given::Command)).collect()
    }

    /// Its path, if it is a table of prices and no pricer.
    pub(super) fn table(self) -> Option<&'a Path> {
        match self {
            Self::File(path) if is_table(path) => Some(path),
            _ => None,
        }
    }

    pub(super) fn name(self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Command(line) => line.to_owned(),
        }
    }

    /// `example` is a case of the model, where one is at hand.
    pub(super) fn load(
        self,
        loader: &Loader,
        wishes: &Wishes,
        example: Option<Case>,
    ) -> anyhow::Result<Loaded> {
        let progress = Progress::new();
        progress.say(&format!("loading {}", self.name()));
        match self {
            Self::File(path) => loader.file(path, wishes, &|notice| tell(&progress, notice)),
            Self::Command(line) => {
                ensure!(
                    !wishes.has_flags(),
                    "--entry and --bind are for source, and not for --command"
                );
                let by_name = || {
                    let model = model_key(wishes.model.as_ref()?);
                    Some(usual_case(&model, wishes.product, None))
                };
                match example.or_else(by_name) {
                    Some(first) => loader.command(line, &first),
                    None => bail!("--command needs --model"),
                }
            }
        }
    }

    pub(super) fn invocation(self, loader: &Loader, binding: &Binding) -> Invocation {
        let wishes = binding.wishes(None).unwrap_or_default();
        Invocation {
            is_command: matches!(self, Self::Command(_)),
            is_table: self.table().is_some(),
            ..Invocation::new(
                self.name(),
                loader.limits,
                &wishes,
                &loader.settings.permissions,
            )
        }
    }
}

pub(super) fn tell(progress: &Progress, notice: Notice) {
    match notice {
        Notice::Doing(what) => progress.say(what),
        // Unlike progress, it reaches a log too.
        Notice::Slow(what) => progress.around(|| warn(&format!("note: {what}\n"))),
        Notice::Warning(what) => progress.around(|| warn(&format!("warning: {what}\n"))),
    }
}
