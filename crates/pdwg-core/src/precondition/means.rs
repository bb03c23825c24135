//! The coarse correction of a block, which starts from its restriction to cell means.

use pdwg_solvers::{Coarse, Coarsening, Lanes, Sparse};

use crate::kernels::Geometry;

/// Above order 0, cell means overstate a smooth function's energy by its jumps, so their correction is stretched.
const STRETCH: f32 = 1.4;

/// A correction from aggregates at order 0, and from the cell means above.
pub(super) struct Means<X> {
    coarse: Coarse<X>,
    modes: usize,
}

impl<X: Lanes> Means<X> {
    /// The last `hubs` rows of `matrix` are global unknowns. `None` if smoothing alone will do.
    pub fn new(geometry: &Geometry, matrix: Sparse, hubs: usize) -> Option<Self> {
        let (coarsening, modes) = (Coarsening { hubs, ..Coarsening::default() }, geometry.modes);
        let coarse = if modes == 1 {
            Coarse::aggregated(matrix, coarsening)?
        } else {
            let identity =
                Sparse::new(matrix.shape(), || (), |row, (), entries| entries.push((row as u32, 1.0)));
            Coarse::through(matrix, identity, coarsening)
        };
        Some(Self { coarse, modes })
    }

    /// Finds the correction, given the load on each polynomial.
    #[inline]
    pub fn solve(&mut self, load: impl Fn(usize) -> X + Sync) {
        self.coarse.solve(|row| load(row * self.modes));
    }

    /// Hands each row's mean its correction.
    #[inline]
    pub fn distribute<Y: Send>(&self, results: &mut [Y], add: impl Fn(&mut Y, X) + Sync) {
        let stretch = if self.modes == 1 { 1.0 } else { STRETCH };
        self.coarse.distribute_strided(results, self.modes, |result, x| add(result, x * stretch));
    }
}
