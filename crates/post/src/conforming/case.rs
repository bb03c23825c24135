//! One right-hand side.

use nalgebra::DVector;

use super::sources::Sources;

/// A known field w, pulled back, at the rule's points of a tetrahedron.
pub(crate) type Offset<'a> = &'a (dyn Fn(usize) -> DVector<f64> + Sync);

/// The data of a field u = w − ∇φ. What is missing is zero.
#[derive(Default)]
pub(crate) struct Case<'a> {
    /// φ on each terminal that is held.
    pub potentials: Vec<f64>,
    pub sources: Option<&'a Sources>,
    pub offset: Option<Offset<'a>>,
    /// For each tetrahedron, the energy norm of the field that the offset leaves out.
    pub missed: &'a [f64],
}

impl Case<'_> {
    /// ∫ εu·n on each terminal that floats.
    pub(super) fn fluxes(&self) -> &[f64] {
        self.sources.map_or(&[], |sources| &sources.fluxes)
    }
}
