//! Questions put to a finished mesh.

pub(crate) mod locator;
pub(crate) mod overlap;
pub(crate) mod quality;
