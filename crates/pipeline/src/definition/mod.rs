//! What a pipeline file asks for: its stages, parameters and runs.

pub(crate) mod document;
pub(crate) mod parameters;
pub(crate) mod sweep;
