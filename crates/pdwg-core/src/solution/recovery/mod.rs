//! A better field than u_h, and with it the error of u_h.
//!
//! u_h is much closer to the projection of u than to u, so its moments are worth more than its values. Polynomials
//! are fitted to them on patches of cells, and each cell takes a mean of the fits that cover it.

mod fans;
mod fit;
mod frame;
mod interfaces;
mod least_squares;
mod patch;
mod reach;
mod squares;
mod traces;
mod verdict;

use std::sync::Arc;

use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::parallel;

use fans::Fans;
use fit::{Fit, Fitter};
use interfaces::Interfaces;
use patch::Patch;
pub(crate) use reach::reach;
pub(super) use squares::Squares;
use traces::Traces;
use verdict::Evidence;

use crate::Piecewise;
use crate::scheme::Row;
use crate::system::{Discrete, Values};

const BATCH: usize = 16;

pub(super) struct Recovery {
    pub field: Piecewise<Vec3>,
    /// The estimated error of u_h on each of the rank's own cells.
    pub errors: Vec<Squares>,
}

impl Recovery {
    /// `u` is the field u_h of the unknowns `x`.
    pub fn new(
        discrete: &Discrete,
        u: &Piecewise<Vec3>,
        x: &Values<impl Fn(CellId, usize) -> Row + Sync>,
    ) -> Self {
        let (mesh, order) = (discrete.true_mesh(), u.order());
        let space = Arc::new(u.space.enriched(if order == 0 { 1 } else { order + 2 }));
        let interfaces = Interfaces::new(discrete, &|cell| space.basis(cell).is_padded());
        let traces = Traces::new(discrete, u, x, &interfaces);
        let placements =
            parallel::collect(mesh.cell_count(), |cell| space.basis(CellId::new(cell)).placement());
        let room = || Fitter::new(Patch::new(mesh, &interfaces, order), u, &space, &placements, &traces);
        let pool = parallel::Pool::default();
        let fans = Fans::new(mesh, order, &|work| pool.with(room, work));

        let mut coefficients = parallel::collect(mesh.cell_count() * space.modes, |_| Vec3::zeros());
        let mut errors = vec![Squares::default(); mesh.cell_count()];
        let mut batches: Vec<_> =
            coefficients.chunks_mut(BATCH * space.modes).zip(errors.chunks_mut(BATCH)).collect();
        parallel::chunks(&mut batches, 1, |batch, results| {
            let (coefficients, errors) = &mut results[0];
            let cells = (batch * BATCH..).map(CellId::new).zip(coefficients.chunks_exact_mut(space.modes));
            pool.with(room, |fitter| {
                let mut shared = Vec::new();
                for ((cell, fitted), error) in
                    cells.zip(errors.iter_mut()).filter(|((cell, _), _)| mesh.owns(*cell))
                {
                    shared.clear();
                    shared.extend(fans.covering(cell));
                    let misfit = if !shared.is_empty() {
                        blend(fitter, &shared, cell, fitted);
                        shared.iter().map(|fit| fit.misfit).fold(0.0, f64::max)
                    } else if let Some(own) = fitter.round_cell(cell) {
                        fitter.add(&[&own], |_| 1.0, cell, fitted);
                        own.misfit
                    } else {
                        fitted[..u.space.modes].copy_from_slice(u.on(cell));
                        f64::INFINITY
                    };
                    let evidence = Evidence {
                        epsilon: discrete.medium.mean(cell),
                        faces: mesh.cell_faces(cell).len(),
                        on_faces: traces.errors[cell.index()],
                        misfit,
                    };
                    *error = evidence.weigh(u.on(cell), fitted) * mesh.cell_volume(cell);
                }
            });
        });
        mesh.fill(&mut coefficients);
        Self { field: Piecewise { space: space.clone(), coefficients }, errors }
    }
}

/// The mean of some fits on a cell. The better a fit explains its moments the more it counts, so that beside a
/// singularity those count that keep clear of it.
fn blend(fitter: &mut Fitter, fits: &[&Fit], cell: CellId, coefficients: &mut [Vec3]) {
    let least = fits.iter().map(|fit| fit.misfit).fold(f64::INFINITY, f64::min);
    let weight = |fit: &Fit| if fit.misfit > least { least / fit.misfit } else { 1.0 };
    let total: f64 = fits.iter().map(|fit| weight(fit)).sum();
    fitter.add(fits, |fit| weight(fit) / total, cell, coefficients);
}
