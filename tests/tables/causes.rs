//! A cause is named where wrong rows share one, and only there.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{Option, findings, judged, priced_by, table};

#[test]
fn each_usual_mistake_is_named() {
    type Change = fn(&mut Option);
    let mistakes: [(Change, &str, &str); 10] = [
        (
            |own| own.years *= 365.0 / 360.0,
            "maturity",
            "365 / 360, so a wrong day count",
        ),
        (
            |own| own.rate *= 100.0,
            "rate",
            "a percentage taken as a plain number",
        ),
        (
            |own| own.sigma *= 100.0,
            "sigma",
            "a percentage taken as a plain number",
        ),
        (|own| own.rate /= 100.0, "rate", "--bind r=rate:percent"),
        (|own| own.dividend = 0.0, "dividend_yield", "is ignored"),
        (|own| own.sigma += 0.005, "sigma", "is shifted by 0.005"),
        (
            |own| (own.rate, own.dividend) = (own.dividend, own.rate),
            "rate",
            "are swapped",
        ),
        (|own| own.sign *= -1.0, "", "the sides are swapped"),
        (|own| own.sign = 1.0, "", "Only the puts show it"),
        (
            |own| own.sigma *= (365.0_f64 / 252.0).sqrt(),
            "",
            "the variance runs on 365 / 252",
        ),
    ];
    for (change, input, words) in mistakes {
        let report = judged(&priced_by(|own| own.with(change).price()), "", 1);
        let finding = &report["findings"][0];
        assert!(finding.to_string().contains(words), "{words}: {finding}");
        assert_eq!(
            finding["cause"][0]["input"].as_str().unwrap_or_default(),
            input
        );
    }
}

#[test]
fn two_mistakes_are_told_apart() {
    let price = |own: Option| {
        own.with(|own| {
            if own.spot < 100.0 {
                own.dividend = 0.0
            } else {
                own.sign *= -1.0
            }
        })
        .price()
    };
    let message = judged(&priced_by(price), "", 1)["findings"][0]["message"].to_string();
    assert!(
        message.contains("16 of the 24") && message.contains("sides are swapped"),
        "{message}"
    );
    assert!(
        message.contains("8 of the 24") && message.contains("is ignored"),
        "{message}"
    );
}

#[test]
fn random_errors_get_no_cause() {
    for seed in 0..30 {
        let random = std::cell::RefCell::new(Xoshiro256PlusPlus::seed_from_u64(seed));
        let share = [0.1, 0.3, 1.0][seed as usize % 3];
        let price = |own: Option| {
            let mut random = random.borrow_mut();
            let is_wrong = random.random_bool(share) || own.strike == 100.0;
            own.price()
                + if is_wrong {
                    random.random_range(0.02..0.8)
                } else {
                    0.0
                }
        };
        let message = judged(&priced_by(price), "", 1)["findings"][0]["message"].to_string();
        assert!(!message.contains("Cause"), "seed {seed}: {message}");
    }
}

#[test]
fn what_the_table_may_have_left_out_is_offered_as_a_flag() {
    let right = priced_by(Option::price);
    let unnamed = judged(&right.replacen(",q,", ",carry2,", 1), "", 1);
    assert!(
        unnamed["findings"][0]["suggestion"]
            .to_string()
            .contains("--bind carry2=dividend_yield")
    );
    let constant = priced_by(|own| own.with(|own| own.dividend = 0.0125).price());
    let report = judged(&constant, "--bind q=ignore", 1);
    assert!(
        report["findings"][0]["suggestion"]
            .to_string()
            .contains("--bind dividend_yield=0.0125")
    );
    judged(&constant, "--bind dividend_yield=0.0125", 0);
}

#[test]
fn each_offered_flag_turns_a_right_table_into_a_pass() {
    let annual = |own: Option| {
        own.with(|own| (own.rate, own.dividend) = (own.rate.ln_1p(), own.dividend.ln_1p()))
    };
    for (content, flag) in [
        (
            table("Qty,price,Δ", |own| {
                format!("25,{:.2},{:.2}", 25.0 * own.price(), 25.0 * own.delta())
            }),
            "--bind Qty=quantity",
        ),
        (
            table("std_err,price", |own| {
                format!("0.01,{:.4}", own.price() + 0.02 * own.strike.sin())
            }),
            "--bind std_err=standard_error",
        ),
        (priced_by(|own| annual(own).price()), "--compounding annual"),
    ] {
        let report = judged(&content, "", 1);
        assert!(
            report["findings"][0]["suggestion"]
                .to_string()
                .contains(flag),
            "{report}"
        );
        judged(&content, flag, 0);
    }
}

#[test]
fn rounded_inputs_are_said_to_be_a_possible_cause() {
    let rows = [17.0, 45.0, 101.0, 200.0].map(|days| {
        let own = super::options()
            .nth(1)
            .unwrap()
            .with(|own| own.years = days / 365.0 + 1e-4 * (days % 3.0));
        format!("100,100,{:.4},0.03,0.015,0.25,{}\n", own.years, own.price())
    });
    let report = judged(&format!("S,K,T,r,q,vol,put\n{}", rows.concat()), "", 1);
    assert!(
        report["findings"][0]["message"]
            .to_string()
            .contains("The rounding of `maturity`"),
        "{report}"
    );
}

#[test]
fn a_greek_is_read_in_its_unit_and_its_slip_is_named() {
    let theta =
        |own: Option| (own.with(|own| own.years -= 1e-6).price() - own.price()) / 1e-6 / 365.0;
    let with = |delta: fn(Option) -> f64| {
        table("price,Delta,Theta", |own| {
            format!("{:.4},{:.4},{:.5}", own.price(), delta(own), theta(own))
        })
    };
    assert_eq!(
        judged(&with(Option::delta), "", 0)["accuracy"]["greeks"][1]["unit"],
        "per day, 365 to a year"
    );
    judged(
        &with(Option::delta).replace("Theta", "Theta (per year)"),
        "",
        1,
    );
    let report = judged(
        &with(|own| own.delta() * (own.dividend * own.years).exp()),
        "",
        1,
    );
    assert_eq!(findings(&report).len(), 1);
    assert!(
        report["findings"][0]["message"]
            .to_string()
            .contains("delta lacks the yield's discount"),
        "{report}"
    );
}
