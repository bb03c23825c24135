//! f, g and P, and the currents of the coils, as the scheme sees them.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, Vec3};

use super::discrete::Discrete;
use crate::problem::Current;
use crate::space::{MOST_MODES, Projection, Rule, Space};
use crate::{Error, Input};

/// The projection of a coil's unit current, on the cells that it fills.
pub(crate) struct UnitCurrent(BTreeMap<CellId, Vec<Vec3>>);

impl UnitCurrent {
    pub(super) fn new(space: &Space, current: &Current) -> Self {
        let (mut cells, phi) = (BTreeMap::new(), &mut [0.0; MOST_MODES][..space.modes]);
        (current.elements)(&mut |cell, point, element| {
            space.evaluate(cell, point, phi);
            let coefficients: &mut Vec<_> =
                cells.entry(cell).or_insert_with(|| vec![Vec3::zeros(); space.modes]);
            let element = element / space.mesh.cell_volume(cell);
            coefficients.iter_mut().zip(&*phi).for_each(|(sum, phi)| *sum += element * *phi);
        });
        Self(cells)
    }

    pub fn add_to(&self, amperes: f64, g: &mut [Vec3]) {
        for (cell, unit) in &self.0 {
            g[cell.index() * unit.len()..].iter_mut().zip(unit).for_each(|(g, unit)| *g += unit * amperes);
        }
    }
}

/// Those of the projections of f, g and the stated P.
#[derive(Default)]
pub(super) struct Coefficients {
    pub f: Vec<f64>,
    pub g: Vec<Vec3>,
    pub polarization: Vec<Vec3>,
}

pub(super) struct Sources {
    pub f: Projection<f64>,
    /// With the coils.
    pub g: Projection<Vec3>,
    pub coils: Vec<UnitCurrent>,
}

impl Sources {
    pub fn new(discrete: &Discrete, rule: &Rule) -> Result<Self, Error> {
        let (space, problem) = (&discrete.space, &discrete.problem);
        let f = Projection::of_load(space, &problem.div, rule)
            .map_err(|point| Input::Div.not_finite_at(point))?;
        let mut g = Projection::of_load(space, problem.given_curl(), rule)
            .map_err(|point| Input::Curl.not_finite_at(point))?;
        let coils: Vec<_> =
            problem.currents().iter().map(|current| UnitCurrent::new(space, current)).collect();
        coils
            .iter()
            .zip(problem.coils())
            .for_each(|(unit, coil)| unit.add_to(coil.amperes, &mut g.coefficients));
        Ok(Self { f, g, coils })
    }
}
