//! What to tell a user whose file cannot be bound without a word from them.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt::Write;

use super::binding::{Build, Value};
use super::entries::{Entry, is_other_product};
use super::fit::{Fit, leaves};
use super::outline::{Argument, Kind, Language, Outline};
use super::wishes::{RETURN, Target, Wishes};
use super::{Source, results, roles, words};
use crate::error::Advice;
use crate::plain;

const MAX_LISTED: usize = 8;
const OTHER_UNITS: &str =
    "day days dte weeks months date dates pct percent bp bps forward fwd f discount df";

pub(super) struct Doubts<'a> {
    pub source: &'a Source<'a>,
    pub outline: &'a Outline,
    pub wishes: &'a Wishes,
    pub stated: Option<&'a Target>,
}

impl Doubts<'_> {
    pub(super) fn no_pricer(&self) -> Advice {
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
        let likeliest = (self.stated.cloned()).or_else(|| Target::built_in().min_by_key(evidence));
        let target = likeliest.unwrap_or_else(|| Target::new("black-scholes", None));
        let fits = fits_of(&target).into_iter();
        let fit = fits.max_by_key(|fit| {
            (
                fit.taken.contains("strike"),
                words::says_price(&fit.routine.call.name),
            )
        });
        let mut text = self.found();
        if routines.iter().any(is_other_product) {
            text += "Only European calls and puts are judged.\n";
        }
        text += match fit {
            Some(_) => {
                "If one of these is the pricer, name it with --entry NAME, and its arguments with --bind NAME=INPUT.\nOtherwise "
            }
            None => "To go on, ",
        };
        Advice::new(summary, &(text + &self.wrapper(fit.as_ref(), &target)))
    }

    pub(super) fn no_such(&self, flag: &str, name: &str) -> Advice {
        let what = if flag == "entry" {
            "function"
        } else {
            "argument"
        };
        let summary = format!("--{flag} names `{name}`, but the pricer has no such {what}");
        Advice::new(&summary, &self.found())
    }

    pub(super) fn several(&self, entries: &[Entry]) -> Advice {
        let mut text = "Add the flags of the one to judge:\n".to_owned();
        for entry in entries.iter().take(MAX_LISTED) {
            let flags: String = self
                .flags(entry)
                .iter()
                .map(|flag| format!(" {flag}"))
                .collect();
            let (label, model) = (entry.label(), &entry.0[0].target.model);
            let _ = writeln!(text, "  --entry {label}{flags}    # as {model}");
        }
        text += &self.legend(entries);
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

    /// For an entry whose name says that its model is not the one that its arguments fit.
    pub(super) fn other_model(&self, entry: &Entry) -> Advice {
        let (label, model) = (entry.label(), &entry.0[0].target.model);
        let summary = format!("by its name, `{label}` prices a model that is not built in");
        let text = format!(
            "Give that model's blueprint with --blueprint FILE, or add --model {model} to judge \
             it as that."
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
        let summary = match (unknown.is_empty(), lacking.is_empty()) {
            (false, true) => format!("cannot tell what to pass as {unknown} to `{label}`"),
            (true, _) => format!("`{label}` has no argument for {lacking} of the model {model}"),
            (false, false) => format!(
                "cannot tell what to pass as {unknown} to `{label}`, and found no argument for \
                 {lacking} of the model {model}"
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
        let spare = fit.unknown.len() + fit.left_alone.len();
        let flags_will_do = fit.unknown.iter().all(is_fillable) && fit.lacks().count() <= spare;
        if flags_will_do {
            let flags = self.flags(entry).join(" ");
            let _ = writeln!(text, "To go on, add:\n  {flags}");
            text += &self.legend(std::slice::from_ref(entry));
        }
        let may_be_a_parameter = |argument: &&Argument| {
            placeholder(argument, fit) != "side:CALL/PUT"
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

    pub(super) fn result(&self, fit: &Fit, parts: &[super::Part]) -> Advice {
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
            let records = routine.owner.iter().chain([&routine.call]);
            let names: Vec<&str> = (records.flat_map(leaves))
                .map(|(argument, _)| argument.name.as_str())
                .collect();
            format!("  {}({})\n", routine.label(), names.join(", "))
        });
        match routines.len() {
            0 => "It defines no function that could be called.\n".to_owned(),
            _ => format!("It defines:\n{}", signatures.collect::<String>()),
        }
    }

    /// All that `entry` still needs, so that one more try will do.
    fn flags(&self, entry: &Entry) -> Vec<String> {
        let mut flags: Vec<String> = Vec::new();
        for fit in &entry.0 {
            let is_number = |argument: &&&Argument| placeholder(argument, fit) == "INPUT";
            let lacking: Vec<&String> = fit.lacks().collect();
            let open: Vec<_> = fit.unknown.iter().filter(is_number).collect();
            let mut needed: Vec<String> = (fit.unknown.iter())
                .map(|argument| match (&open[..], &lacking[..]) {
                    ([only], [input]) if only.name == argument.name => {
                        format!("{}={input}", only.name)
                    }
                    _ => format!("{}={}", argument.name, placeholder(argument, fit)),
                })
                .collect();
            needed
                .extend((lacking.iter().skip(open.len())).map(|input| format!("ARGUMENT={input}")));
            let needs_a_side = needed.iter().any(|flag| flag.contains("=side:"));
            if !needs_a_side && results::invocations(fit, &fit.routine.parts, self.wishes).is_none()
            {
                needed.push(format!("{RETURN}=RESULTS"));
            }
            for flag in needed.iter().map(|value| format!("--bind {value}")) {
                flags.extend((!flags.contains(&flag)).then_some(flag));
            }
        }
        flags
    }

    fn legend(&self, entries: &[Entry]) -> String {
        let flags: String = entries.iter().flat_map(|entry| self.flags(entry)).collect();
        let mut missing: Vec<&str> = Vec::new();
        for input in entries.iter().flat_map(|entry| &entry.0[0].missing) {
            missing.extend((!missing.contains(&input.as_str())).then_some(input.as_str()));
        }
        let inputs = format!("a number to keep it at, or one of {}", missing.join(", "));
        let meanings = [
            ("INPUT", inputs.as_str()),
            ("NUMBER", "the value that you price with"),
            ("WORD", "the text that you pass"),
            ("ARGUMENT", "the argument that takes that input"),
            (
                "CALL/PUT",
                "the two values that ask for a call and for a put",
            ),
            (
                "RESULTS",
                "what it returns, in order, such as call or call,put",
            ),
        ];
        let used = meanings.iter().filter(|(word, _)| flags.contains(word));
        used.map(|(word, meaning)| format!("{word} stands for {meaning}.\n"))
            .collect()
    }

    /// The end of a sentence, and a start for the user with all that is known filled in.
    fn wrapper(&self, fit: Option<&Fit>, target: &Target) -> String {
        let (inputs, model) = (target.inputs(), &target.model);
        let typed = |pattern: &dyn Fn(&str) -> String| {
            let arguments: Vec<String> = inputs.iter().map(|input| pattern(input)).collect();
            arguments.join(", ")
        };
        let [c, rust] = [
            typed(&|name| format!("double {name}")),
            typed(&|name| format!("{name}: f64")),
        ];
        let add = "add this to the file, with a price_put like it, and give --entry \
                   price_call,price_put:";
        match self.source.language {
            Language::C | Language::Cpp => {
                format!("{add}\n  double price_call({c}) {{\n      return ...;\n  }}\n")
            }
            Language::Rust => {
                format!("{add}\n  fn price_call({rust}) -> f64 {{\n      ...\n  }}\n")
            }
            Language::Python => {
                let module = self.source.stem();
                let is_importable = module
                    .chars()
                    .all(|letter| letter.is_alphanumeric() || letter == '_');
                let import = match is_importable && !module.starts_with(char::is_numeric) {
                    true => format!("import {module} as pricer"),
                    false => format!("pricer = __import__({module:?})"),
                };
                let arguments = typed(&|name| name.replace("strike", "strikes"));
                format!(
                    "save this wrapper beside the file, fill in each ..., and validate the wrapper:\n  \
                     {import}\n\n  MODEL = {model:?}\n\n  def price({arguments}):\n{}      return calls, puts\n",
                    python_body(fit)
                )
            }
        }
    }
}

fn python_body(fit: Option<&Fit>) -> String {
    let lines = ["calls", "puts"]
        .into_iter()
        .enumerate()
        .map(|(side, list)| {
            let Some(fit) = fit else {
                return format!("      {list} = [... for strike in strikes]\n");
            };
            let mut invocation = results::blank_invocations(fit).remove(0);
            let has_both = fit.has(|value| matches!(value, Value::Side(_)));
            for build in invocation.owner.iter_mut().chain([&mut invocation.call]) {
                for_the_wrapper(build, side);
            }
            let text = format!("pricer.{invocation:#}");
            match (
                side == 1 && !has_both,
                fit.has(|value| matches!(value, Value::Strikes)),
            ) {
                (true, _) => {
                    "      puts = ...  # or leave the puts out, and return the calls alone\n"
                        .to_owned()
                }
                (false, true) => format!("      {list} = {text}\n"),
                (false, false) => format!("      {list} = [{text} for strike in strikes]\n"),
            }
        });
    let lacking = quoted(fit.into_iter().flat_map(Fit::lacks));
    let has_blanks = fit.is_some_and(|fit| fit.unknown.len() >= fit.lacks().count());
    let reminder =
        (!lacking.is_empty() && !has_blanks).then(|| format!("      # It also needs {lacking}.\n"));
    reminder.into_iter().chain(lines).collect()
}

/// Makes the shown form valid Python: one side, and classes under their module.
fn for_the_wrapper(build: &mut Build, side: usize) {
    for given in &mut build.arguments {
        let code = match &mut given.value {
            Value::Build(inner) => {
                for_the_wrapper(inner, side);
                inner.name = qualified(&inner.name);
                continue;
            }
            Value::Side(values) => match &values[side] {
                super::Literal::Symbol(name) => qualified(name),
                other => other.to_string(),
            },
            Value::Seed | Value::Refinement => "0".to_owned(),
            other => other.to_string(),
        };
        given.value = Value::Input(code);
    }
}

fn qualified(name: &str) -> String {
    match name {
        "" => String::new(),
        _ => format!("pricer.{name}"),
    }
}

fn placeholder(argument: &Argument, fit: &Fit) -> &'static str {
    let is_sign = roles::is_named_as_sign(argument) && fit.lacks().next().is_none();
    match argument.kind {
        _ if roles::is_named_as_side(argument) || is_sign => "side:CALL/PUT",
        Kind::Text => "text:WORD",
        Kind::Bool => "true|false",
        Kind::Integer => "NUMBER",
        _ if roles::is_count(&argument.name) && argument.name != "m" || fit.missing.is_empty() => {
            "NUMBER"
        }
        _ => "INPUT",
    }
}

fn quoted<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    plain::list(&names)
}
