//! A Python file, with the modules and packages beside it: all that it may read of the user's own.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use sha2::{Digest, Sha256};

const MAX_FILES: usize = 20_000;
const MAX_BYTES: u64 = 256 << 20;

#[derive(Clone, Debug)]
pub(crate) struct PythonFiles {
    pub file: PathBuf,
    /// The file that each name imports.
    pub(super) modules: BTreeMap<String, PathBuf>,
    /// Every `.py` file among them, by its path from the folder.
    pub sources: Vec<PathBuf>,
    pub sha256: String,
    pub bytes: u64,
}

impl PythonFiles {
    pub(crate) fn read(path: &Path) -> anyhow::Result<Self> {
        let file = path.canonicalize()?;
        ensure!(file.is_file(), "it is not a file");
        let folder = file.parent().unwrap_or(&file);
        let modules = modules_in(folder);
        let mut waiting: Vec<PathBuf> = modules
            .values()
            .map(|file| readable(file, folder))
            .collect();
        let (mut sources, mut seen) = (vec![file.clone()], 0);
        while let Some(path) = waiting.pop() {
            if path.is_dir() && !path.is_symlink() {
                waiting.extend(
                    path.read_dir()
                        .into_iter()
                        .flatten()
                        .flatten()
                        .map(|item| item.path()),
                );
            } else if is_source(&path) && path != file {
                sources.push(path);
            }
            seen += 1;
            ensure!(
                seen <= MAX_FILES,
                "the packages beside it hold over {MAX_FILES} files; move it"
            );
        }
        sources[1..].sort();
        let (mut hash, mut bytes) = (Sha256::new(), 0);
        let mut relative = Vec::new();
        for (index, source) in sources.iter().enumerate() {
            let name = source.strip_prefix(folder)?;
            bytes += source.metadata()?.len();
            ensure!(
                bytes <= MAX_BYTES,
                "the Python files beside it hold over {} MiB",
                MAX_BYTES >> 20
            );
            let content = match fs::read(source) {
                Err(_) if index > 0 => continue,
                read => read.with_context(|| source.display().to_string())?,
            };
            // A lone file's hash is then the one that `sha256sum` gives.
            if index > 0 {
                hash.update(format!("\0{}\0{}\0", name.display(), content.len()));
            }
            hash.update(content);
            relative.push(name.to_owned());
        }
        Ok(Self {
            modules,
            sources: relative,
            sha256: format!("{:x}", hash.finalize()),
            bytes,
            file,
        })
    }

    pub(crate) fn folder(&self) -> &Path {
        self.file.parent().unwrap_or(&self.file)
    }

    /// Those of `sources` that the file imports, directly or not, to go by its import lines.
    pub(crate) fn imported(&self) -> Vec<&PathBuf> {
        let mut found = vec![&self.sources[0]];
        let mut index = 0;
        while let Some(source) = found.get(index) {
            let text = fs::read_to_string(self.folder().join(source)).unwrap_or_default();
            let names = Vec::from_iter(text.lines().flat_map(names_imported));
            let is_named = |source: &Path| {
                let module = source.with_extension("");
                let mut parts = module.iter().filter(|part| *part != "__init__");
                parts.all(|part| names.iter().any(|name| part == *name))
            };
            let is_new = |source: &&PathBuf| is_named(source) && !found.contains(source);
            found.extend(Vec::from_iter(self.sources.iter().filter(is_new)));
            index += 1;
        }
        found.split_off(1)
    }

    pub(super) fn readable(&self) -> impl Iterator<Item = PathBuf> {
        let modules = self.modules.values();
        (modules.map(|file| readable(file, self.folder()))).chain([self.file.clone()])
    }
}

fn names_imported(line: &str) -> Vec<&str> {
    let code = line.split('#').next().unwrap_or_default();
    let mut words = code
        .split([' ', '\t', ',', '.'])
        .filter(|word| !word.is_empty());
    match words.next() {
        Some("import" | "from") => words.collect(),
        _ => Vec::new(),
    }
}

/// A link counts only if it leads to Python too, or `x.py` could stand for any file of the user's.
fn is_source(path: &Path) -> bool {
    let is_python = |path: &Path| path.extension().is_some_and(|end| end == "py");
    is_python(path) && (path.canonicalize()).is_ok_and(|real| real.is_file() && is_python(&real))
}

/// A module's file, or the whole of a package.
pub(super) fn readable(module: &Path, folder: &Path) -> PathBuf {
    let package = module.parent().filter(|parent| *parent != folder);
    package.unwrap_or(module).to_owned()
}

pub(super) fn modules_in(folder: &Path) -> BTreeMap<String, PathBuf> {
    let items = folder.read_dir().into_iter().flatten().flatten();
    let modules = items.filter_map(|item| {
        let (path, name) = (item.path(), item.file_name().into_string().ok()?);
        let start = path.join("__init__.py");
        match name.strip_suffix(".py") {
            Some(name) => is_source(&path).then(|| (name.to_owned(), path)),
            None => (!path.is_symlink() && is_source(&start)).then_some((name, start)),
        }
    });
    let mut modules: Vec<_> = modules.collect();
    // As in Python, a package wins over a module of its name.
    modules.sort_by_key(|(_, file)| file.components().count());
    modules.into_iter().collect()
}
