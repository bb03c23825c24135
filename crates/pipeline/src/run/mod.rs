//! A pipeline from loading to its outcome.

pub(crate) mod outcome;
pub(crate) mod pipeline;
pub(crate) mod rates;
mod runner;
pub(crate) mod script;
