//! The `price` command that replays a finding's witness.

use std::path::PathBuf;

use ridge_repository::{Blueprint, Case, Contract};

use super::Subject;
use crate::bind::Wishes;
use crate::diagnose::Finding;
use crate::limits::Limits;
use crate::options::{Edges, Profile};
use crate::plain;
use crate::pricer::{Pricer, starting_case};
use crate::sandbox::process::Permissions;

/// With more, the command would not fit a screen.
const MAX_STRIKES: usize = 12;

/// How `validate` was called, as far as a replay must repeat it.
#[derive(Clone, Debug)]
pub(crate) struct Invocation {
    /// The file, or else the command.
    pub plugin: String,
    pub is_command: bool,
    pub is_table: bool,
    /// The model that the user gave, and the other flags that load the pricer, as shell words.
    pub model: Option<String>,
    pub loading: String,
    /// The product that the user gave, or that `price` would not choose by itself.
    pub product: Option<&'static str>,
    /// The blueprint, if it has equations of its own, which `price` then needs for the true values.
    pub equations: Option<PathBuf>,
    pub limits: Limits,
    /// The flags that named files or changed a budget, as shell words.
    pub flags: String,
}

impl Default for Invocation {
    fn default() -> Self {
        Self {
            plugin: "PLUGIN".to_owned(),
            is_command: false,
            is_table: false,
            model: None,
            product: None,
            equations: None,
            loading: String::new(),
            limits: Limits::default(),
            flags: String::new(),
        }
    }
}

impl Invocation {
    pub(crate) fn new(
        plugin: String,
        limits: Limits,
        wishes: &Wishes,
        permissions: &Permissions,
    ) -> Self {
        let path = |path: &PathBuf| path.display().to_string();
        let entries = (!wishes.entries.is_empty()).then(|| ("entry", wishes.entries.join(",")));
        let binds = wishes
            .binds
            .iter()
            .map(|(name, value)| ("bind", format!("{name}={value}")));
        let python = permissions
            .python
            .iter()
            .map(|python| ("python", path(python)));
        let readable = permissions
            .allow_read
            .iter()
            .map(|file| ("allow-read", path(file)));
        let flags = entries
            .into_iter()
            .chain(binds)
            .chain(python)
            .chain(readable);
        let mut loading: String = flags
            .map(|(flag, value)| format!(" --{flag} {}", word(&value)))
            .collect();
        loading.extend(permissions.unconfined.then_some(" --unconfined"));
        Self {
            plugin,
            limits,
            loading,
            model: wishes.model.clone(),
            product: wishes.product,
            ..Self::default()
        }
    }

    /// Left alone, `price` asks a pricer for its first product, which a given contract may not be for.
    pub(crate) fn note_product(&mut self, contract: &Contract, pricer: &dyn Pricer) {
        let product = contract.product().name();
        if (pricer.products().first()).is_some_and(|first| *first != product) {
            self.product = Some(product);
        }
    }

    pub(super) fn plugin_word(&self) -> String {
        if self.is_command {
            return format!("--command {}", word(&self.plugin));
        }
        let prefix = if self.plugin.starts_with('-') {
            "./"
        } else {
            ""
        };
        word(&format!("{prefix}{}", self.plugin))
    }

    pub(super) fn replay(&self, finding: &Finding) -> Option<String> {
        let witness = finding.witness.as_ref()?;
        let earlier = finding.history.iter().chain(&finding.related);
        let cases: Vec<&Case> = earlier.chain([witness]).collect();
        let mut command = "ridge-host price".to_owned();
        if self.is_table {
            // A table cannot be asked again, so this gives the true price.
            (self.equations.is_some() || witness.reference().is_ok()).then_some(())?;
        } else {
            command += &format!(
                " {}{}{}",
                self.plugin_word(),
                self.loading,
                self.limit_flags()
            );
        }
        if let Some(blueprint) = &self.equations {
            command += &format!(" --blueprint {}", word(&blueprint.display().to_string()));
        }
        let product = witness.product.name();
        if (self.product.is_some() || !witness.product.is_european())
            && cases.iter().all(|case| case.product.name() == product)
        {
            command += &format!(" --product {product}");
        }
        if cases.iter().any(|case| case.with_greeks) {
            command += " --greeks";
        }
        if let (None, Some(flags)) = (
            &finding.related,
            case_flags(witness, self.equations.is_some()),
        ) {
            return Some(command + &flags);
        }

        command += if finding.same_instance {
            " --reuse-instance --cases -"
        } else {
            " --cases -"
        };
        if cases.len() > 2 || cases.iter().any(|case| case.strikes.len() > MAX_STRIKES) {
            let keys = match cases.len() {
                1 => "`witness`",
                2 => "`related` and `witness`",
                _ => "`history`, `related` and `witness`",
            };
            return Some(format!(
                "take {keys} from --format json, and pipe to: {command}"
            ));
        }
        let lines = cases
            .iter()
            .map(|case| Some(word(&serde_json::to_string(case).ok()?)));
        Some(format!(
            "printf '%s\\n' {} | {command}",
            lines.collect::<Option<Vec<_>>>()?.join(" ")
        ))
    }

    /// The command that makes the same report again.
    pub(super) fn repeat(&self, subject: &Subject) -> String {
        let depth = if subject.depth > 1 {
            format!(" --depth {}", subject.depth)
        } else {
            String::new()
        };
        let profile = if subject.profile == Profile::Paper {
            " --profile paper"
        } else {
            ""
        };
        let edges = match subject.edges {
            Edges::Report => "",
            Edges::Fail => " --edges fail",
            Edges::Skip => " --edges skip",
        };
        let tolerance = subject
            .tolerance_bp
            .map(|bp| format!(" --tolerance {}bp", plain::exact(bp)));
        let model = (self.model.iter()).map(|model| format!(" --model {}", word(model)));
        let product = self.product.map(|name| format!(" --product {name}"));
        let search = format!(
            " --seed {}{depth}{profile}{edges}{}",
            subject.seed,
            self.limit_flags()
        );
        format!(
            "ridge-host validate {}{}{}{}{}{}",
            self.plugin_word(),
            model.chain(product).collect::<String>(),
            self.loading,
            self.flags,
            tolerance.unwrap_or_default(),
            if self.is_table { "" } else { &search }
        )
    }

    fn limit_flags(&self) -> String {
        let (limits, defaults) = (self.limits, Limits::default());
        let flags = [
            ("fuel", limits.fuel as f64, defaults.fuel as f64),
            (
                "memory",
                limits.memory_mib as f64,
                defaults.memory_mib as f64,
            ),
            (
                "timeout",
                limits.timeout.as_secs_f64(),
                defaults.timeout.as_secs_f64(),
            ),
        ];
        let changed = flags.iter().filter(|(_, value, default)| value != default);
        changed
            .map(|(flag, value, _)| format!(" --{flag} {value}"))
            .collect()
    }
}

/// The case that `price` starts from. Its defaults that are amounts of money move with the spot.
pub(crate) fn usual_case(model: &str, product: Option<&str>, spot: Option<f64>) -> Case {
    let move_to_spot = |case: &mut Case, blueprint: Option<Blueprint>| match (blueprint, spot) {
        (Some(blueprint), Some(spot)) => blueprint.contract.set_coordinate(case, "spot", spot),
        (_, spot) => case.market.spot = spot.unwrap_or(case.market.spot),
    };
    let mut case = starting_case(model);
    move_to_spot(&mut case, Blueprint::built_in(model));
    // A pricer can be asked for a product that has no reference under its model. Under this one, all have.
    let lognormal = |name| {
        Blueprint::built_in("black-scholes")?
            .with_product(name)
            .ok()
    };
    if let Some(blueprint) = product.and_then(lognormal) {
        let mut with_terms = blueprint.contract.default_case();
        move_to_spot(&mut with_terms, Some(blueprint));
        case.product = with_terms.product;
    }
    case
}

/// Whether these parameters are of a user's own model, which bears the name of one that is built in by its equations.
pub(crate) fn is_own_model<'a>(model: &str, mut names: impl Iterator<Item = &'a str>) -> bool {
    let shipped = Blueprint::built_in(model).filter(|usual| !usual.contract.is_native);
    shipped.is_some_and(|usual| names.any(|name| !usual.contract.ranges.contains_key(name)))
}

/// `None` where flags cannot say it: too many strikes, or parameters in another order.
/// `is_in_full` is for a blueprint whose defaults may be any.
fn case_flags(case: &Case, is_in_full: bool) -> Option<String> {
    let mut start = usual_case(
        &case.model,
        Some(case.product.name()),
        Some(case.market.spot),
    );
    start.market.spot = starting_case(&case.model).market.spot;
    let is_in_full =
        is_in_full || is_own_model(&case.model, case.parameters.iter().map(|(name, _)| name));
    let mut in_order = start.parameters.iter().zip(case.parameters.iter());
    (case.strikes.len() <= MAX_STRIKES
        && (is_in_full || in_order.all(|(usual, given)| usual.0 == given.0)))
    .then_some(())?;
    // Whoever reads the command wants to see the barrier, even at its default.
    let is_stated_term =
        |name, value| value != 0.0 && case.product.terms().any(|term| term.0 == name);
    let mut flags = format!(" --model {}", word(&case.model));
    for (name, value) in case.inputs().filter(|&(name, value)| {
        is_in_full || start.input(name) != Some(value) || is_stated_term(name, value)
    }) {
        let value = plain::exact(value);
        flags += &match case.parameters.get(name) {
            Some(_) => format!(" --param {}", word(&format!("{name}={value}"))),
            None => format!(" --{} {value}", name.replace('_', "-")),
        };
    }
    let strikes: Vec<String> = case
        .strikes
        .iter()
        .map(|&strike| plain::exact(strike))
        .collect();
    flags += &format!(" --strikes {}", strikes.join(","));
    for (flag, value) in [
        ("refinement", u64::from(case.refinement)),
        ("seed", case.seed),
    ] {
        if value > 0 {
            flags += &format!(" --{flag} {value}");
        }
    }
    Some(flags)
}

/// One word for a POSIX shell.
pub(crate) fn word(text: &str) -> String {
    let text = plain::line(text, 4096);
    let is_safe =
        |character: char| character.is_ascii_alphanumeric() || "/._-=+,@".contains(character);
    if !text.is_empty() && text.chars().all(is_safe) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
