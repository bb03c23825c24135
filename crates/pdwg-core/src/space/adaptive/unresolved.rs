//! What is said of an integral that has not converged.

use pdwg_mesh::{Place, Vec3};

use crate::error::Number;

/// An integral that has not converged, because its field is too narrow or too singular for the mesh.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Unresolved {
    /// The integral of the field's size, as far as it was found.
    pub found: f64,
    /// How much of it may be missing.
    pub missing: f64,
    /// Where the doubt is greatest.
    pub place: Vec3,
}

impl Unresolved {
    /// A warning about the integral of `what`.
    pub fn warning(&self, what: &str) -> String {
        format!(
            "the integral of {what} has not converged: about {} may be missing beside the {} found, most near {}. \
             The formula is too narrow or too singular there for the cells, or is undefined: refine the mesh \
             there or widen the feature, and leave `quadrature` at `auto`",
            Number(self.missing),
            Number(self.found),
            Place(self.place)
        )
    }
}
