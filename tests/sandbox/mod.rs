//! Plugins that misbehave end in a finding that names the limit and its flag.

mod guest;
mod isolation;
mod loading;

use std::time::Duration;

use ridge_host::{Category, Finding, Limits, Options, Sandbox, Verdict, validate};

use crate::support::fixture;
use guest::Guest;

const LOOP: &str = "(loop $again (br $again))";

fn little_fuel() -> Limits {
    let mut limits = Limits::default();
    limits.fuel = 200_000_000;
    limits
}

#[track_caller]
fn failure(limits: Limits, bytes: &[u8]) -> Finding {
    let plugin = Sandbox::new(limits).unwrap().load_bytes(bytes).unwrap();
    let mut report = validate(&plugin, None, &Options::default()).unwrap();
    assert_eq!(
        (report.verdict, report.findings.len()),
        (Verdict::Fail, 1),
        "{report}"
    );
    assert_eq!(report.findings[0].category, Category::Bug);
    report.findings.remove(0)
}

#[track_caller]
fn assert_ends_in(guest: &Guest, code: &str, words: &str) {
    let finding = failure(little_fuel(), &guest.bytes());
    assert!(
        finding.code == code && finding.message.contains(words),
        "{finding:?}"
    );
    assert!(finding.message.len() < 1000);
}

#[test]
fn the_faulty_fixtures() {
    for (name, code, words) in [
        ("endless-loop", "fuel-limit", "--fuel"),
        ("endless-allocation", "memory-limit", "--memory"),
        ("panics", "trap", "this pricer always panics"),
        ("returns-nan", "non-finite", "NaN"),
    ] {
        let mut limits = little_fuel();
        limits.memory_mib = 64;
        let finding = failure(limits, &std::fs::read(fixture(name)).unwrap());
        assert!(
            finding.code == code && finding.message.contains(words),
            "{finding:?}"
        );
        assert!(finding.witness.is_some());
    }
}

#[test]
fn a_guest_that_only_refuses_is_loaded_and_heard() {
    assert_ends_in(&Guest::default(), "request-refused", "\"refused\"");
}

#[test]
fn loops_end_wherever_they_are() {
    assert_ends_in(&Guest::pricing(LOOP), "fuel-limit", "--fuel");
    assert_ends_in(
        &Guest {
            describe: LOOP,
            ..Guest::default()
        },
        "fuel-limit",
        "`describe`",
    );
    assert_ends_in(
        &Guest {
            realloc: LOOP,
            ..Guest::default()
        },
        "fuel-limit",
        "--fuel",
    );
    assert_ends_in(
        &Guest::with_items(&format!("(func $start {LOOP}) (start $start)")),
        "fuel-limit",
        "On loading",
    );
}

#[test]
fn the_clock_stops_what_fuel_does_not() {
    let mut limits = Limits::default();
    (limits.fuel, limits.timeout) = (u64::MAX, Duration::from_millis(100));
    let finding = failure(limits, &Guest::pricing(LOOP).bytes());
    assert!(
        finding.code == "time-limit" && finding.message.contains("--timeout"),
        "{finding:?}"
    );
}

#[test]
fn memories_and_tables_count_together() {
    assert_ends_in(
        &Guest::pricing("(drop (memory.grow (i32.const 20000)))"),
        "memory-limit",
        "--memory",
    );
    assert_ends_in(
        &Guest::with_items(&"(memory 2000)".repeat(10)),
        "memory-limit",
        "--memory",
    );
    assert_ends_in(
        &Guest::with_items(&"(table 9000000 funcref)".repeat(20)),
        "memory-limit",
        "--memory",
    );
}

#[test]
fn deep_recursion() {
    let guest = Guest {
        price: "(call $deep)",
        ..Guest::with_items("(func $deep (call $deep))")
    };
    assert_ends_in(&guest, "stack-overflow", "`deep`");
}

#[test]
fn a_sleep_of_a_year_ends_at_once() {
    let guest = Guest {
        imports: r#"(import "wasi:clocks/monotonic-clock@0.2.0" "subscribe-duration" (func $sleep (param i64) (result i32)))
                    (import "wasi:io/poll@0.2.0" "[method]pollable.block" (func $block (param i32)))"#,
        world: "import wasi:clocks/monotonic-clock@0.2.0;",
        packages: "package wasi:io@0.2.0 { interface poll { resource pollable { block: func(); } } }
                   package wasi:clocks@0.2.0 { interface monotonic-clock {
                       use wasi:io/poll@0.2.0.{pollable}; subscribe-duration: func(when: u64) -> pollable; } }",
        ..Guest::pricing("(call $block (call $sleep (i64.const 31536000000000000)))")
    };
    assert_ends_in(&guest, "time-limit", "--timeout");
}

#[test]
fn a_module_for_wasi_preview_1_is_adapted() {
    let guest = Guest {
        imports: r#"(import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))"#,
        ..Guest::pricing("(call $exit (i32.const 1))")
    };
    assert_ends_in(&guest, "trap", "called exit(1)");
}

#[test]
fn exit() {
    let guest = Guest {
        imports: r#"(import "wasi:cli/exit@0.2.0" "exit" (func $exit (param i32)))"#,
        world: "import wasi:cli/exit@0.2.0;",
        packages: "package wasi:cli@0.2.0 { interface exit { exit: func(status: result); } }",
        ..Guest::pricing("(call $exit (i32.const 0))")
    };
    assert_ends_in(&guest, "trap", "exit(0)");
}

#[test]
fn a_plugins_words_stay_text() {
    let guest = Guest {
        price: "(i32.store (i32.const 36) (i32.const 256)) (i32.store (i32.const 40) (i32.const 34))",
        ..Guest::with_items(
            r#"(data (i32.const 256) "\1b[2J\0aPASS\0d::error::x ##[error]\e2\80\ae!")"#,
        )
    };
    let message = failure(little_fuel(), &guest.bytes()).message;
    assert!(message.contains("PASS") && message.is_ascii(), "{message}");
    assert!(
        !message.contains(char::is_control) && !message.contains("##["),
        "{message}"
    );
}

#[test]
fn results_of_hundreds_of_megabytes() {
    let grown = "(drop (memory.grow (i32.const 5000)))";
    let long =
        |address: u32| format!("{grown} (i32.store (i32.const {address}) (i32.const 300000000))");
    let many_calls = format!(
        "{grown} (i64.store (i32.const 32) (i64.const 0)) (i32.store (i32.const 40) (i32.const 30000000))"
    );
    for guest in [
        Guest::pricing(long(40).leak()),
        Guest::pricing(many_calls.leak()),
        Guest {
            describe: long(4).leak(),
            ..Guest::default()
        },
    ] {
        assert_ends_in(&guest, "trap", "more than 32 MiB");
    }
}

#[test]
fn a_pricer_that_hangs_only_on_some_inputs_fails_the_same_way_at_any_jobs() {
    let plugin = Sandbox::new(little_fuel())
        .unwrap()
        .load_bytes(&Guest::hanging_after_two_years().bytes())
        .unwrap();
    let [one, many] = [1, 8].map(|jobs| {
        let mut options = Options::default();
        options.jobs = jobs;
        validate(&plugin, None, &options).unwrap().to_string()
    });
    assert!(
        one == many && one.contains("At maturity = 5, the plugin used up the fuel"),
        "{one}"
    );
}

#[test]
fn a_slow_pricer_that_burns_no_fuel_meets_the_time_budget() {
    let slow = ridge_host::NativePricer::new("black-scholes", |case| {
        std::thread::sleep(Duration::from_millis(20));
        crate::corpus::methods::exact(case)
    });
    let mut options = Options::default();
    options.time_budget = Duration::from_millis(50);
    let report = validate(&slow, None, &options).unwrap();
    assert_eq!(
        (
            report.findings[0].code.as_str(),
            report.findings[0].category
        ),
        ("too-costly", Category::MethodChoice)
    );
    assert!(report.findings[0].message.contains("--time-budget"));
}
