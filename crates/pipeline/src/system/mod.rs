//! The files, memory and terminal that a run has.

pub(crate) mod files;
pub(crate) mod memory;
pub(crate) mod terminal;
