//! A body that touches iron or a magnet. To move, it must open a gap, and the stress in that gap holds it.

use pdwg_core::{Sample, Solution, System};
use pdwg_mesh::{CellId, Vec3};

use super::loads::Others;
use super::stress::{Local, Wrench, locals};
use crate::conforming::{Beyond, HIGHEST_DEGREE, Rule, Tetrahedra};

/// A linear material is iron from this many times the least ε. Water, which flows, has 80 times that of air.
const IRON: f64 = 99.0;

/// The cells that cannot flow round a body, and the ε that fills a gap beside them.
pub(super) struct Solids {
    is_solid: Vec<bool>,
    in_gap: f64,
}

impl Solids {
    pub fn new(system: &System) -> Self {
        let (mesh, problem) = (system.mesh(), system.problem());
        let samples: Vec<Sample> =
            mesh.cells().map(|cell| Sample::new(cell, mesh.cell_centroid(cell))).collect();
        let responses = problem.responses(&samples, &vec![Vec3::zeros(); samples.len()]);
        let epsilon = |cell: CellId| responses[cell.index()].tangent.trace() / 3.0;
        let at_least =
            |cell: CellId| problem.curve_of(cell).map_or(epsilon(cell), |curve| curve.free_space());
        let in_gap = mesh.team().min(mesh.cells().map(at_least).fold(f64::INFINITY, f64::min));
        let is_solid = |cell: CellId| {
            problem.curve_of(cell).is_some()
                || responses[cell.index()].flux != Vec3::zeros()
                || epsilon(cell) >= IRON * in_gap
        };
        Self { is_solid: mesh.cells().map(is_solid).collect(), in_gap }
    }

    /// What the stress in the gaps adds to that in the solids: by the field on their side, and by that on the body's.
    pub fn gaps(
        &self,
        solution: &Solution,
        tetrahedra: &Tetrahedra,
        others: &Others,
        about: Vec3,
    ) -> [Wrench; 2] {
        let degree = HIGHEST_DEGREE.min(solution.u().order() + 1);
        let (rules, mut sums) =
            ([0, 1, 2, 3].map(|side| Rule::on_side(degree, side)), [Wrench::default(); 2]);
        for (side, beyond) in tetrahedra.sides() {
            let cell = tetrahedra.all[side.tetrahedron()].cell;
            let own = match beyond {
                Beyond::Side(inner) => Some(tetrahedra.all[inner.tetrahedron()].cell),
                Beyond::Seam(face) => solution.system().mesh().across(face, cell),
                _ => None,
            };
            let is_outside = self.is_solid[cell.index()] && !others.is_in_body[cell.index()];
            let Some(own) = own.filter(|own| is_outside && others.is_in_body[own.index()]) else { continue };
            let samples = tetrahedra.samples(side.tetrahedron(), &rules[side.opposite()].points);
            let [outside, inside] = [cell, own]
                .map(|cell| locals(solution, samples.iter().map(|at| Sample::new(cell, at.point)).collect()));
            let leaving_body = -tetrahedra.map(side.tetrahedron()).area_vector(side.opposite());
            for ((outside, inside), share) in outside.iter().zip(&inside).zip(&rules[0].weights) {
                let area = outside.cofactors * leaving_body * *share;
                for (sum, local) in sums.iter_mut().zip([outside, inside]) {
                    let pressure = self.pressure(local, area.normalize())
                        - outside.stress(area).dot(&area) / area.norm_squared();
                    sum.push(outside.at.point - about, area * pressure);
                }
            }
        }
        tetrahedra.team().summed(sums)
    }

    /// n·Tn in a thin gap, which has the normal flux and the tangential field of its sides.
    fn pressure(&self, Local { u, d, .. }: &Local, normal: Vec3) -> f64 {
        (d.dot(&normal).powi(2) / self.in_gap - self.in_gap * u.cross(&normal).norm_squared()) / 2.0
    }
}
