//! Any text gives equations or a mistake inside that text, and never a panic. Nor does pricing by them.

#![no_main]

use ridge_reference_pricers::{Equations, Market, Model};

const PARAMETERS: [(&str, f64); 5] = [
    ("sigma", 0.2),
    ("kappa", 2.0),
    ("theta", 0.04),
    ("rho", -0.7),
    ("nu", 0.3),
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let equations = match Equations::parse(text, &PARAMETERS.map(|(name, _)| name)) {
        Ok(equations) => equations,
        Err(mistake) => return assert!(text.is_char_boundary(mistake.offset.unwrap_or(0))),
    };
    let model = Model::from_equations(&equations, PARAMETERS).unwrap();
    let market = Market {
        spot: 100.0,
        rate: 0.02,
        dividend_yield: 0.01,
    };
    assert!(model.deviation(&market, 0.5).is_finite());
    if model.flaw(&market, 0.5, &[90.0, 110.0], false).is_none()
        && let Ok(prices) = model.price_within(&market, 0.5, &[90.0, 110.0], 1e-4)
    {
        assert!(prices.calls.iter().all(|call| call.is_finite()));
    }
});
