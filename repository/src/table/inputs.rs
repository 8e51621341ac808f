//! Which column gives each input of a model. It goes by names and types, as for a pricer's arguments.

use super::clock::Clock;
use super::columns::Content;
use super::heading::Unit;
use super::models::Target;
use super::roles::{Binder, Role};
use super::words::listed;
use crate::Product;
use crate::spelling::{Likeness, Name, bare, matched};

pub(super) const MARKET: [&str; 5] = ["spot", "strike", "maturity", "rate", "dividend_yield"];

/// Whether a column has a claim on an input that no choice among spellings should override.
type Claim<'a> = &'a dyn Fn(usize, &str) -> bool;

#[derive(Clone, Copy, Debug)]
pub(super) enum Rate {
    Given(usize),
    FromDiscount(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Yield {
    Zero,
    Given(usize),
    FromCarry(usize),
    FromForward(usize),
    /// The spot is a forward, which does not grow.
    TheRate,
}

/// Where the rows of one model have their inputs. One that is missing has been reported.
#[derive(Debug)]
pub(super) struct Inputs {
    pub model: String,
    pub amounts: Vec<String>,
    pub spot: Option<usize>,
    pub strike: Option<usize>,
    /// The first gives the maturity, and the others must agree with it.
    pub clocks: Vec<Clock>,
    pub rate: Option<Rate>,
    pub dividend_yield: Yield,
    pub parameters: Vec<(String, usize)>,
    /// Whether a row may leave a parameter out, for the pricer to refuse.
    pub may_lack_parameters: bool,
    pub terms: [Option<usize>; Product::TERMS.len()],
    pub payout: Option<usize>,
}

impl Binder<'_> {
    /// Whether the table is a file of cases in our own format, whose every number stands as it is.
    pub(super) fn is_literal(&self) -> bool {
        !self.wishes.is_judging() && self.columns.are_our_own()
    }

    /// By its heading and its content, whatever the other columns are.
    pub(super) fn can_be(&self, column: usize, input: &str) -> Option<Likeness> {
        let own = &self.columns.all[column];
        if own.written == input && !own.is_bound && own.content == Content::Numbers {
            return Some(Likeness::Usual);
        }
        let likeness = own.heading.likeness(input)?;
        let is_in_years =
            (own.heading.unit).is_none_or(|unit| !unit.is_time() || unit == Unit::Years);
        let has_the_type = match own.content {
            _ if input == "maturity" && !is_in_years => false,
            Content::Numbers => true,
            Content::Nothing | Content::Words => bare(&own.heading.name) == bare(input),
            _ => false,
        };
        let is_a_greek = own
            .heading
            .output()
            .is_some_and(|output| output.greek.is_some());
        let is_far_fetched = likeness == Likeness::Possible
            && (own.is_bound || is_a_greek && !["jump_vol", "sigma_v"].contains(&input));
        (has_the_type && !is_far_fetched).then_some(likeness)
    }

    /// The columns that the inputs of `target` may take: those that are free, or another model's.
    fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.roles.len())
            .filter(|&column| matches!(self.roles[column], Role::Free | Role::Input(_)))
    }

    /// Each input that has a column. `reserved` are the parameters of the table's other models.
    pub(super) fn matches(
        &self,
        target: &Target,
        reserved: &[&String],
        is_stated: bool,
    ) -> Vec<(String, usize)> {
        let all = &self.columns.all;
        let terms = Product::TERMS
            .into_iter()
            .chain(["payout"])
            .filter(|term| self.has_products(Some(term)));
        let mut inputs = Vec::from_iter(
            MARKET
                .into_iter()
                .chain(target.parameters.iter().map(String::as_str))
                .chain(terms),
        );
        let mut found: Vec<(String, usize)> = Vec::new();
        let mut open = Vec::from_iter(self.open());
        let claims: [Claim; 4] = [
            &|column, input| all[column].is_bound && all[column].heading.name == input,
            &|column, _| all[column].is_bound,
            &|column, input| all[column].written == input,
            &|column, input| all[column].heading.name == input,
        ];
        for claims in claims {
            inputs.retain(|input| {
                let is_it = |column: &usize| {
                    claims(*column, input) && self.can_be(*column, input).is_some()
                };
                let place = open.iter().rposition(is_it);
                found.extend(place.map(|place| ((*input).to_owned(), open.remove(place))));
                place.is_none()
            });
        }
        open.retain(|&column| !reserved.contains(&&all[column].written));
        let names = Vec::from_iter(open.iter().map(|&column| {
            let can_be = |input: &&str| {
                (self.can_be(column, input)).is_some_and(|likeness| {
                    likeness == Likeness::Usual || is_stated || *input != "power"
                })
            };
            Name {
                name: &all[column].heading.name,
                is_required: false,
                meanings: inputs.iter().copied().filter(can_be).collect(),
            }
        }));
        let matched = matched(&names);
        for (name, column) in names.iter().zip(open) {
            let input = matched
                .get(name.name)
                .filter(|input| name.meanings.contains(input));
            found.extend(input.map(|input| ((*input).to_owned(), column)));
        }
        found
    }

    pub(super) fn inputs(&mut self, target: &Target, reserved: &[&String]) -> Inputs {
        let found = self.matches(target, reserved, true);
        let mut column = |input: &str| self.settled(input, &found, reserved);
        let [spot, strike, maturity, rate, given_yield] = MARKET.map(&mut column);
        let parameters = target
            .parameters
            .iter()
            .filter_map(|name| Some((name.clone(), column(name)?)));
        let mut parameters = Vec::from_iter(parameters);
        if !self.wishes.is_judging() {
            // A pricer's fault may depend on their order.
            parameters.sort_by_key(|parameter| parameter.1);
        }
        let of_product = |name: &str| {
            found
                .iter()
                .find(|found| found.0 == name && !target.parameters.contains(&found.0))
        };
        let [barrier, rebate, fixings, payout] = ["barrier", "rebate", "fixings", "payout"]
            .map(|name| of_product(name).and_then(|_| self.settled(name, &found, reserved)));
        let is_black_76 = target.is_known && target.model == "black-76";
        let is_spot_bound = spot.is_some_and(|column| self.columns.all[column].is_bound);
        let wants_a_forward = spot.is_none() || given_yield.is_none() || is_black_76;
        let forward = self.stand_in(
            "forward",
            wants_a_forward && !(is_black_76 && is_spot_bound),
        );
        let dividend_yield = match (given_yield, spot, forward) {
            (Some(column), Some(_), _) | (Some(column), _, None) => Yield::Given(column),
            _ if is_black_76 => Yield::Zero,
            (_, None, Some(_)) => Yield::TheRate,
            (_, _, Some(column)) => Yield::FromForward(column),
            _ => self
                .stand_in("carry", true)
                .map_or(Yield::Zero, Yield::FromCarry),
        };
        let inputs = Inputs {
            model: target.model.clone(),
            amounts: target.amounts.clone(),
            spot: if is_black_76 {
                forward.or(spot)
            } else {
                spot.or(forward)
            },
            strike,
            clocks: self.clocks(maturity),
            rate: rate
                .map(Rate::Given)
                .or_else(|| self.stand_in("discount", true).map(Rate::FromDiscount)),
            dividend_yield,
            parameters,
            may_lack_parameters: self.is_literal() || !target.is_known,
            terms: [barrier, rebate, fixings],
            payout,
        };
        let unused = [
            spot.filter(|_| inputs.spot != spot),
            given_yield.filter(|_| dividend_yield == Yield::TheRate),
        ];
        unused
            .into_iter()
            .flatten()
            .for_each(|column| self.roles[column] = Role::Free);
        self.explain(&inputs, target, is_black_76);
        inputs
    }

    /// The column that `input` was matched with, unless another has as good a claim.
    fn settled(
        &mut self,
        input: &str,
        found: &[(String, usize)],
        reserved: &[&String],
    ) -> Option<usize> {
        let all = &self.columns.all;
        let own = found
            .iter()
            .find(|found| found.0 == input)
            .map(|found| found.1);
        let is_rival = |column: usize| {
            let name = &all[column].heading.name;
            let is_taken = found
                .iter()
                .any(|found| found.1 == column && found.0 != input)
                || reserved.contains(&&all[column].written);
            // Beside `T`, `t` is today; and beside Heston's `theta`, `Theta` is the Greek.
            let is_a_twin = own.is_some_and(|own| {
                let other = &all[own].heading.name;
                other != name
                    && bare(other) == bare(name)
                    && (name.len() == 1 || all[column].heading.output().is_some())
            });
            let least = if own.is_some() {
                Likeness::Usual
            } else {
                Likeness::Possible
            };
            self.can_be(column, input) >= Some(least)
                && !is_taken
                && !is_a_twin
                && all[column].content != Content::Nothing
        };
        let rivals = Vec::from_iter(
            self.open()
                .filter(|&column| Some(column) == own || is_rival(column)),
        );
        let column = self.only(rivals, input)?;
        self.roles[column] = Role::Input(input.to_owned());
        Some(column)
    }

    /// The column of something from which a missing input follows.
    fn stand_in(&mut self, name: &str, is_wanted: bool) -> Option<usize> {
        let role = Role::Input(name.to_owned());
        let rivals = is_wanted.then(|| self.free(|column| self.can_be(column, name).is_some()))?;
        let column = self.with_role(&role).or_else(|| self.only(rivals, name))?;
        self.roles[column] = role;
        Some(column)
    }

    fn explain(&mut self, inputs: &Inputs, target: &Target, is_black_76: bool) {
        let above = (self.columns.width..self.columns.of_the_file)
            .filter(|&column| !matches!(self.roles[column], Role::Free | Role::Ignored));
        let above = listed(above.map(|column| {
            format!(
                "{} is {}",
                self.columns.label(column),
                self.columns.cell(0, column).trimmed()
            )
        }));
        self.notes
            .extend((!above.is_empty()).then(|| {
                format!("Above the table, {above}. That is taken to hold for every row.")
            }));
        let has_spare_numbers = !self
            .free(|column| {
                self.columns.all[column].content == Content::Numbers
                    && !self.columns.is_fixed(column)
            })
            .is_empty();
        let has = |name: &&String| inputs.parameters.iter().any(|(own, _)| own == *name);
        let lacking = target
            .parameters
            .iter()
            .filter(|name| !has(name) && (has_spare_numbers || !inputs.may_lack_parameters));
        let market = [
            ("spot", inputs.spot.is_none()),
            ("strike", inputs.strike.is_none()),
            ("rate", inputs.rate.is_none()),
        ];
        let market = market
            .into_iter()
            .filter(|input| input.1)
            .map(|input| input.0);
        for input in market.chain(lacking.map(String::as_str)) {
            self.report_missing(input);
        }
        if let Some(Rate::FromDiscount(_)) = inputs.rate {
            self.notes
                .push("The rate follows from the discount factor.".to_owned());
        }
        self.notes.extend(
            match inputs.dividend_yield {
                Yield::Zero if !is_black_76 => {
                    Some("No column gives a dividend yield, so it is taken to be 0.")
                }
                Yield::FromCarry(_) => {
                    Some("The dividend yield is the rate less the cost of carry.")
                }
                Yield::FromForward(_) => Some("The dividend yield follows from the forward."),
                Yield::TheRate => Some(
                    "The forward stands for the spot, with a dividend yield equal to the rate.",
                ),
                _ => None,
            }
            .map(str::to_owned),
        );
    }
}
