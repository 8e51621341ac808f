//! Models that a blueprint states by their equations.

use ridge_host::{Answer, Blueprint, Case, NativePricer, Verdict, validate};
use ridge_repository::read_cases;

use crate::corpus::methods::{exact, get};
use crate::support::{Desk, blueprint, finding, json, judge_by, root, without_offers};
use crate::tables::requests::filled;

const HESTON: &str = "b = kappa - i * u * rho * sigma_v
d = sqrt(b^2 + sigma_v^2 * (u^2 + i * u))
g = (b - d) / (b + d)
e = exp(-d * T)
log_cf = (kappa * theta * ((b - d) * T - 2 * log((1 - g * e) / (1 - g))) + v0 * (b - d) * (1 - e) / (1 - g * e)) / sigma_v^2
";
const DYNAMICS: &str = "start = v0
drift = kappa * (theta - v)
diffusion = sigma_v * sqrt(v)
variance = v
correlation = rho
";
const BACHELIER: &str = "d = (F - K) / (sigma * sqrt(T))
call = exp(-r * T) * sigma * sqrt(T) * (d * N(d) + n(d))
";

fn extending(parent: &str, equations: &str) -> String {
    format!("extends = '{parent}'\n[contract]\nequations = '''\n{equations}'''\n")
}

fn shipped(model: &str) -> String {
    let blueprint = Blueprint::load(model).unwrap();
    blueprint.contract.equations_text().unwrap().to_owned()
}

fn by_reference(case: &Case) -> Result<Answer, String> {
    let model = case.reference().map_err(|error| error.to_string())?;
    let prices = model.price_within(&case.market.into(), case.maturity, &case.strikes, 1e-8);
    let prices = prices.map_err(|error| error.to_string())?;
    Ok(Answer::new(prices.calls, prices.puts))
}

#[test]
fn every_true_price_is_met_within_a_bound_that_holds() {
    let file = std::fs::File::open(root().join("fixtures/prices/models.jsonl")).unwrap();
    let cases = read_cases("models.jsonl", file).unwrap();
    let dynamics = shipped("schobel-zhu")
        .split("\n\n")
        .next()
        .unwrap()
        .to_owned();
    let mut met = 0;
    for (model, equations, share) in [
        ("kou", shipped("kou"), 1e-8),
        ("variance-gamma", shipped("variance-gamma"), 1e-8),
        ("nig", shipped("nig"), 1e-8),
        ("cgmy", shipped("cgmy"), 1e-8),
        ("schobel-zhu", shipped("schobel-zhu"), 1e-8),
        ("schobel-zhu", dynamics, 1e-6),
        ("cev", shipped("cev"), 1e-6),
        ("bachelier", BACHELIER.to_owned(), 1e-8),
    ] {
        let contract = blueprint(&extending(model, &equations)).contract;
        for case in cases.iter().filter(|case| case.model == model) {
            let reference = contract.reference_for(case).unwrap();
            let found = reference
                .price(&case.market.into(), case.maturity, &case.strikes)
                .expect(&case.id);
            assert!(
                found.abs_error <= share * case.market.spot,
                "{}: {}",
                case.id,
                found.abs_error
            );
            let truth = case.calls.iter().chain(&case.puts).flatten();
            for (price, truth) in found.calls.iter().chain(&found.puts).zip(truth) {
                assert!(
                    (price - truth).abs() <= found.abs_error + case.abs_error.unwrap(),
                    "{}: {price}, not {truth}",
                    case.id
                );
            }
            met += 1;
        }
    }
    assert_eq!(met, 48);
}

#[test]
fn the_shipped_equations_pass_their_own_tests() {
    for model in Blueprint::built_in_names().skip(9) {
        let output = Desk::new()
            .run(&format!("blueprint check {model}"))
            .expect(0, "The equations passed");
        assert!(!output.stdout.contains("unsure"), "{}", output.stdout);
    }
}

#[test]
fn mistakes_in_the_equations_are_the_blueprints_fault() {
    let (kou, zhu, both) = (
        shipped("kou"),
        shipped("schobel-zhu"),
        format!("{HESTON}{DYNAMICS}"),
    );
    let (gamma, sabr) = (shipped("variance-gamma"), shipped("sabr"));
    let mistakes: [(&str, &str, [&str; 2], &str); 18] = [
        ("kou", &kou, [" + i * u * w", ""], "is not the forward"),
        (
            "kou",
            &kou,
            ["i * u * w", "i * u * (w + r - q)"],
            "is not the forward",
        ),
        ("kou", &kou, ["u) - 1)", "u))"], "do not add up to 1"),
        (
            "kou",
            &kou,
            ["T * (psi + i * u * w)", "exp(T * (psi + i * u * w))"],
            "must be the logarithm",
        ),
        (
            "kou",
            &kou,
            ["T * (psi", "(psi"],
            "a factor `T` may be missing",
        ),
        (
            "kou",
            &kou,
            ["log_cf = T", "log_cf = -T"],
            "is of no distribution",
        ),
        ("kou", &kou, ["p_up", "(2 * p_up)"], "is of no distribution"),
        (
            "kou",
            &kou,
            ["sigma^2", "sigma"],
            "the degeneration limit has",
        ),
        (
            "kou",
            &kou,
            ["eta_down", "eta_up"],
            "no price depends on the parameter `eta_down`",
        ),
        (
            "variance-gamma",
            &gamma,
            ["1 - theta * nu", "1 + theta * nu"],
            "is not the forward",
        ),
        (
            "heston",
            HESTON,
            ["d = sqrt", "d = -sqrt"],
            "crosses its branch cut",
        ),
        (
            "heston",
            HESTON,
            ["i * u * rho", "u * rho"],
            "are not conjugates",
        ),
        (
            "heston",
            HESTON,
            ["kappa * theta *", "1.01 * kappa * theta *"],
            "the benchmark has",
        ),
        (
            "heston",
            &both,
            ["correlation = rho", "correlation = -rho"],
            "are different models",
        ),
        (
            "schobel-zhu",
            &zhu,
            ["variance = v^2", "variance = v"],
            "`variance` is -",
        ),
        (
            "heston",
            DYNAMICS,
            ["sqrt(v)", "v"],
            "the volatility can explode",
        ),
        (
            "sabr",
            &sabr,
            ["growth * T", "-50 * growth * T"],
            "which is below zero",
        ),
        (
            "bachelier",
            BACHELIER,
            ["(F - K)", "(spot - K)"],
            "below its intrinsic value",
        ),
    ];
    let desk = Desk::new();
    for (model, equations, [right, wrong], said) in mistakes {
        assert!(equations.contains(right), "{right}");
        desk.write(
            "own.toml",
            extending(model, &equations.replace(right, wrong)),
        );
        desk.run("blueprint check own.toml").expect(2, said);
    }
    desk.copy("heston", "heston.wasm");
    desk.write(
        "own.toml",
        extending("heston", &HESTON.replace("d = sqrt", "d = -sqrt")),
    );
    desk.run("validate heston.wasm --blueprint own.toml")
        .expect(2, "cannot judge a pricer");
}

#[test]
fn an_error_in_the_text_names_its_line_and_column() {
    let desk = Desk::new();
    for (equations, said) in [
        (
            "a = 1\nlog_cf = sigmaa * u",
            "own.toml, line 5: in the equations, line 2, column 10: unknown name `sigmaa`; did you mean `sigma`?",
        ),
        (
            "log_cf = (u # )\n  + 2 T",
            "line 2, column 7: expected `)` before `T`",
        ),
        (
            "σ = sqr(u)",
            "line 1, column 5: unknown function `sqr`; did you mean `sqrt`?",
        ),
        (
            "a = b\nb = 1",
            "line 1, column 5: `b` is used before it is defined",
        ),
        ("a = a + 1", "`a` is used before it is defined"),
        ("sigma = 1", "`sigma` is a parameter"),
        ("f(u) = u", "expected one name before `=`"),
        ("local_vol = sigma * K", "`local_vol` cannot depend on `K`"),
        ("log_cf = sigma", "must depend on the variable `u`"),
        ("start = 1\ndrift = -v", "which also need `diffusion`"),
        ("cf = u", "they define no model"),
        (
            &format!("call = {}K", "(".repeat(5000)),
            "at most 1000 characters",
        ),
    ] {
        desk.write("own.toml", extending("black-scholes", equations));
        desk.run("blueprint check own.toml").expect(2, said);
    }
}

#[test]
fn dynamics_alone_pass_a_right_pricer_and_name_a_wrong_ones_slip() {
    let blueprint =
        blueprint(&(extending("heston", DYNAMICS) + "model = 'mine'\nsearch_requests = 100"));
    let native = |case: &Case| case.under_model("heston", case.parameters.clone());
    let right = judge_by(&blueprint, |case| exact(&native(case)));
    assert_eq!(right.verdict, Verdict::Pass, "{right}");
    assert!(
        json(&right)["evidence"]["coverage"]
            .to_string()
            .contains("equations")
    );
    assert!(right.to_string().contains("a PDE in the factor"));
    let wrong = judge_by(&blueprint, |case| {
        let mut misread = native(case);
        misread.set_input("rho", 0.9 * get(case, "rho"));
        exact(&misread)
    });
    assert_eq!(finding(&wrong, "reference-mismatch").cause[0].input, "rho");
}

#[test]
fn digitals_are_judged_from_a_transform_and_from_a_local_volatility() {
    let undiscounted = |model: &str, fail_fast: bool| {
        let blueprint = blueprint(&format!(
            "extends = '{model}'\n[contract]\nproduct = 'digital'\nsearch_requests = 20"
        ));
        let pricer = NativePricer::new(model, |case: &Case| {
            let model = case.reference().unwrap();
            let prices =
                model.price_within(&case.market.into(), case.maturity, &case.strikes, 1e-5);
            let prices = prices.map_err(|error| error.to_string())?;
            let growth = (case.market.rate * case.maturity).exp();
            let grown = |prices: Vec<f64>| prices.iter().map(|price| price * growth).collect();
            Ok(Answer::new(grown(prices.calls), grown(prices.puts)))
        });
        let mut options = without_offers();
        options.fail_fast = fail_fast;
        let report = validate(&pricer, Some(&blueprint), &options).unwrap();
        finding(&report, "reference-mismatch").clone()
    };
    let explained = undiscounted("nig", false);
    assert!(format!("{} {}", explained.message, explained.suggestion).contains("discount"));
    // Under a local volatility, the search for a cause takes a minute.
    assert!(undiscounted("cev", true).witness.is_some());
}

#[test]
fn the_arbitrage_of_a_smile_is_not_the_pricers() {
    let blueprint = blueprint("extends = 'sabr'\n[contract]\nranges.moneyness = [0.02, 3]");
    let mut case = blueprint.contract.default_case();
    (case.maturity, case.strikes) = (5.0, vec![2.5, 5.0, 7.5]);
    for (name, value) in [("nu", 1.0), ("beta", 0.3), ("alpha", 10.0)] {
        case.set_input(name, value);
    }
    let puts = by_reference(&case).unwrap().puts;
    assert!(puts[1] > 0.5 * (puts[0] + puts[2]) + 1e-3, "{puts:?}");
    let report = judge_by(&blueprint, by_reference);
    assert_eq!(report.verdict, Verdict::Pass, "{report}");
}

#[test]
fn a_blueprint_of_equations_serves_every_command() {
    let desk = Desk::new();
    desk.write(
        "own.toml",
        extending("cev", "local_vol = sigma * S^(beta - 1) * (1 + t)") + "model = 'mine'",
    );
    desk.run("price --blueprint own.toml --strikes 90,110 --greeks")
        .expect(0, "vega");
    desk.run("price --blueprint own.toml --param betta=1")
        .expect(1, "has no parameter `betta`");
    desk.run("price --model sabr --rate 0 --spot 400")
        .expect(0, "32.146475");
    desk.run("new crate --model own.toml")
        .expect(0, "--blueprint own.toml");
    assert!(
        desk.read("crate/src/lib.rs")
            .contains("// local_vol = sigma")
    );

    desk.write("saved.toml", desk.run("blueprint print own.toml").stdout);
    let [own, saved] =
        ["own.toml", "saved.toml"].map(|name| Blueprint::load(desk.path(name)).unwrap().sha256());
    assert_eq!(own, saved);

    desk.run("cases --blueprint own.toml --count 40 --out q.csv")
        .expect(0, "40 requests");
    desk.write("prices.csv", filled(&desk, "--blueprint own.toml "));
    desk.run("validate prices.csv --blueprint own.toml")
        .expect(0, "the reference from the equations");
    desk.write("cev.csv", desk.read("prices.csv").replace("mine", "cev"));
    desk.run("validate cev.csv").expect(1, "reference-mismatch");
}
