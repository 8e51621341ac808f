//! `ridge-host cases`.

use ridge_repository::{Blueprint, read_cases};

use crate::support::Desk;

/// With the prices that `price` gives, which has the same rows in the same order.
pub fn filled(desk: &Desk, pricer: &str) -> String {
    let answers = desk
        .run(&format!("price {pricer}--cases q.csv --format csv"))
        .expect(0, "")
        .stdout;
    let requests = desk.read("q.csv");
    let rows = requests
        .lines()
        .zip(answers.lines())
        .map(|(request, answer)| {
            let prices = Vec::from_iter(answer.split(',').skip(2).take(2)).join(",");
            format!("{},{prices}\n", request.rsplitn(3, ',').last().unwrap())
        });
    rows.collect()
}

#[test]
fn requests_lie_in_the_contract_and_pass_once_rightly_filled() {
    let models = Blueprint::built_in_names().map(|model| (model, "european"));
    let products = ridge_repository::Product::names()
        .skip(1)
        .map(|product| ("black-76", product));
    for (model, product) in models.chain(products) {
        let desk = Desk::new();
        desk.run(&format!(
            "cases --model {model} --product {product} --count 40 --out q.csv"
        ))
        .expect(0, "40 requests");
        let contract = Blueprint::load(model)
            .unwrap()
            .with_product(product)
            .unwrap()
            .contract;
        let cases = read_cases("q", desk.read("q.csv").as_bytes()).unwrap();
        assert!(
            cases.len() == 40 && cases.iter().all(|case| contract.covers(case)),
            "{model} {product}"
        );
        desk.run("validate q.csv").expect(2, "no row has a price");
        desk.write("q.csv", filled(&desk, ""));
        desk.run("validate q.csv").expect(0, "much weaker");
    }
}

#[test]
fn they_catch_a_wrong_pricer() {
    let desk = Desk::new();
    desk.run("cases --model heston --out q.csv")
        .expect(0, "300 requests");
    for (plugin, code) in [("heston", 0), ("heston-draft", 1)] {
        desk.copy(plugin, "p.wasm");
        desk.write("filled.csv", filled(&desk, "p.wasm "));
        desk.run("validate filled.csv")
            .expect(code, "on its 300 rows alone");
    }
}

#[test]
fn every_format_holds_the_same_requests_and_a_seed_repeats() {
    let desk = Desk::new();
    let priced = |flags: &str, file: &str| {
        desk.run(&format!(
            "cases --model merton --count 20 {flags}--out {file}"
        ))
        .expect(0, "");
        let lines = desk
            .run(&format!("price --cases {file} --format json"))
            .json_lines();
        Vec::from_iter(
            lines
                .iter()
                .map(|line| (line["id"].clone(), line["calls"].clone())),
        )
    };
    let first = priced("", "q.csv");
    assert_eq!(first.len(), 20);
    for file in ["q.csv", "q.tsv", "q.xlsx", "q.jsonl"] {
        assert_eq!(priced("", file), first, "{file}");
    }
    assert_ne!(priced("--seed 1 ", "q.csv"), first);
}

#[test]
fn prices_that_were_filled_in_are_not_overwritten() {
    let desk = Desk::new();
    desk.run("cases --model black-scholes --count 5 --out q.csv")
        .expect(0, "");
    let content = filled(&desk, "");
    desk.write("q.csv", &content);
    desk.run("cases --model black-scholes --out q.csv")
        .assert_one_line_error("already holds prices");
    assert_eq!(desk.read("q.csv"), content);
}
