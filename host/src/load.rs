//! From whatever file a user gives to a pricer: a plugin, source that becomes one, or Python.

use std::path::Path;

use anyhow::{Context, ensure};
use ridge_repository::{Case, Product};

use crate::bind::{Language, Wishes};
use crate::compile::{self, Notice};
use crate::limits::Limits;
use crate::pricer::Pricer;
use crate::sandbox::process::{Program, PythonFiles};
use crate::sandbox::{self, Plugin, Sandbox};

pub(crate) struct Loader {
    pub sandbox: Sandbox,
    pub limits: Limits,
    pub settings: compile::Settings,
    /// How many requests will run at once.
    pub jobs: usize,
}

pub(crate) enum Loaded {
    /// With its file's content.
    Plugin(Box<Plugin>, Vec<u8>),
    Python(Box<dyn Pricer + Send>, PythonFiles),
    Command(Box<Program>),
}

impl Loaded {
    pub(crate) fn pricer(&self) -> &dyn Pricer {
        match self {
            Self::Plugin(plugin, _) => plugin.as_ref(),
            Self::Python(python, _) => python.as_ref(),
            Self::Command(program) => program.as_ref(),
        }
    }
}

impl Loader {
    pub(crate) fn file(
        &self,
        path: &Path,
        wishes: &Wishes,
        tell: &dyn Fn(Notice),
    ) -> anyhow::Result<Loaded> {
        let loaded = match compile::language(path) {
            Some(Language::Python) => self.python(path, wishes),
            _ => self.plugin(path, wishes, tell),
        };
        loaded.with_context(|| path.display().to_string())
    }

    /// `first` is a case of the model that it prices.
    pub(crate) fn command(&self, line: &str, first: &Case) -> anyhow::Result<Loaded> {
        ensure!(cfg!(unix), "--command needs Linux or macOS");
        let program = Program::load(line, first, &self.settings.permissions, self.limits);
        Ok(Loaded::Command(Box::new(program.context("--command")?)))
    }

    fn plugin(
        &self,
        path: &Path,
        wishes: &Wishes,
        tell: &dyn Fn(Notice),
    ) -> anyhow::Result<Loaded> {
        let bytes = match compile::language(path) {
            Some(_) => {
                path.metadata()?;
                compile::build(path, wishes, &self.settings, tell)??
            }
            None => {
                let bytes = sandbox::read(path).map_err(anyhow::Error::msg)?;
                ensure!(
                    !wishes.has_flags(),
                    "--entry and --bind are for source, and this is none"
                );
                bytes
            }
        };
        let plugin = self.sandbox.load_bytes(&bytes)?;
        if let Some(name) = wishes.product {
            (Product::named(name).and_then(|product| plugin.require_room_for(product)))
                .map_err(anyhow::Error::msg)?;
        }
        Ok(Loaded::Plugin(Box::new(plugin), bytes))
    }

    #[cfg(unix)]
    fn python(&self, path: &Path, wishes: &Wishes) -> anyhow::Result<Loaded> {
        let files = PythonFiles::read(path)?;
        let allowed = (&self.settings.permissions, self.limits, self.jobs);
        let python = sandbox::process::Python::load(&files, wishes, allowed)?;
        Ok(Loaded::Python(Box::new(python), files))
    }

    #[cfg(not(unix))]
    fn python(&self, _: &Path, _: &Wishes) -> anyhow::Result<Loaded> {
        anyhow::bail!("a Python file needs Linux or macOS")
    }
}
