use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use assert_cmd::Command;
use ridge_host::{
    Answer, Blueprint, Case, Category, Finding, NativePricer, Options, Report, validate,
};
use serde_json::Value;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// A built plugin: a fresh one from the test script, or else the committed one.
pub fn fixture(name: &str) -> PathBuf {
    let folder = std::env::var_os("RIDGE_FIXTURES")
        .map_or_else(|| root().join("fixtures/wasm"), PathBuf::from);
    folder.join(format!("{name}.wasm"))
}

/// The variables that select a compiler with a WebAssembly target.
static TOOLCHAIN: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let script = "eval \"$(\"$0\")\" && env";
    let output = std::process::Command::new("bash")
        .args(["-c", script])
        .arg(root().join("scripts/wasm-toolchain.sh"))
        .output()
        .unwrap();
    let lines = String::from_utf8_lossy(&output.stdout).into_owned();
    let pairs = lines.lines().filter_map(|line| line.split_once('='));
    let wanted = pairs.filter(|(name, _)| *name == "RUSTC" || name.ends_with("_LINKER"));
    wanted
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .collect()
});

fn plain_host() -> std::process::Command {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_ridge-host"));
    command
        .env(
            "RIDGE_CACHE",
            Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"),
        )
        .env("CARGO_NET_OFFLINE", "true");
    for name in [
        "ANTHROPIC_API_KEY",
        "ANTHROPIC_AUTH_TOKEN",
        "OPENAI_API_KEY",
        "ANTHROPIC_BASE_URL",
        "OPENAI_BASE_URL",
        "CLICOLOR_FORCE",
    ] {
        command.env_remove(name);
    }
    command
}

pub fn host() -> Command {
    Command::from_std(plain_host())
}

/// A folder outside the checkout to run commands in, with a repository of its own.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        ridge_repository::store::write(&self.path(name), content).unwrap();
    }

    pub fn copy(&self, fixture_name: &str, name: &str) {
        self.write(name, std::fs::read(fixture(fixture_name)).unwrap());
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `words` are split at spaces.
    pub fn command(&self, words: &str) -> std::process::Command {
        let mut command = plain_host();
        command
            .current_dir(self.0.path())
            .env("RIDGE_REPOSITORY", self.path("repository"));
        command.envs(TOOLCHAIN.clone()).args(words.split(' '));
        command
    }

    pub fn host(&self, words: &str) -> Command {
        Command::from_std(self.command(words))
    }

    pub fn run(&self, words: &str) -> Output {
        Output::of(&mut self.host(words))
    }

    /// Whether any file under the folder `name` holds `text`.
    pub fn holds(&self, name: &str, text: &str) -> bool {
        fn search(path: &Path, text: &str) -> bool {
            match path.read_dir() {
                Ok(mut items) => items.any(|item| search(&item.unwrap().path(), text)),
                Err(_) => String::from_utf8_lossy(&std::fs::read(path).unwrap()).contains(text),
            }
        }
        search(&self.path(name), text)
    }
}

pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().expect("an exit code"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn expect(self, code: i32, words: &str) -> Self {
        let printed = format!("{}{}", self.stdout, self.stderr);
        assert!(
            self.code == code && printed.contains(words),
            "exit {}, wanted {code} and `{words}`:\n{printed}",
            self.code
        );
        self
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn assert_one_line_error(&self, part: &str) {
        // Whichever test comes first has the SDK compiled, and is told so.
        let lines = self
            .stderr
            .lines()
            .filter(|line| !line.starts_with("note: compiling the SDK"));
        assert_eq!(
            (self.code, self.stdout.as_str()),
            (2, ""),
            "{}",
            self.stderr
        );
        assert_eq!(lines.count(), 1, "{}", self.stderr);
        assert!(self.stderr.contains(part), "{}", self.stderr);
    }
}

pub fn blueprint(text: &str) -> Blueprint {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.toml");
    std::fs::write(&path, text).unwrap();
    Blueprint::load(path).unwrap()
}

/// Offers take several more validations, and have tests of their own.
pub fn without_offers() -> Options {
    let mut options = Options::default();
    options.offers = false;
    options
}

pub fn judge(model: &str, price: impl Fn(&Case) -> Result<Answer, String> + Sync) -> Report {
    validate(&NativePricer::new(model, price), None, &without_offers()).unwrap()
}

pub fn judge_by(
    blueprint: &Blueprint,
    price: impl Fn(&Case) -> Result<Answer, String> + Sync,
) -> Report {
    let pricer = NativePricer::new(&blueprint.contract.model, price);
    validate(&pricer, Some(blueprint), &without_offers()).unwrap()
}

/// The finding that has `code`, or stands for it.
#[track_caller]
pub fn finding<'a>(report: &'a Report, code: &str) -> &'a Finding {
    let mut findings = report.findings.iter();
    let found = findings
        .find(|finding| finding.code == code || finding.also.iter().any(|other| other == code));
    found.unwrap_or_else(|| panic!("no `{code}` in\n{report}"))
}

/// Those of the findings that call for a change.
pub fn categories(report: &Report) -> Vec<Category> {
    let all = report.findings.iter().map(|finding| finding.category);
    all.filter(|&category| category != Category::Expected)
        .collect()
}

pub fn json(report: &Report) -> Value {
    serde_json::to_value(report).unwrap()
}
