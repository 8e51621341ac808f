//! What the words in a name say of the thing named.

use ridge_repository::spelling::words as of;

use crate::plain;
use crate::pricer::Side;

const PRICES: &str = "price prices pricer pricing value values premium premiums npv pv";
/// What is computed beside a price, or around it. A name may hold these and `price` too.
const NEIGHBOURS: &str = "delta gamma vega theta rho vanna volga vomma charm speed greek greeks d1 d2 \
    cf char charfunc characteristic phi prob probability probabilities density pdf cdf cumulants \
    path paths vol vols volatility forward strike strikes time ci interval boundary";
/// No name that holds one of these is that of an option's price.
const OTHERS: &str = "implied iv integrand payoff intrinsic parity bound bounds plot print show \
    display report summary table surface smile compare comparison convergence benchmark demo example \
    main test check verify validate calibrate calibration fit objective loss error errors portfolio \
    bond critical";
/// Models whose arguments can pass for those of one that has a native reference.
pub(super) const OTHER_MODELS: &str = "kou sabr cev nig cgmy vg";

/// Whether a word of `name` is among the words of `list`.
pub(super) fn has(name: &str, list: &str) -> bool {
    let is_listed = |word: &String| list.split_whitespace().any(|listed| listed == word);
    of(name).iter().any(is_listed)
}

/// Whether all of `name`, with its words run together, is in `list`.
pub(super) fn is(name: &str, list: &str) -> bool {
    let joined = of(name).concat();
    list.split_whitespace().any(|listed| listed == joined)
}

/// The sides that `name` speaks of, in its order. Words may be run together, as in `bscall`.
pub(super) fn sides(name: &str) -> Vec<Side> {
    const LOOK_ALIKES: [&str; 8] = [
        "comput", "input", "output", "imput", "callable", "callback", "called", "ically",
    ];
    let mut text = name.replace("__call__", "").to_lowercase();
    for word in LOOK_ALIKES {
        text = text.replace(word, " ");
    }
    let places = [Side::Call, Side::Put].map(|side| (text.find(&side.to_string()), side));
    let mut found: Vec<_> = places.into_iter().filter(|(at, _)| at.is_some()).collect();
    found.sort_by_key(|(at, _)| *at);
    found.into_iter().map(|(_, side)| side).collect()
}

pub(super) fn side(name: &str) -> Option<Side> {
    match sides(name)[..] {
        [side] => Some(side),
        _ => None,
    }
}

/// The side that an argument's value stands for.
pub(super) fn side_of_value(text: &str) -> Option<Side> {
    match text.to_lowercase().as_str() {
        "c" | "ce" => Some(Side::Call),
        "p" | "pe" => Some(Side::Put),
        _ => side(text).filter(|_| !says_other_than_price(text)),
    }
}

pub(super) fn says_price(name: &str) -> bool {
    has(name, PRICES) || name.to_lowercase().contains("price") || !sides(name).is_empty()
}

pub(super) fn says_other_than_price(name: &str) -> bool {
    let is_also_price = has(name, PRICES) && has(name, "and with") || says_standard_error(name);
    has(name, OTHERS) && !is_also_price
        || has(name, "early") && has(name, "premium")
        || is(name, "forwardprice futuresprice")
        || has(name, NEIGHBOURS) && !has(name, PRICES)
}

pub(super) fn says_standard_error(name: &str) -> bool {
    has(name, "se sem stderr stderrs sterr stderror")
        || has(name, "std standard") && has(name, "err error errors errs")
}

pub(super) fn quoted(names: impl Iterator<Item = impl std::fmt::Display>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    plain::list(&names)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_every_style() {
        assert_eq!(of("hestonMCPrice_v2"), ["heston", "mc", "price", "v2"]);
        assert_eq!(of("BSCall"), ["bs", "call"]);
    }

    #[test]
    fn a_side_is_not_found_inside_another_word() {
        assert_eq!(side("compute_output"), None);
        assert_eq!(side("compute_bscall"), Some(Side::Call));
        assert_eq!(sides("put_and_call"), [Side::Put, Side::Call]);
    }
}
