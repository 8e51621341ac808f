//! What is in doubt is an error that says how to settle it.

use std::io::Write;

use ridge_repository::table::{DateOrder, DayCount, Wishes};
use ridge_repository::{Side, read_cases};

use crate::{read, values, wishes};

const PLAIN: &str = "S,K,T,r,vol,call\n100,90,0.5,0.02,0.2,12.45\n100,110,0.5,0.02,0.2,2.47\n";

#[test]
fn each_doubt_is_an_error_that_its_flag_settles() {
    let beside = |heading: &str, cell: &str| {
        PLAIN.replace('\n', &format!(",{cell}\n")).replacen(
            &format!("call,{cell}"),
            &format!("call,{heading}"),
            1,
        )
    };
    for (text, bind, words) in [
        (
            PLAIN.replace(",0.2,", ",20,"),
            ("vol", "sigma:percent"),
            "line 2: in the column `vol`, `20` has no unit",
        ),
        (
            PLAIN.replace(",0.02,", ",2,"),
            ("r", "rate:percent"),
            "`2` has no unit",
        ),
        (
            PLAIN.replace(",0.5,", ",182.5,"),
            ("T", "maturity:days"),
            "could be days or years",
        ),
        (
            PLAIN.replace("call", "price"),
            ("price", "call"),
            "a call's or a put's",
        ),
        (
            PLAIN.replace("K", "strke"),
            ("strke", "strike"),
            "did you mean `strike`?",
        ),
        (
            beside("volatility", "0.3"),
            ("vol", "sigma"),
            "`vol` and `volatility` could each be `sigma`",
        ),
        (
            beside("tau", "0.7"),
            ("T", "maturity"),
            "could each be `maturity`",
        ),
        (
            beside("vendor_call", "1.25"),
            ("call", "call"),
            "could each be `call`",
        ),
        (
            beside("days", "30"),
            ("T", "maturity"),
            "disagrees with `days`",
        ),
        (
            beside("barrier", "80"),
            ("barrier", "ignore"),
            "nothing names a product",
        ),
        (
            beside("borrow_cost", "0.01"),
            ("borrow_cost", "ignore"),
            "may or may not be the dividend yield",
        ),
        (
            beside("style", "Bermudan"),
            ("style", "ignore"),
            "no side or product",
        ),
    ] {
        let message = read(&text, &wishes(&[])).unwrap_err();
        assert!(
            message.contains(words) && message.contains(&format!("--bind {}={}", bind.0, bind.1)),
            "{message}"
        );
        let table = read(&text, &wishes(&[bind])).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(
            values(&table, 1),
            ([100.0, 110.0, 182.5, 0.02, 0.0, 0.2, 2.47], Side::Call),
            "{text}"
        );
    }
}

#[test]
fn dates_need_an_order_and_take_a_day_count() {
    let text = "date,expiry,S,K,r,vol,call\n01/02/2025,01/08/2025,100,90,0.02,0.2,12.45";
    assert!(
        read(text, &wishes(&[]))
            .unwrap_err()
            .contains("--date-order dmy")
    );
    let years = |order, count| {
        let wishes = Wishes {
            date_order: Some(order),
            day_count: DayCount::named(count).ok(),
            ..wishes(&[])
        };
        read(text, &wishes).unwrap().case(0).maturity
    };
    assert_eq!(years(DateOrder::MonthFirst, ""), 6.0 / 365.0);
    assert_eq!(years(DateOrder::DayFirst, "Actual/360"), 181.0 / 360.0);
    assert_eq!(years(DateOrder::DayFirst, "30/360"), 0.5);
}

#[test]
fn all_problems_are_told_at_once() {
    let text = "S,K,T,vol,price\n100,90%,0.5,20,12.45\n100,,0.5,20,2.47\nabc,110,0.5,20,2.47\n100,110,0.5,20,2.47";
    let message = read(text, &wishes(&[])).unwrap_err();
    for words in [
        "line 1: no column gives `rate`",
        "line 1: nothing shows whether `price`",
        "line 2: in the column `K`, `90%`",
        "line 2: in the column `vol`",
        "line 3: `K` is empty",
        "line 4: in the column `S`, `abc`",
    ] {
        assert!(message.contains(words), "{words}\n{message}");
    }
}

#[test]
fn no_row_is_lost_in_silence() {
    let labelled = |id: &str| {
        format!(
            "id,S,K,T,r,vol,call\na,100,90,0.5,0.02,0.2,12.45\n{id},100,110,0.5,0.02,0.2,2.47\n"
        )
    };
    for id in ["#2", "Total"] {
        assert_eq!(
            read(labelled(id), &wishes(&[])).unwrap().rows.len(),
            2,
            "{id}"
        );
    }
    let swallowed = PLAIN
        .replace("call", "call,note")
        .replacen("45\n", "45,\"open\n", 1);
    assert!(
        read(swallowed, &wishes(&[]))
            .unwrap_err()
            .contains("line 2: a quotation mark opens here")
    );
    let table = read(
        format!("{PLAIN}#100,120,0.5,0.02,0.2,1\nTotal,200,,,,14.92\n"),
        &wishes(&[]),
    )
    .unwrap();
    assert!(table.rows.len() == 2 && table.notes[0].starts_with("Lines 4 and 5"));
}

#[test]
fn inputs_above_a_table_hold_for_its_rows_unless_it_has_its_own() {
    let body = "K,vol,call\n110,0.2,2.47\n";
    for above in [
        "Spot,100\nRate (%),2,,Days,182.5\nVol,0.9\nYield:,1%\n",
        "# S = 100; T = 0.5; r = 2%; q: 0.01\n",
    ] {
        let table = read(format!("{above}{body}"), &wishes(&[])).unwrap();
        assert_eq!(
            values(&table, 0).0,
            [100.0, 110.0, 182.5, 0.02, 0.01, 0.2, 2.47]
        );
        assert!(table.notes.concat().contains("Above the table"));
    }
}

#[test]
fn nothing_that_names_a_product_is_passed_over() {
    let product = |text: String| read(text, &wishes(&[])).map(|table| table.rows[0].product.name());
    let flagged = PLAIN
        .replace("S,", "is_american,steps,S,")
        .replace("\n100", "\nTrue,50,100");
    assert_eq!(product(flagged), Ok("american"));
    for text in [
        format!("American options\n{PLAIN}"),
        PLAIN.replace("call", "american_call"),
    ] {
        assert!(product(text).unwrap_err().contains("--product american"));
    }
}

#[test]
fn records_may_stand_under_their_names() {
    let record = |strike| {
        format!(
            r#"{{"underlying":{{"price":100}},"K":{strike},"T":"1/2","r":0.02,"vol":0.2,"call":{{"price":2.47}}}}"#
        )
    };
    let text = format!(
        r#"{{"about":"desk","tests":{{"low":{},"high":{}}}}}"#,
        record(90),
        record(110)
    );
    assert_eq!(
        values(&read(text, &wishes(&[])).unwrap(), 1),
        ([100.0, 110.0, 182.5, 0.02, 0.0, 0.2, 2.47], Side::Call)
    );
}

#[test]
fn the_columns_choose_the_model() {
    let model = |headings: &str| {
        let cells = vec!["0.5"; headings.split(',').count()].join(",");
        read(
            format!("K,T,r,call,{headings}\n100,1,0.02,5.25,{cells}"),
            &wishes(&[]),
        )
        .map(|table| table.model(0).to_owned())
    };
    for (headings, wanted) in [
        ("S,sigma,delta,gamma,theta,rho", "black-scholes"),
        ("F,sigma", "black-76"),
        ("F,normal_vol", "bachelier"),
        ("S,sigma,lambda,m,delta", "merton"),
        ("S,v0,kappa,theta,sigma,rho,Theta,gamma", "heston"),
        (
            "S,v0,kappa,theta,xi,rho,lambda_j,mu_j,sigma_j,gamma",
            "bates",
        ),
    ] {
        assert_eq!(model(headings).as_deref(), Ok(wanted), "{headings}");
    }
    assert!(
        model("S,v0,kappa,theta,sigma")
            .unwrap_err()
            .contains("no column gives `rho`")
    );
}

#[test]
fn a_model_of_ones_own_keeps_every_parameter_as_it_is_written() {
    let names = "q,K,fee_pct,rate_flat,delta,price,days";
    let text = format!(
        "model,spot,rate,dividend_yield,maturity,strike,{names}\nmine,100,0.02,0,1,90,1,2,3,4,5,6,7"
    );
    let case = read_cases("file", text.as_bytes()).unwrap().remove(0);
    let wanted = names.split(',').zip((1..).map(f64::from));
    assert_eq!(
        Vec::from_iter(case.parameters.iter()),
        Vec::from_iter(wanted)
    );
    assert_eq!(
        (case.market.rate, case.maturity, case.strikes),
        (0.02, 1.0, vec![90.0])
    );
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused_even_if_it_hides_its_size() {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_level(Some(1));
    archive.start_file("xl/sharedStrings.xml", options).unwrap();
    (0..257).for_each(|_| archive.write_all(&[b' '; 1 << 20]).unwrap());
    let mut bytes = archive.finish().unwrap().into_inner();
    assert!(
        read(&bytes, &wishes(&[]))
            .unwrap_err()
            .contains("more than 256 MiB")
    );
    let size = (257_u32 << 20).to_le_bytes();
    while let Some(place) = bytes.windows(4).position(|four| four == size) {
        bytes[place + 3] = 0;
    }
    assert!(read(&bytes, &wishes(&[])).is_err());
}
