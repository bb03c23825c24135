//! The error of a solution, measured against the exact field.

use pdwg_core::{Error, Field, Sample, Solution, Unresolved};
use pdwg_mesh::{CellId, Vec3};

/// Four measures of the error, with Q the L² projection onto the piecewise polynomials that hold u_h.
///
/// If the solution is recovered, `l2` and `centroid_rms` measure the recovered field in place of u_h.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Errors {
    /// ‖u − u_h‖.
    pub l2: f64,
    /// ‖u − Qu‖, which no field of that space can beat.
    pub best: f64,
    /// ‖ε^½(Qu − u_h)‖.
    pub projection: f64,
    /// sqrt(Σ |T| |u − u_h|² / |Ω|), both fields being taken at the cells' centroids.
    pub centroid_rms: f64,
    /// ‖u‖, for relative errors.
    pub norm: f64,
    /// The part of `best`² that has not converged, if it is more than 1%.
    pub unresolved: Option<Unresolved>,
}

impl Errors {
    /// Measures the error of `solution`. Free space beyond open walls is left out. It fails where the exact field is not finite.
    pub fn new(solution: &Solution, exact: &Field<Vec3>) -> Result<Self, Error> {
        let mesh = solution.system().inner_mesh();
        let (u_h, u) = (&*solution.u_h().within(mesh), &*solution.u().within(mesh));
        let (projected, best, unresolved) = u_h.project_checked(exact)?;
        let difference = projected.minus(u_h);
        let (l2, unresolved) = if solution.is_recovered() {
            let (projected, rest, also_unresolved) = u.project_checked(exact)?;
            (rest.hypot(projected.minus(u).norm()), unresolved.or(also_unresolved))
        } else {
            (best.hypot(difference.norm()), unresolved)
        };
        let cells: Vec<CellId> = mesh.own_cells().collect();
        let mut at_centroids = 0.0;
        for cells in cells.chunks(1024) {
            let samples: Vec<_> =
                cells.iter().map(|&cell| Sample::new(cell, mesh.cell_centroid(cell))).collect();
            for (Sample { cell, point, .. }, u) in samples.iter().zip(exact.values(&samples)) {
                // A field may be singular at a centroid and still be integrable.
                let u = if u.norm_squared().is_finite() { u } else { projected.at(*cell, *point) };
                at_centroids += mesh.cell_volume(*cell) * (u - solution.u().at(*cell, *point)).norm_squared();
            }
        }
        let on_cell = |i: usize| solution.system().cell_product(cells[i], &difference, &difference);
        Ok(Self {
            l2,
            best,
            projection: mesh.team().sum(pdwg_solvers::parallel::sum(cells.len(), on_cell)).sqrt(),
            centroid_rms: (mesh.team().sum(at_centroids) / mesh.volume()).sqrt(),
            norm: best.hypot(projected.norm()),
            unresolved,
        })
    }
}
