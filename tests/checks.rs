//! Each check stays silent on an exact pricer, and fires on one that is wrong in its way.

use std::sync::atomic::{AtomicU32, Ordering};

use ridge_host::{
    Answer, Call, Case, Category, Description, Failure, FailureKind, NativePricer, Options, Pricer,
    Report, Verdict, validate,
};

use crate::corpus::caches::Cached;
use crate::corpus::methods::{exact, forward, get};
use crate::support::{blueprint, categories, finding, json, judge, judge_by};

/// Exact prices, with `excess` times the spot added to the call and the put of each strike.
fn raised(model: &str, excess: impl Fn(&Case, f64) -> f64 + Sync) -> Report {
    judge(model, |case| {
        let mut answer = exact(case)?;
        for (index, strike) in case.strikes.iter().enumerate() {
            let excess = case.market.spot * excess(case, strike / forward(case));
            answer.calls[index] += excess;
            answer.puts[index] += excess;
        }
        Ok(answer)
    })
}

fn spoiled(spoil: impl Fn(&Case, &mut Answer) + Sync) -> Report {
    judge("black-scholes", |case| {
        let mut answer = exact(case)?;
        spoil(case, &mut answer);
        Ok(answer)
    })
}

/// An exact pricer whose calls go through `intercept`.
struct Intercepted<F>(F);

impl<F: Fn(&Case, Call) -> Call + Sync> Pricer for Intercepted<F> {
    fn describe(&self) -> Result<Description, Failure> {
        NativePricer::new("black-scholes", exact).describe()
    }

    fn price(&self, case: &Case) -> Call {
        self.0(case, NativePricer::new("black-scholes", exact).price(case))
    }
}

#[track_caller]
fn assert_fires(report: &Report, code: &str, category: Category) {
    assert_eq!(
        (report.verdict, finding(report, code).category),
        (Verdict::Fail, category),
        "{report}"
    );
    assert!(report.energy > 0.0);
}

#[test]
fn an_exact_pricer_of_each_model_shows_no_finding() {
    for model in ridge_reference_pricers::Model::names() {
        let report = judge(model, exact);
        assert!(report.findings.is_empty(), "{report}");
        assert_eq!((report.verdict, report.energy), (Verdict::Pass, 0.0));
        let json = json(&report);
        assert_eq!(
            (&json["stop"], &json["evidence"]["level"]["letter"]),
            (&"halt".into(), &"D".into())
        );
        assert!(
            json["scores"]
                .as_object()
                .unwrap()
                .values()
                .all(|score| score == 20)
        );
    }
}

#[test]
fn block_one() {
    let is_long = |case: &Case| case.maturity > 3.0;
    let refuses = judge("black-scholes", |case| {
        if is_long(case) {
            Err("too long".into())
        } else {
            exact(case)
        }
    });
    assert_fires(&refuses, "request-refused", Category::Bug);
    assert_eq!(refuses.findings[0].witness.as_ref().unwrap().maturity, 5.0);
    assert_fires(
        &spoiled(|case, _| assert!(!is_long(case))),
        "trap",
        Category::Bug,
    );
    assert_fires(
        &spoiled(|_, answer| answer.puts.truncate(40)),
        "wrong-length",
        Category::Bug,
    );
    assert_fires(
        &spoiled(|_, answer| answer.standard_errors = Some(vec![])),
        "wrong-length",
        Category::Bug,
    );
    assert_fires(
        &spoiled(|_, answer| answer.puts[0] = f64::INFINITY),
        "non-finite",
        Category::Bug,
    );
    let other = validate(
        &NativePricer::new("merton", exact),
        Some(&blueprint("extends = 'bates'")),
        &Options::default(),
    );
    assert_fires(&other.unwrap(), "wrong-model", Category::Bug);
}

#[test]
fn a_right_pricer_that_costs_too_much_gets_no_bug() {
    let pricer = Intercepted(|_: &Case, call: Call| Call::new(call.outcome, 90_000_000_000));
    let report = validate(&pricer, None, &Options::default()).unwrap();
    assert_fires(&report, "too-costly", Category::MethodChoice);
    assert_eq!(categories(&report), [Category::MethodChoice]);
}

#[test]
fn a_limit_above_refinement_zero_is_no_fault_but_a_nan_is() {
    for (kind, verdict) in [
        (FailureKind::Fuel, Verdict::Pass),
        (FailureKind::Refused, Verdict::Pass),
        (FailureKind::NonFinite, Verdict::Fail),
    ] {
        let pricer = Intercepted(|case: &Case, call| match case.refinement {
            0 => call,
            _ => Call::new(Err(Failure::new(kind, "it failed")), 0),
        });
        assert_eq!(
            validate(&pricer, None, &Options::default())
                .unwrap()
                .verdict,
            verdict,
            "{kind:?}"
        );
    }
}

#[test]
fn parity_fires_on_an_error_that_accuracy_allows() {
    let report = spoiled(|case, answer| {
        let at_the_money = case
            .strikes
            .iter()
            .position(|&strike| strike == forward(case) && case.maturity == 1.0);
        at_the_money.inspect(|&index| answer.puts[index] += 1.5e-7 * case.market.spot);
    });
    assert_fires(&report, "put-call-parity", Category::Consistency);
    assert!(!categories(&report).contains(&Category::Bug), "{report}");
}

#[test]
fn the_rounding_of_blown_up_prices_is_no_broken_parity() {
    let report = raised("black-scholes", |_, moneyness| 1e11 * moneyness);
    let fired = |code: &str| {
        let mut findings = report.findings.iter();
        findings.any(|finding| finding.code == code || finding.also.iter().any(|also| also == code))
    };
    assert!(
        fired("price-bounds") && !fired("put-call-parity"),
        "{report}"
    );
}

#[test]
fn arbitrage_across_strikes() {
    let model = "black-scholes";
    assert_fires(
        &raised(model, |_, _| -1e-6),
        "price-bounds",
        Category::Consistency,
    );
    assert_fires(
        &raised(model, |_, moneyness| 1e-5 * moneyness),
        "monotonicity",
        Category::Consistency,
    );
    let ripples = raised(model, |_, moneyness| {
        1e-5 * (1.0 + (300.0 * moneyness).sin())
    });
    assert_fires(&ripples, "convexity", Category::Consistency);
    let distance = json(&ripples)["evidence"]["arbitrage_distance"]
        .as_f64()
        .unwrap();
    assert!((1e-5..2e-5).contains(&distance), "{distance}");
}

#[test]
fn density_sees_lost_mass_that_no_butterfly_does() {
    // Straight in the strike, so convex; but too steep to have come from the asset at strike zero.
    let report = raised("black-scholes", |_, moneyness| 1e-4 * (2.0 - moneyness));
    assert_fires(&report, "density", Category::Consistency);
    let checks = json(&report)["evidence"]["checks"].clone();
    let convexity = checks
        .as_array()
        .unwrap()
        .iter()
        .find(|check| check["code"] == "convexity");
    assert_eq!(convexity.unwrap()["failed"], 0);
}

#[test]
fn calendar() {
    let report = raised("black-scholes", |case, _| {
        if case.maturity < 0.005 { 1e-4 } else { 0.0 }
    });
    assert_fires(&report, "calendar", Category::Consistency);
}

#[test]
fn the_tolerance_is_the_contracts_to_a_tenth() {
    for (error, verdict) in [(0.95e-5, Verdict::Pass), (1.1e-5, Verdict::Fail)] {
        let report = judge("black-scholes", |case| {
            let mut shifted = case.clone();
            shifted.set_input("sigma", get(case, "sigma") + error);
            exact(&shifted)
        });
        assert_eq!(report.verdict, verdict, "{report}");
    }
}

#[test]
fn each_source_of_true_prices() {
    let report = raised("gsvjd", |_, _| 1e-3);
    for code in ["reference-mismatch", "limit-mismatch", "proxy-mismatch"] {
        assert_fires(&report, code, Category::Bug);
    }
    assert_fires(
        &raised("heston", |_, _| 1e-3),
        "benchmark-mismatch",
        Category::Bug,
    );
}

#[test]
fn the_letter_follows_the_error_at_the_money() {
    for (error, letter) in [(3e-5, "C"), (3e-4, "B"), (3e-3, "A"), (3e-2, "F")] {
        let report = judge("black-scholes", |case| {
            let mut shifted = case.clone();
            shifted.set_input("sigma", get(case, "sigma") + error);
            exact(&shifted)
        });
        let level = &json(&report)["evidence"]["level"];
        assert_eq!(
            (level["letter"].as_str(), level["vol_error"].as_f64()),
            (Some(letter), Some(error))
        );
    }
}

#[test]
fn invariances() {
    let when = |is_hit: fn(&Case) -> bool| {
        raised(
            "heston",
            move |case, _| if is_hit(case) { 1e-4 } else { 0.0 },
        )
    };
    assert_fires(
        &when(|case| case.market.spot == 0.5),
        "scale-invariance",
        Category::Consistency,
    );
    assert_fires(
        &when(|case| case.market.rate == 0.1),
        "carry-invariance",
        Category::Consistency,
    );
    assert_fires(
        &when(|case| case.strikes.len() == 1),
        "strike-independence",
        Category::Consistency,
    );
    assert_fires(
        &when(|case| case.refinement > 0),
        "refinement-drift",
        Category::MethodHyper,
    );
    let reordered = when(|case| case.parameters.iter().next().unwrap().0 != "v0");
    assert_fires(&reordered, "parameter-order", Category::Bug);
    let witness = reordered.findings[0].witness.as_ref().unwrap();
    assert_ne!(witness.parameters.iter().next().unwrap().0, "v0");
}

#[test]
fn every_request_has_strictly_ascending_strikes() {
    let report = judge("merton", |case| {
        match case.strikes.is_sorted_by(|a, b| a < b) {
            true => exact(case),
            false => Err("the strikes do not ascend".to_owned()),
        }
    });
    assert!(report.findings.is_empty(), "{report}");
}

#[test]
fn state() {
    let forgets_the_strikes = Cached {
        model: "heston",
        key: |case| format!("{:?}", case.inputs().collect::<Vec<_>>()),
    };
    let report = validate(&forgets_the_strikes, None, &Options::default()).unwrap();
    assert_fires(&report, "stale-state", Category::Bug);
    assert!(report.findings[0].same_instance && report.findings[0].related.is_some());

    let calls = AtomicU32::new(0);
    let drifts = raised("black-scholes", |case, _| {
        match case.id.starts_with("invariance") {
            true => 1e-5 * f64::from(calls.fetch_add(1, Ordering::Relaxed)),
            false => 0.0,
        }
    });
    assert_fires(&drifts, "repeatability", Category::Bug);
}

#[test]
fn an_abnormal_regime_excuses_up_to_a_hundred_tolerances() {
    let is_abnormal = |case: &Case| {
        2.0 * get(case, "kappa") * get(case, "theta") / get(case, "sigma_v").powi(2) < 0.05
    };
    let off_by = |excess: f64| {
        raised("heston", |case, moneyness| {
            if is_abnormal(case) {
                excess * (-moneyness).exp()
            } else {
                0.0
            }
        })
    };
    let excused = off_by(5e-6);
    assert_eq!(
        (excused.verdict, excused.energy),
        (Verdict::Pass, 0.0),
        "{excused}"
    );
    assert_eq!(
        finding(&excused, "abnormal-regime").category,
        Category::Expected
    );
    assert_eq!(off_by(5e-5).verdict, Verdict::Fail);
    assert_fires(&off_by(-1e-6), "price-bounds", Category::Consistency);
}

#[test]
fn a_failure_outside_the_contract_is_only_reported() {
    let report = judge("heston", |case| {
        if case.maturity > 5.0 {
            Err("too long".into())
        } else {
            exact(case)
        }
    });
    assert_eq!(report.verdict, Verdict::Pass);
    assert_eq!(
        finding(&report, "outside-contract").category,
        Category::Expected
    );
}

#[test]
fn a_narrow_blueprint_is_never_left() {
    let narrow = blueprint(
        "extends = 'heston'
         [contract]
         constraints = ['2 * kappa * theta >= sigma_v^2']
         abnormal.sets = {}
         ranges = { maturity = [0.25, 2], moneyness = [0.9, 1.2], spot = [100, 100], rho = [-0.8, -0.3] }",
    );
    let report = judge_by(&narrow, |case| {
        let has_strikes_inside = case
            .strikes
            .iter()
            .all(|strike| (0.8999..1.2001).contains(&(strike / forward(case))));
        let is_inside = narrow.contract.covers(case) && has_strikes_inside;
        if is_inside || case.source.is_some() {
            exact(case)
        } else {
            Ok(Answer::new(vec![], vec![]))
        }
    });
    assert!(report.findings.is_empty(), "{report}");
}
