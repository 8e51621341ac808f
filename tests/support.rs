use std::path::{Path, PathBuf};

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

pub fn host() -> Command {
    Command::new(env!("CARGO_BIN_EXE_ridge-host"))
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

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn assert_one_line_error(&self, part: &str) {
        assert_eq!(
            (self.code, self.stdout.as_str()),
            (2, ""),
            "{}",
            self.stderr
        );
        assert_eq!(self.stderr.lines().count(), 1, "{}", self.stderr);
        assert!(self.stderr.contains(part), "{}", self.stderr);
    }
}

pub fn blueprint(text: &str) -> Blueprint {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.toml");
    std::fs::write(&path, text).unwrap();
    Blueprint::load(path).unwrap()
}

pub fn judge(model: &str, price: impl Fn(&Case) -> Result<Answer, String> + Sync) -> Report {
    validate(&NativePricer::new(model, price), None, &Options::default()).unwrap()
}

pub fn judge_by(
    blueprint: &Blueprint,
    price: impl Fn(&Case) -> Result<Answer, String> + Sync,
) -> Report {
    let pricer = NativePricer::new(&blueprint.contract.model, price);
    validate(&pricer, Some(blueprint), &Options::default()).unwrap()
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
