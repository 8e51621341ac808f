//! The user's Python, and the files that are its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};

use super::beside;
use crate::launch::{self, Grants, Launcher, Trust};

/// This runs unconfined, so it imports nothing that a file in the working folder could stand in for.
const QUESTION: &str = "import sys; sys.stdout.write('\\0'.join(['', str(int(sys.version_info >= (3, 9))), \
    sys.executable, sys.prefix, sys.base_prefix] + sys.path))";
/// One thread each: more only slow the other jobs, change the last digits, and may not survive a fork.
pub(super) const VARIABLES: [(&str, &str); 9] = [
    ("OPENBLAS_NUM_THREADS", "1"),
    ("OMP_NUM_THREADS", "1"),
    ("MKL_NUM_THREADS", "1"),
    ("NUMBA_NUM_THREADS", "1"),
    ("NUMBA_THREADING_LAYER", "workqueue"),
    ("PYTHONHASHSEED", "0"),
    ("PYTHONDONTWRITEBYTECODE", "1"),
    ("PYTHONUTF8", "1"),
    ("PYTHONNOUSERSITE", "1"),
];

#[derive(Clone, Debug)]
pub(super) struct Interpreter {
    pub executable: PathBuf,
    pub import_path: Vec<PathBuf>,
    /// Those of projects that were installed as editable, whose other files are the user's.
    pub modules: BTreeMap<String, PathBuf>,
    own: Vec<PathBuf>,
}

impl Interpreter {
    pub(super) fn find(named: Option<&Path>) -> anyhow::Result<Self> {
        let name = named.unwrap_or(Path::new("python3"));
        let advice = || {
            format!(
                "could not run `{}`; give a Python with --python",
                name.display()
            )
        };
        let in_environment = name.join("bin/python");
        let program = launch::locate(name).or_else(|| launch::locate(&in_environment));
        let launcher = Launcher {
            input: None,
            timeout: Duration::from_secs(60),
            max_output_bytes: 1 << 20,
            trust: Trust::Full,
        };
        let finished = launcher.run(program.with_context(advice)?, |python| {
            python.args(["-E", "-c", QUESTION]);
        })?;
        let words: Vec<&str> = finished.stdout.split('\0').collect();
        let [_, is_recent, executable, prefix, base, path @ ..] = &words[..] else {
            let last_words = crate::plain::last_words(&finished.stderr);
            return Err(anyhow::anyhow!("it printed \"{last_words}\"").context(advice()));
        };
        ensure!(
            *is_recent == "1",
            "`{}` is older than Python 3.9",
            name.display()
        );
        // Not the whole of a prefix: a virtual environment may be a project's own folder.
        let parts = ["lib", "lib64", "pyvenv.cfg"];
        let mut own: Vec<PathBuf> = (parts.iter())
            .flat_map(|part| [prefix, base].map(|root| Path::new(root).join(part)))
            .collect();
        let (mut import_path, mut modules) = (Vec::new(), BTreeMap::new());
        for folder in path
            .iter()
            .map(PathBuf::from)
            .filter(|path| path.is_absolute())
        {
            let is_for_packages =
                folder.ends_with("site-packages") || folder.ends_with("dist-packages");
            if is_for_packages || own.iter().any(|root| folder.starts_with(root)) {
                own.push(folder.clone());
                import_path.push(folder);
            } else {
                let found = beside::modules_in(&folder);
                own.extend(found.values().map(|file| beside::readable(file, &folder)));
                modules.extend(found);
            }
        }
        Ok(Self {
            executable: PathBuf::from(executable),
            import_path,
            modules,
            own,
        })
    }

    pub(super) fn grant(&self, grants: &mut Grants) {
        grants.execute.push(self.executable.clone());
        grants.execute.extend(self.own.iter().cloned());
    }
}
