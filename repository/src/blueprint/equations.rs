//! A model's equations in a blueprint, and what follows from them for the contract.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use ridge_reference_pricers::{Equations, Mistake, Model};
use serde::{Serialize, Serializer};

use super::file::{COMMON_TOLERANCES, LOOSEST};
use super::{Blueprint, Contract, built_in};
use crate::{Case, Error, formula};

/// The text of `contract.equations`, and where it stands.
#[derive(Clone, Debug)]
pub(super) struct Written {
    pub text: String,
    place: String,
    /// The whole file, in which a mistake is looked up.
    file: String,
}

impl Serialize for Written {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.text.serialize(serializer)
    }
}

impl Written {
    pub fn new(text: String, place: &str, file: &str) -> Self {
        Self {
            text,
            place: place.to_owned(),
            file: file.to_owned(),
        }
    }

    /// Names the line and the column in the equations, and the file's own line where that can be found.
    fn error(&self, mistake: &Mistake) -> Error {
        let cause = formula::in_words(mistake);
        let Some(offset) = mistake.offset else {
            return Error::new(&self.place, format!("in the equations: {cause}"));
        };
        let (before, line_of) = (&self.text[..offset], |text: &str| {
            1 + text.matches('\n').count()
        });
        let column = 1 + before
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .chars()
            .count();
        let cause = format!(
            "in the equations, line {}, column {column}: {cause}",
            line_of(before)
        );
        let file = self.file.replace("\r\n", "\n");
        match file.find(&self.text.replace("\r\n", "\n")) {
            Some(start) => Error::at_line(
                &self.place,
                line_of(&file[..start]) + line_of(before) - 1,
                cause,
            ),
            None => Error::new(&self.place, cause),
        }
    }
}

/// The equations of the built-in blueprint `model`, unless it has a native reference.
pub(crate) fn shipped(model: &str) -> Option<&'static Equations> {
    static COMPILED: LazyLock<Vec<Option<Equations>>> = LazyLock::new(|| {
        let all = built_in::OF_EQUATIONS.iter();
        all.map(|(name, _)| Blueprint::built_in(name)?.contract.defaults.equations.0)
            .collect()
    });
    let place = built_in::OF_EQUATIONS
        .iter()
        .position(|(name, _)| *name == model)?;
    COMPILED[place].as_ref()
}

impl Contract {
    /// Compiles the equations, once the parameters are all known.
    pub(super) fn take_up_equations(&mut self) -> Result<(), Error> {
        let Some(written) = &self.equations else {
            return Ok(());
        };
        // In the order that a saved copy of the blueprint gives them, whatever it extends.
        let in_order = BTreeMap::from_iter(self.defaults.parameters.iter());
        self.defaults.parameters = in_order.into_iter().collect();
        let parameters = Vec::from_iter(self.defaults.parameters.iter().map(|(name, _)| name));
        let equations = Equations::parse(&written.text, &parameters)
            .map_err(|mistake| written.error(&mistake))?;
        self.scale_invariant &= equations.is_scale_invariant() && self.units.is_empty();
        self.carry_invariant &= equations.is_carry_invariant();
        if self.product().kind().tolerances.is_none() {
            // A pricer of such a model must solve an equation too.
            let usual = if equations.is_quick() {
                COMMON_TOLERANCES
            } else {
                LOOSEST
            };
            self.built_in_tolerances = usual;
            if !self.stated.vol {
                self.tolerances.vol = usual.vol;
            }
            if !self.stated.price {
                self.tolerances.price = usual.price;
            }
        }
        self.defaults.equations.0 = Some(equations);
        Ok(())
    }
}

#[doc(hidden)]
impl Contract {
    /// The model's equations as they were written.
    pub fn equations_text(&self) -> Option<&str> {
        self.equations.as_ref().map(|written| written.text.as_str())
    }

    pub fn equations(&self) -> Option<&Equations> {
        self.defaults.equations.0.as_ref()
    }

    /// Whether a native reference or the equations give the true prices.
    pub fn has_model(&self) -> bool {
        (self.is_native || self.equations.is_some()) && !self.is_compared
    }

    /// Whether they do, and with no differential equation to solve.
    pub fn has_a_quick_model(&self) -> bool {
        self.has_model()
            && self
                .equations()
                .map_or_else(|| Model::is_quick(&self.model), Equations::is_quick)
    }

    /// Whether right prices allow no arbitrage. Those of a smile formula or a trusted pricer may.
    pub fn rules_out_arbitrage(&self) -> bool {
        !self.is_compared && self.equations().is_none_or(Equations::is_a_law)
    }

    /// Makes `case` one that [`Case::reference`] prices by this contract's equations, if it is of their model.
    pub fn adopt(&self, case: &mut Case) {
        if case.model == self.model {
            case.equations = self.defaults.equations.clone();
        }
    }

    /// The reference for a case of this contract's model.
    pub fn reference_for(&self, case: &Case) -> Result<Model, ridge_reference_pricers::Error> {
        match self.equations() {
            Some(equations) => case.reference_by(equations),
            None => case.reference(),
        }
    }

    /// Whether the equations size the strike window, since the blueprint has no `integrated_variance` of its own.
    pub fn derives_the_variance(&self) -> bool {
        self.equations.is_some() && self.integrated_variance.text() == built_in::COMMON_VARIANCE
    }
}
