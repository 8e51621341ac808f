//! The words that say which option a row holds, and the wording of the reader's own messages.

use crate::Side;
use crate::number::narrow;
use crate::spelling::words;

pub(super) fn is_in(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// A user's text, cut short, between backticks.
pub(super) fn quoted(text: &str) -> String {
    let kept = text.trim().chars().take(60);
    let kept = kept.map(|character| if character == '\n' { ' ' } else { character });
    format!("`{}`", String::from_iter(kept))
}

/// "a", "a and b", or "a, b and c".
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(items)[..] {
        [all @ .., last] if !all.is_empty() => format!("{} and {last}", all.join(", ")),
        items => items.concat(),
    }
}

const CALL: u16 = 1;
const PUT: u16 = 1 << 1;
const EUROPEAN: u16 = 1 << 2;
const AMERICAN: u16 = 1 << 3;
const DIGITAL: u16 = 1 << 4;
const BARRIER: u16 = 1 << 5;
const DOWN: u16 = 1 << 6;
const UP: u16 = 1 << 7;
const IN: u16 = 1 << 8;
const OUT: u16 = 1 << 9;
const ASIAN: u16 = 1 << 10;
const ARITHMETIC: u16 = 1 << 11;
const GEOMETRIC: u16 = 1 << 12;
/// Set by a word that could hardly mean anything else, unlike `a` or `in`.
const PLAINLY: u16 = 1 << 13;

const VOCABULARY: [(&str, u16); 22] = [
    ("call calls", CALL | PLAINLY),
    ("put puts", PUT | PLAINLY),
    ("c ce", CALL),
    ("p pe", PUT),
    ("european", EUROPEAN | PLAINLY),
    ("euro eu eur e", EUROPEAN),
    ("american", AMERICAN | PLAINLY),
    ("amer am a", AMERICAN),
    ("digital binary cashornothing nothing", DIGITAL | PLAINLY),
    ("barrier", BARRIER | PLAINLY),
    ("down", DOWN),
    ("up", UP),
    ("in ki knockin", IN),
    ("out ko knockout", OUT),
    ("do cdo pdo downout downandout", DOWN | OUT),
    ("di cdi pdi downin downandin", DOWN | IN),
    ("uo cuo puo upout upandout", UP | OUT),
    ("ui cui pui upin upandin", UP | IN),
    ("asian", ASIAN | PLAINLY),
    ("arithmetic", ARITHMETIC | PLAINLY),
    ("geometric", GEOMETRIC | PLAINLY),
    (
        "and or cash knock option options style vanilla plain average none",
        0,
    ),
];

const PRODUCTS: [(&str, u16, u16); 8] = [
    ("american", AMERICAN, 0),
    ("digital", DIGITAL, EUROPEAN),
    ("down-and-out", DOWN | OUT, BARRIER | EUROPEAN),
    ("down-and-in", DOWN | IN, BARRIER | EUROPEAN),
    ("up-and-out", UP | OUT, BARRIER | EUROPEAN),
    ("up-and-in", UP | IN, BARRIER | EUROPEAN),
    ("asian-arithmetic", ARITHMETIC, ASIAN | EUROPEAN),
    ("asian-geometric", GEOMETRIC, ASIAN | EUROPEAN),
];

/// What some cells say of an option's side and product. Several columns may each say a part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Terms(u16);

impl Terms {
    /// None unless every word is known.
    pub(super) fn read(text: &str) -> Option<Self> {
        let mut marks = 0;
        for word in words(&narrow(text)) {
            let (_, own) = VOCABULARY.iter().find(|(list, _)| is_in(&word, list))?;
            // In `cdo` and `pui`, the first letter is the side.
            marks |= own
                | match word.as_bytes() {
                    [b'c', b'd' | b'u', _] => CALL,
                    [b'p', b'd' | b'u', b'i' | b'o'] => PUT,
                    _ => 0,
                };
        }
        let is_barrier = marks & (DOWN | UP) != 0 && marks & (IN | OUT) != 0;
        Some(Self(marks | if is_barrier { PLAINLY } else { 0 }))
    }

    /// Whether they speak of a product with the term `name`, or with no name of any but the European.
    pub(super) fn may_have(self, name: Option<&str>) -> bool {
        let marks = match name {
            Some("fixings") => ASIAN | ARITHMETIC | GEOMETRIC,
            Some("payout") => DIGITAL,
            Some(_) => BARRIER | DOWN | UP | IN | OUT,
            None => !(CALL | PUT | EUROPEAN | PLAINLY),
        };
        self.0 & marks != 0
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether a column that holds all these is about options, whatever its heading.
    pub(super) fn is_plain(self) -> bool {
        self.0 & PLAINLY != 0 || self.0 == CALL | PUT
    }

    pub(super) fn has_side(self) -> bool {
        self.0 & (CALL | PUT) != 0
    }

    pub(super) fn has_product(self) -> bool {
        self.0 & !(CALL | PUT | PLAINLY) != 0
    }

    /// None for both, as for neither.
    pub(super) fn side(self) -> Option<Side> {
        match self.0 & (CALL | PUT) {
            CALL => Some(Side::Call),
            PUT => Some(Side::Put),
            _ => None,
        }
    }

    /// `usual` is the product of rows that name none, or only a part of that one.
    pub(super) fn product(self, usual: Option<&'static str>) -> Option<&'static str> {
        let said = self.0 & !(CALL | PUT | PLAINLY);
        let fits = |(name, needed, allowed): &&(&str, u16, u16)| {
            let is_whole = said & needed == *needed || Some(*name) == usual;
            is_whole && said & !(needed | allowed) == 0
        };
        let found = PRODUCTS.iter().find(fits).map(|product| product.0);
        found.or((said & !EUROPEAN == 0).then_some("european"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_is_named_whole_or_not_at_all() {
        let product = |text| Terms::read(text)?.product(None);
        for name in crate::Product::names() {
            assert_eq!(product(name), Some(name));
        }
        assert_eq!(product("European DownOut Call"), Some("down-and-out"));
        for text in [
            "American barrier up out",
            "Asian",
            "knock-out",
            "asset-or-nothing",
        ] {
            assert_eq!(product(text), None, "{text}");
        }
    }
}
