//! Which name means which input, when some names could mean several.

use std::collections::BTreeMap;

use super::{Likeness, likeness};

/// Beyond this many, trying every choice would take too long.
const MAX_OPEN_NAMES: usize = 12;

/// An argument or a column.
pub struct Name<'a> {
    /// As it is written.
    pub name: &'a str,
    /// Whether it must be given some input.
    pub is_required: bool,
    /// The inputs that it could mean.
    pub meanings: Vec<&'a str>,
}

/// Required names that are given an input, then needed inputs that are given a name, then how usual the spellings are.
type Merit = (usize, usize, usize);
type Choice<'a> = Vec<Option<&'a str>>;

/// Each input goes to one name. A name on which the best choices disagree gets none.
pub fn matched<'a>(names: &[Name<'a>]) -> BTreeMap<&'a str, &'a str> {
    let is_settled = |name: &&Name| {
        let &[input] = &name.meanings[..] else {
            return false;
        };
        let is_usual = |other: &&Name| likeness(other.name, input) == Some(Likeness::Usual);
        is_usual(name) && names.iter().filter(is_usual).count() == 1
    };
    let (settled, open): (Vec<&Name>, Vec<&Name>) = names
        .iter()
        .filter(|name| !name.meanings.is_empty())
        .partition(is_settled);
    let mut found: BTreeMap<&str, &str> = settled
        .iter()
        .map(|name| (name.name, name.meanings[0]))
        .collect();
    let mut choices: Vec<Choice> = vec![Vec::new()];
    for name in open.iter().take(MAX_OPEN_NAMES) {
        let longer = choices.iter().flat_map(|choice| {
            let is_free = |input: &&str| {
                !choice.contains(&Some(*input)) && !found.values().any(|taken| taken == input)
            };
            let free = name.meanings.iter().copied().filter(is_free);
            let options: Vec<_> = free.map(Some).chain([None]).collect();
            options
                .into_iter()
                .map(|option| [&choice[..], &[option]].concat())
        });
        choices = longer.collect();
    }
    let best = choices.iter().map(|choice| merit(&open, choice)).max();
    choices.retain(|choice| Some(merit(&open, choice)) == best);
    for (index, (name, &input)) in open.iter().zip(&choices[0]).enumerate() {
        if let Some(input) = input
            && choices.iter().all(|choice| choice[index] == Some(input))
        {
            found.insert(name.name, input);
        }
    }
    found
}

fn merit(names: &[&Name], choice: &Choice) -> Merit {
    let pairs = names.iter().zip(choice);
    let bound: Vec<(&Name, &str)> = pairs
        .filter_map(|(name, input)| Some((*name, (*input)?)))
        .collect();
    let scores = bound.iter().map(|(name, input)| {
        let is_usual = likeness(name.name, input) == Some(Likeness::Usual);
        // Beside `K`, `k` is kappa; beside `T`, `t` is today; and `sigma` comes before `eta`.
        let is_customary = matches!(
            (name.name, *input),
            ("K", "strike") | ("T", "maturity") | ("S", "spot") | ("sigma", "sigma_v")
        ) || matches!((name.name, *input), ("r", "rate") | ("B", "barrier"));
        // A digital's `Q` is its payout, though `q` is the yield.
        let is_usual = is_usual || (name.name, *input) == ("Q", "payout");
        let is_customary = is_customary || *input == "payout";
        2 * usize::from(is_usual) + usize::from(is_customary)
    });
    let required = bound.iter().filter(|(name, _)| name.is_required);
    let needed = bound
        .iter()
        .filter(|(_, input)| !matches!(*input, "dividend_yield" | "carry" | "rebate" | "payout"));
    (
        required.count(),
        needed.count(),
        scores.sum::<usize>() + bound.len(),
    )
}
