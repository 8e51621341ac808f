//! The same pricers, judged only by a table of their answers to `ridge-host cases`.

use std::process::Command;

use ridge_repository::read_cases;

use crate::corpus::Specimen;

/// The exit code of `validate`. A request that is refused stays empty.
fn status(specimen: &Specimen) -> Option<i32> {
    let built = std::env::current_exe().ok()?;
    let host = || Command::new(built.with_file_name("../ridge-host"));
    let model = specimen.pricer.describe().ok()?.model;
    let requests = host()
        .args(["cases", "--model", &model])
        .output()
        .ok()?
        .stdout;
    let text = String::from_utf8_lossy(&requests);
    let mut lines = text.lines();
    let mut filled = format!("{}\n", lines.next()?);
    for (line, case) in lines.zip(read_cases("requests", &requests[..]).ok()?) {
        let answer = specimen.pricer.price(&case).outcome.ok();
        let prices = answer.and_then(|answer| {
            Some(format!(
                "{:e},{:e}",
                answer.calls.first()?,
                answer.puts.first()?
            ))
        });
        filled += &format!(
            "{}{}\n",
            line.strip_suffix(',')?,
            prices.as_deref().unwrap_or(",")
        );
    }
    let file = tempfile::Builder::new().suffix(".csv").tempfile().ok()?;
    std::fs::write(&file, filled).ok()?;
    host()
        .arg("validate")
        .arg(file.path())
        .output()
        .ok()?
        .status
        .code()
}

pub fn report(mutants: &[Specimen], sound: &[Specimen]) {
    for (kind, specimens, wanted) in [("wrong", mutants, 1), ("right", sound, 0)] {
        let mut counts = [0; 3];
        for specimen in specimens {
            let status = status(specimen).expect("`cargo build --release` has made ridge-host");
            counts[status.min(2) as usize] += 1;
            if status != wanted {
                println!("{:<48} exit {status}", specimen.name);
            }
        }
        let [passed, failed, unjudged] = counts;
        println!(
            "Of the {kind} pricers, {failed} failed, {passed} passed and {unjudged} were inconclusive."
        );
    }
}
