//! Models that have no native reference.

use ridge_host::{Blueprint, Case, Category, Limits, Options, Sandbox, Verdict, validate};

use crate::corpus::methods::{exact, get};
use crate::support::{blueprint, finding, fixture, json, judge_by, root};

const RENAMED_HESTON: &str = "extends = 'heston'\n[contract]\nmodel = 'my-heston'\n";

fn as_heston(case: &Case) -> Case {
    let mut heston = case.clone();
    heston.model = "heston".to_owned();
    heston
}

#[test]
fn the_worked_example_passes_the_right_pricer_and_names_the_wrong_ones_slip() {
    let blueprint = Blueprint::load(root().join("examples/double-heston/blueprint.toml")).unwrap();
    let sandbox = Sandbox::new(Limits::default()).unwrap();
    let [right, wrong] = ["double-heston", "double-heston-wrong"].map(|name| {
        validate(
            &sandbox.load(fixture(name)).unwrap(),
            Some(&blueprint),
            &Options::default(),
        )
        .unwrap()
    });
    assert_eq!(right.verdict, Verdict::Pass, "{right}");
    assert!(right.to_string().contains("no reference covers this model"));
    let coverage = json(&right)["evidence"]["coverage"].to_string();
    assert!(
        ["benchmark", "degeneration-limit", "affine-proxy"]
            .iter()
            .all(|source| coverage.contains(source))
    );
    assert_eq!(finding(&wrong, "limit-mismatch").cause[0].input, "rho_2");
}

#[test]
fn with_no_true_prices_nothing_passes() {
    let report = judge_by(&blueprint(RENAMED_HESTON), |case| exact(&as_heston(case)));
    assert_eq!(report.verdict, Verdict::Inconclusive);
    assert_eq!(
        finding(&report, "no-true-prices").category,
        Category::Expected
    );
}

#[test]
fn the_proxy_of_an_affine_model_is_that_model() {
    let blueprint = blueprint(&format!(
        "{RENAMED_HESTON}
         [contract.proxy]
         variance = 'v0'
         drift = 'kappa * (theta - v)'
         squared_diffusion = 'sigma_v^2 * v'
         covariance = 'rho * sigma_v * v'
         max_maturity = 0.01
         vol_error = 0"
    ));
    let right = judge_by(&blueprint, |case| exact(&as_heston(case)));
    assert_eq!(right.verdict, Verdict::Pass, "{right}");
    let wrong = judge_by(&blueprint, |case| {
        let mut misread = as_heston(case);
        misread.set_input("rho", 0.9 * get(case, "rho"));
        exact(&misread)
    });
    assert_eq!(wrong.verdict, Verdict::Fail);
    finding(&wrong, "proxy-mismatch");
}

#[test]
fn a_trusted_plugin_is_the_reference() {
    let plugin = fixture("heston").display().to_string();
    let blueprint = blueprint(&format!(
        "{RENAMED_HESTON}reference = {{ plugin = '{plugin}', error = 2e-8 }}"
    ));
    let right = judge_by(&blueprint, |case| exact(&as_heston(case)));
    assert_eq!(right.verdict, Verdict::Pass, "{right}");
    assert!(right.to_string().contains("Judged by the trusted plugin"));
    let wrong = judge_by(&blueprint, |case| {
        let mut misread = as_heston(case);
        misread.set_input("kappa", 2.0);
        exact(&misread)
    });
    assert_eq!(
        finding(&wrong, "reference-mismatch").cause[0].input,
        "kappa"
    );
}

#[test]
fn a_benchmark_that_contradicts_the_reference_blames_no_pricer() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("desk.jsonl");
    let mut case = Blueprint::load("black-scholes")
        .unwrap()
        .contract
        .default_case();
    (case.calls, case.puts, case.abs_error) = (Some(vec![9.5]), Some(vec![7.5]), Some(0.01));
    std::fs::write(&path, serde_json::to_string(&case).unwrap()).unwrap();
    let blueprint = blueprint(&format!(
        "extends = 'black-scholes'\ncontract.benchmarks = ['{}']",
        path.display()
    ));
    let report = judge_by(&blueprint, exact);
    assert_eq!(report.verdict, Verdict::Inconclusive);
    assert!(finding(&report, "reference-unsure").message.contains("9.5"));
}

#[test]
fn a_reference_too_coarse_to_judge_convicts_only_a_pricer_that_is_far_off() {
    let plugin = fixture("heston").display().to_string();
    let coarse = blueprint(&format!(
        "{RENAMED_HESTON}reference = {{ plugin = '{plugin}', error = 1e-5 }}"
    ));
    let right = judge_by(&coarse, |case| exact(&as_heston(case)));
    assert_eq!(right.verdict, Verdict::Inconclusive, "{right}");
    assert_eq!(
        finding(&right, "reference-unsure").category,
        Category::Expected
    );
    let wrong = judge_by(&coarse, |case| {
        Ok(crate::corpus::methods::heston(case, 20.0))
    });
    assert_eq!(wrong.verdict, Verdict::Fail);
}
