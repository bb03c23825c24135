//! The coarse correction of a block, which starts from its restriction to cell means.

use pdwg_solvers::{Coarse, Coarsening, Distributed, Lanes, Multigrid, Sparse, parallel};

use super::vectors::BATCH;
use crate::kernels::Geometry;

/// Above order 0, cell means overstate a smooth function's energy by its jumps, so their correction is stretched.
const STRETCH: f32 = 1.4;

/// A correction from aggregates at order 0, and from the cell means above.
pub(super) enum Means<X> {
    Aggregates(Coarse<X>),
    /// With the polynomials on a cell.
    Cells(Multigrid<X>, usize),
}

impl<X: Lanes> Means<X> {
    /// The last `hubs` rows of `matrix` are global unknowns. `None` if smoothing alone will do.
    pub fn new(geometry: &Geometry, matrix: Sparse, hubs: usize) -> Option<Self> {
        let (coarsening, halo) = (Coarsening { hubs, ..Coarsening::default() }, geometry.layout.halo.clone());
        match geometry.modes {
            1 => Coarse::aggregated(Distributed { matrix, halo }, coarsening).map(Self::Aggregates),
            modes => Some(Self::Cells(
                Multigrid::new(Distributed { matrix: matrix.merged(), halo }, coarsening),
                modes,
            )),
        }
    }

    /// Finds the correction, given the load on each polynomial.
    #[inline]
    pub fn solve(&mut self, load: impl Fn(usize) -> X + Sync) {
        match self {
            Self::Aggregates(coarse) => coarse.solve(load),
            Self::Cells(multigrid, modes) => {
                parallel::chunks(multigrid.load(), BATCH, |batch, loads| {
                    (batch * BATCH..).zip(loads).for_each(|(row, place)| *place = load(row * *modes));
                });
                multigrid.cycle();
            }
        }
    }

    /// Hands each row's mean its correction.
    #[inline]
    pub fn distribute<Y: Send>(&self, results: &mut [Y], add: impl Fn(&mut Y, X) + Sync) {
        match self {
            Self::Aggregates(coarse) => coarse.distribute(results, add),
            Self::Cells(multigrid, modes) => parallel::chunks(results, BATCH * modes, |batch, results| {
                let means = results.iter_mut().step_by(*modes).zip(&multigrid.solution()[batch * BATCH..]);
                means.for_each(|(result, &x)| add(result, x * STRETCH));
            }),
        }
    }
}
