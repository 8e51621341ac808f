//! Thousands of slices for each model, too slow for every run: pass `--ignored --nocapture`.

use ridge_reference_pricers::Model;

use crate::support::{Case, Draws, full_accuracy};

/// The largest gap to a solve 50 times finer, as a share of the two bounds.
fn share_of_bound(case: &Case, accuracy: f64) -> f64 {
    let (prices, finer) = (case.price(accuracy), case.price(0.02 * accuracy));
    case.assert_agree(&prices, &finer);
    let gaps = prices
        .calls
        .iter()
        .zip(&finer.calls)
        .map(|(one, other)| (one - other).abs());
    gaps.fold(0.0, f64::max) / (prices.abs_error + finer.abs_error)
}

#[test]
#[ignore = "takes minutes"]
fn the_built_in_ranges_and_their_corners_are_priced_within_bounds() {
    for model in Model::names() {
        let accuracy = if full_accuracy(model) > 1e-10 {
            1e-7
        } else {
            1e-9
        };
        let mut worst = 0.0;
        for (mut draws, count) in [(Draws::new(13), 1500), (Draws::corners(14), 500)] {
            for _ in 0..count {
                worst = share_of_bound(&draws.built_in(model), accuracy).max(worst);
            }
        }
        println!("{model}: the worst gap is {worst:.3} of the bound");
    }
}
