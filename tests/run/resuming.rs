//! A run that is killed, or cannot write, loses nothing.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use super::{GENERATOR, RUN, broken, codes, generate, misreading, right, scripted};
use crate::support::{Desk, Output};

#[track_caller]
pub(super) fn wait_for(desk: &Desk, writer: &mut Child, name: &str) {
    let started = Instant::now();
    loop {
        let has_ended = writer.try_wait().unwrap().is_some();
        if desk.path(name).exists() {
            return;
        }
        assert!(
            !has_ended && started.elapsed() < Duration::from_secs(900),
            "{name} never came"
        );
        std::thread::sleep(Duration::from_micros(300));
    }
}

/// Starts the run once for each of `steps`, kills it when that file appears, and then calls `check`.
pub(super) fn kill_at(desk: &Desk, flags: &str, steps: &[String], check: impl Fn()) {
    // A kill may fall between a reply's being asked for and its arrival. One that has arrived is never asked for again.
    desk.write("generator.sh", "test -e \"r/iterations/00$RIDGE_TURN/reply.json\" && echo again >> twice; cat \"replies/$RIDGE_TURN.md\"");
    let mut replies = Vec::new();
    for step in steps {
        let mut command = desk.command(&format!("{RUN}{flags}"));
        let mut run = command
            .args(GENERATOR)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        wait_for(desk, &mut run, &format!("r/{step}"));
        run.kill().unwrap();
        run.wait().unwrap();
        let stored = (1..=3).map_while(|number| {
            desk.path(&format!("r/iterations/00{number}/reply.json"))
                .metadata()
                .ok()
        });
        let now: Vec<_> = stored.map(|about| about.modified().unwrap()).collect();
        assert!(
            now.starts_with(&replies) && !desk.path("twice").exists(),
            "after {step}"
        );
        replies = now;
        check();
    }
}

#[test]
fn what_a_kill_left_half_written_is_cleared_away() {
    let desk = Desk::new();
    desk.copy("returns-nan", "nan.wasm");
    desk.run("run r --add nan.wasm").expect(1, "");
    let left =
        ["r", "r/iterations/001", "repository"].map(|folder| format!("{folder}/.partial-a1b2c3"));
    left.iter().for_each(|name| desk.write(name, "half"));
    desk.run("run r").expect(1, "from iteration 1");
    assert!(left.iter().all(|name| !desk.path(name).exists()));
}

#[test]
fn killed_at_every_step_it_resumes_and_pays_for_no_reply_twice() {
    let desk = scripted(&[broken(), misreading(2.0), right()]);
    let steps = [
        "contract/blueprint.toml",
        "run.json",
        "iterations/001/prompt.md",
        "iterations/001/reply.json",
        "iterations/001/source.rs",
        "iterations/001/build.txt",
        "iterations/001/iteration.json",
        "iterations/002/reply.json",
        "iterations/002/plugin.wasm",
        "iterations/002/report.json",
        "iterations/002/iteration.json",
        "iterations/003/prompt.md",
        "iterations/003/reply.md",
        "iterations/003/report.html",
        "iterations/003/confirmation.json",
        "iterations/003/iteration.json",
    ];
    kill_at(&desk, "", &steps.map(str::to_owned), || {});
    generate(&desk, "").expect(0, "Halted with a pass");
    assert!(desk.path("r/best.wasm").exists());
    assert_eq!(
        [1, 2, 3].map(|number| codes(&desk, number).into_iter().next().unwrap_or_default()),
        ["build-error", "reference-mismatch", "edge"]
    );
    let entry = desk.read("repository/black-scholes-closed-form-reference-mismatch-sigma.toml");
    assert_eq!(entry.matches("[[attempts]]").count(), 2, "{entry}");
}

#[test]
fn an_interrupted_add_is_not_added_twice() {
    let desk = Desk::new();
    desk.copy("returns-nan", "nan.wasm");
    desk.run("run r --add nan.wasm").expect(1, "");
    std::fs::remove_file(desk.path("r/iterations/001/iteration.json")).unwrap();
    desk.run("run r --add nan.wasm").expect(1, "Iteration 1");
    assert!(!desk.path("r/iterations/002").exists());
}

#[test]
fn a_write_that_fails_half_way_leaves_a_run_whole_and_no_older_report() {
    let desk = Desk::new();
    desk.copy("returns-nan", "nan.wasm");
    desk.copy("black-scholes", "good.wasm");
    desk.run("validate good.wasm --out reports").expect(0, "");
    desk.run("run r --add nan.wasm").expect(1, "");
    let before = desk.read("r/summary.json");
    // A limit on the size of files fails a write as a full disk does.
    let on_a_full_disk = |blocks: u32, words: &str| {
        let host = desk.command(words);
        let mut shell = assert_cmd::Command::new("sh");
        shell
            .args([
                "-c",
                &format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$@\""),
                "sh",
            ])
            .arg(host.get_program())
            .args(host.get_args());
        Output::of(
            shell
                .envs(
                    host.get_envs()
                        .filter_map(|(name, value)| Some((name, value?))),
                )
                .current_dir(desk.path("")),
        )
    };
    on_a_full_disk(1, "validate good.wasm").assert_one_line_error("this machine");
    on_a_full_disk(64, "validate good.wasm --seed 1 --out reports").expect(2, "could not write");
    assert!(desk.holds("reports", "(seed 1)") && !desk.holds("reports", "(seed 0)"));
    assert!(!desk.path("reports/report.json").exists());
    on_a_full_disk(64, "run r --add good.wasm").expect(2, "could not write");
    assert_eq!(before, desk.read("r/summary.json"));
    desk.run("run r --add good.wasm")
        .expect(0, "Iteration 2: pass");
}

#[test]
fn a_closed_pipe_loses_no_file_and_prints_no_panic() {
    let desk = Desk::new();
    desk.copy("black-scholes", "good.wasm");
    for (words, file) in [
        ("validate good.wasm --out reports", "reports/report.html"),
        ("run r --add good.wasm", "r/best.wasm"),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.command(words).stdout(writer).output().unwrap();
        assert!(
            output.stderr.is_empty() && desk.path(file).exists(),
            "{output:?}"
        );
    }
}
