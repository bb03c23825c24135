//! The fields of the coils, one at a time, and their products.

use std::sync::Arc;

use super::harmonic::UnitFields;
use super::scaled::Load;
use super::superposition::meet_circulations;
use crate::{Error, Solution};

/// The self and mutual inductances of a problem's coils. If a material saturates, they are the differential ones.
#[non_exhaustive]
pub struct Inductance {
    /// The field hᵢ of one ampere in each coil, with all other data zero.
    pub fields: Vec<Arc<Solution>>,
    /// The matrix (εhᵢ, hⱼ).
    pub matrix: Vec<Vec<f64>>,
}

impl Inductance {
    pub(super) fn new(units: &UnitFields) -> Result<Self, Error> {
        let system = &units.linear.system;
        system.discrete.outline.circuits.ensure_complete()?;
        // Without flux through the electrodes, a field is orthogonal to theirs, and so leaves their potentials too.
        let field = |coil: usize| {
            let load = Load { values: &system.load_of_coil(coil), with_data: false, coil: Some(coil) };
            let mut solution = units.linear.solve(load)?;
            meet_circulations(units, Some(coil), &mut solution)?;
            Ok(Arc::new(solution))
        };
        let fields: Vec<_> = (0..system.problem().coils().len()).map(field).collect::<Result<_, Error>>()?;
        let entry = |i: usize, j: usize| system.product(fields[i.max(j)].u(), fields[i.min(j)].u());
        let matrix = (0..fields.len()).map(|i| (0..fields.len()).map(|j| entry(i, j)).collect()).collect();
        Ok(Self { fields, matrix })
    }
}
