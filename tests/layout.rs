//! The host's modules use one another in one direction only.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::Visit;

use crate::support::root;

/// From the top down, as `docs/architecture.md` shows them. Each may use those that follow it.
const ORDER: &str = "cli run validate report assess diagnose investigate measure products requests checks \
    oracle generate load compile sandbox bind launch \
    options limits parallel pricer signature templates folders error plain";

type ModulePath = Vec<String>;

/// Every path that the code in `module` names, from the root of the crate.
struct Uses {
    module: ModulePath,
    found: Vec<ModulePath>,
}

impl Uses {
    fn add(&mut self, written: &[String]) {
        let ups = written.iter().take_while(|name| *name == "super").count();
        if written[0] == "crate" && written.len() > 1 {
            self.found.push(written[1..].to_vec());
        } else if ups > 0 && ups < written.len() {
            let base = &self.module[..self.module.len() - ups];
            self.found.push([base, &written[ups..]].concat());
        }
    }

    fn add_tree(&mut self, tree: &syn::UseTree, before: &[String]) {
        let and = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add_tree(&path.tree, &and(&path.ident)),
            syn::UseTree::Name(name) => self.add(&and(&name.ident)),
            syn::UseTree::Rename(name) => self.add(&and(&name.ident)),
            syn::UseTree::Glob(_) => self.add(before),
            syn::UseTree::Group(group) => {
                (group.items.iter()).for_each(|item| self.add_tree(item, before));
            }
        }
    }
}

impl Visit<'_> for Uses {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_tree(&item.tree, &[]);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names = path.segments.iter().map(|part| part.ident.to_string());
        self.add(&names.collect::<Vec<_>>());
        syn::visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let text = call.tokens.to_string().replace(" :: ", "::");
        let words = text.split(|mark: char| !mark.is_alphanumeric() && !"_:".contains(mark));
        for word in words {
            self.add(&word.split("::").map(str::to_owned).collect::<Vec<_>>());
        }
    }

    // Unit tests may use anything, and a visibility is no use.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn read(folder: &Path, parent: &[String], sources: &mut BTreeMap<ModulePath, String>) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = match name.as_str() {
            "lib" | "main" if parent.is_empty() => continue,
            "mod" => parent.to_vec(),
            _ => [parent, &[name]].concat(),
        };
        if path.is_dir() {
            read(&path, &module, sources);
        } else {
            sources.insert(module, fs::read_to_string(path).unwrap());
        }
    }
}

/// Each use from one module of another, as the two siblings that hold them.
fn edges(sources: &BTreeMap<ModulePath, String>) -> BTreeSet<(ModulePath, ModulePath)> {
    let mut edges = BTreeSet::new();
    for (module, source) in sources {
        let mut uses = Uses {
            module: module.clone(),
            found: Vec::new(),
        };
        uses.visit_file(&syn::parse_file(source).unwrap());
        for used in uses.found {
            let fork = module
                .iter()
                .zip(&used)
                .position(|(own, other)| own != other);
            edges.extend(fork.map(|at| (module[..=at].to_vec(), used[..=at].to_vec())));
        }
    }
    edges
}

/// Uses of a higher module, or of `lib.rs`; and files of one folder that lead back to themselves.
fn faults(sources: &BTreeMap<ModulePath, String>) -> Vec<String> {
    let edges = edges(sources);
    let rank = |name: &str| ORDER.split_whitespace().position(|listed| listed == name);
    let leads_to = |start: &ModulePath, goal: &ModulePath| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![start]);
        while let Some(from) = open.pop() {
            let next = edges
                .iter()
                .filter(|edge| edge.0 == *from)
                .map(|edge| &edge.1);
            open.extend(next.filter(|to| seen.insert(*to)));
        }
        seen.contains(goal)
    };
    let faulty = edges
        .iter()
        .filter(|(from, to)| match (&from[..], &to[..]) {
            ([from], [to]) => rank(from).zip(rank(to)).is_none_or(|(from, to)| from > to),
            _ => leads_to(to, from),
        });
    faulty
        .map(|(from, to)| format!("{} uses {}", from.join("::"), to.join("::")))
        .collect()
}

#[test]
fn no_module_uses_one_above_it_and_no_files_form_a_circle() {
    let mut sources = BTreeMap::new();
    read(&root().join("host/src"), &[], &mut sources);
    assert!(edges(&sources).len() > 100);
    assert_eq!(faults(&sources), Vec::<String>::new());
}

#[test]
fn each_way_to_break_the_order_is_seen() {
    let files = [
        (
            "checks::parity",
            "use crate::{oracle::Source, report::Report};",
        ),
        (
            "oracle",
            "fn f() { format!(\"{}\", super::measure::NAME); }",
        ),
        ("sandbox", "fn f(_: crate::Options) {}"),
        ("run::a", "use super::b::B;"),
        ("run::b", "use crate::run::a::A;"),
    ];
    let sources = files.map(|(module, source)| {
        (
            module.split("::").map(str::to_owned).collect(),
            source.to_owned(),
        )
    });
    let wanted = [
        "checks uses report",
        "oracle uses measure",
        "run::a uses run::b",
        "run::b uses run::a",
        "sandbox uses Options",
    ];
    assert_eq!(faults(&sources.into()), wanted);
}
