//! Gauss–Seidel by cells on one diagonal block of the preconditioner, without assembling it.

use std::array::from_fn;
use std::ops::{IndexMut, Mul};

use glam::Vec3A;
use pdwg_solvers::{Lanes, StencilRow, parallel};

use crate::kernels::{Geometry, Side, Trace, at_order, law};
use crate::scheme::FaceLaw;

/// The couplings between cells in a block.
pub(super) trait Couplings: Sync + Sized {
    type Value: Lanes + IndexMut<usize, Output = f32>;
    /// The numbers in a value.
    const LANES: usize;
    /// What a backward sweep stores for each polynomial.
    type Result: Send;
    /// An entry of the inverse of a cell's diagonal block.
    type Inverse: Copy + Default + Send + Sync + Mul<Self::Value, Output = Self::Value>;

    /// The weight of the jumps on a side, times x.
    fn weigh(law: &FaceLaw<Vec3A>, x: Self::Value) -> Self::Value;
}

pub(super) struct Smoother<B: Couplings> {
    /// Each cell's, row by row.
    inverses: Vec<B::Inverse>,
}

impl<B: Couplings> Smoother<B> {
    /// `invert` writes the inverse of a cell's diagonal block, and gets room for another such block.
    pub fn new<T: Clone + Default>(
        geometry: &Geometry,
        invert: impl Fn(usize, &mut [T], &mut [B::Inverse]) + Sync,
    ) -> Self {
        let (size, batch) = (geometry.modes.pow(2), geometry.block_rows());
        let mut inverses = parallel::collect(geometry.layout.rows * size, |_| B::Inverse::default());
        parallel::chunks(&mut inverses[..geometry.layout.cells * size], batch * size, |index, inverses| {
            let mut scratch = vec![T::default(); size];
            for (row, inverse) in (index * batch..).zip(inverses.chunks_exact_mut(size)) {
                invert(row, &mut scratch, inverse);
            }
        });
        Self { inverses }
    }

    /// A cell's value for a load, given its neighbours' across some of its sides.
    #[inline(always)]
    fn relax<const M: usize, const F: usize, const A: bool>(
        &self,
        geometry: &Geometry,
        row: &StencilRow<Side>,
        direction: isize,
        x: &[[B::Value; M]],
        mut load: [B::Value; M],
    ) -> [B::Value; M] {
        // At order 0 a loop of fixed length over zeros is quicker than a mispredicted shorter one.
        let sides = if M > 1 && direction > 0 { row.earlier() } else { row.entries };
        let weights = geometry.weights[row.index];
        for (entry, (column, side)) in (row.first_entry..).zip(sides) {
            let ([trace, trace_beyond], law) =
                (Trace::<M, F>::pair(geometry, entry, direction), law::<A>(geometry, entry, side, weights));
            for mode in 0..F {
                trace.lift(mode, B::weigh(&law, trace_beyond.of(mode, &x[*column as usize])), &mut load);
            }
        }
        let inverse = &self.inverses.as_chunks::<M>().0.as_chunks::<M>().0[row.index];
        from_fn(|i| (1..M).fold(inverse[i][0] * load[0], |sum, j| sum + inverse[i][j] * load[j]))
    }

    /// A forward sweep from zero.
    pub fn forward(&self, geometry: &Geometry, load: &[B::Value], x: &mut [B::Value]) {
        at_order!(geometry, self.sweep_forward(geometry, load, x));
    }

    fn sweep_forward<const M: usize, const F: usize, const A: bool>(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        x: &mut [B::Value],
    ) {
        let load = load.as_chunks::<M>().0;
        geometry.sides.sweep(
            [B::Value::default(); M],
            None,
            x.as_chunks_mut::<M>().0,
            |_, x| x,
            #[inline(always)]
            |row, x| self.relax::<M, F, A>(geometry, &row, 1, x, load[row.index]),
        );
    }

    /// A backward sweep from `start`. Each polynomial's result is what `store` makes of its new value.
    pub fn backward(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        start: &[B::Value],
        results: &mut [B::Result],
        store: impl Fn(usize, B::Value) -> B::Result + Sync,
    ) {
        at_order!(geometry, self.sweep_backward(geometry, load, start, results, store));
    }

    fn sweep_backward<const M: usize, const F: usize, const A: bool>(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        start: &[B::Value],
        results: &mut [B::Result],
        store: impl Fn(usize, B::Value) -> B::Result + Sync,
    ) {
        let (cells, load) = (geometry.layout.cells, load.as_chunks::<M>().0);
        geometry.sides.sweep(
            [B::Value::default(); M],
            Some(start.as_chunks().0),
            results.as_chunks_mut::<M>().0,
            #[inline(always)]
            |row, x| from_fn(|i| store(row * M + i, x[i])),
            #[inline(always)]
            |row, x| {
                if row.index >= cells {
                    return x[row.local];
                }
                self.relax::<M, F, A>(geometry, &row, -1, x, load[row.index])
            },
        );
    }
}
