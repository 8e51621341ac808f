//! Which requests a validation makes. Nothing here calls the pricer.

mod climb;
pub(super) mod design;
pub(super) mod hierarchy;
pub(super) mod relations;
pub(super) mod search;
mod space;
mod stress;
pub(super) mod strikes;

pub(super) use climb::Climb;
pub(super) use space::Space;
