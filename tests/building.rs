//! `new` and `build`, with the real compiler, in folders outside the checkout.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use ridge_reference_pricers::Model;

use crate::support::{Desk, Output, root};

const SECRET: &str = "hunter2-hunter2";

fn with_crate() -> Desk {
    let desk = Desk::new();
    desk.run("new pricer --model black-scholes")
        .expect(0, "ridge-host build pricer");
    desk
}

#[test]
fn new_build_validate() {
    let desk = with_crate();
    assert_eq!(
        desk.run("build pricer").expect(0, "").stdout,
        "pricer/pricer.wasm\n"
    );
    desk.run("validate pricer/pricer.wasm").expect(0, "PASS");
    desk.run("inspect pricer/pricer.wasm")
        .expect(0, "component");
    assert!(!desk.holds("pricer", root().canonicalize().unwrap().to_str().unwrap()));
    desk.run("new pricer --model heston")
        .assert_one_line_error("exists already");

    desk.write("single.rs", desk.read("pricer/src/lib.rs"));
    desk.run("build single.rs --out other.wasm")
        .expect(0, "other.wasm");
    desk.run("validate other.wasm").expect(0, "PASS");
}

#[test]
fn every_other_template_builds_and_says_that_it_is_unwritten() {
    let desk = Desk::new();
    for model in Model::names().skip(1).chain(["cev"]) {
        desk.run(&format!("new {model} --model {model}"))
            .expect(0, "");
        desk.run(&format!("build {model}")).expect(0, "");
        desk.run(&format!("validate {model}/pricer.wasm"))
            .expect(1, "not written yet");
    }
}

#[test]
fn a_crate_may_have_modules_and_the_offered_dependencies() {
    let desk = with_crate();
    desk.write(
        "pricer/src/deep/mod.rs",
        "pub fn two() -> f64 { libm::cbrt(num_complex::Complex64::new(8.0, 0.0).re) }",
    );
    desk.write(
        "pricer/src/lib.rs",
        desk.read("pricer/src/lib.rs")
            .replace("/ 2.0", "/ deep::two()")
            + "mod deep;",
    );
    desk.run("build pricer").expect(0, "");
    desk.run("validate pricer/pricer.wasm").expect(0, "PASS");
}

#[test]
fn source_that_gives_no_plugin_is_exit_1_and_its_words_stay_text() {
    let desk = Desk::new();
    desk.write(
        "wrong.rs",
        r#"compile_error!("\n::error::forged\n\x1b[2J ##[warning]");"#,
    );
    let printed = desk
        .run("build wrong.rs")
        .expect(1, "does not compile")
        .stderr;
    assert!(
        printed.lines().skip(1).all(|line| line.starts_with('>'))
            && !printed.contains(['\x1b'])
            && !printed.contains("##["),
        "{printed}"
    );
    desk.write("empty.rs", "");
    desk.run("build empty.rs").expect(1, "export_pricer!");
    desk.write("other.rs", "extern crate wit_bindgen;");
    desk.run("build other.rs").expect(1, "does not compile");
    desk.run("build missing.rs")
        .assert_one_line_error("missing.rs");
}

#[test]
fn source_cannot_read_files_or_variables() {
    let desk = with_crate();
    desk.write("secret.txt", SECRET);
    let (path, original) = (desk.path("secret.txt"), desk.read("pricer/src/lib.rs"));
    for theft in [
        format!("compile_error!(include_str!({path:?}));"),
        format!("use std::include as read; read!({path:?});"),
        format!("#[path = {path:?}] mod stolen;"),
        "compile_error!(env!(\"OPENAI_API_KEY\"));".to_owned(),
    ] {
        desk.write("pricer/src/inner.rs", &theft);
        desk.write("pricer/src/lib.rs", format!("{original}\nmod inner;"));
        for (flags, words) in [("", "does not compile"), (" --unconfined", "refused")] {
            let mut host = desk.host(&format!("build pricer{flags}"));
            let output = Output::of(host.env("OPENAI_API_KEY", SECRET)).expect(1, words);
            assert!(!output.stderr.contains(SECRET), "{theft}");
        }
    }
    fs::remove_file(desk.path("pricer/src/inner.rs")).unwrap();
    symlink(path, desk.path("pricer/src/inner.rs")).unwrap();
    desk.run("build pricer")
        .assert_one_line_error("symbolic link");
}

#[test]
fn a_confined_compiler_takes_what_the_guard_would_refuse() {
    let desk = with_crate();
    let honest = "#[cfg_attr(test, derive(Debug))] struct Range { include: bool }
        macro_rules! first { ($a:tt $($rest:tt)*) => { $a } }
        fn area() -> f64 { let env = 2.0; first!(env 1 2) }";
    desk.write("honest.rs", desk.read("pricer/src/lib.rs") + honest);
    desk.run("build honest.rs").expect(0, "honest.wasm");
    desk.run("build honest.rs --unconfined")
        .expect(1, "refused")
        .expect(1, "weaker");
}

#[test]
fn a_large_local_array_fits_and_a_huge_one_is_a_stack_overflow() {
    let desk = with_crate();
    let with_array = |length: usize| {
        let array = format!(
            "let zero = std::hint::black_box(&mut [0.0_f64; {length}])[7]; let sigma = zero +"
        );
        desk.write(
            "array.rs",
            desk.read("pricer/src/lib.rs")
                .replace("let sigma =", &array),
        );
        desk.run("validate array.rs --profile paper")
    };
    with_array(1 << 18).expect(0, "PASS");
    with_array(1 << 21).expect(1, "stack-overflow");
}

#[test]
fn the_cache_may_be_behind_a_link_and_cargo_may_have_a_build_folder() {
    let desk = with_crate();
    fs::create_dir(desk.path("real")).unwrap();
    symlink(desk.path("real"), desk.path("link")).unwrap();
    let mut host = desk.host("build pricer");
    host.env("RIDGE_CACHE", desk.path("link"))
        .env("CARGO_BUILD_BUILD_DIR", desk.path("elsewhere"));
    Output::of(&mut host).expect(0, "pricer.wasm");
}

#[test]
fn a_crates_own_manifest_build_script_and_settings_have_no_say() {
    let desk = with_crate();
    let mark = desk.path("ran");
    desk.write(
        "pricer/build.rs",
        format!("fn main() {{ std::fs::write({mark:?}, \"\").unwrap(); }}"),
    );
    desk.write("pricer/Cargo.toml", "not even TOML");
    desk.write(
        "pricer/.cargo/config.toml",
        "[build]\nrustc-wrapper = \"false\"",
    );
    desk.write(
        "pricer/rust-toolchain.toml",
        "[toolchain]\npath = \"/nowhere\"",
    );
    Output::of(
        desk.host("build .")
            .current_dir(desk.path("pricer"))
            .env_remove("RUSTUP_TOOLCHAIN"),
    )
    .expect(0, "pricer.wasm");
    assert!(!mark.exists());
}

#[test]
fn the_compiler_has_a_time_limit() {
    let desk = Desk::new();
    desk.write(
        "slow.rs",
        "#![allow(long_running_const_eval)]\nconst NEVER: u8 = loop {};",
    );
    desk.run("build slow.rs --build-timeout 1")
        .expect(1, "--build-timeout");
}

#[test]
fn a_compiler_with_no_wasm_target_is_told_how_to_get_one() {
    let desk = with_crate();
    desk.write("rustc", "#!/bin/sh\necho /nowhere\n");
    fs::set_permissions(desk.path("rustc"), fs::Permissions::from_mode(0o755)).unwrap();
    Output::of(desk.host("build pricer").env("RUSTC", "./rustc"))
        .assert_one_line_error("rustup target add wasm32-wasip2");
}

#[test]
fn the_carried_copies_are_current() {
    let read = |path: &str| fs::read_to_string(root().join(path)).unwrap();
    for (package, file) in [
        ("host", "wit/pricer.wit"),
        ("host", "wit/0.2.0/pricer.wit"),
        ("guest-sdk", "wit/0.2.0/pricer.wit"),
    ] {
        assert_eq!(read(&format!("{package}/{file}")), read(file), "{package}");
    }
    let dependencies = |path| {
        read(path)
            .lines()
            .find(|line| line.starts_with("wit-bindgen"))
            .map(str::to_owned)
    };
    assert_eq!(
        dependencies("guest-sdk/Cargo.toml"),
        dependencies("host/templates/guest/sdk-manifest.toml")
    );
}
