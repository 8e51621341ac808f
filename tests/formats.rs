//! Every way in which a result is shown.

use crate::support::{Desk, Output, fixture, root};

/// A plugin that panics with `words`, which must be 25 bytes long.
fn saying(words: &[u8; 25]) -> Vec<u8> {
    let mut bytes = std::fs::read(fixture("panics")).unwrap();
    let at = bytes
        .windows(25)
        .position(|window| window == b"this pricer always panics")
        .unwrap();
    bytes[at..at + 25].copy_from_slice(words);
    bytes
}

#[test]
fn out_writes_every_format_and_none_hides_a_plugin_that_was_not_judged() {
    let desk = Desk::new();
    desk.copy("black-scholes", "good.wasm");
    desk.copy("returns-nan", "bad.wasm");
    let output = desk
        .run("validate good.wasm bad.wasm missing.wasm --out reports")
        .expect(2, "PASS");
    let text = desk.read("reports/report.txt");
    assert!(text.starts_with("NOT JUDGED  missing.wasm") && text.ends_with(&output.stdout));
    assert_eq!(desk.read("reports/report.json").lines().count(), 2);
    assert!(
        desk.read("reports/report.xml")
            .contains(r#"failures="1" errors="1""#)
    );
    for name in ["xml", "md", "html"] {
        let text = desk.read(&format!("reports/report.{name}"));
        assert!(
            ["good.wasm", "non-finite", "missing.wasm"]
                .iter()
                .all(|part| text.contains(part)),
            "{name}"
        );
    }
    assert!(desk.read("reports/report.html").matches("<svg").count() >= 7);
}

#[test]
fn a_plugins_words_stay_text_in_every_format() {
    let desk = Desk::new();
    desk.write(
        "sly.wasm",
        saying(b"<b>[x](y)\n::a::\x1b##[z]\xef\xbf\xbf|"),
    );
    for format in ["text", "json", "junit", "markdown", "html", "github"] {
        let printed = desk
            .run(&format!("validate sly.wasm --format {format}"))
            .expect(1, "trap")
            .stdout;
        assert!(
            !printed.contains(['\x1b', '\u{ffff}']) && !printed.contains("##["),
            "{printed}"
        );
        let mut commands = printed
            .lines()
            .filter(|line| line.trim_start().starts_with("::"));
        assert!(
            commands.all(|line| format == "github" && line.starts_with("::error title=sly.wasm")),
            "{printed}"
        );
        let is_markup = ["junit", "markdown", "html"].contains(&format);
        assert!(
            !is_markup
                || !printed.contains("<b>[") && (format != "markdown" || !printed.contains("[x](")),
            "{printed}"
        );
    }
}

#[test]
fn the_ten_annotations_that_github_shows_are_the_worst() {
    let desk = Desk::new();
    let names = ["black-scholes", "heston-draft", "returns-nan"];
    names.iter().for_each(|name| desk.copy(name, name));
    let words = format!("validate {} --no-offer --format github", names.join(" "));
    let printed = desk.run(&words).expect(1, "PASS").stdout;
    let titles = printed
        .lines()
        .filter_map(|line| line.strip_prefix("::")?.split("::").next());
    let titles = Vec::from_iter(titles);
    assert_eq!(
        titles[..2],
        [
            "error title=returns-nan fails",
            "error title=heston-draft fails"
        ]
    );
    assert!(
        titles[2].contains("returns-nan [BUG]") && titles[3].contains("heston-draft ["),
        "{titles:?}"
    );
    assert!(titles.is_sorted_by_key(|title| title.starts_with("notice")));
}

#[test]
fn a_files_name_cannot_forge_a_verdict() {
    let desk = Desk::new();
    desk.copy("returns-nan", "a\nPASS  b.wasm");
    let printed = Output::of(desk.host("validate").arg("a\nPASS  b.wasm"))
        .expect(1, "FAIL")
        .stdout;
    assert!(
        !printed.lines().any(|line| line.starts_with("PASS")),
        "{printed}"
    );
}

#[test]
fn colour_is_for_terminals_and_gives_way_to_no_color() {
    let desk = Desk::new();
    desk.copy("returns-nan", "bad.wasm");
    let is_coloured = |variables: &[(&str, &str)]| {
        Output::of(
            desk.host("validate bad.wasm")
                .env_remove("NO_COLOR")
                .envs(variables.to_vec()),
        )
        .stdout
        .contains('\x1b')
    };
    assert!(
        !is_coloured(&[])
            && is_coloured(&[("CLICOLOR_FORCE", "1")])
            && !is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")])
    );
}

#[test]
fn compare_sets_plugins_side_by_side() {
    let desk = Desk::new();
    desk.copy("heston", "final.wasm");
    desk.copy("heston-draft", "draft.wasm");
    desk.run("compare final.wasm draft.wasm --out c")
        .expect(1, "PASS")
        .expect(1, "FAIL");
    let plugins = desk.json("c/comparison.json")["plugins"].take();
    let figure = |plugin: usize, level: usize, key: &str| {
        plugins[plugin]["frontier"][level][key].as_f64().unwrap()
    };
    assert!(figure(0, 0, "error") < 1e-8 && figure(0, 3, "fuel") > 2.0 * figure(0, 0, "fuel"));
    assert!(
        plugins[0]["worst_residual"].as_f64().unwrap() < 1.0
            && plugins[1]["worst_residual"].as_f64().unwrap() > 1.0
    );
    assert!(desk.read("c/comparison.html").contains("<svg"));
}

#[test]
fn inspect_shows_what_the_file_is() {
    let desk = Desk::new();
    desk.copy("heston", "heston.wasm");
    let shown = desk
        .run("inspect heston.wasm --format json")
        .json_lines()
        .remove(0);
    let report = desk
        .run("validate heston.wasm --format json")
        .json_lines()
        .remove(0);
    assert_eq!(
        (&shown["sha256"], &shown["model"]),
        (&report["plugin"]["sha256"], &"heston".into())
    );
    assert_eq!(
        shown["bytes"],
        desk.path("heston.wasm").metadata().unwrap().len()
    );
    assert!(shown["imports"].to_string().contains("wasi:cli/stderr"));
}

#[test]
fn explain_and_the_manual_have_one_text() {
    let desk = Desk::new();
    let manual = std::fs::read_to_string(root().join("docs/codes.md")).unwrap();
    assert!(
        desk.run("explain --markdown").stdout == manual,
        "run: ridge-host explain --markdown > docs/codes.md"
    );
    desk.run("explain put-call-parity")
        .expect(0, "Why it matters");
    desk.run("explain convexty")
        .assert_one_line_error("did you mean `convexity`?");
    let listing = desk.run("explain").stdout;
    let codes: std::collections::HashSet<_> =
        listing.lines().map(|line| line.split(' ').next()).collect();
    assert_eq!(codes.len(), listing.lines().count());
}

#[test]
fn a_printed_blueprint_is_the_same_contract() {
    let desk = Desk::new();
    for name in ridge_host::Blueprint::built_in_names() {
        desk.write(
            "copy.toml",
            desk.run(&format!("blueprint print {name}")).stdout,
        );
        desk.run("blueprint check copy.toml").expect(0, name);
        let [copy, original] = [desk.path("copy.toml"), name.into()]
            .map(|path| ridge_host::Blueprint::load(path).unwrap());
        assert_eq!(copy.contract.to_toml(), original.contract.to_toml());
        assert_eq!(copy.contract.benchmarks, original.contract.benchmarks);
        desk.run("blueprint list").expect(0, name);
    }
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let desk = Desk::new();
    for command in [
        "validate",
        "price",
        "inspect",
        "compare",
        "explain",
        "new",
        "build",
        "run",
        "repo",
        "blueprint",
        "mcp",
    ] {
        desk.run(&format!("{command} --help")).expect(0, "Example");
    }
    desk.run("completions bash").expect(0, "--blueprint");
}
