//! From lists of corners to measured cells that share faces.

pub(crate) mod cells;
pub(crate) mod faces;
pub(crate) mod measure;
pub(crate) mod twins;
