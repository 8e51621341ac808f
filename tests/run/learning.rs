//! The repository.

use super::{generate, misreading, right, scripted};
use crate::support::{Desk, Output, root};

pub(super) const ODD_MATURITY: &str = r#"kind = 'model-action'
title = 'An odd maturity'
witnesses = ['{"model":"black-scholes","market":{"spot":100,"rate":0.02,"dividend_yield":0},"parameters":{"sigma":0.2},"maturity":1.2345,"strikes":[100]}']"#;

#[test]
fn a_bates_runs_first_prompt_carries_what_a_heston_run_learned() {
    let desk = Desk::new();
    let replay = format!("replay:{}", root().join("examples/replay").display());
    Output::of(
        desk.host("run heston --blueprint heston --generator")
            .arg(replay),
    )
    .expect(0, "");
    let first_prompt = |model: &str| {
        desk.run(&format!(
            "run {model} --blueprint {model} --generator command:true --max-iterations 1"
        ))
        .expect(1, "");
        desk.read(&format!("{model}/iterations/001/prompt.md"))
    };
    let bates = first_prompt("bates");
    for learned in [
        "`v0` is squared",
        "so I no longer square it",
        "-            v0: request.parameter(\"v0\")?.powi(2),",
        "This source passed under `heston`",
        &desk.read("heston/best.rs"),
        "heston by cos: pass",
        "Its controls: ",
    ] {
        assert!(bates.contains(learned), "{bates}");
    }
    let unrelated = first_prompt("black-scholes");
    assert!(!unrelated.contains("`v0` is squared") && !unrelated.contains("This source passed"));
}

#[test]
fn a_witness_that_caught_a_pricer_is_asked_again() {
    // Wrong at one maturity, which no search would find.
    let desk = scripted(&[right().replace(
        "= sigma *",
        "= f64::from(1 + u8::from(request.maturity == 1.2345)) * sigma *",
    )]);
    generate(&desk, "").expect(0, "");
    desk.write("Odd Maturity.toml", ODD_MATURITY);
    desk.run("repo add").expect(2, "");
    Output::of(desk.host("repo add").arg("Odd Maturity.toml")).expect(0, "odd-maturity.toml");
    desk.run("run later --add r/best.wasm")
        .expect(1, "maturity = 1.2345");
    desk.run("validate r/best.wasm").expect(0, "PASS");
    desk.run("validate r/best.wasm --repository repository")
        .expect(1, "FAIL");
}

#[test]
fn runs_share_a_repository_at_the_same_time() {
    let desk = Desk::new();
    desk.copy("returns-nan", "nan.wasm");
    let start = |number| {
        desk.command(&format!(
            "run r{number} --add nan.wasm --add nan.wasm --add nan.wasm"
        ))
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap()
    };
    let runs: Vec<_> = (0..4).map(start).collect();
    runs.into_iter()
        .for_each(|mut run| assert_eq!(run.wait().unwrap().code(), Some(1)));
    let entries = desk
        .run("repo search non-finite black-scholes --format json")
        .json_lines();
    let learned = entries
        .iter()
        .find(|entry| entry["built_in"] == false)
        .unwrap();
    assert_eq!(learned["attempts"].as_array().unwrap().len(), 12);
}

#[test]
fn an_entry_that_does_not_parse_is_named_and_kept() {
    let desk = scripted(&[misreading(2.0), right()]);
    let name = "repository/black-scholes-closed-form-reference-mismatch-sigma.toml";
    desk.write(name, "<<<<<<< a merge conflict");
    generate(&desk, "").expect(0, "skipping a repository entry");
    desk.run("repo list")
        .expect(2, "sigma.toml, line 1")
        .expect(2, "cos-range");
    assert_eq!(desk.read(name), "<<<<<<< a merge conflict");
}

#[test]
fn validate_cites_entries_that_repo_shows() {
    let desk = Desk::new();
    desk.copy("heston-draft", "draft.wasm");
    let report = desk
        .run("validate draft.wasm --format json")
        .json_lines()
        .remove(0);
    let mut findings = report["findings"].as_array().unwrap().iter();
    let id = findings
        .find_map(|finding| finding["lessons"][0].as_str())
        .unwrap();
    let shown = desk
        .run(&format!("repo show {id}"))
        .expect(0, "advice")
        .stdout;
    desk.write("copy.toml", shown);
    desk.run("repo add copy.toml").expect(0, "");
    desk.run("repo add copy.toml")
        .assert_one_line_error("exists already");
    desk.run("repo show nothing")
        .assert_one_line_error("no entry");
}
