//! C and C++: clang tells what the file defines, and then compiles it with a glue that exports the interface.

mod glue;
mod outline;
mod syntax;
mod toolchain;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{bail, ensure};
use ridge_repository::store;

pub(super) use outline::outline;

use super::{
    Built, MAX_OUTPUT_BYTES, MAX_SOURCE_BYTES, MEMORY_MIB, Notice, OUTPUT, Rejection, STACK_BYTES,
    Settings,
};
use crate::bind::{Language, Outline, Source, Wishes};
use crate::launch::{Cell, Finished};
use crate::sandbox;
pub(super) use toolchain::Toolchain;

/// Headers that people include and WASI lacks.
const STAND_INS: [(&str, &str); 2] = [
    (
        "bits/stdc++.h",
        include_str!("../../../templates/glue/include/bits/stdc++.h"),
    ),
    (
        "fstream",
        include_str!("../../../templates/glue/include/fstream"),
    ),
];
const HEADER_ENDINGS: [&str; 5] = ["h", "hh", "hpp", "hxx", "inl"];
const MAX_TREE_BYTES: u64 = 250 << 20;
const NATIVE_ROUTE: &str =
    "Code that needs threads or a native library can be built natively, and judged with --command.";

struct Clang<'a> {
    toolchain: Toolchain,
    cell: Cell,
    timeout: Duration,
    source: &'a Source<'a>,
}

pub(super) fn build(
    source: &Source,
    wishes: &Wishes,
    settings: &Settings,
    tell: &dyn Fn(Notice),
) -> Built<Vec<u8>> {
    let files = read(source.path)?;
    let toolchain = Toolchain::find()?;
    let mut grants = settings.permissions.grants(MEMORY_MIB)?;
    let allowed: Vec<PathBuf> = grants
        .read
        .iter()
        .filter(|path| path.is_dir())
        .cloned()
        .collect();
    toolchain.grant(&mut grants);
    grants.execute.push(std::env::current_exe()?);
    let clang = Clang {
        toolchain,
        cell: Cell::new(&grants)?,
        timeout: settings.timeout,
        source,
    };
    for (name, text) in &files {
        clang.cell.write(name, text)?;
    }
    for (name, text) in STAND_INS {
        clang
            .cell
            .write(Path::new("ridge/include").join(name), text)?;
    }
    clang.cell.write("ridge/system", system_headers(&files))?;
    tell(Notice::Doing("reading the source"));
    let outline = match clang.outline(&files[0].0, &allowed)? {
        Ok(outline) => outline,
        Err(rejection) => return Ok(Err(rejection)),
    };
    let binding = super::bind(source, &outline, wishes)?;
    tell(Notice::Doing("building"));
    super::build_bound(binding, |binding| {
        let glue = glue::write(binding, &files[0].0, source.language)?;
        clang.cell.write("ridge/glue", glue)?;
        if let Err(rejection) = clang.link(&allowed)? {
            return Ok(Err(rejection));
        }
        let module = fs::read(clang.cell.scratch().join(OUTPUT))?;
        let rejection =
            |cause: String| Rejection::failed("The source compiles, but to no plugin.", &cause);
        Ok(sandbox::component_of(&module).map_err(rejection))
    })
}

/// The file, and then the headers beside it that it includes, by their names.
pub(super) fn read(path: &Path) -> anyhow::Result<Vec<(String, String)>> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // The name goes into an `#include`, and onto a command line.
    let is_odd = |letter: char| !letter.is_alphanumeric() && !"._+".contains(letter);
    let mut files = vec![(name.replace(is_odd, "_"), store::read_text(path)?)];
    let mut index = 0;
    while index < files.len() {
        let wanted: Vec<String> = includes(&files[index].1, ['"', '"'])
            .map(str::to_owned)
            .collect();
        for name in wanted {
            let header = path.with_file_name(&name);
            let is_header = HEADER_ENDINGS
                .iter()
                .any(|end| name.ends_with(&format!(".{end}")));
            let is_beside = !name.contains(['/', '\\']) && header.is_file() && !header.is_symlink();
            if is_header && is_beside && files.iter().all(|(known, _)| *known != name) {
                files.push((name, store::read_text(&header)?));
            }
        }
        let bytes: usize = files.iter().map(|(_, text)| text.len()).sum();
        ensure!(
            bytes <= MAX_SOURCE_BYTES,
            "the source is larger than {} MiB",
            MAX_SOURCE_BYTES >> 20
        );
        index += 1;
    }
    Ok(files)
}

fn includes(text: &str, [open, close]: [char; 2]) -> impl Iterator<Item = &str> {
    text.lines().filter_map(move |line| {
        let rest = line
            .trim_start()
            .strip_prefix('#')?
            .trim_start()
            .strip_prefix("include")?;
        Some(rest.trim_start().strip_prefix(open)?.split_once(close)?.0)
    })
}

/// Clang leaves what is precompiled out of its syntax tree, which then holds the user's own code alone.
fn system_headers(files: &[(String, String)]) -> String {
    let names = files
        .iter()
        .flat_map(|(_, text)| includes(text, ['<', '>']));
    // The others may be meant for another system, under an `#if`.
    let is_standard = |name: &&str| {
        !name.contains(['/', '.'])
            || ["bits/stdc++.h", "math.h", "complex.h"].contains(name)
            || name.starts_with("std")
    };
    let guarded = (names
        .filter(is_standard)
        .collect::<BTreeSet<_>>()
        .into_iter())
    .map(|name| format!("#if __has_include(<{name}>)\n#include <{name}>\n#endif\n"));
    guarded.collect()
}

impl Clang<'_> {
    fn language(&self) -> &'static str {
        match self.source.language {
            Language::C => "c",
            _ => "c++",
        }
    }

    fn run(
        &self,
        allowed: &[PathBuf],
        max_output_bytes: u64,
        prepare: impl FnOnce(&mut Command),
    ) -> Built<Finished> {
        let (place, program) = ((&self.cell, self.timeout), &self.toolchain.clang);
        let finished = super::run(place, program, max_output_bytes, |clang| {
            clang.args(match self.source.language {
                Language::C => ["--driver-mode=gcc", "-std=gnu17"],
                _ => ["--driver-mode=g++", "-std=gnu++20"],
            });
            clang.arg(format!("--target={}", self.toolchain.target));
            clang.args([
                "-O2",
                "-w",
                "-fno-color-diagnostics",
                "-fparse-all-comments",
            ]);
            clang.args([
                "-Wno-c++11-narrowing",
                "-D_WASI_EMULATED_PROCESS_CLOCKS",
                "-I.",
                "-Iridge/include",
            ]);
            clang.args(allowed.iter().flat_map(|folder| [Path::new("-I"), folder]));
            prepare(clang);
        })?;
        let Err(mut rejection) = finished else {
            return Ok(finished);
        };
        let signs = [
            "'cmath' file",
            "'math.h' file",
            "'iostream' file",
            "crt1-reactor",
            "-lc++",
        ];
        if signs.iter().any(|sign| rejection.details.contains(sign)) {
            bail!(
                "clang lacks the libraries for WebAssembly: {}",
                toolchain::INSTALL
            );
        }
        let signs = [
            "file not found",
            "undefined symbol",
            "thread",
            "Permission denied",
        ];
        if signs.iter().any(|sign| rejection.details.contains(sign)) {
            rejection.summary +=
                &format!(" Give a folder of headers with --allow-read. {NATIVE_ROUTE}");
        }
        Ok(Err(rejection))
    }

    fn outline(&self, file: &str, allowed: &[PathBuf]) -> Built<Outline> {
        let header = format!("{}-header", self.language());
        let precompiled = self.run(allowed, MAX_OUTPUT_BYTES, |clang| {
            clang.args(["-x", &header, "ridge/system", "-o", "ridge/system.pch"]);
        })?;
        let tree = match precompiled {
            Err(rejection) => Err(rejection),
            Ok(_) => self.run(allowed, MAX_TREE_BYTES, |clang| {
                clang.args(["-include-pch", "ridge/system.pch", "-fsyntax-only"]);
                clang.args(["-Xclang", "-ast-dump=json", "-x", self.language(), file]);
            })?,
        };
        match tree {
            Ok(tree) => {
                let file = self.cell.write("ridge/tree.json", tree.stdout)?;
                super::outline((&self.cell, self.timeout), &file)
            }
            Err(rejection) => Ok(Err(rejection)),
        }
    }

    fn link(&self, allowed: &[PathBuf]) -> Built<Finished> {
        self.run(allowed, MAX_OUTPUT_BYTES, |clang| {
            clang.args([
                "-include-pch",
                "ridge/system.pch",
                "-x",
                self.language(),
                "ridge/glue",
            ]);
            clang.args(["-mexec-model=reactor", "-o", OUTPUT]);
            clang.arg(format!("-fuse-ld={}", self.toolchain.linker.display()));
            clang.arg(format!(
                "-Wl,--strip-debug,--stack-first,-z,stack-size={STACK_BYTES}"
            ));
            clang.args([
                "-lc-printscan-long-double",
                "-lwasi-emulated-process-clocks",
            ]);
        })
    }
}
