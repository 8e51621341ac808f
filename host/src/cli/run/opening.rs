//! Opens a run, or settles what a new one freezes: its contract, its language and the user's file.

use std::path::Path;

use anyhow::{Context, ensure};
use ridge_repository::{Blueprint, store};

use super::Arguments;
use crate::bind::{Language, Wishes};
use crate::cli::contract::{ProductFlag, require_agreed_product};
use crate::cli::loading::{Given, tell};
use crate::cli::progress::Progress;
use crate::cli::warn;
use crate::load::{Loaded, Loader};
use crate::options::Options;
use crate::pricer::Pricer;
use crate::run::{Directory, Dropped, Start, from_inbox, language_of};
use crate::validate::narrowed;

/// With the pricers of `--add`.
pub(super) fn open(
    arguments: &Arguments,
    loader: &Loader,
    options: &Options,
) -> anyhow::Result<(Directory, Vec<Dropped>)> {
    let product = arguments.binding.product;
    let mut blueprint = product.load_if_given(arguments.blueprint.as_ref())?;
    let frozen = Directory::frozen_blueprint(&arguments.dir);
    let kept_product = frozen
        .as_ref()
        .map(|frozen| frozen.contract.product().name());
    if let (Some(kept), Some(asked)) = (kept_product, product.name) {
        ensure!(
            kept == asked,
            "this run's product was frozen as {kept} at its start, and --product is {asked}; \
             leave the flag out, or start a new run"
        );
    }
    let mut wishes = (arguments.binding).wishes_to_judge(frozen.as_ref().or(blueprint.as_ref()))?;
    wishes.product = kept_product.or(wishes.product);
    wishes.tries_arrays = arguments.from.is_some();
    let is_new = !Directory::is_started(&arguments.dir);
    let load = |path: &Path, blueprint: &mut Option<Blueprint>| -> anyhow::Result<Loaded> {
        let loaded = Given::File(path).load(loader, &wishes, None)?;
        match blueprint {
            None if is_new => *blueprint = Some(offered_by(loaded.pricer(), product)?),
            Some(given) if is_new => require_agreed_product(given, loaded.pricer())
                .with_context(|| path.display().to_string())?,
            _ => {}
        }
        Ok(loaded)
    };
    let language = arguments.language.map(Language::from);
    let mut start = Start::in_language(language.unwrap_or_default());
    if let Some(path) = arguments.from.as_deref().filter(|_| is_new) {
        require_mendable(path, language, &arguments.dir)?;
        let loaded = load(path, &mut blueprint)?;
        let contract = &blueprint.as_ref().context(NEEDS_A_BLUEPRINT)?.contract;
        start = Start::from_file(path, &loaded, &wishes, contract)?;
    }
    let added =
        (arguments.add.iter()).map(|path| Dropped::new(path, load(path, &mut blueprint)?, &wishes));
    let added = added.collect::<anyhow::Result<_>>()?;
    if is_new && blueprint.is_none() {
        blueprint = Some(infer_blueprint(arguments, loader, &wishes)?);
    }
    let directory = Directory::open(
        &arguments.dir,
        blueprint.as_ref(),
        start,
        options.seed,
        options.depth,
    )?;
    directory.require_same_start(arguments.from.as_deref(), language)?;
    let (usual, kept) = (Options::default(), &directory.manifest);
    if ![usual.seed, kept.seed].contains(&options.seed)
        || ![usual.depth, kept.depth].contains(&options.depth)
    {
        warn(&format!(
            "warning: this run keeps the seed {} and the depth {} that it started with\n",
            kept.seed, kept.depth
        ));
    }
    Ok((directory, added))
}

fn require_mendable(path: &Path, asked: Option<Language>, run: &Path) -> anyhow::Result<()> {
    let real = path
        .canonicalize()
        .with_context(|| path.display().to_string())?;
    let language = language_of(path)?;
    ensure!(
        asked.is_none_or(|asked| asked == language),
        "{} is {}, and is mended in that language; leave --language out",
        path.display(),
        language.name()
    );
    let is_consumed = run
        .join("inbox")
        .canonicalize()
        .is_ok_and(|inbox| real.starts_with(inbox));
    ensure!(
        !is_consumed,
        "a run empties its inbox, so move {} out of it",
        path.display()
    );
    Ok(())
}

const NEEDS_A_BLUEPRINT: &str = "a new run needs --blueprint";

/// That of the pricer's model, narrowed to what it offers, so that no later one can offer less.
fn offered_by(pricer: &dyn Pricer, product: ProductFlag) -> anyhow::Result<Blueprint> {
    let mut blueprint = product.select_for(pricer)?;
    let offered = narrowed(&blueprint.contract, &pricer.offer().unwrap_or_default());
    blueprint.contract = offered.context(NEEDS_A_BLUEPRINT)?;
    Ok(blueprint)
}

/// From the first pricer in the inbox, or else --model, or else a crate in the run's folder.
fn infer_blueprint(
    arguments: &Arguments,
    loader: &Loader,
    wishes: &Wishes,
) -> anyhow::Result<Blueprint> {
    let product = arguments.binding.product;
    if let Some(path) = Directory::first_in_inbox(&arguments.dir) {
        let progress = Progress::new();
        let (loaded, _folder) =
            from_inbox(&path, loader, wishes, &|notice| tell(&progress, notice))?;
        return offered_by(loaded.pricer(), product);
    }
    if let Some(model) = &wishes.model {
        return product.load(model);
    }
    let source = store::read_text(&arguments.dir.join("src/lib.rs")).unwrap_or_default();
    let named = Blueprint::built_in_names()
        .find(|name| source.contains(&format!("const MODEL: &str = \"{name}\"")));
    let product = ProductFlag::new(product.name.or(first_product_in(&source)))?;
    product.load(named.context(NEEDS_A_BLUEPRINT)?)
}

fn first_product_in(source: &str) -> Option<&str> {
    let (_, rest) = source.split_once("const PRODUCTS:")?;
    rest.split(';').next()?.split('"').nth(1)
}
