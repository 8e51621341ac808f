//! What to ask a pricer. Nothing here calls it.

mod climb;
pub(crate) mod design;
pub(crate) mod edges;
pub(crate) mod hierarchy;
mod history;
pub(crate) mod lists;
mod plan;
pub(crate) mod relations;
pub(crate) mod reuse;
mod scenario;
mod seam;
pub(crate) mod search;
mod space;
pub(crate) mod special;
mod stress;
pub(crate) mod strikes;
pub(crate) mod survey;
pub(crate) mod sweep;
pub(crate) mod table;

pub(crate) use climb::{Climb, Foothold};
pub(crate) use history::History;
pub(crate) use plan::{MAX_SWEEP_FACTOR, Plan};
pub(crate) use scenario::{Relation, Scenario, Stage};
pub(crate) use seam::Seams;
pub(crate) use space::Space;

/// A named generator, so that a seed means the same in every release.
type Random = rand::rngs::Xoshiro256PlusPlus;
