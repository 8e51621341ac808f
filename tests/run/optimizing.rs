//! `--optimize`.

use super::learning::ODD_MATURITY;
use super::resuming::kill_at;
use super::{TEMPLATE, codes, generate, misreading, reply, right, scripted};
use crate::support::Desk;

/// Right, by the method `wasteful`, after this many rounds of useless work.
pub(super) fn wasteful(rounds: u32) -> String {
    let waste = format!(
        "#[inline(never)] fn waste() {{ for round in 0..{rounds} {{ std::hint::black_box(round); }} }}
         waste();
         let sigma ="
    );
    let source = TEMPLATE
        .replace("let sigma =", &waste)
        .replace("closed-form", "wasteful");
    let source = source.replace(
        "(request, calls)",
        &format!("(request, calls).with_diagnostic(\"rounds\", {rounds}.0)"),
    );
    reply("Slow, but right.", &source)
}

fn kept(desk: &Desk) -> Vec<u64> {
    let iterations = desk.json("r/summary.json")["iterations"].take();
    let each = iterations.as_array().unwrap().iter();
    each.map(|iteration| iteration["best_iteration"].as_u64().unwrap())
        .collect()
}

#[test]
fn only_a_cheaper_pass_counts() {
    let named = format!("```method\nJust the formula.\n```\n{}", right());
    let desk = scripted(&[
        wasteful(4000),
        misreading(1.01),
        wasteful(8000),
        named,
        "No more.".to_owned(),
    ]);
    generate(&desk, "--max-iterations 1 --optimize 2")
        .expect(0, "no cheaper than iteration 1")
        .expect(0, "No later revision");
    let prompt = desk.read("seen-2");
    for words in [
        "fuel on average",
        "waste`",
        "rounds = 4000",
        "of the tolerance",
        "0..4000",
    ] {
        assert!(prompt.contains(words), "no `{words}` in\n{prompt}");
    }
    assert!(
        ["0..4000", "1.01 * sigma", "behaves as"]
            .iter()
            .all(|words| desk.read("seen-3").contains(words))
    );

    let output = generate(&desk, "--optimize 4").expect(0, "The pass of iteration 1 cost");
    assert!(!output.stdout.contains("regression"), "{}", output.stdout);
    assert_eq!(
        (kept(&desk), desk.read("r/best.rs")),
        (vec![1, 1, 1, 4, 4], TEMPLATE.to_owned())
    );
    assert_eq!(desk.json("r/summary.json")["stop"], "halt");
    assert!(
        desk.read("r/summary.html")
            .contains("Accuracy against cost")
    );
    let winner = desk.read("repository/black-scholes-closed-form-won.toml");
    assert!(
        winner.contains("by wasteful") && winner.contains("Just the formula."),
        "{winner}"
    );
    assert!(
        desk.read("repository/black-scholes-wasteful-pass.toml")
            .contains("`rounds` is 4000")
    );
    generate(&desk, "--optimize 4").expect(0, "Halted with a pass");
    assert_eq!(desk.read("asked"), "1\n2\n3\n4\n5\n");
}

#[test]
fn dropping_the_greeks_saves_nothing() {
    let gamma = "fn greeks(request: &Request) -> Result<ridge_guest_sdk::Greeks, Error> {
            let deviation = request.parameter(\"sigma\")? * request.maturity.sqrt();
            let (spot, forward) = (request.market.spot, request.forward());
            let gammas = request.strikes.iter().map(|strike| {
                let d1 = (forward / strike).ln() / deviation + deviation / 2.0;
                let density = (-d1 * d1 / 2.0).exp() / std::f64::consts::TAU.sqrt();
                request.discount() * forward * density / (spot * spot * deviation)
            });
            Ok(ridge_guest_sdk::Greeks::default().with_calls(ridge_guest_sdk::Greek::Gamma, Vec::from_iter(gammas)))
        }
        fn price(";
    let desk = scripted(&[wasteful(4000).replace("fn price(", gamma), right()]);
    generate(&desk, "--optimize 1").expect(0, "It no longer gives the call gamma.");
    assert_eq!(kept(&desk), [1, 1]);
}

#[test]
fn a_pass_that_misses_a_later_witness_is_taken_back() {
    // Both are wrong at one maturity, which is asked only from the third iteration on.
    let trap = |factor: u8| {
        let wrong =
            format!("= f64::from(1 + {factor} * u8::from(request.maturity == 1.2345)) * sigma *");
        right().replace("= sigma *", &wrong)
    };
    let desk = scripted(&[wasteful(4000), trap(1), trap(2)]);
    generate(&desk, "--optimize 1").expect(0, "The pass of iteration 1 cost");
    desk.write("repository/odd-maturity.toml", ODD_MATURITY);
    generate(&desk, "--optimize 2").expect(0, "the pricer of iteration 2, judged again");
    assert_eq!(
        (kept(&desk), &codes(&desk, 4)[0][..]),
        (vec![1, 2, 2, 1], "reference-mismatch")
    );
    assert!(desk.read("r/best.rs").contains("wasteful"));
    assert!(
        desk.read("repository/black-scholes-closed-form-won.toml")
            .contains("did not hold")
    );
    assert!(
        !desk
            .path("repository/pricers/black-scholes-closed-form-pass.rs")
            .exists()
    );
}

#[test]
fn a_pass_must_hold_on_the_panel_too() {
    let desk = scripted(&[wasteful(4000), String::new()]);
    generate(&desk, "--optimize 1").expect(0, "");
    // The prompt gives away a request of the panel, whose volatility and maturity no search would hit together.
    let prompt = desk.read("seen-2");
    let line = prompt
        .lines()
        .find(|line| line.starts_with("One of the costliest"))
        .unwrap();
    let is_near = |name: &str, value: &str| {
        let shown = line
            .split(&format!(" {name} = "))
            .nth(1)
            .unwrap()
            .split([',', ' '])
            .next()
            .unwrap();
        format!(
            "({value} / {}f64 - 1.0).abs() < 1e-3",
            shown.trim_end_matches('.')
        )
    };
    let inputs = [
        ("sigma", "sigma"),
        ("maturity", "request.maturity"),
        ("spot", "request.market.spot"),
    ];
    let is_there = inputs
        .map(|(name, value)| is_near(name, value))
        .join(" && ");
    let wrong = format!("= f64::from(1 + u8::from({is_there})) * sigma *");
    desk.write("replies/3.md", right().replace("= sigma *", &wrong));
    generate(&desk, "--optimize 2").expect(0, "Iteration 3: fail");
}

#[test]
fn killed_at_every_step_it_keeps_its_pass() {
    let desk = scripted(&[wasteful(4000), misreading(2.0), right()]);
    let steps = [
        "001/iteration.json",
        "002/prompt.md",
        "002/reply.json",
        "002/plugin.wasm",
        "002/report.json",
        "002/iteration.json",
        "003/reply.json",
        "003/source.rs",
        "003/report.html",
        "003/confirmation.html",
        "003/iteration.json",
    ];
    kill_at(
        &desk,
        " --optimize 2",
        &steps.map(|step| format!("iterations/{step}")),
        || {
            let best = std::fs::read_to_string(desk.path("r/best.rs")).unwrap_or_default();
            assert!(!best.contains("2.0 * sigma"));
        },
    );
    generate(&desk, "--optimize 2").expect(0, "The pass of iteration 1 cost");
    assert_eq!(
        (kept(&desk), desk.read("r/best.rs")),
        (vec![1, 1, 3], TEMPLATE.to_owned())
    );
    let winner = desk.read("repository/black-scholes-closed-form-won.toml");
    assert_eq!(winner.matches("[[attempts]]").count(), 1, "{winner}");
}
