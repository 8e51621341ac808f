//! Which requests a validation makes. Nothing here calls the pricer.

mod climb;
pub(super) mod design;
pub(super) mod hierarchy;
pub(super) mod relations;
pub(super) mod reuse;
pub(super) mod search;
mod space;
pub(super) mod special;
mod stress;
pub(super) mod strikes;

pub(super) use climb::Climb;
pub(super) use space::Space;
