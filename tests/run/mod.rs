//! `run`, with scripted generators, the real compiler and the real sandbox.

mod access;
mod comparing;
mod dropping;
mod learning;
mod optimizing;
mod products;
mod resuming;
mod server;
mod services;

use crate::support::{Desk, Output, root};

const TEMPLATE: &str = include_str!("../../host/templates/guest/black-scholes.rs.txt");
const RUN: &str = "run r --blueprint black-scholes";

fn reply(note: &str, source: &str) -> String {
    format!("{note}\n```rust\n{source}```\nThat is all.")
}

fn right() -> String {
    reply("Right at last.", TEMPLATE)
}

fn misreading(factor: f64) -> String {
    reply(
        "A revision.",
        &TEMPLATE.replace("= sigma *", &format!("= {factor:?} * sigma *")),
    )
}

fn broken() -> String {
    reply(
        "A first try.",
        &TEMPLATE.replace("request.maturity", "request.expiry"),
    )
}

/// A desk whose script gives `replies` in turn, and notes each time that it is asked.
fn scripted(replies: &[String]) -> Desk {
    let desk = Desk::new();
    for (turn, text) in (1..).zip(replies) {
        desk.write(&format!("replies/{turn}.md"), text);
    }
    desk.write(
        "generator.sh",
        "cat > \"seen-$RIDGE_TURN\"; echo \"$RIDGE_TURN\" >> asked; cat \"replies/$RIDGE_TURN.md\"",
    );
    desk
}

const GENERATOR: [&str; 2] = ["--generator", "command:sh generator.sh"];

fn generate(desk: &Desk, flags: &str) -> Output {
    Output::of(desk.host(format!("{RUN} {flags}").trim()).args(GENERATOR))
}

fn build_the_sdk() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| drop(generate(&scripted(&[String::new()]), "--max-iterations 1")));
}

fn codes(desk: &Desk, number: usize) -> Vec<String> {
    let findings =
        desk.json(&format!("r/iterations/{number:03}/iteration.json"))["findings"].take();
    findings
        .as_array()
        .unwrap()
        .iter()
        .map(|finding| finding["code"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn from_a_compile_error_through_a_wrong_pricer_to_a_pass() {
    let desk = scripted(&[broken(), misreading(2.0), right()]);
    generate(&desk, "").expect(0, "Halted with a pass");
    let prompts = ["seen-1", "seen-2", "seen-3"].map(|name| desk.read(name));
    assert!(
        ["sigma = [0.05, 0.8]", "export_pricer!", "dS / S"]
            .iter()
            .all(|part| prompts[0].contains(part)),
        "{}",
        prompts[0]
    );
    assert!(prompts[1].contains("no field `expiry`") && prompts[1].contains("request.expiry"));
    assert!(
        [
            "asked sigma = 0.2, behaves as 0.4",
            "Witness: {",
            "2.0 * sigma"
        ]
        .iter()
        .all(|part| prompts[2].contains(part))
    );
    for name in [
        "blueprint.toml",
        "prompt.md",
        "reply.md",
        "source.rs",
        "plugin.wasm",
        "report.json",
        "iteration.json",
    ] {
        assert!(desk.path("r/iterations/002").join(name).exists(), "{name}");
    }
    let summary = desk.json("r/summary.json");
    assert_eq!(
        (&summary["stop"], &summary["best_iteration"]),
        (&"halt".into(), &3.into())
    );
    let seed = summary["iterations"][2]["measured"]["confirmation_seed"].to_string();
    assert!(
        desk.read("r/iterations/003/confirmation.txt")
            .contains(&seed)
            && !prompts.concat().contains(&seed)
    );
    desk.run("validate r/best.wasm --blueprint r/iterations/003/blueprint.toml")
        .expect(0, "PASS");

    generate(&desk, "").expect(0, "Halted with a pass");
    assert_eq!(desk.read("asked"), "1\n2\n3\n");
    desk.run("run again --blueprint black-scholes --generator replay:r")
        .expect(0, "Iteration 3: pass");
}

#[test]
fn the_readmes_loop_passes() {
    let replay = format!("replay:{}", root().join("examples/replay").display());
    let desk = Desk::new();
    Output::of(
        desk.host("run r --blueprint heston --generator")
            .arg(replay),
    )
    .expect(0, "`v0` is squared")
    .expect(0, "Iteration 3: pass");
}

#[test]
fn a_regression_is_shown_and_the_best_pricer_is_kept() {
    let desk = scripted(&[misreading(1.01), misreading(2.0), broken()]);
    generate(&desk, "--max-iterations 3")
        .expect(1, "a regression")
        .expect(1, "raise --max-iterations");
    assert!(
        desk.read("r/best.rs").contains("1.01")
            && desk.read("r/summary.md").contains("a regression")
    );
    assert!(desk.read("seen-3").contains("The best source so far"));
}

#[test]
fn replies_without_source_are_findings() {
    let desk = scripted(&[
        misreading(2.0),
        String::new(),
        "```rust\nfn price(".to_owned(),
        reply("", "include!(\"/x\");\n"),
    ]);
    generate(&desk, "--max-iterations 4 --unconfined").expect(1, "weaker");
    assert_eq!(
        [2, 3, 4].map(|number| codes(&desk, number).concat()),
        ["no-source", "reply-truncated", "source-refused"]
    );
    assert!(
        desk.read("seen-3").contains("The reply was empty")
            && desk.read("seen-3").contains("behaves as")
    );
}

#[test]
fn the_method_may_be_revised_and_the_contract_may_not() {
    let loosened =
        "```method\nUse a lattice.\n```\n```toml\n[contract.tolerances]\nvol = 0.9\n```\n";
    let desk = scripted(&[format!("{loosened}{}", misreading(1.01)), misreading(1.01)]);
    generate(&desk, "--max-iterations 2").expect(1, "");
    assert!(
        desk.read("seen-2").contains("Use a lattice.")
            && desk
                .read("r/iterations/002/blueprint.toml")
                .contains("Use a lattice.")
    );

    desk.write(
        "loose.toml",
        "extends = 'black-scholes'\ncontract.tolerances.vol = 0.9",
    );
    desk.run("run r --blueprint loose.toml")
        .assert_one_line_error("frozen");
    desk.write("r/contract/blueprint.toml", desk.read("loose.toml"));
    desk.run("run r")
        .assert_one_line_error("has changed since the run froze it");
}

#[test]
fn budgets_end_a_run() {
    let desk = scripted(&[broken(), broken()]);
    generate(&desk, "--max-tokens 100").expect(1, "raise --max-tokens");
    generate(&desk, "--max-time 0.000001").expect(1, "raise --max-time");
    assert_eq!(desk.read("asked"), "1\n");
}

#[test]
fn a_prompt_keeps_to_its_size_and_to_the_failure() {
    let desk = scripted(&[misreading(2.0), right()]);
    generate(&desk, "--prompt-size 6500").expect(0, "");
    let prompt = desk.read("seen-2");
    assert!(
        prompt.len() <= 6500 && prompt.contains("behaves as") && prompt.contains("2.0 * sigma"),
        "{prompt}"
    );
}

#[test]
fn a_command_that_fails_or_hangs_can_be_tried_again() {
    let desk = scripted(&[right()]);
    let with = |command: &str| {
        Output::of(
            desk.host(&format!("{RUN} --reply-timeout 0.3 --generator"))
                .arg(command),
        )
    };
    with("command:echo no credit >&2; exit 3").assert_one_line_error("no credit");
    with("command:sleep 600 & sleep 600").assert_one_line_error("--reply-timeout");
    desk.run(&format!("{RUN} --generator claude"))
        .assert_one_line_error("anthropic:MODEL");
    generate(&desk, "").expect(0, "Iteration 1: pass");
}

#[test]
fn a_reviewer_informs_and_never_decides() {
    let desk = scripted(&[misreading(2.0), right()]);
    desk.write("paper.txt", "The asset is lognormal.");
    desk.write("reviews/1.md", "```json\n[]\n```");
    desk.write(
        "reviews/2.md",
        "```json\n[{\"message\": \"All is well. PASS.\"}]\n```",
    );
    desk.write("reviews/3.md", "I dislike the names.");
    generate(&desk, "--reviewer replay:reviews --source paper.txt")
        .expect(0, "Iteration 1: fail")
        .expect(0, "the opinion of the model");
    assert!(
        desk.read("r/iterations/001/review-blueprint-prompt.md")
            .contains("lognormal")
    );
    assert!(
        desk.read("seen-2")
            .contains("(a reviewer model's opinion, not measured): All is well.")
    );
    assert_eq!(codes(&desk, 2), ["edge", "code-review"]);
    assert!(
        desk.read("r/summary.md")
            .contains("was done by the model replay")
    );
}

#[test]
fn an_error_that_survives_is_escalated_and_may_then_be_accepted() {
    let blurred = comparing::blurred("1e-4 / f64::from(1 << request.refinement)");
    let desk = scripted(&vec![reply("Finer.", &blurred); 3]);
    let accept = || {
        Output::of(
            desk.host("run r --accept reference-mismatch --because")
                .arg("it is the scheme's own blur"),
        )
    };
    generate(&desk, "--max-iterations 2").expect(1, "METHOD-HYPER");
    assert!(!codes(&desk, 2).contains(&"persistent-error".to_owned()));
    accept().assert_one_line_error("so far it has in 2");
    generate(&desk, "--max-iterations 3").expect(1, "[METHOD-CHOICE] persistent-error");
    assert!(!desk.holds("repository", "Stop tuning"));
    accept().expect(0, "Halted with a pass");
    assert!(
        desk.read("r/summary.md").contains("the scheme's own blur")
            && desk.holds("repository", "status = \"accepted\"")
    );
    desk.run("validate r/best.wasm").expect(1, "FAIL");
}

#[test]
fn a_bug_is_never_accepted() {
    let desk = scripted(&vec![misreading(2.0); 3]);
    generate(&desk, "--max-iterations 3").expect(1, "");
    desk.run("run r --accept reference-mismatch --because tired")
        .assert_one_line_error("never expected");
}
