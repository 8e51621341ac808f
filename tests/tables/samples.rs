//! The files in `fixtures/tables`.

use super::findings;
use crate::support::{Desk, root};

fn desk() -> Desk {
    let desk = Desk::new();
    for file in root()
        .join("fixtures/tables")
        .read_dir()
        .unwrap()
        .map(Result::unwrap)
    {
        desk.write(
            file.file_name().to_str().unwrap(),
            std::fs::read(file.path()).unwrap(),
        );
    }
    desk
}

#[test]
fn each_gets_its_verdict_with_no_flag() {
    let desk = desk();
    for (file, model, wrong) in [
        ("short_names.csv", "black-scholes", Some((11, "line 12"))),
        (
            "frame_split.json",
            "black-scholes",
            Some((8, "row 8 (line 1)")),
        ),
        ("desk_dates.tsv", "black-scholes", Some((7, "line 8"))),
        ("own-prices.csv", "black-scholes", Some((1, "line 2"))),
        ("commented_fixture.csv", "black-scholes", None),
        ("workbook.xlsx", "black-scholes", None),
        ("heston_fixture.csv", "heston", None),
    ] {
        let output = desk.run(&format!("validate {file} --format json"));
        let report = output
            .expect(wrong.is_some().into(), wrong.map_or("", |wrong| wrong.1))
            .json_lines()
            .remove(0);
        assert_eq!(report["blueprint"]["name"], model);
        assert_eq!(report["table"]["wrong"], u8::from(wrong.is_some()));
        for (_, rows) in findings(&report) {
            assert_eq!(rows, [wrong.unwrap().0], "{file}");
        }
    }
}

#[test]
fn price_drops_nothing_in_silence() {
    let desk = desk();
    for (file, code, words) in [
        ("own-prices.csv", 0, "own prices were not used"),
        ("extra-column.csv", 0, "error,Remarks\ncase-1,100.0,8.916"),
        ("extra-column.csv", 0, ",,checked\n"),
        ("pandas-index.csv", 0, "\ncase-1,110.0,4.94386"),
        ("short_names.csv", 0, "No column gives a dividend yield"),
        (
            "strike-percent.csv",
            2,
            "line 2: in the column `strike`, `90%`",
        ),
        (
            "row-above-header.csv",
            2,
            "line 1: this row of data stands above the header",
        ),
        ("null-number.jsonl", 2, "`rate` is null"),
    ] {
        desk.run(&format!("price --cases {file} --format csv"))
            .expect(code, words);
    }
    let lines = desk
        .run("price --cases extra-column.csv --format json")
        .json_lines();
    assert_eq!(lines[0]["columns"]["Remarks"][0], "checked");
}

#[test]
fn ids_in_any_script_come_back_as_they_were() {
    let desk = desk();
    let ids = |text: &str| {
        Vec::from_iter(
            text.lines()
                .map(|line| line.split(',').next().unwrap().to_owned()),
        )
    };
    assert_eq!(
        ids(&desk.run("price --cases ids.csv --format csv").stdout),
        ids(&desk.read("ids.csv"))
    );
}

#[test]
fn each_comes_back_with_its_verdicts_and_can_be_judged_again() {
    let desk = desk();
    desk.run(
        "validate desk_dates.tsv frame_split.json workbook.xlsx commented_fixture.csv --out r",
    )
    .expect(1, "");
    let (given, judged) = (
        desk.read("desk_dates.tsv"),
        desk.read("r/desk_dates.judged.tsv"),
    );
    assert_eq!(given.lines().count(), judged.lines().count());
    for (index, (given, judged)) in given.lines().zip(judged.lines()).enumerate() {
        let added = Vec::from_iter(judged.strip_prefix(given).unwrap().split('\t').skip(1));
        match index {
            0 => assert_eq!(added[..2], ["ridge_price_reference", "ridge_price_error"]),
            7 => assert_eq!(
                (&added[0][..7], added[1], added[4]),
                ("8.64622", "0.9038", "fail")
            ),
            _ => assert_eq!(added[4], "pass"),
        }
    }
    assert!(
        desk.read("r/commented_fixture.judged.csv")
            .starts_with("# European options, prices to four places\n")
    );
    for (file, code) in [
        ("desk_dates.judged.tsv", 1),
        ("frame_split.judged.jsonl", 1),
        ("workbook.judged.xlsx", 0),
    ] {
        desk.run(&format!("validate r/{file} --out again"))
            .expect(code, " rows alone");
    }
    assert_eq!(desk.read("again/desk_dates.judged.judged.tsv"), judged);
    for file in [
        "report.txt",
        "report.json",
        "report.xml",
        "report.md",
        "report.html",
    ] {
        assert!(desk.read(&format!("r/{file}")).contains("line 8"), "{file}");
    }
    desk.write("desk_dates.tsv", "spoilt");
    desk.run("validate desk_dates.tsv --out r").expect(2, "");
    assert!(!desk.path("r/desk_dates.judged.tsv").exists());
}

#[test]
fn a_table_serves_as_a_benchmark() {
    let desk = desk();
    for (file, code, words) in [
        ("commented_fixture", 0, "`vol` as sigma"),
        ("short_names", 2, "short_names.csv, line 12"),
    ] {
        desk.write(
            "b.toml",
            format!("extends = 'black-scholes'\ncontract.benchmarks = ['{file}.csv']"),
        );
        desk.copy("black-scholes", "p.wasm");
        desk.run("validate p.wasm --blueprint b.toml")
            .expect(code, words);
    }
}
