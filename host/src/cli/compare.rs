//! `ridge-host compare`.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use ridge_repository::Product;

use super::contract::require_agreed_product;
use super::loading::{self, Given};
use super::out::Out;
use super::validate::with_progress;
use super::{Status, complain, limits, print, print_verdicts};
use crate::checks::Block;
use crate::measure::frontier;
use crate::parallel::pool;
use crate::plain;
use crate::pricer::Pricer;
use crate::report::comparison::{Compared, Comparison};
use crate::report::{Record, html};
use crate::validate::{narrowed, trusted_plugin};

/// Sets pricers side by side: verdict, accuracy and cost on the same requests
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ridge-host compare cos.py quadrature.cpp
  ridge-host compare a.wasm b.wasm --format html > comparison.html")]
pub(super) struct Arguments {
    /// Pricers of one model: files of Python, Rust, C or C++, or WebAssembly plugins
    #[arg(required = true, value_name = "PRICER")]
    plugins: Vec<PathBuf>,
    /// A built-in blueprint or a TOML file [default: that of the first pricer's model]
    #[arg(long, value_name = "NAME|FILE")]
    blueprint: Option<PathBuf>,
    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also write comparison.txt, .json and .html into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    search: limits::Search,
    #[command(flatten)]
    binding: loading::Binding,
    #[command(flatten)]
    access: loading::Access,
    #[command(flatten)]
    limits: limits::Flags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Html,
}

const FILES: [(Format, &str); 3] = [
    (Format::Text, "comparison.txt"),
    (Format::Json, "comparison.json"),
    (Format::Html, "comparison.html"),
];

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Status> {
    let out = Out::cleared(arguments.out.as_deref(), FILES.map(|file| file.1))?;
    let (comparison, status) = pool(1)?.install(|| compare(arguments))?;
    let render = |format| match format {
        Format::Text => Ok(comparison.to_text()),
        Format::Json => Ok(plain::json(&comparison)?),
        Format::Html => html::of_a_comparison(&comparison),
    };
    for (format, name) in FILES {
        out.write(name, || render(format))?;
    }
    let show = if arguments.format == Format::Text {
        print_verdicts
    } else {
        print
    };
    show(&render(arguments.format)?).map(|()| status)
}

fn compare(arguments: &Arguments) -> anyhow::Result<(Comparison, Status)> {
    let loader = arguments.limits.loader(&arguments.access, true)?;
    let mut options = arguments.search.options(&arguments.limits);
    options.offers = false;
    let product = arguments.binding.product;
    let given = product.load_if_given(arguments.blueprint.as_ref())?;
    let mut wishes = arguments.binding.wishes_to_judge(given.as_ref())?;
    let load = |path, wishes: &_| Given::File(path).load(&loader, wishes, None);
    let mut first = None;
    let blueprint = match &given {
        Some(given) => given.clone(),
        None => {
            let pricer = first.insert(load(&arguments.plugins[0], &wishes)?).pricer();
            product.select_for(pricer)?
        }
    };
    wishes.model = Some(blueprint.contract.model.clone());
    options.product = Some(blueprint.contract.product().name().to_owned());
    let trusted = trusted_plugin(&blueprint.contract, &options)?;
    let compared = arguments
        .plugins
        .iter()
        .map(|path| -> anyhow::Result<Compared> {
            let loaded = first.take().map_or_else(|| load(path, &wishes), Ok)?;
            let plugin = loaded.pricer();
            match (&given, product.name) {
                (Some(given), _) => require_agreed_product(given, plugin),
                (None, None) => require_product_of_the_first(blueprint.contract.product(), plugin),
                (None, Some(_)) => Ok(()),
            }
            .with_context(|| path.display().to_string())?;
            // With no --blueprint, a file is judged on what it offers, as by `validate`.
            let is_free = given.is_none()
                && plugin.offer().is_some()
                && plugin
                    .describe()
                    .is_ok_and(|said| said.model_key() == blueprint.contract.model);
            let held_to = Some(&blueprint).filter(|_| !is_free);
            let report = with_progress(
                (plugin, None),
                &path.display().to_string(),
                held_to,
                &options,
            )?;
            // Asking a pricer that never answered could only be slow.
            let has_answered = report
                .evidence
                .checks
                .iter()
                .any(|check| check.block != Block::Validity);
            let contract = narrowed(&blueprint.contract, &plugin.offer().unwrap_or_default());
            let frontier = contract.filter(|_| has_answered).map(|contract| {
                frontier::measure(
                    plugin,
                    &contract,
                    trusted.as_ref().map(|plugin| plugin as &dyn Pricer),
                )
            });
            Ok(Compared::new(
                plain::path(path),
                &report,
                frontier.unwrap_or_default(),
            ))
        });
    let mut status = Status::Passed;
    let plugins = compared.filter_map(|compared| {
        status = status.max(
            compared
                .as_ref()
                .map_or_else(complain, |compared| compared.verdict.into()),
        );
        compared.ok()
    });
    let comparison = Comparison {
        schema: 1,
        blueprint: plain::line(&blueprint.name, 100),
        seed: options.seed,
        caveat: crate::report::caveat(&blueprint.contract),
        contract: Record::new(&blueprint),
        plugins: plugins.collect(),
    };
    Ok((comparison, status))
}

/// One pricer's word is no reason to fail another.
fn require_product_of_the_first(product: Product, pricer: &dyn Pricer) -> anyhow::Result<()> {
    let (name, said) = (product.name(), pricer.products());
    ensure!(
        said.contains(&name) || said.is_empty() && product.is_european(),
        "the first pricer is judged on {} options, and this one does not say that it prices \
         those; name the product for all with --product",
        product.adjective()
    );
    Ok(())
}
