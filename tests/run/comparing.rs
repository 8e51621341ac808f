//! Iterations are held against each other on the same requests.

use super::{TEMPLATE, codes, generate, reply, scripted};
use crate::support::{Desk, Output, root};

/// Too high by `share` of the time value, which no input explains and which leaves no arbitrage.
pub(super) fn blurred(share: &str) -> String {
    TEMPLATE.replace(
        "discount * (forward * normal_cdf(d1) - strike * normal_cdf(d1 - deviation))",
        &format!(
            "let call = |deviation: f64, d1: f64| discount * (forward * normal_cdf(d1) - strike * normal_cdf(d1 - deviation));
             let (wide, share) = (1.5 * deviation, {share});
             (1.0 - share) * call(deviation, d1) + share * call(wide, (forward / strike).ln() / wide + wide / 2.0)"
        ),
    )
}

#[test]
fn a_model_that_closes_in_on_hhw_gets_no_false_alarm() {
    let (desk, replies) = (Desk::new(), root().join("fixtures/written/loop"));
    let generator = format!("replay:{}", replies.display());
    let printed = Output::of(
        desk.host("run r --blueprint hhw --generator")
            .arg(generator),
    )
    .stdout;
    assert!(
        !printed.contains("regression") && !printed.contains("persistent"),
        "{printed}"
    );
    // The last is at the very edge of the tolerance.
    let last = printed
        .lines()
        .find(|line| line.starts_with("Iteration 4"))
        .unwrap();
    assert!(
        last.contains("fail, negligible") || last.contains("narrowly"),
        "{printed}"
    );
    assert!(
        !desk.holds("repository", "Stop tuning")
            && !desk.holds("repository", "Choose the controls")
    );
}

#[test]
fn a_validation_that_stopped_sooner_is_no_better() {
    // The first is costly, so its search ends on the small errors that both have at ordinary inputs.
    let wrong_far_out = |share: f64| {
        format!(
            "if (0.61..0.63).contains(&sigma) && request.market.rate > 0.07 {{ {share:?} }} else {{ 1e-4 }}"
        )
    };
    let waste = "for round in 0..100_000_000 { std::hint::black_box(round); } let sigma =";
    let costly = blurred(&wrong_far_out(0.5)).replace("let sigma =", waste);
    let desk = scripted(&[reply("", &costly), reply("", &blurred(&wrong_far_out(0.1)))]);
    let printed = generate(&desk, "--max-iterations 2")
        .expect(1, "from iteration 2")
        .stdout;
    let energy =
        |number: usize| desk.json("r/summary.json")["iterations"][number]["energy"].as_f64();
    assert!(energy(1) > energy(0).map(|first| 10.0 * first), "{printed}");
    assert!(!printed.contains("regression"), "{printed}");
}

#[test]
fn an_error_that_falls_is_not_persistent() {
    let desk = scripted(&["1e-2", "5e-3", "2e-4"].map(|share| reply("Finer.", &blurred(share))));
    generate(&desk, "--max-iterations 3").expect(1, "from iteration 3");
    assert!(!codes(&desk, 3).contains(&"persistent-error".to_owned()));
}

#[test]
fn the_control_that_is_too_coarse_is_named() {
    let advice = |steps: &str, nodes: &str| {
        let controls = format!(
            "let (steps, nodes) = ((10 * {steps}) as f64, (1000 * {nodes}) as f64); let sigma ="
        );
        let reported =
            "(request, calls).with_diagnostic(\"steps\", steps).with_diagnostic(\"nodes\", nodes)";
        let source = blurred("0.01 / (steps * steps) + 0.01 / (nodes * nodes)");
        let desk = Desk::new();
        desk.write(
            "p.rs",
            source
                .replace("let sigma =", &controls)
                .replace("(request, calls)", reported),
        );
        desk.run("validate p.rs --no-offer")
            .expect(1, "METHOD-HYPER")
            .stdout
    };
    let apart = advice(
        "request.resolution(\"steps\")",
        "request.resolution(\"nodes\")",
    );
    assert!(
        apart.contains("Raise `steps`.") && apart.contains("for `nodes`"),
        "{apart}"
    );
    let together = advice("(1 << request.refinement)", "(1 << request.refinement)");
    assert!(
        together.contains("`steps` (10) and `nodes` (1000)")
            && together.contains("request.resolution")
    );
    assert!(!together.contains("Raise `"), "{together}");
}
