//! What earlier releases wrote still opens. Never rewrite `fixtures/stored`: add a folder for a new format.

use crate::support::{Desk, root};

fn stored(folder: &str) -> Desk {
    let desk = Desk::new();
    let copied = std::process::Command::new("cp")
        .arg("-R")
        .arg(root().join(format!("fixtures/stored/{folder}/.")))
        .arg(desk.path(""))
        .status();
    assert!(copied.unwrap().success());
    desk
}

#[test]
fn a_run_opens_whole_and_goes_on() {
    let desk = stored("format-1");
    let before = desk.json("run/summary.json");
    desk.run("run run").expect(1, "from iteration 2");
    assert_eq!(
        desk.json("run/summary.json")["iterations"],
        before["iterations"]
    );
    desk.run("run run --blueprint black-scholes --add plugin.wasm")
        .expect(0, "Iteration 3: pass");
}

#[test]
fn a_repository_opens_whole() {
    let desk = stored("format-1");
    for name in [
        "black-scholes-build-error",
        "black-scholes-closed-form-non-finite",
    ] {
        assert_eq!(
            desk.run(&format!("repo show {name}")).expect(0, "").stdout,
            desk.read(&format!("repository/{name}.toml"))
        );
    }
}

#[test]
fn a_blueprint_cases_and_a_plugin_open() {
    let desk = stored("format-1");
    desk.run("blueprint check blueprint.toml")
        .expect(0, "model hhw");
    desk.run("validate plugin.wasm").expect(0, "PASS");
    let [json, csv] = ["jsonl", "csv"].map(|ending| {
        desk.run(&format!(
            "price plugin.wasm --cases cases.{ending} --format json"
        ))
        .expect(0, "7.48508")
        .stdout
    });
    assert_eq!(json, csv);
}

#[test]
fn a_plugin_of_each_version_of_the_interface_opens() {
    let first = stored("format-1").run("inspect plugin.wasm");
    first.expect(0, "ridge:pricing/pricer@0.1.0");
    let desk = stored("interface-0.2.0");
    desk.run("inspect plugin.wasm")
        .expect(0, "ridge:pricing/pricer@0.2.0");
    desk.run("price plugin.wasm --barrier 90 --greeks")
        .expect(0, "7.30044")
        .expect(0, "put rho");
}

#[test]
fn a_plugin_built_from_c_keeps_its_binding() {
    let desk = stored("format-1-as-written");
    let report = desk.run("validate calls.wasm").expect(0, "on calls only");
    assert!(report.stdout.contains("bs_call(S=spot, K=strike"));
}

#[test]
fn a_run_with_a_python_pricer_opens_whole() {
    let desk = stored("format-1-as-written");
    let (before, best) = (desk.json("run/summary.json"), desk.read("run/best.py"));
    std::fs::remove_file(desk.path("run/best.py")).unwrap();
    desk.run("run run").expect(1, "best.py, from iteration 1");
    assert_eq!(desk.json("run/summary.json"), before);
    assert_eq!(desk.read("run/best.py"), best);
}

#[test]
fn a_run_that_knew_no_cost_is_optimized() {
    let desk = stored("format-1-passed");
    let before = desk.json("run/summary.json");
    desk.run("run run").expect(0, "The pricer is run/best.wasm");
    assert_eq!(desk.json("run/summary.json"), before);
    (1..=4).for_each(|turn| desk.write(&format!("replies/{turn}.md"), ""));
    let cheaper = include_str!("../host/templates/guest/black-scholes.rs.txt");
    desk.write("replies/5.md", format!("```rust\n{cheaper}```"));
    desk.run("run run --optimize 1 --generator replay:replies")
        .expect(0, "The pass of iteration 4 cost");
    let entry = "black-scholes-closed-form-persistent-error";
    desk.run(&format!("repo show {entry}"))
        .expect(0, "Stop tuning");
    assert!(
        !desk
            .read("run/iterations/005/prompt.md")
            .contains("Stop tuning")
    );
}

#[test]
fn a_run_that_mended_a_file_opens_whole() {
    let desk = stored("format-1-mended");
    let (before, diff) = (desk.json("run/summary.json"), desk.read("run/best.diff"));
    std::fs::remove_file(desk.path("run/best.diff")).unwrap();
    desk.run("run run --from bs.py --optimize 1")
        .expect(0, "The pricer is run/best.py");
    assert_eq!(
        (desk.json("run/summary.json"), desk.read("run/best.diff")),
        (before, diff)
    );
}

#[test]
fn a_later_format_is_refused_and_left_alone() {
    let desk = stored("format-1");
    let later = desk
        .read("run/run.json")
        .replace("\"format\": 1", "\"format\": 2");
    desk.write("run/run.json", &later);
    desk.run("run run")
        .assert_one_line_error("format 2 is unknown");
    assert_eq!(desk.read("run/run.json"), later);
}
