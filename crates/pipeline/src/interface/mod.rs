//! What a stage implements, and what it is given.

pub(crate) mod artifact;
pub(crate) mod context;
pub(crate) mod plan;
pub(crate) mod registry;
pub(crate) mod sharing;
pub(crate) mod stage;
