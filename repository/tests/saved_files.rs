//! Files as people save them give the same result as the clean file, or a message with the line and the cause.

use ridge_repository::knowledge::Entry;
use ridge_repository::{Blueprint, Case, read_cases};

const JSON: &str = r#"{"id":"é","model":"merton","market":{"spot":1250.5,"rate":0.07,"dividend_yield":0},"parameters":{"jump_intensity":1,"jump_mean":-0.1,"jump_vol":0.15,"sigma":0.125},"maturity":2,"strikes":[1300,1200],"seed":3}"#;
const CSV: &str =
    "id,model,spot,rate,dividend_yield,jump_intensity,jump_mean,jump_vol,sigma,maturity,strike,seed
é,merton,1250.5,0.07,0,1,-0.1,0.15,0.125,2,1300,3
é,merton,1250.5,0.07,0,1,-0.1,0.15,0.125,2,1200,3
";
const BLUEPRINT: &str =
    "# é\nextends = \"heston\"\n\n[contract.ranges]\nkappa = [1.0, 3.0]\nrate = [0.0, 0.07]\n";

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Case>, String> {
    read_cases("file", bytes.as_ref()).map_err(|error| error.to_string())
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|character| character as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\n\n{}\n \n", text.replace('\n', " \n\n")).into_bytes(),
    ]
}

fn load(bytes: impl AsRef<[u8]>) -> Result<Blueprint, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("desk.toml"), bytes).unwrap();
    Blueprint::load(folder.path().join("desk.toml")).map_err(|error| error.to_string())
}

#[test]
fn cases_in_any_encoding_and_spelling() {
    let clean = read(JSON).unwrap();
    let semicolons = CSV.replace(',', ";").replace('.', ",");
    let spellings = [
        format!("[\n{JSON}\n]"),
        JSON.replace("\"model\":\"merton\"", "\" Model\":\"Merton \"")
            .replace("dividend_yield", "Dividend Yield"),
        JSON.replace("0.07", "\"7%\"")
            .replace(":3}", ":3.0}")
            .replace("\"sigma\"", "\"sigma \""),
        CSV.to_owned(),
        CSV.replace(',', "\t"),
        CSV.replace(',', " , "),
        CSV.to_uppercase()
            .replace('É', "é")
            .replace("DIVIDEND_YIELD", "Dividend yield"),
        format!("Desk prices, December\n,,,\n{CSV},,,\n"),
        format!("sep=;\n{semicolons}"),
        semicolons
            .replace("0,07", "7 %")
            .replace("1250,5", "1.250,5")
            .replace(";1300", ";1.300"),
        CSV.replace("1250.5", "\"1,250.50\"")
            .replace(",3\n", ",3.0,\n"),
    ];
    for bytes in encodings(JSON)
        .into_iter()
        .chain(encodings(CSV))
        .chain(spellings.map(String::into_bytes))
    {
        assert_eq!(
            read(&bytes).as_ref(),
            Ok(&clean),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_with_its_line() {
    let ambiguous =
        "model;spot;rate;dividend_yield;sigma;maturity;strike\n\nblack-scholes;1,250;0;0;1;1;1000";
    for (text, words) in [
        (
            format!("{JSON}\n\n{}", JSON.replace("maturity", "maturty")),
            "line 3: unknown key `maturty`; did you mean `maturity`?",
        ),
        (
            format!("[{JSON},\n{}]", JSON.replace("\"rate\"", "\"spot\"")),
            "line 2: `spot` is given twice",
        ),
        (format!("{JSON}\n{{\"id\":"), "line 2: not JSON"),
        (
            CSV.replace("sigma", "sigam"),
            "line 1: unknown column `sigam`; did you mean `sigma`?",
        ),
        (
            CSV.replace("strike", "strke"),
            "line 1: unknown column `strke`; did you mean `strike`?",
        ),
        (
            CSV.replace("2,1200", "2,\n").replace("\n,3", ",3"),
            "line 3: `strike` is empty",
        ),
        (
            CSV.replace(",0.07,", ",n/a,"),
            "line 2: in the column `rate`, `n/a` is not a number",
        ),
        (
            CSV.replace("0.15", "0,15"),
            "line 2: `3` stands under no heading",
        ),
        (
            ambiguous.to_owned(),
            "line 3: in the column `spot`, `1,250` could be 1250 or 1.25",
        ),
        ("just words".to_owned(), "neither JSON cases, nor CSV"),
        (String::new(), "holds no case"),
    ] {
        let message = read(&text).unwrap_err();
        assert!(
            message.starts_with("file") && message.contains(words),
            "{text}\n{message}"
        );
    }
    let misspelt = read(JSON.replace("sigma", "sigm")).unwrap();
    assert!(
        misspelt[0]
            .defect()
            .unwrap()
            .contains("did you mean `sigma`?")
    );
}

#[test]
fn a_code_page_is_guessed_only_for_western_text() {
    let labelled = |label: &[u8]| {
        let (before, after) = JSON.split_once('é').unwrap();
        read([b"\n", before.as_bytes(), label, after.as_bytes()].concat())
    };
    assert_eq!(labelled(b"Z\xfcrich \xc3\xa9").unwrap()[0].id, "Zürich é");
    assert!(
        labelled(b"\xcc\xee\xf1\xea\xe2\xe0")
            .unwrap_err()
            .contains("line 2: the text is in an unknown code page")
    );
}

#[test]
fn blueprints_in_any_encoding_and_spelling() {
    let clean = load(BLUEPRINT).unwrap().sha256();
    let spellings = [
        BLUEPRINT.replace(".0,", ",").replace(".0]", "]"),
        BLUEPRINT
            .replace("extends = \"heston", "Extends = \"Heston")
            .replace("[contract.ranges", "[Contract.Ranges")
            .replace("kappa", "Kappa"),
        BLUEPRINT.replace("0.07", "\"7%\""),
    ];
    for bytes in encodings(BLUEPRINT)
        .into_iter()
        .chain(spellings.map(String::into_bytes))
    {
        assert_eq!(
            load(&bytes).map(|blueprint| blueprint.sha256()).as_ref(),
            Ok(&clean),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert!(
        load(BLUEPRINT.replace("ranges", "rnges"))
            .unwrap_err()
            .contains("line 4: unknown key `rnges`; did you mean `ranges`?")
    );
    assert!(load("Extends = 'heston'\ncontract.tolerances.vol = nan").is_err());
    assert!(
        load(format!("{BLUEPRINT}Kappa = [1, 4]"))
            .unwrap_err()
            .contains("twice")
    );
}

#[test]
fn benchmarks_from_a_spreadsheet() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = "Model;Spot;Rate;Dividend yield;Sigma;Maturity;Strike;Call;Put;Abs error\r\nBlack-Scholes;100;3%;0;15%;1;110;3,4;10,1;0,1\r\nBlack-Scholes;100;3%;0;15%;1;100;7,5;4,5;0,1\r\n";
    std::fs::write(folder.path().join("desk.csv"), sheet).unwrap();
    std::fs::write(
        folder.path().join("desk.toml"),
        "extends = 'black-scholes'\ncontract.benchmarks = ['desk.csv']",
    )
    .unwrap();
    let case = Blueprint::load(folder.path().join("desk.toml"))
        .unwrap()
        .contract
        .benchmarks
        .pop()
        .unwrap();
    assert_eq!(
        (case.strikes, case.calls),
        (vec![100.0, 110.0], Some(vec![7.5, 3.4]))
    );
}

#[test]
fn entries_in_other_letter_case() {
    let parse = |text| Entry::parse("file", "id", text).map_err(|error| error.to_string());
    assert_eq!(
        parse("Kind = 'Model Action'\nTitle = '12'"),
        parse("kind = 'model-action'\ntitle = '12'")
    );
    assert!(
        parse("kind = 'principle'\ntitle = ''\nadvise = ''")
            .unwrap_err()
            .contains("did you mean `advice`?")
    );
}

#[test]
fn input_past_a_limit_is_refused() {
    assert!(
        read_cases("file", std::io::repeat(b' '))
            .unwrap_err()
            .to_string()
            .contains("larger than 256 MiB")
    );
    assert!(
        load(vec![b'#'; 5 << 20])
            .unwrap_err()
            .contains("larger than 4 MiB")
    );
    let many: Vec<String> = (0..100).map(|index| format!("\"p{index}\":1")).collect();
    assert!(
        read(JSON.replace("\"sigma\":0.125", &many.join(",")))
            .unwrap_err()
            .contains("at most 40 parameters")
    );
    assert!(
        read("[".repeat(100_000)).is_err()
            && read(JSON.replace(
                ":3}",
                &format!(":{}1{}", "{\"a\":".repeat(50_000), "}".repeat(50_001))
            ))
            .is_err()
    );
}
