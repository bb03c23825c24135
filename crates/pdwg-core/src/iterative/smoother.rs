//! Gauss–Seidel by cells on one diagonal block of the preconditioner, without assembling it.

use std::array::from_fn;
use std::ops::Mul;

use glam::Vec4;
use pdwg_mesh::Vec3;
use pdwg_solvers::{Lanes, parallel};

use super::geometry::{Geometry, Side, Trace, widen};
use crate::{Mat3, Value};

/// A block of the form Σ_facets ⟨W[x], [y]⟩ + terms within each cell.
pub(super) trait Block: Sync {
    type Value: Lanes;
    /// An entry of the inverse of a cell's diagonal block.
    type Inverse: Copy + Send + Sync + Mul<Self::Value, Output = Self::Value>;

    /// Wx on a side with this normal and these `areas`, in a cell of this stiffness.
    fn weigh(&self, normal: [f32; 3], areas: Vec4, stiffness: Vec4, x: Self::Value) -> Self::Value;
}

pub(super) struct Smoother<B: Block, const M: usize> {
    block: B,
    /// M rows for each cell.
    inverses: Vec<[B::Inverse; M]>,
}

impl<B: Block, const M: usize> Smoother<B, M> {
    /// `inverse` inverts a cell's diagonal block. The rows of the global unknowns get `zero`.
    pub fn new<const F: usize>(
        geometry: &Geometry<M, F>,
        block: B,
        zero: B::Inverse,
        inverse: impl Fn(usize) -> [[B::Inverse; M]; M] + Sync,
    ) -> Self {
        let mut inverses = parallel::collect(geometry.layout.rows * M, |_| [zero; M]);
        let batch = Geometry::<M, F>::BLOCK_ROWS;
        parallel::chunks(&mut inverses[..geometry.layout.cells * M], batch * M, |index, inverses| {
            (index * batch..)
                .zip(inverses.chunks_exact_mut(M))
                .for_each(|(row, entries)| entries.copy_from_slice(&inverse(row)));
        });
        Self { block, inverses }
    }

    /// Adds to `sums` what the neighbours across these sides put on the right-hand side.
    #[inline(always)]
    fn couple<const F: usize>(
        &self,
        (sides, stiffness): (&[(u32, Side<M, F>)], Vec4),
        x: &[[B::Value; M]],
        mut sums: [B::Value; M],
    ) -> [B::Value; M] {
        for (column, side) in sides {
            for mode in Trace::<M, F>::MODES {
                let beyond = side.trace_beyond.of(mode, &x[*column as usize]);
                side.trace.lift(
                    mode,
                    self.block.weigh(side.normal, side.areas.into(), stiffness, beyond),
                    &mut sums,
                );
            }
        }
        sums
    }

    #[inline(always)]
    fn solve(&self, row: usize, load: [B::Value; M]) -> [B::Value; M] {
        let inverse = &self.inverses[row * M..][..M];
        from_fn(|i| (1..M).fold(inverse[i][0] * load[0], |sum, j| sum + inverse[i][j] * load[j]))
    }

    /// A forward sweep from zero.
    pub fn forward<const F: usize>(
        &self,
        geometry: &Geometry<M, F>,
        load: impl Fn(usize) -> [B::Value; M] + Sync,
        x: &mut [[B::Value; M]],
    ) {
        geometry.sides.sweep(
            ([B::Value::default(); M], None),
            (x, |_, x| x),
            #[inline(always)]
            |row, x| {
                // At order 0 a loop of fixed length over zeros is quicker than a mispredicted shorter one.
                let sides = if M == 1 { row.entries } else { row.earlier() };
                self.solve(
                    row.index,
                    self.couple((sides, geometry.weights[row.index].stiffness), x, load(row.index)),
                )
            },
        );
    }

    /// A backward sweep from `start`. Each cell's result is what `store` makes of its new value.
    pub fn backward<const F: usize, Y: Send>(
        &self,
        geometry: &Geometry<M, F>,
        (load, start): (impl Fn(usize) -> [B::Value; M] + Sync, &[[B::Value; M]]),
        results: &mut [Y],
        store: impl Fn(usize, [B::Value; M]) -> Y + Sync,
    ) {
        let cells = geometry.layout.cells;
        geometry.sides.sweep(
            ([B::Value::default(); M], Some(start)),
            (results, store),
            #[inline(always)]
            |row, x| {
                if row.index >= cells {
                    return x[row.local];
                }
                self.solve(
                    row.index,
                    self.couple((row.entries, geometry.weights[row.index].stiffness), x, load(row.index)),
                )
            },
        );
    }
}

/// A scalar or a 3×3 entry of a cell's diagonal block.
pub(super) trait Coefficient: Value + Mul<Output = Self> {
    fn inverse(self) -> Self;
}

impl Coefficient for f64 {
    fn inverse(self) -> Self {
        self.recip()
    }
}

impl Coefficient for Mat3 {
    fn inverse(self) -> Self {
        self.try_inverse().unwrap_or_default()
    }
}

impl<const M: usize, const F: usize> Geometry<M, F> {
    /// The inverse of a cell's block of ⟨`weight` x, y⟩ on its sides, plus `mass` (x, y), plus a form in the
    /// gradients, which `stiffness` gives for a pair of them.
    pub fn inverse_diagonal<T: Coefficient>(
        &self,
        row: usize,
        weight: impl Fn(&Side<M, F>) -> T,
        mass: T,
        stiffness: impl Fn(Vec3, Vec3) -> T,
    ) -> [[T; M]; M] {
        let volume = self.weights[row].volume();
        let mut block: [[T; M]; M] =
            from_fn(|i| from_fn(|j| if i == j { mass * volume } else { T::default() }));
        for (_, side) in self.sides.row(row) {
            let weight = weight(side);
            for (i, j) in (0..M).flat_map(|i| (0..M).map(move |j| (i, j))) {
                let product =
                    |mode| f64::from(side.trace.entry(mode, i)) * f64::from(side.trace.entry(mode, j));
                block[i][j] += weight * Trace::<M, F>::MODES.map(product).sum::<f64>();
            }
        }
        for gradients in self.gradient(row) {
            for (i, j) in (1..M).flat_map(|i| (1..M).map(move |j| (i, j))) {
                block[i][j] +=
                    stiffness(widen(gradients[i].into()), widen(gradients[j].into())) * volume.recip();
            }
        }
        // Gauss–Jordan in place. The block is positive definite, so it needs no pivoting.
        for pivot in 0..M {
            let inverse = block[pivot][pivot].inverse();
            let pivot_row: [T; M] = from_fn(|j| if j == pivot { inverse } else { inverse * block[pivot][j] });
            for row in &mut block {
                let factor = std::mem::take(&mut row[pivot]);
                (0..M).for_each(|j| row[j] = row[j] - factor * pivot_row[j]);
            }
            block[pivot] = pivot_row;
        }
        block
    }
}
