//! Points and directions given as options.

use pdwg_mesh::Vec3;

use crate::{Error, Result};

pub(super) fn point(coordinates: [f64; 3]) -> Result<Vec3> {
    let point = Vec3::from(coordinates);
    if point.norm().is_finite() { Ok(point) } else { Err(Error::input("expected three finite numbers")) }
}

/// The unit vector along `components`.
pub(super) fn direction(components: [f64; 3]) -> Result<Vec3> {
    point(components)?.try_normalize(0.0).ok_or_else(|| Error::input("a direction cannot be zero"))
}
