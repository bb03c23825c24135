//! The error that a saturating material's working point adds to a differential inductance or capacitance.

use std::sync::Arc;

use pdwg_core::{Mat3, Sample, Solution};
use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::parallel;

use crate::conforming::{HIGHEST_DEGREE, Rule, Tetrahedra};

/// The change that recovery makes to the working point stands for its error, with this margin.
const MARGIN: f64 = 2.0;

/// Each cell's part of the relative error that the working point adds to the products of some unit fields.
pub(super) fn of_working_point(solution: &Solution, fields: &[Arc<Solution>]) -> Vec<f64> {
    let (system, better) = (solution.system(), solution.recovered());
    let (mesh, problem, rule) =
        (system.mesh(), system.problem(), Rule::inside(HIGHEST_DEGREE.min(system.order() + 1)));
    let saturating: Vec<CellId> = mesh.own_cells().filter(|&cell| problem.curve_of(cell).is_some()).collect();
    let tetrahedra = Tetrahedra::of_cells(mesh, &saturating);
    let energies: Vec<f64> = fields.iter().map(|field| system.product(field.u(), field.u())).collect();
    let changes = parallel::collect(tetrahedra.len(), |index| {
        let (cell, mut changes) = (tetrahedra.all[index].cell, vec![0.0; fields.len()]);
        for (Sample { point, .. }, weight) in
            tetrahedra.samples(index, &rule.points).into_iter().zip(&rule.weights)
        {
            let point = mesh.bend(cell).map_or(point, |bend| bend.image(point).point);
            let tangent =
                |u: Vec3| problem.curve_of(cell).map_or(Mat3::zeros(), |curve| curve.response(u).tangent);
            let change = tangent(better.u().at(cell, point)) - tangent(solution.u_h().at(cell, point));
            for (sum, h) in changes.iter_mut().zip(fields.iter().map(|field| field.u().at(cell, point))) {
                *sum += weight * tetrahedra.map(index).volume() * h.dot(&(change * h));
            }
        }
        changes
    });
    // Changes cancel within a cell, but those of different cells are not counted on to.
    let of_cell = |cell: CellId| {
        let of_field =
            |i: usize| changes[tetrahedra.of_cell(cell)].iter().map(|own| own[i]).sum::<f64>() / energies[i];
        MARGIN * (0..fields.len()).map(|i| of_field(i).abs()).fold(0.0, f64::max)
    };
    mesh.cells().map(of_cell).collect()
}
