//! The paper's generation operator: from a prompt to a reply, and from source to a plugin.

pub(crate) mod build;
pub(crate) mod generator;
pub(crate) mod reply;
pub(crate) mod scaffold;
