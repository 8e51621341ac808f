//! Turns a contract on European options into one on another product.

use ridge_reference_pricers::Model;

use super::{Blueprint, Contract, Range, verify};
use crate::{Error, Product};

impl Blueprint {
    /// The same blueprint for the product `name`, with that product's further ranges.
    /// It takes the product's tolerances too, but for those that a user's file has stated.
    ///
    /// # Errors
    /// The name is unknown, the blueprint states another product, or the model has no reference for it.
    pub fn with_product(mut self, name: &str) -> Result<Self, Error> {
        let contract = &mut self.contract;
        let changed = contract
            .set_product(name)
            .and_then(|()| verify::verify(contract));
        changed.map_err(|cause| Error::new(format!("the blueprint `{}`", self.name), cause))?;
        Ok(self)
    }
}

impl Contract {
    /// What must be priced, with its default terms.
    pub fn product(&self) -> Product {
        self.defaults.product
    }

    /// Whether a file or a flag has named the product, which is otherwise European.
    #[doc(hidden)]
    pub fn states_product(&self) -> bool {
        self.stated.product
    }

    pub(super) fn set_product(&mut self, name: &str) -> Result<(), String> {
        let (product, before) = (Product::named(name)?, self.product().name());
        let was_stated = std::mem::replace(&mut self.stated.product, true);
        if product.name() == before {
            return Ok(());
        }
        if was_stated {
            return Err(format!("it is for `{before}`, not `{}`", product.name()));
        }
        self.require_reference(product)?;
        self.defaults.product = product;
        for (term, (_, start)) in product.kind().terms.iter().zip(product.terms()) {
            self.set_default(term.name, start);
            self.set_range(term.name, Range::from_ends(term.range));
        }
        if let Some([vol, price]) = product.kind().tolerances {
            (self.built_in_tolerances.vol, self.built_in_tolerances.price) = (vol, price);
            if !self.stated.vol {
                self.tolerances.vol = vol;
            }
            if !self.stated.price {
                self.tolerances.price = price;
            }
        }
        // Both of these know European prices alone.
        self.proxy = None;
        self.limits
            .retain(|_, limit| Model::has_reference(&limit.model, &product.into()));
        self.set_benchmarks_aside();
        Ok(())
    }

    pub(super) fn require_reference(&self, product: Product) -> Result<(), String> {
        let has_one = |model: &&str| Model::has_reference(model, &product.into());
        let follows_from_the_law =
            !ridge_reference_pricers::Product::from(product).needs_constant_volatility();
        if product.is_european()
            || self.is_native && has_one(&&*self.model)
            || self.equations.is_some() && follows_from_the_law
        {
            return Ok(());
        }
        Err(format!(
            "there is no reference for {} options under {}`{}`; the models that have one are {}",
            product.adjective(),
            if self.is_native || self.equations.is_some() {
                ""
            } else {
                "your own model "
            },
            self.model,
            Vec::from_iter(Model::names().filter(has_one)).join(", ")
        ))
    }
}
