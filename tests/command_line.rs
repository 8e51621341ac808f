//! `validate` and `price` as users run them.

use serde_json::{Value, json};

use crate::support::{Output, fixture, host, root};

fn case_line(id: &str, changes: Value) -> String {
    let mut case = json!({
        "id": id, "model": "black-scholes", "market": {"spot": 100, "rate": 0.03, "dividend_yield": 0},
        "parameters": {"sigma": 0.15}, "maturity": 1, "strikes": [100],
    });
    case.as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    format!("{case}\n")
}

#[test]
fn validate_prints_a_line_of_json_per_plugin_and_exits_with_the_worst() {
    let output = Output::of(
        host()
            .arg("validate")
            .args([fixture("heston"), fixture("panics")])
            .args(["--format", "json", "--seed", "3"]),
    );
    let [pass, fail] = &output.json_lines()[..] else {
        panic!("{}", output.stdout)
    };
    assert_eq!((output.code, output.stderr.as_str()), (1, ""));
    for (pointer, value) in [
        ("/schema", json!(1)),
        ("/verdict", json!("pass")),
        ("/seed", json!(3)),
        ("/energy", json!(0.0)),
        ("/plugin/model", json!("heston")),
        ("/plugin/method", json!("cos")),
        ("/blueprint/name", json!("heston")),
        ("/findings", json!([])),
    ] {
        assert_eq!(pass.pointer(pointer), Some(&value), "{pointer}");
    }
    assert!(
        ["/plugin/sha256", "/blueprint/sha256"]
            .iter()
            .all(|hash| pass.pointer(hash).unwrap().as_str().unwrap().len() == 64)
    );
    assert!(pass["evidence"]["requests"][0]["fuel"].as_u64().unwrap() > 0);
    assert_eq!(
        (&fail["verdict"], &fail["findings"][0]["category"]),
        (&json!("fail"), &json!("BUG"))
    );
}

#[test]
fn a_plugins_report_is_the_same_bytes_at_any_jobs() {
    let [one, five] = ["1", "5"].map(|jobs| {
        let output = Output::of(
            host()
                .arg("validate")
                .arg(fixture("heston-draft"))
                .args(["--format", "json", "--jobs", jobs]),
        );
        output
            .stdout
            .split_once(",\"timing\":")
            .unwrap()
            .0
            .to_owned()
    });
    assert!(one == five);
}

#[test]
fn what_cannot_be_judged_is_one_line_and_exit_2() {
    let validate = |path| Output::of(host().arg("validate").arg(path));
    validate(root().join("missing.wasm")).assert_one_line_error("missing.wasm: No such file");
    validate(root().join("Cargo.toml")).assert_one_line_error("not a plugin");
    let unknown = Output::of(
        host()
            .arg("validate")
            .arg(fixture("heston"))
            .args(["--model", "meixner"]),
    );
    unknown.assert_one_line_error("--blueprint");
    let misspelt = Output::of(
        host()
            .arg("validate")
            .arg(fixture("heston"))
            .args(["--blueprint", "hestn"]),
    );
    misspelt.assert_one_line_error("did you mean `heston`?");
}

#[test]
fn one_bad_file_does_not_spoil_the_others() {
    let output = Output::of(
        host()
            .args(["validate", "missing.wasm"])
            .arg(fixture("black-scholes")),
    );
    assert!(
        output.code == 2
            && output.stdout.contains("PASS")
            && output.stderr.contains("missing.wasm")
    );
}

#[test]
fn naming_another_model_than_the_blueprints_fails() {
    let output = Output::of(
        host()
            .arg("validate")
            .arg(fixture("heston"))
            .args(["--blueprint", "bates"]),
    );
    assert!(
        output.code == 1 && output.stdout.contains("wrong-model"),
        "{}",
        output.stdout
    );
}

#[test]
fn the_printed_replay_shows_the_price_that_the_finding_names() {
    let report = Output::of(host().arg("validate").arg(fixture("heston-draft"))).stdout;
    let finding = report.split_once("\n1. ").unwrap().1;
    let after = |marker: &str| {
        finding
            .split_once(marker)
            .unwrap()
            .1
            .lines()
            .next()
            .unwrap()
    };
    let price: f64 = after(" at strike ")
        .split([' ', ','])
        .nth(2)
        .unwrap()
        .parse()
        .unwrap();
    let replay = Output::of(host().args(after("Replay: ridge-host ").split(' ')));
    let mut printed = replay
        .stdout
        .split_whitespace()
        .filter_map(|word| word.parse::<f64>().ok());
    assert!(
        printed.any(|value| (value / price - 1.0).abs() < 1e-6),
        "{report}{}",
        replay.stdout
    );
}

#[test]
fn price_meets_every_true_price() {
    for file in ["published", "computed", "field"] {
        let path = root().join(format!("fixtures/prices/{file}.jsonl"));
        let output = Output::of(
            host()
                .args(["price", "--format", "json", "--cases"])
                .arg(&path),
        );
        let truths =
            ridge_repository::read_cases(file, std::fs::File::open(path).unwrap()).unwrap();
        assert_eq!((output.code, output.json_lines().len()), (0, truths.len()));
        for (line, truth) in output.json_lines().iter().zip(truths) {
            let slack = if ["hhw", "gsvjd"].contains(&truth.model.as_str()) {
                1e-8 * truth.market.spot
            } else {
                0.0
            };
            let bound = line["abs_error"].as_f64().unwrap() + truth.abs_error.unwrap() + slack;
            assert_eq!(line["id"], truth.id);
            for (index, call) in truth.calls.unwrap().iter().enumerate() {
                assert!(
                    (line["calls"][index].as_f64().unwrap() - call).abs() <= bound,
                    "{}",
                    truth.id
                );
            }
        }
    }
}

#[test]
fn price_goes_on_after_a_bad_case_and_keeps_the_order_of_strikes() {
    let cases = [
        case_line("bad", json!({"maturity": -1})),
        case_line("unsorted", json!({"strikes": [110, 100, 90, 100]})),
    ];
    for plugin in [None, Some(fixture("black-scholes"))] {
        let output = Output::of(
            host()
                .arg("price")
                .args(&plugin)
                .args(["--cases", "-", "--format", "json"])
                .write_stdin(cases.concat()),
        );
        let lines = output.json_lines();
        assert_eq!(output.code, 1);
        assert!(lines[0]["error"].as_str().unwrap().contains("maturity"));
        let calls: Vec<f64> = serde_json::from_value(lines[1]["calls"].clone()).unwrap();
        assert!(
            (calls[1] - 7.485087593912603).abs() < 1e-11
                && calls[3] == calls[1]
                && calls[0] < calls[2]
        );
        assert_eq!(lines[1].get("abs_error").is_some(), plugin.is_none());
        assert_eq!(lines[1]["fuel"].as_u64() > Some(0), plugin.is_some());
    }
}

#[test]
fn price_takes_one_case_by_flags() {
    let flags =
        "price --model black-scholes --rate 0.03 --param sigma=0.15 --strikes 100 --format csv";
    let output = Output::of(host().args(flags.split(' ')));
    assert!(
        output
            .stdout
            .starts_with("id,strike,call,put,abs_error,error\ncase-1,100.0,7.4850875939"),
        "{}",
        output.stdout
    );
    Output::of(host().args(["price", "--model", "heston", "--param", "roh=0"]))
        .assert_one_line_error("`roh`");
    Output::of(host().arg("price")).assert_one_line_error("--cases");
    assert_eq!(
        Output::of(host().args(["price", "--cases", "-", "--spot", "1"])).code,
        2
    );
}

#[test]
fn price_refuses_a_case_of_another_model_than_the_plugins() {
    let output = Output::of(
        host()
            .arg("price")
            .arg(fixture("heston"))
            .args(["--cases", "-"])
            .write_stdin(case_line("a", json!({}))),
    );
    assert!(
        output.code == 1 && output.stdout.contains("the plugin prices \"heston\""),
        "{}",
        output.stdout
    );
}

#[test]
fn a_label_is_no_spreadsheet_formula() {
    let output = Output::of(
        host()
            .args(["price", "--cases", "-", "--format", "csv"])
            .write_stdin(case_line("=1+1", json!({}))),
    );
    assert!(output.stdout.lines().nth(1).unwrap().starts_with("'=1+1,"));
}
