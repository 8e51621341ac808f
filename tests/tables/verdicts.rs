//! What passes, what fails, and what cannot be judged.

use super::{Option, findings, judged, priced_by, table};
use crate::support::{Desk, root};

const HEADER: &str = "S,K,T,r,vol,call\n";
/// Its true price is 8.916037.
const USUAL: &str = "100,100,1,0.02,0.2";

#[test]
fn a_price_gets_its_own_rounding_and_no_more() {
    for (price, code) in [
        ("8.92", 0),
        ("8.91", 1),
        ("8.9", 0),
        ("8.9160", 0),
        ("8.9170", 1),
        ("8.900", 1),
    ] {
        judged(&format!("{HEADER}{USUAL},{price}"), "", code);
    }
    // Beside longer numbers, these have only lost their zeros. The second is truly 0.0197.
    for row in [format!("{USUAL},8.9"), "100,180,1,0.02,0.2,0".to_owned()] {
        let report = judged(&format!("{HEADER}{USUAL},8.916037\n{row}"), "", 1);
        assert_eq!(findings(&report)[0], ("reference-mismatch", vec![2]));
    }
    judged(&format!("{HEADER}1,1,1,0.02,0.2,0"), "", 2);
}

#[test]
fn a_tolerance_column_loosens_or_tightens_and_the_flag_overrides_it() {
    let with =
        |price: &str, tolerance: &str| format!("S,K,T,r,vol,call,tol\n{USUAL},{price},{tolerance}");
    assert!(
        judged(&with("8.9200", "0.01"), "", 0)["summary"]
            .to_string()
            .contains("`tol` replaces")
    );
    judged(&with("8.9200", "0.01"), "--tolerance 0.01bp", 1);
    judged(&with("8.916100", ""), "", 0);
    judged(&with("8.916100", "1e-6"), "", 1);
}

#[test]
fn a_row_that_cannot_be_judged_is_never_a_pass() {
    for (row, code, wanted) in [
        (format!("{USUAL},"), 2, "unjudged-rows"),
        (format!("{USUAL},n/a"), 2, "unjudged-rows"),
        ("100,100,-1,0.02,0.2,1.00".to_owned(), 2, "unjudged-rows"),
        ("100,100,1,0.02,-0.2,1.00".to_owned(), 2, "unjudged-rows"),
        (format!("{USUAL},NaN"), 1, "non-finite"),
        (format!("{USUAL},#DIV/0!"), 1, "non-finite"),
    ] {
        let report = judged(&format!("{HEADER}{USUAL},8.9160\n{row}\n"), "", code);
        assert_eq!(findings(&report), [(wanted, vec![2])], "{row}");
    }
}

#[test]
fn a_product_with_no_reference_leaves_the_other_rows_their_verdict() {
    let report = judged(
        &format!("style,{HEADER}American up-and-out,{USUAL},1.00\nEuropean,{USUAL},9.50"),
        "",
        1,
    );
    assert_eq!(
        findings(&report),
        [("reference-mismatch", vec![2]), ("unjudged-rows", vec![1])]
    );
}

#[test]
fn rows_beyond_the_ranges_are_judged_too() {
    let far = |own: Option| own.with(|own| (own.years, own.sigma) = (20.0, 1.5)).price();
    let flags = "--bind maturity=20 --bind sigma=1.5";
    judged(&priced_by(far), flags, 0);
    judged(&priced_by(|own| far(own) + 0.01), flags, 1);
}

#[test]
fn arbitrage_is_found_where_no_true_price_is_known() {
    let desk = Desk::new();
    desk.write(
        "own.toml",
        "[contract]\nmodel = 'mine'\nintegrated_variance = 'width^2 * maturity'\n\
         defaults.width = 0.2\nranges.width = [0.1, 0.3]",
    );
    let run = |middle: &str, put: &str, code| {
        let rows = format!("90,14.81,3.02\n100,{middle},{put}\n110,4.94,12.77\n");
        desk.write("t.csv", format!("K,call,put\n{rows}"));
        let flags = "--bind spot=100 --bind T=1 --bind rate=0.02 --bind width=0.2";
        desk.run(&format!(
            "validate t.csv --blueprint own.toml --format json {flags}"
        ))
        .expect(code, "")
        .json_lines()
        .remove(0)
    };
    assert_eq!(
        findings(&run("8.92", "6.94", 2)),
        [("unjudged-rows", vec![1, 2, 3])]
    );
    assert_eq!(
        findings(&run("8.92", "6.99", 1))[0],
        ("put-call-parity", vec![2])
    );
    assert_eq!(
        findings(&run("10.92", "8.94", 1))[0],
        ("convexity", vec![1, 2, 3])
    );
}

#[test]
fn files_of_true_prices_pass_with_their_products_and_greeks() {
    let desk = Desk::new();
    for name in ["products", "greeks"] {
        let text =
            std::fs::read_to_string(root().join(format!("fixtures/prices/{name}.jsonl"))).unwrap();
        desk.write("t.jsonl", &text);
        desk.run("validate t.jsonl").expect(0, "PASS");
        desk.write(
            "t.jsonl",
            text.replace("\"calls\"", "\"x\"")
                .replace("\"puts\"", "\"calls\"")
                .replace("\"x\"", "\"puts\""),
        );
        desk.run("validate t.jsonl")
            .expect(1, "the sides are swapped");
    }
}

#[test]
fn a_digital_is_judged_by_its_payout() {
    let digital =
        |own: Option| (own.price() - own.with(|own| own.strike += 1e-5).price()) * own.sign / 1e-5;
    let content = table("style,payout,price", |own| {
        format!("cash-or-nothing,10,{:.3}", 10.0 * digital(own))
    });
    judged(&content, "", 0);
    let report = judged(&content, "--bind payout=ignore", 1);
    assert!(
        report["findings"][0]["message"]
            .to_string()
            .contains("10 times the true ones"),
        "{report}"
    );
}

#[test]
fn the_report_does_not_depend_on_the_jobs() {
    let content = priced_by(|own| own.with(|own| own.dividend = 0.0).price());
    let [mut one, mut two] = ["--jobs 1", "--jobs 2"].map(|flags| judged(&content, flags, 1));
    (one["timing"], two["timing"]) = (0.into(), 0.into());
    assert_eq!(one, two);
}

#[test]
fn a_users_text_stays_text_in_every_report() {
    let desk = Desk::new();
    desk.write(
        "t.csv",
        format!("id,<b>\x1b[31m,{HEADER}<script>\x1b[2J,x,{USUAL},9.50"),
    );
    desk.run("validate t.csv --out r").expect(1, "script");
    for file in ["txt", "json", "xml", "md", "html"] {
        let text = desk.read(&format!("r/report.{file}"));
        assert!(
            !text.contains('\x1b')
                && (!text.contains("<script") || ["txt", "json"].contains(&file)),
            "{file}"
        );
    }
}
