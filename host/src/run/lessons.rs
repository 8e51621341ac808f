//! Which lessons are kept, and which pricers they bear on.

use ridge_repository::knowledge::{Entry, Kind, Knowledge, slug};
use ridge_repository::{Case, Contract, Product};

use crate::diagnose;

/// The others are about one run's exchange, and teach nothing about pricing.
pub(super) fn is_worth_keeping(code: &str) -> bool {
    let of_the_exchange = [
        diagnose::PERSISTENT,
        "no-source",
        "signature-changed",
        "greeks-lost",
    ];
    !of_the_exchange.contains(&code) && !code.starts_with("reply-")
}

/// How the ids of the entries on a contract's pricers start.
pub(super) fn subject(contract: &Contract) -> String {
    match contract.product() {
        product if product.is_european() => contract.model.clone(),
        product => format!("{} {}", product.name(), contract.model),
    }
}

/// The witnesses that are of the contract's product.
pub(crate) fn witnesses(mut knowledge: Knowledge, contract: &Contract) -> Vec<Case> {
    let product = contract.product().name();
    for entry in &mut knowledge.entries {
        (entry.witnesses).retain(|witness| witness.product.name() == product);
    }
    knowledge.witnesses(contract)
}

pub(super) fn bears_on(entry: &Entry, product: Product) -> bool {
    match &entry.model {
        // Earlier releases stored these, with advice that nothing had borne out.
        _ if !entry.attempts.is_empty()
            && matches!(&entry.codes[..], [code] if !is_worth_keeping(code)) =>
        {
            false
        }
        Some(model) if !entry.is_built_in && entry.kind != Kind::Linkage => {
            let starts_id = |name: &&str| entry.id.starts_with(&slug(&format!("{name} {model}")));
            let own = Product::names().find(starts_id);
            own.unwrap_or(Product::default().name()) == product.name()
        }
        Some(_) => true,
        // Such a principle rests on parity, which other products do not have.
        None => product.is_european() || !entry.codes.iter().any(|code| code == "put-call-parity"),
    }
}
