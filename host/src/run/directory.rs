//! A run's files. Each is written in one step, and an iteration counts once its record exists.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use ridge_repository::{Blueprint, Sides, store};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::iteration::Iteration;
use super::writing::{Start, Writing};
use crate::bind::Language;

const FORMAT: u64 = 1;
const LOCK_TRIES: usize = 10;
const LOCK_PAUSE: std::time::Duration = std::time::Duration::from_millis(50);
const MANIFEST: &str = "run.json";
const CONTRACT: &str = "contract";
const ORIGINAL: &str = "original";
const FROZEN_FILES: [&str; 3] = ["blueprint.toml", "benchmarks.jsonl", "reference.wasm"];

pub(super) const RECORD: &str = "iteration.json";
pub(super) const PLUGIN: &str = "plugin.wasm";
pub(super) const REPLY: &str = "reply.json";

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// Tells this run from others in a shared repository.
    pub id: String,
    pub seed: u64,
    pub depth: usize,
    frozen: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Writing::is_usual")]
    pub writing: Writing,
}

pub(crate) struct Directory {
    pub(super) root: PathBuf,
    pub manifest: Manifest,
    pub(super) blueprint: Blueprint,
    _lock: File,
}

/// A number that nobody could have known beforehand, and that any JSON reader keeps whole.
pub(super) fn unforeseen() -> u64 {
    RandomState::new().hash_one(0) >> 12
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> anyhow::Result<()> {
    Ok(store::write(path, versioned(value)?)?)
}

pub(super) fn versioned(value: &impl Serialize) -> anyhow::Result<String> {
    #[derive(Serialize)]
    struct Versioned<'a, T> {
        format: u64,
        #[serde(flatten)]
        value: &'a T,
    }
    let text = serde_json::to_string_pretty(&Versioned {
        format: FORMAT,
        value,
    })?;
    Ok(text + "\n")
}

/// `None` if there is no such file.
pub(super) fn read_json<T: DeserializeOwned>(path: &Path) -> anyhow::Result<Option<T>> {
    let read = || -> anyhow::Result<T> {
        let value: serde_json::Value = serde_json::from_slice(&fs::read(path)?)?;
        ensure!(
            value["format"] == FORMAT,
            "format {} is unknown; this release reads format {FORMAT}",
            value["format"]
        );
        Ok(serde_json::from_value(value)?)
    };
    path.exists()
        .then(read)
        .transpose()
        .with_context(|| path.display().to_string())
}

impl Directory {
    pub(crate) fn is_started(root: &Path) -> bool {
        root.join(MANIFEST).exists()
    }

    /// That of a run that has started. [`Directory::open`] says what is wrong with one that does not load.
    pub(crate) fn frozen_blueprint(root: &Path) -> Option<Blueprint> {
        let file = root.join(CONTRACT).join(FROZEN_FILES[0]);
        Self::is_started(root).then(|| Blueprint::load(file).ok())?
    }

    pub(crate) fn first_in_inbox(root: &Path) -> Option<PathBuf> {
        super::inbox::waiting(&root.join("inbox"))
            .into_iter()
            .next()
    }

    /// Opens the run in `root`, or starts one on `blueprint`. A run keeps the seed, the depth and the
    /// `start` that it began with.
    pub(crate) fn open(
        root: &Path,
        blueprint: Option<&Blueprint>,
        start: Start,
        seed: u64,
        depth: usize,
    ) -> anyhow::Result<Self> {
        let lock = store::lock_file(root)?;
        // The child of a command that was just killed may hold the lock for a moment.
        let mut tries = (0..LOCK_TRIES).map(|_| {
            lock.try_lock()
                .inspect_err(|_| std::thread::sleep(LOCK_PAUSE))
        });
        match tries.find(Result::is_ok).unwrap_or_else(|| lock.try_lock()) {
            Err(TryLockError::WouldBlock) => bail!(
                "another command is using {0}; wait for it, or put a plugin into {0}/inbox",
                root.display()
            ),
            locked => locked.with_context(|| format!("could not lock {}", root.display()))?,
        }
        let frozen = root.join(CONTRACT);
        let manifest = match read_json::<Manifest>(&root.join(MANIFEST))? {
            Some(manifest) => manifest,
            None => {
                require_room(root, &start)?;
                blueprint
                    .context("a new run needs --blueprint")?
                    .save(&frozen)?;
                for (name, content) in &start.files {
                    store::write(&root.join(ORIGINAL).join(name), content)?;
                }
                let manifest = Manifest {
                    id: format!("{:013x}", unforeseen()),
                    seed,
                    depth,
                    frozen: hashes(&frozen),
                    writing: start.writing,
                };
                write_json(&root.join(MANIFEST), &manifest)?;
                manifest
            }
        };
        ensure!(
            hashes(&frozen) == manifest.frozen,
            "{} has changed since the run froze it; restore it, or start a new run",
            frozen.display()
        );
        let directory = Self {
            root: root.to_owned(),
            manifest,
            blueprint: Blueprint::load(frozen.join(FROZEN_FILES[0]))?,
            _lock: lock,
        };
        blueprint.map_or(Ok(()), |given| directory.require_same_contract(given))?;
        fs::create_dir_all(directory.inbox()).with_context(|| root.display().to_string())?;
        // Nobody else is writing here, so these are what a kill left.
        let iterations = root
            .join("iterations")
            .read_dir()
            .into_iter()
            .flatten()
            .flatten();
        let folders = iterations.flat_map(|item| [item.path().join("python"), item.path()]);
        let own = [root.to_owned(), frozen, directory.original()];
        folders.chain(own).for_each(|folder| store::sweep(&folder));
        Ok(directory)
    }

    /// The folder with the user's files, as they were at the start.
    pub(super) fn original(&self) -> PathBuf {
        self.root.join(ORIGINAL)
    }

    /// The flags need not be given again, and must agree with the run if they are.
    pub(crate) fn require_same_start(
        &self,
        from: Option<&Path>,
        language: Option<Language>,
    ) -> anyhow::Result<()> {
        let writing = &self.manifest.writing;
        ensure!(
            language.is_none_or(|language| language == writing.language),
            "this run's pricer is written in {}; leave --language out, or start a new run",
            writing.language.name()
        );
        let Some(from) = from else {
            return Ok(());
        };
        let original = (writing.original.as_ref())
            .context("this run did not start from a file; give --from to a new run")?;
        let file = match from.is_dir() {
            true => from.join(&original.file),
            false => from.to_owned(),
        };
        let given = fs::read(file).with_context(|| from.display().to_string())?;
        ensure!(
            fs::read(self.original().join(&original.file)).ok() == Some(given),
            "{} is not the file that this run started from; leave --from out to go on, give the \
             file with --add to make it the next iteration, or start a new run",
            from.display()
        );
        Ok(())
    }

    fn require_same_contract(&self, given: &Blueprint) -> anyhow::Result<()> {
        let essence = |blueprint: &Blueprint| {
            let contract = &blueprint.contract;
            let reference = contract
                .reference
                .as_ref()
                .map(|plugin| (plugin.sha256.clone(), plugin.error));
            (
                contract.to_toml(),
                serde_json::json!(contract.benchmarks),
                reference,
            )
        };
        // The run keeps its product, so the flag need not be given again.
        let product = self.blueprint.contract.product();
        let with_our_product = |blueprint: Blueprint| match product.is_european()
            || blueprint.contract.states_product()
        {
            true => Ok(blueprint),
            false => blueprint.with_product(product.name()),
        };
        let given = &with_our_product(given.clone())?;
        // A later release may improve a built-in blueprint, and the same command must still resume.
        let is_the_built_in = given.name == self.blueprint.name
            && Blueprint::built_in_names().any(|name| name == given.name)
            && with_our_product(Blueprint::load(&given.name)?)?.sha256() == given.sha256()
            && given.contract.model == self.blueprint.contract.model
            && !self.is_narrower_than(given);
        ensure!(
            is_the_built_in || essence(given) == essence(&self.blueprint),
            "this run's contract was frozen at its start, and --blueprint gives another; leave \
             the flag out, or start a new run"
        );
        Ok(())
    }

    /// Whether the first pricer offered less than `built_in` asks, and the run froze that.
    fn is_narrower_than(&self, built_in: &Blueprint) -> bool {
        let fixes_the_yield = |blueprint: &Blueprint| {
            let yields = blueprint.contract.ranges["dividend_yield"];
            yields.low == yields.high
        };
        self.blueprint.contract.sides != Sides::Both
            || fixes_the_yield(&self.blueprint) && !fixes_the_yield(built_in)
    }

    pub(super) fn inbox(&self) -> PathBuf {
        self.root.join("inbox")
    }

    pub(super) fn folder(&self, number: usize) -> PathBuf {
        self.root.join(format!("iterations/{number:03}"))
    }

    pub(super) fn history(&self) -> anyhow::Result<Vec<Iteration>> {
        let mut history = Vec::new();
        let record = |number| self.folder(number).join(RECORD);
        while let Some(iteration) = read_json::<Iteration>(&record(history.len() + 1))? {
            let number = history.len() + 1;
            ensure!(
                iteration.fits_at(number),
                "{} names an iteration that it cannot",
                record(number).display()
            );
            history.push(iteration);
        }
        let later = self.folder(history.len() + 2);
        ensure!(
            !later.exists(),
            "{} has lost its {RECORD}, though later iterations exist",
            self.folder(history.len() + 1).display()
        );
        Ok(history)
    }

    /// The frozen contract, with the method that an iteration followed.
    pub(super) fn write_blueprint(&self, number: usize, method: &str) -> anyhow::Result<()> {
        let mut blueprint = self.blueprint.clone();
        method.clone_into(&mut blueprint.method.text);
        let text = blueprint.to_toml_from(&format!("../../{CONTRACT}"));
        Ok(store::write(
            &self.folder(number).join("blueprint.toml"),
            text,
        )?)
    }
}

/// A run writes over these names, so a folder that has one is somebody else's.
fn require_room(root: &Path, start: &Start) -> anyhow::Result<()> {
    let best = (start.writing.kept_endings().into_iter()).map(|ending| format!("best.{ending}"));
    let others = ["iterations", "summary.md", "summary.json"].map(str::to_owned);
    // A start that was cut short may have left the same copies.
    let is_other = |(name, content): &(PathBuf, Vec<u8>)| {
        fs::read(root.join(ORIGINAL).join(name)).is_ok_and(|found| found != *content)
    };
    let original = start
        .files
        .iter()
        .any(is_other)
        .then(|| ORIGINAL.to_owned());
    let mut names = others.into_iter().chain(best).chain(original);
    match names.find(|name| root.join(name).exists()) {
        Some(taken) => bail!(
            "{} holds `{taken}` but no {MANIFEST}; choose a new folder",
            root.display()
        ),
        None => Ok(()),
    }
}

fn hashes(folder: &Path) -> BTreeMap<String, String> {
    let hash = |name: &str| {
        Some((
            name.to_owned(),
            format!("{:x}", Sha256::digest(fs::read(folder.join(name)).ok()?)),
        ))
    };
    FROZEN_FILES.into_iter().filter_map(hash).collect()
}
