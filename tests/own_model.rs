//! Models that have no native reference.

use ridge_host::{Answer, Blueprint, Case, Category, Limits, Options, Sandbox, Verdict, validate};

use crate::corpus::methods::{black_scholes, by_strike, discount, exact, forward, get, normal_cdf};
use crate::support::{Desk, blueprint, finding, fixture, json, judge_by, root};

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
    assert!(right.to_string().contains("vouches for that plugin"));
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

fn bachelier(case: &Case) -> Result<Answer, String> {
    let deviation = get(case, "sigma") * case.maturity.sqrt();
    Ok(by_strike(case, |strike| {
        let d = (forward(case) - strike) / deviation;
        let density = (-d * d / 2.0).exp() / std::f64::consts::TAU.sqrt();
        discount(case) * deviation * (d * normal_cdf(d) + density)
    }))
}

#[test]
fn an_asset_that_can_go_negative_has_no_upper_bounds() {
    const BACHELIER: &str = "[contract]
        model = 'bachelier'
        scale_invariant = false
        defaults = { sigma = 20 }
        ranges = { sigma = [5, 40], spot = [50, 200] }\n";
    let undeclared = judge_by(&blueprint(BACHELIER), bachelier);
    assert!(
        finding(&undeclared, "density")
            .suggestion
            .contains("can_go_negative")
    );
    let declared = blueprint(&format!("{BACHELIER}can_go_negative = true"));
    assert!(blueprint(&declared.to_toml()).contract.can_go_negative);
    let report = judge_by(&declared, bachelier);
    assert_eq!(report.verdict, Verdict::Inconclusive, "{report}");
}

#[test]
fn a_rate_may_act_on_the_volatility_if_the_blueprint_says_so() {
    const MODEL: &str = "extends = 'black-scholes'
        [contract]
        model = 'rate-driven'
        limits.always = { at = {}, model = 'black-scholes', inputs = { sigma = 'sigma + rate' } }\n";
    let price = |case: &Case| {
        let mut plain = case.clone();
        plain.set_input("sigma", get(case, "sigma") + case.market.rate);
        Ok(black_scholes(&plain, normal_cdf))
    };
    finding(&judge_by(&blueprint(MODEL), price), "carry-invariance");
    let report = judge_by(
        &blueprint(&format!("{MODEL}carry_invariant = false")),
        price,
    );
    assert_eq!(report.verdict, Verdict::Pass, "{report}");
    assert!(!report.to_string().contains("no reference covers"));
}

#[test]
fn requests_keep_to_narrow_ranges_to_the_last_bit() {
    let narrow = blueprint(
        "extends = 'black-scholes'
         [contract]
         benchmarks = []
         constraints = ['sigma^2 * maturity <= 0.3']
         ranges = { rate = [0.03, 0.03], dividend_yield = [0.01, 0.01], spot = [70, 70] }",
    );
    let report = judge_by(&narrow, |case| {
        let is_inside = |(name, value): (&str, f64)| {
            let range = narrow.contract.ranges[name];
            (range.low..=range.high).contains(&value)
        };
        assert!(
            case.calls.is_some() || case.inputs().all(is_inside),
            "{case:?}"
        );
        exact(case)
    });
    assert_eq!(report.verdict, Verdict::Pass, "{report}");
}

#[test]
fn long_maturities_leave_the_reference_sharp_enough() {
    let long = blueprint("extends = 'heston'\n[contract.ranges]\nmaturity = [0.001, 30]");
    let report = judge_by(&long, exact);
    assert_eq!(report.verdict, Verdict::Pass, "{report}");
}

#[test]
fn a_contract_that_is_all_abnormal_says_what_it_left_out() {
    let lax = blueprint("extends = 'black-scholes'\n[contract.abnormal]\nwhen = ['sigma > 0']");
    assert!(
        judge_by(&lax, exact)
            .to_string()
            .contains("declares them abnormal")
    );
}

#[test]
fn a_table_of_calls_is_a_benchmark_and_every_command_says_how_far_it_reaches() {
    let desk = Desk::new();
    desk.copy("double-heston", "right.wasm");
    let example = root().join("examples/double-heston/blueprint.toml");
    let case = Blueprint::load(&example)
        .unwrap()
        .contract
        .benchmarks
        .remove(0);
    let (names, values): (Vec<_>, Vec<_>) = case
        .inputs()
        .map(|(name, value)| (name, value.to_string()))
        .unzip();
    let table = |call: f64| {
        let (names, values, strike) = (
            names.join(","),
            values.join(","),
            case.strikes[case.strikes.len() / 2],
        );
        format!(
            "model,{names},strike,call,abs_error\ndouble-heston,{values},{strike},{call},1e-6\n"
        )
    };
    let call = case.calls.as_ref().unwrap()[case.strikes.len() / 2];
    desk.write(
        "own.toml",
        format!(
            "extends = '{}'\n[contract]\nbenchmarks = ['calls.csv']",
            example.display()
        ),
    );
    desk.write("calls.csv", table(call + 0.1));
    desk.run("validate right.wasm --blueprint own.toml")
        .expect(1, "benchmark-mismatch");
    desk.write("calls.csv", table(call));
    for words in [
        "blueprint check own.toml",
        "compare right.wasm right.wasm --blueprint own.toml",
        "run r --blueprint own.toml --add right.wasm",
    ] {
        desk.run(words).expect(0, "No reference covers this model");
    }
    assert!(desk.read("r/summary.html").contains("No reference covers"));
    assert!(desk.json("r/iterations/001/report.json")["evidence"]["level"].is_null());
}

#[test]
fn a_tiny_parameter_is_told_from_a_huge_one() {
    let ticks = blueprint(
        "[contract]
         model = 'ticks'
         defaults = { step = 1e-12, ticks = 4e10 }
         ranges = { step = [2e-13, 4e-12], ticks = [1e10, 1e11] }
         limits.always = { at = {}, model = 'black-scholes', inputs = { sigma = 'sqrt(step * ticks)' } }",
    );
    let report = judge_by(&ticks, |case| {
        let mut plain = case.clone();
        plain.set_input(
            "sigma",
            (get(case, "step").max(3e-13) * get(case, "ticks")).sqrt(),
        );
        Ok(black_scholes(&plain, normal_cdf))
    });
    assert_eq!(report.findings[0].cause[0].input, "step", "{report}");
}

#[test]
fn a_limit_may_state_its_error_and_need_not_be_answered_outside_the_ranges() {
    let with_limit = |limit: &str| {
        blueprint(&format!(
            "extends = 'merton'\n[contract]\nmodel = 'mine'\nranges.jump_intensity = [0.01, 2]\n\
             limits.calm = {{ model = 'black-scholes', {limit} }}\n\
             limits.small = {{ model = 'black-scholes', at = {{ jump_mean = 0, jump_vol = 0 }} }}"
        ))
    };
    let merton = |case: &Case| exact(&case.under_model("merton", case.parameters.clone()));
    let rough = "at = { jump_intensity = 1e-4 }";
    assert_eq!(judge_by(&with_limit(rough), merton).verdict, Verdict::Fail);
    let report = judge_by(&with_limit(&format!("{rough}, error = 5e-4")), merton);
    assert_eq!(report.verdict, Verdict::Pass, "{report}");
    assert!(
        report
            .to_string()
            .lines()
            .next()
            .unwrap()
            .contains("with true prices")
    );

    for breakdown in [None, Some(f64::NAN), Some(-1.0)] {
        let report = judge_by(&with_limit("at = { jump_intensity = 0 }"), |case| {
            if get(case, "jump_intensity") > 0.0 {
                return merton(case);
            }
            let prices = vec![breakdown.ok_or("no jumps")?; case.strikes.len()];
            Ok(Answer::new(prices.clone(), prices))
        });
        assert_eq!(report.verdict, Verdict::Pass, "{report}");
        assert_eq!(finding(&report, "edge").category, Category::Expected);
    }
}
