//! The files that the library carries.

/// What every blueprint starts from.
pub(super) const COMMON: &str = include_str!("../../blueprints/common.toml");

/// The `integrated_variance` of a model that states none.
pub(super) const COMMON_VARIANCE: &str = "0.04 * maturity";

/// Those whose model has a native reference.
pub(super) const NATIVE: &[(&str, &str)] = &[
    (
        "black-scholes",
        include_str!("../../blueprints/black-scholes.toml"),
    ),
    ("merton", include_str!("../../blueprints/merton.toml")),
    ("heston", include_str!("../../blueprints/heston.toml")),
    ("bates", include_str!("../../blueprints/bates.toml")),
    (
        "rough-heston",
        include_str!("../../blueprints/rough-heston.toml"),
    ),
    ("hhw", include_str!("../../blueprints/hhw.toml")),
    ("gsvjd", include_str!("../../blueprints/gsvjd.toml")),
    ("black-76", include_str!("../../blueprints/black-76.toml")),
    ("bachelier", include_str!("../../blueprints/bachelier.toml")),
];

/// Those that state their model by its equations. A user's own model or file may bear one of these names.
pub(super) const OF_EQUATIONS: &[(&str, &str)] = &[
    ("kou", include_str!("../../blueprints/kou.toml")),
    (
        "variance-gamma",
        include_str!("../../blueprints/variance-gamma.toml"),
    ),
    ("nig", include_str!("../../blueprints/nig.toml")),
    ("cgmy", include_str!("../../blueprints/cgmy.toml")),
    (
        "schobel-zhu",
        include_str!("../../blueprints/schobel-zhu.toml"),
    ),
    (
        "double-heston",
        include_str!("../../blueprints/double-heston.toml"),
    ),
    ("cev", include_str!("../../blueprints/cev.toml")),
    ("sabr", include_str!("../../blueprints/sabr.toml")),
];

pub(super) fn all() -> impl Iterator<Item = &'static (&'static str, &'static str)> {
    NATIVE.iter().chain(OF_EQUATIONS)
}

/// The name under which a blueprint asks for [`PUBLISHED`].
pub(super) const PUBLISHED_NAME: &str = "published";

pub(super) const PUBLISHED: &str = include_str!("../../benchmarks/published.jsonl");
