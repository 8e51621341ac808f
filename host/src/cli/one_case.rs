//! The flags that give `price` a single case.

use anyhow::{Context, ensure};
use ridge_repository::{Blueprint, Case, Product};

use crate::report::replay::{is_own_model, usual_case};

#[derive(clap::Args)]
#[command(next_help_heading = "One case, in which what is left out has its blueprint's default")]
pub(super) struct OneCase {
    /// The asset's price
    #[arg(long, allow_hyphen_values = true)]
    spot: Option<f64>,
    /// The continuously compounded rate, per year
    #[arg(long, allow_hyphen_values = true)]
    rate: Option<f64>,
    /// The asset's continuously compounded yield, per year
    #[arg(long, allow_hyphen_values = true)]
    dividend_yield: Option<f64>,
    /// Years to expiry
    #[arg(long, allow_hyphen_values = true)]
    maturity: Option<f64>,
    /// Separated by commas [default: the spot]
    #[arg(
        long,
        alias = "strike",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    strikes: Vec<f64>,
    /// A barrier option's level, in the spot's currency
    #[arg(long, allow_hyphen_values = true)]
    barrier: Option<f64>,
    /// What a barrier option pays at a knock-out, or at expiry if it never knocks in
    #[arg(long, allow_hyphen_values = true)]
    rebate: Option<f64>,
    /// How many evenly spaced prices an Asian option averages, the last at expiry
    #[arg(long, value_name = "N")]
    fixings: Option<u32>,
    /// One of the model's parameters; repeat the flag for more
    #[arg(long, value_name = "NAME=VALUE", value_parser = named_value)]
    param: Vec<(String, f64)>,
    /// Each level asks for about twice the resolution [default: 0]
    #[arg(long, value_name = "LEVEL")]
    refinement: Option<u8>,
    /// A simulation's seed [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

fn named_value(text: &str) -> Result<(String, f64), &'static str> {
    let parsed = text
        .split_once('=')
        .and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or("expected a name and a number, such as rho=-0.5")
}

impl OneCase {
    pub(super) fn build(
        &self,
        model: Option<String>,
        product: Option<&str>,
        blueprint: Option<&Blueprint>,
    ) -> anyhow::Result<Case> {
        let mut case = match blueprint {
            Some(Blueprint { contract, .. }) => {
                let mut case = contract.default_case();
                let spot = self.spot.unwrap_or(case.market.spot);
                contract.set_coordinate(&mut case, "spot", spot);
                case
            }
            None => {
                let model =
                    model.context("nothing to price: give --cases, --model or --blueprint")?;
                let mut case = usual_case(&model, product, self.spot);
                if is_own_model(&model, self.param.iter().map(|(name, _)| name.as_str())) {
                    case.parameters = Default::default();
                }
                case
            }
        };
        let terms = [
            ("barrier", self.barrier),
            ("rebate", self.rebate),
            ("fixings", self.fixings.map(f64::from)),
        ];
        for (name, value) in terms {
            if let Some(value) = value {
                case.product = with_term(case.product, name, value)?;
            }
        }
        for (name, value) in &self.param {
            let is_term = case.product.terms().any(|(term, _)| term == name);
            ensure!(
                !is_term,
                "`{name}` is no parameter of the model; give it as --{name}"
            );
            case.parameters.set(name, *value);
        }
        let market = [
            ("rate", self.rate),
            ("dividend_yield", self.dividend_yield),
            ("maturity", self.maturity),
        ];
        for (name, value) in market {
            value.inspect(|&value| case.set_input(name, value));
        }
        case.id = "case-1".to_owned();
        case.strikes = if self.strikes.is_empty() {
            vec![case.market.spot]
        } else {
            self.strikes.clone()
        };
        case.refinement = self.refinement.unwrap_or_default();
        case.seed = self.seed.unwrap_or_default();
        case.defect()
            .map_or(Ok(case), |defect| Err(anyhow::Error::msg(defect)))
    }
}

fn with_term(product: Product, name: &str, value: f64) -> anyhow::Result<Product> {
    let has_it = |product: Product| product.terms().any(|(term, _)| term == name);
    let others = Product::names().filter(|other| Product::named(other).is_ok_and(has_it));
    ensure!(
        has_it(product),
        "{} options have no `{name}`; --{name} needs --product with one of {}",
        product.adjective(),
        Vec::from_iter(others).join(", ")
    );
    product.with_term(name, value).map_err(anyhow::Error::msg)
}
