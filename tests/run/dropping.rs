//! Plugins as iterations.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use super::resuming::wait_for;
use crate::support::{Desk, Output, fixture};

#[test]
fn an_added_plugin_needs_no_generator_and_no_toolchain() {
    let desk = Desk::new();
    desk.copy("heston-draft", "draft.wasm");
    desk.copy("heston", "good.wasm");
    let add = |name: &str| {
        Output::of(
            desk.host(&format!("run r --add {name}"))
                .env("RUSTC", "/nowhere"),
        )
    };
    add("draft.wasm")
        .expect(1, "Iteration 1: fail")
        .expect(1, "were not done");
    add("good.wasm").expect(0, "Iteration 2: pass");
    add("draft.wasm")
        .expect(1, "a regression")
        .expect(1, "from iteration 2");
    add("r/run.json").assert_one_line_error("not a plugin");
    assert_eq!(
        desk.json("r/summary.json")["iterations"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn watching_takes_plugins_from_the_inbox_until_one_passes() {
    let desk = Desk::new();
    desk.write("r/inbox/notes.wasm", "no plugin");
    let mut watcher = desk
        .command("run r --blueprint black-scholes --watch --max-time 120")
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_for(&desk, &mut watcher, "r/inbox/rejected/1-notes.wasm");
    desk.run("run r")
        .assert_one_line_error("another command is using");
    desk.copy("returns-nan", "r/inbox/first.wasm");
    wait_for(&desk, &mut watcher, "r/iterations/001/iteration.json");
    desk.copy("black-scholes", "r/inbox/second.wasm");
    assert!(watcher.wait().unwrap().success());
    assert_eq!(desk.json("r/summary.json")["best_iteration"], 2);
}

#[test]
fn a_slow_copy_into_the_inbox_is_waited_for() {
    let (desk, long_ago) = (Desk::new(), SystemTime::now() - Duration::from_secs(60));
    let plugin = std::fs::read(fixture("black-scholes")).unwrap();
    desk.run("run r --blueprint black-scholes").expect(1, "");
    let stalled = |name: &str, start: &[u8]| {
        let mut file = File::create(desk.path(name)).unwrap();
        file.write_all(start).unwrap();
        file.set_modified(long_ago).unwrap();
        file
    };
    // One is cut short, and the other is still open.
    drop(stalled("r/inbox/a.wasm", &plugin[..plugin.len() / 2]));
    let _open = cfg!(target_os = "linux").then(|| stalled("r/inbox/b.rs", b"fn price("));
    desk.run("run r").expect(1, "a.wasm is not whole yet");
    assert!(!desk.path("r/inbox/rejected").exists());
    desk.write("r/inbox/a.wasm", plugin);
    desk.run("run r").expect(0, "Iteration 1: pass");
}

#[test]
fn a_folder_with_other_work_in_it_is_left_alone() {
    let desk = Desk::new();
    desk.write("r/summary.md", "mine");
    desk.run("run r --blueprint heston")
        .assert_one_line_error("choose a new folder");
    desk.run("run empty").assert_one_line_error("--blueprint");
    assert_eq!(desk.read("r/summary.md"), "mine");
}

#[test]
fn a_run_says_that_it_keeps_its_seed() {
    let desk = Desk::new();
    desk.copy("returns-nan", "nan.wasm");
    assert!(
        !desk
            .run("run r --add nan.wasm --seed 3")
            .stderr
            .contains("keeps")
    );
    assert!(
        desk.run("run r --seed 4")
            .stderr
            .contains("keeps the seed 3")
    );
}
