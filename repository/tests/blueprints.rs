//! Blueprints load, inherit, and refuse what is wrong by name.

use ridge_repository::{Blueprint, Error, Formula, read_cases};

fn load(text: &str) -> Result<Blueprint, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("desk.toml");
    std::fs::write(&path, text).unwrap();
    Blueprint::load(path)
}

#[test]
fn every_model_has_a_blueprint_that_covers_its_defaults() {
    assert!(
        Blueprint::built_in_names()
            .take(9)
            .eq(ridge_reference_pricers::Model::names())
    );
    for name in Blueprint::built_in_names() {
        let contract = Blueprint::load(name).unwrap().contract;
        assert!(contract.model == name && contract.covers(&contract.default_case()));
        let is_hard = ["rough-heston", "hhw", "gsvjd", "cev"].contains(&name);
        let tolerances = (contract.tolerances.vol, contract.tolerances.price);
        assert_eq!(
            tolerances,
            if is_hard { (1e-4, 1e-6) } else { (1e-5, 1e-7) }
        );
    }
}

#[test]
fn the_built_in_benchmarks_are_the_published_prices() {
    assert!(
        include_str!("../benchmarks/published.jsonl")
            == include_str!("../../fixtures/prices/published.jsonl")
    );
}

#[test]
fn an_extension_states_only_what_differs() {
    let desk = load("extends = 'bates'\n[contract.ranges]\nkappa = [1, 3]").unwrap();
    let bates = Blueprint::load("bates").unwrap();
    assert_eq!(
        (desk.name.as_str(), desk.contract.ranges["kappa"].high),
        ("desk", 3.0)
    );
    assert_eq!(desk.contract.ranges["rho"], bates.contract.ranges["rho"]);
    assert_eq!(desk.contract.limits.len(), 1);
    assert_ne!(desk.sha256(), bates.sha256());
}

#[test]
fn the_contract_covers_ranges_and_abnormal_sets_under_its_constraints() {
    let contract = Blueprint::load("hhw").unwrap().contract;
    let at = |changes: &[(&str, f64)]| {
        let mut case = contract.default_case();
        changes
            .iter()
            .for_each(|&(name, value)| case.set_input(name, value));
        (contract.covers(&case), contract.is_abnormal(&case))
    };
    assert_eq!(at(&[("rho", -0.95)]), (false, false));
    assert_eq!(at(&[("rho", -0.95), ("rho_rate", 0.2)]), (true, false));
    assert_eq!(
        at(&[("kappa", 0.2), ("theta", 0.004), ("sigma_v", 0.9)]),
        (true, true)
    );
    assert_eq!(at(&[("theta", 0.004)]), (false, false));
}

#[test]
fn mistakes_are_named() {
    for (text, words) in [
        ("", "names no model"),
        ("format = 2", "format 2 is unknown"),
        ("extends = 'desk.toml'", "circle"),
        (
            "extends = 'heston'\n[contract.tolerance]\nvol = 1e-3",
            "line 2",
        ),
        (
            "extends = 'heston'\n[contract.ranges]\nkapa = [1, 3]",
            "did you mean `kappa`?",
        ),
        (
            "extends = 'heston'\n[contract.ranges]\nkappa = [3, 1]",
            "the lower first",
        ),
        (
            "extends = 'heston'\n[contract.ranges]\nkappa = [3, 4]",
            "the default kappa = 2 lies outside",
        ),
        (
            "extends = 'heston'\n[contract.ranges]\nrho = [-2, 0]",
            "the range of `rho` is too wide",
        ),
        (
            "extends = 'heston'\n[contract.tolerances]\nvol = nan",
            "tolerances.vol",
        ),
        (
            "extends = 'heston'\ncontract.constraints = ['rho <']",
            "expected a number or a name",
        ),
        (
            "extends = 'heston'\ncontract.constraints = ['roh < 0']",
            "did you mean `rho`?",
        ),
        (
            "extends = 'heston'\ncontract.benchmarks = ['none.jsonl']",
            "none.jsonl",
        ),
    ] {
        let message = load(text).unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn formulas_read_as_on_paper() {
    for (text, value) in [
        ("-x^2", -9.0),
        ("2^-1 * x", 1.5),
        ("2^x^2", 512.0),
        ("x - 1 - 1", 1.0),
        ("sqrt(x + 1) / 4e-1", 5.0),
    ] {
        let formula = Formula::try_from(text.to_owned()).unwrap();
        assert_eq!(formula.evaluate(|_| Some(3.0)), value, "{text}");
    }
}

#[test]
fn a_case_round_trips_exactly() {
    let mut case = Blueprint::load("heston").unwrap().contract.default_case();
    (case.id, case.maturity, case.seed) = ("a".to_owned(), 0.1 + 0.2, u64::MAX);
    case.parameters = case.parameters.iter().rev().collect();
    let line = serde_json::to_string(&case).unwrap();
    assert_eq!(read_cases("line", line.as_bytes()).unwrap(), [case]);
}

fn from_toml(text: &str) -> Result<Blueprint, String> {
    Blueprint::from_toml(text, "own.toml").map_err(|error| error.to_string())
}

#[test]
fn a_product_brings_its_terms_and_keeps_a_stated_tolerance() {
    let barrier = from_toml(
        "extends = 'black-76'\n[contract]\nproduct = 'Up-And-Out'\ndefaults = { spot = 40, rebate = 0.01 }",
    );
    let barrier = barrier.unwrap();
    let terms = Vec::from_iter(barrier.contract.product().terms());
    assert_eq!(terms, [("barrier", 50.0), ("rebate", 0.4)]);
    for text in [barrier.to_toml(), barrier.to_short_toml()] {
        assert_eq!(
            from_toml(&text).unwrap().contract.table(),
            barrier.contract.table()
        );
    }

    let price_tolerance = |text: &str| {
        let american = from_toml(text).unwrap().with_product("american").unwrap();
        american.contract.tolerances.price
    };
    assert_eq!(price_tolerance("extends = 'black-scholes'"), 1e-5);
    assert_eq!(
        price_tolerance("extends = 'black-scholes'\ncontract.tolerances.price = 1e-7"),
        1e-7
    );
}

#[test]
fn a_product_that_cannot_be_judged_is_refused() {
    for (contract, cause) in [
        ("product = 'amercan'", "did you mean `american`?"),
        (
            "model = 'own'\nproduct = 'digital'",
            "under your own model `own`",
        ),
        (
            "product = 'down-and-in'\ndefaults.barrier = 90",
            "as a share of the spot",
        ),
        (
            "product = 'asian-geometric'\ndefaults.fixings = 2.5",
            "`fixings` cannot be 2.5",
        ),
        ("ranges.barrier = [0.5, 1]", "unknown input `barrier`"),
    ] {
        let error = from_toml(&format!(
            "extends = 'black-scholes'\n[contract]\n{contract}"
        ));
        assert!(error.as_ref().unwrap_err().contains(cause), "{error:?}");
    }
    let error = from_toml("extends = 'black-76'\ncontract.ranges.dividend_yield = [0, 0.1]");
    assert!(error.unwrap_err().contains("too wide"));
}

#[test]
fn a_users_own_model_keeps_a_name_that_was_built_in_later() {
    let own = "[contract]\nmodel = 'bachelier'\ndiscount = '1'\ndefaults.normal_vol = 20\nranges.normal_vol = [5, 40]";
    let own = from_toml(own).unwrap();
    assert!(!own.contract.is_native && !from_toml(&own.to_toml()).unwrap().contract.is_native);
    let copy = from_toml(&Blueprint::load("bachelier").unwrap().to_toml()).unwrap();
    assert!(copy.contract.is_native);
    assert_eq!(copy.contract.default_case().input("sigma"), Some(20.0));
}

#[test]
fn benchmarks_may_hold_a_second_model_with_fewer_parameters() {
    let folder = tempfile::tempdir().unwrap();
    let rows = "model,spot,rate,dividend_yield,a,b,maturity,strike,call,abs_error
        displaced,100,0,0,1,2,1,100,8,0.01
        plain,100,0,0,1,,1,100,8,0.01";
    std::fs::write(folder.path().join("both.csv"), rows).unwrap();
    let text = "[contract]\nmodel = 'displaced'\nranges = { a = [1, 1], b = [2, 2] }\nbenchmarks = ['both.csv']";
    let contract = Blueprint::from_toml(text, folder.path().join("own.toml"))
        .unwrap()
        .contract;
    let skipped = Vec::from_iter(contract.skipped_benchmarks());
    assert_eq!(skipped, [("both.csv", "the model `plain`", 1)]);
}
