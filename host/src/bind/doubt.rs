//! What to tell a user whose file cannot be bound without a word from them.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt::Write;

use ridge_repository::Product;

use super::binding::Value;
use super::entries::Entry;
use super::fit::Fit;
use super::flags::{self, is_a_selector, placeholder};
use super::outline::{Argument, Kind, Outline, Part, Source};
use super::products::{Standing, standing};
use super::wishes::{RETURN, Target, Wishes};
use super::words::{self, quoted};
use super::{meanings, results, wrapper};
use crate::error::Advice;
use crate::plain;

const MAX_LISTED: usize = 8;
const OTHER_UNITS: &str = "day days dte weeks months date dates pct percent bp bps";

pub(super) struct Doubts<'a> {
    pub source: &'a Source<'a>,
    pub outline: &'a Outline,
    pub wishes: &'a Wishes,
    pub stated: Option<&'a Target>,
}

impl Doubts<'_> {
    pub(super) fn no_pricer(&self, product: &'static str) -> Advice {
        let summary =
            "found no function that takes a spot, a strike, a maturity and a model's parameters";
        let routines = &self.outline.routines;
        let fits_of = |target: &Target| -> Vec<Fit> {
            routines
                .iter()
                .map(|routine| Fit::new(routine, target, self.wishes))
                .collect()
        };
        // Its parameters may be spread over several functions, such as the setters of a class.
        let evidence = |target: &Target| {
            let taken: BTreeSet<String> = fits_of(target)
                .into_iter()
                .flat_map(|fit| fit.taken)
                .collect();
            Reverse(2 * taken.len() as isize - target.inputs().len() as isize)
        };
        let likeliest = (self.stated.cloned()).or_else(|| {
            Target::built_in()
                .filter(|it| !it.is_named_only())
                .min_by_key(evidence)
        });
        let target = likeliest.unwrap_or_else(|| Target::new("black-scholes", None));
        let target = target.of(product);
        let fits = fits_of(&target).into_iter();
        let fit = fits.max_by_key(|fit| {
            (
                fit.taken.contains("strike"),
                words::says_price(&fit.routine.call.name),
            )
        });
        let mut text = self.found();
        if routines
            .iter()
            .any(|it| standing(it, product) == Standing::Other)
        {
            let names: Vec<&str> = Product::names().collect();
            let _ = writeln!(
                text,
                "Some are named for another product than {product}. --product takes {}.",
                names.join(", ")
            );
        }
        text += match fit {
            Some(_) => {
                "If one of these is the pricer, name it with --entry NAME, and its arguments with --bind NAME=INPUT.\nOtherwise "
            }
            None => "To go on, ",
        };
        Advice::new(summary, &(text + &self.wrapper(fit.as_ref(), &target)))
    }

    pub(super) fn no_such_function(&self, flag: &str, name: &str) -> Advice {
        let summary = format!("--{flag} names `{name}`, but the pricer has no such function");
        Advice::new(&summary, &self.found())
    }

    pub(super) fn no_such_argument(&self, name: &str) -> Advice {
        let summary = format!("--bind names `{name}`, but the pricer has no such argument");
        Advice::new(&summary, &self.found())
    }

    pub(super) fn several(&self, entries: &[Entry]) -> Advice {
        let mut text = "Add the flags of the one to judge:\n".to_owned();
        for entry in entries.iter().take(MAX_LISTED) {
            let flags: String = flags::needed(entry, self.wishes)
                .iter()
                .map(|flag| format!(" {flag}"))
                .collect();
            let (label, model) = (entry.label(), &entry.0[0].target.model);
            let _ = writeln!(text, "  --entry {label}{flags}    # as {model}");
        }
        text += &flags::legend(entries, self.wishes);
        let summary = format!("{} functions could be the pricer", entries.len());
        Advice::new(&summary, &text)
    }

    pub(super) fn which_model(&self, entry: &Entry) -> Advice {
        let models: Vec<String> = Target::built_in().map(|target| target.model).collect();
        let summary = format!("the arguments of `{}` fit any model", entry.label());
        let text = format!(
            "Add --model MODEL, where MODEL is one of {}.",
            models.join(", ")
        );
        Advice::new(&summary, &text)
    }

    /// `offered` holds each product with the names of its pricers.
    pub(super) fn which_product(&self, offered: &[(&str, String)]) -> Advice {
        let mut text = "Add the flag of the one to judge:\n".to_owned();
        for (product, labels) in offered {
            let _ = writeln!(text, "  --product {product}    # {labels}");
        }
        Advice::new("cannot tell which product to judge", &text)
    }

    /// For a formula on a forward, whose file is named for another model than Black-76.
    pub(super) fn which_formula(&self, entry: &Entry) -> Advice {
        let summary = format!("cannot tell which model `{}` prices", entry.label());
        Advice::new(&summary, "Add --model bachelier or --model black-76.")
    }

    /// For an entry whose name says that its model is not the one that its arguments fit.
    pub(super) fn other_model(&self, entry: &Entry) -> Advice {
        let (label, model) = (entry.label(), &entry.0[0].target.model);
        let summary = format!("by its name, `{label}` may price another model than {model}");
        let text = format!(
            "Name its model with --model, which `ridge-host blueprint list` has the choices for, or give \
             its blueprint with --blueprint FILE. To judge it as {model}, add --model {model}."
        );
        Advice::new(&summary, &text)
    }

    /// For an entry with arguments that we cannot fill, or inputs that it does not take.
    pub(super) fn arguments(&self, entry: &Entry) -> Advice {
        let fit = entry
            .0
            .iter()
            .max_by_key(|fit| fit.gaps())
            .unwrap_or(&entry.0[0]);
        let (label, model) = (fit.routine.label(), &fit.target.model);
        let unknown = quoted(fit.unknown.iter().map(|argument| &argument.name));
        let lacking = quoted(fit.lacks());
        let of = match fit
            .lacks()
            .all(|input| Product::TERMS.contains(&input.as_str()))
        {
            true => format!("the product {}", fit.target.product),
            false => format!("the model {model}"),
        };
        let summary = match (unknown.is_empty(), lacking.is_empty()) {
            (false, true) => format!("cannot tell what to pass as {unknown} to `{label}`"),
            (true, _) => format!("`{label}` has no argument for {lacking} of {of}"),
            (false, false) => format!(
                "cannot tell what to pass as {unknown} to `{label}`, and found no argument for \
                 {lacking} of {of}"
            ),
        };
        let mut text = format!(
            "So far it reads as:\n  {}\n",
            results::blank_invocations(fit)[0]
        );
        // A flag passes an input as it is, so one in other units needs a wrapper.
        let is_fillable = |argument: &&Argument| {
            !matches!(argument.kind, Kind::Other) && !words::has(&argument.name, OTHER_UNITS)
        };
        let given = fit.leaves().into_iter();
        let counts = given.filter(|given| matches!(given.value, Value::Resolution(_)));
        let counts = counts.count() * fit.lacks().filter(|input| *input == "fixings").count();
        let spare = fit.unknown.len() + fit.left_alone.len() + counts;
        let flags_will_do = fit.unknown.iter().all(is_fillable) && fit.lacks().count() <= spare;
        if flags_will_do {
            let flags = flags::needed(entry, self.wishes).join(" ");
            let _ = writeln!(text, "To go on, add:\n  {flags}");
            text += &flags::legend(std::slice::from_ref(entry), self.wishes);
        }
        text += &flags::hints(fit);
        let may_be_a_parameter = |argument: &&Argument| {
            placeholder(argument, fit) != "side:CALL/PUT"
                && !is_a_selector(argument, fit)
                && !words::has(&argument.name, OTHER_UNITS)
        };
        if self.stated.is_none() && fit.unknown.iter().any(may_be_a_parameter) {
            text +=
                "For another model, add --model MODEL, or --blueprint FILE for one of your own.\n";
        }
        if !fit.unknown.iter().all(is_fillable) {
            text += "A flag passes a number as it is: maturity in years, and rates and volatilities as fractions.\n";
        }
        text += if flags_will_do {
            "Otherwise "
        } else {
            "To go on, "
        };
        Advice::new(&summary, &(text + &self.wrapper(Some(fit), &fit.target)))
    }

    pub(super) fn result(&self, fit: &Fit, parts: &[Part]) -> Advice {
        let label = fit.routine.label();
        let summary = match parts.len() {
            0 => format!("`{label}` returns no number"),
            1 => format!("cannot tell whether `{label}` returns a call or a put"),
            count => format!("cannot tell what the {count} results of `{label}` are"),
        };
        let names = parts.iter().map(|part| {
            let path: String = part.path.iter().map(ToString::to_string).collect();
            format!("result{path}")
        });
        let text = match parts.len() {
            0 => "To go on, ".to_owned(),
            1 => format!(
                "To go on, add one of:\n  --bind {RETURN}=call\n  --bind {RETURN}=put\nOtherwise "
            ),
            _ => format!(
                "They are {}. To go on, say in that order what each is: call, put, price, standard_error, \
                 or _ for anything else. For example:\n  --bind {RETURN}=call,put\nOtherwise ",
                plain::list(&names.take(2 * MAX_LISTED).collect::<Vec<_>>())
            ),
        };
        Advice::new(&summary, &(text + &self.wrapper(Some(fit), &fit.target)))
    }

    fn found(&self) -> String {
        let routines = &self.outline.routines;
        let signatures = routines.iter().take(2 * MAX_LISTED).map(|routine| {
            let names: Vec<&str> = (meanings::arguments(routine).into_iter())
                .map(|(argument, _)| argument.name.as_str())
                .collect();
            format!("  {}({})\n", routine.label(), names.join(", "))
        });
        match routines.len() {
            0 => "It defines no function that could be called.\n".to_owned(),
            _ => format!("It defines:\n{}", signatures.collect::<String>()),
        }
    }

    fn wrapper(&self, fit: Option<&Fit>, target: &Target) -> String {
        wrapper::advice(self.source, fit, target)
    }
}
