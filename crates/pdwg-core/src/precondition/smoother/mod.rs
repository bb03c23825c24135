//! Gauss–Seidel by cells on one diagonal block of the preconditioner, without assembling it.

mod clusters;
mod polynomials;

use std::marker::PhantomData;
use std::ops::IndexMut;

pub(super) use clusters::ClusterSmoother;
use glam::Vec3A;
use pdwg_solvers::{Lanes, compact_inverse, compact_length, parallel};
use polynomials::Sweep;
use pulp::Simd;

use super::form::{Coefficient, Form};
use crate::kernels::{Geometry, Kernel, OVERHANG, Wide, WideVector};
use crate::scheme::FaceLaw;

/// The cells in one task while setting up.
const BATCH: usize = 32;

/// Whether an inverse with this many rows is kept compact. That is quicker from 24 rows on. The 12 rows of q at
/// order 1 gain no time by it, but would else be an eighth of all memory.
const fn is_compact(size: usize) -> bool {
    size >= 24 || size == 12
}

/// The numbers that an inverse with this many rows takes.
pub(crate) const fn stored_length(size: usize) -> usize {
    if is_compact(size) { compact_length(size) } else { size * size }
}

/// The couplings between cells in a block, whose values have `C` numbers.
pub(super) trait Couplings<const C: usize>: Sync + Sized {
    type Value: Lanes + IndexMut<usize, Output = f32>;
    /// The numbers of a value that one form couples.
    const WIDTH: usize;
    /// Those in a cell's inverses at order 0.
    const STORED: usize = C * Self::WIDTH;

    /// The weight of the jumps on a side, times x.
    fn weigh(law: &FaceLaw<Vec3A>, x: Self::Value) -> Self::Value;

    /// A cell's inverses at order 0, times a load.
    fn solve(inverses: &[f32], load: Self::Value) -> Self::Value;
}

/// The same above order 0.
pub(super) trait WideCouplings<const C: usize>: Couplings<C> {
    fn weigh_lanes<S: Simd>(simd: S, law: &FaceLaw<WideVector<S>>, x: [Wide<S>; C]) -> [Wide<S>; C];
}

pub(super) struct Smoother<B, const C: usize> {
    /// For each cell, the inverse of each form's diagonal block.
    inverses: Vec<f32>,
    couplings: PhantomData<B>,
}

impl<B: Couplings<C>, const C: usize> Smoother<B, C> {
    pub fn new<F: Form>(forms: &[F]) -> Self {
        let geometry = forms[0].geometry();
        let (rows, batch) = (
            F::Entry::SIZE * geometry.modes,
            if geometry.modes == 1 { geometry.block_rows() } else { BATCH },
        );
        let size = forms.len() * stored_length(rows);
        let mut inverses = vec![0.0; geometry.layout.cells * size + OVERHANG];
        parallel::chunks(&mut inverses[..geometry.layout.cells * size], batch * size, |index, inverses| {
            let mut block = vec![0.0; rows * rows];
            for (row, inverses) in (index * batch..).zip(inverses.chunks_exact_mut(size)) {
                for (form, inverse) in forms.iter().zip(inverses.chunks_exact_mut(stored_length(rows))) {
                    if !is_compact(rows) {
                        form.inverse(row, &mut block);
                        inverse.iter_mut().zip(&block).for_each(|(place, &entry)| *place = entry as f32);
                    } else {
                        form.block_by_components(row, row, &mut block);
                        compact_inverse(&mut block, rows, inverse);
                    }
                }
            }
        });
        Self { inverses, couplings: PhantomData }
    }

    /// At order 0, a sweep forward from zero or backward from `start`. A result is what `store` makes of a new value.
    pub fn sweep_constants<Y: Send>(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        start: Option<&[B::Value]>,
        results: &mut [Y],
        store: impl Fn(usize, B::Value) -> Y + Sync,
    ) {
        if geometry.is_anisotropic() {
            self.sweep_with::<true, Y>(geometry, load, start, results, store);
        } else {
            self.sweep_with::<false, Y>(geometry, load, start, results, store);
        }
    }

    fn sweep_with<const A: bool, Y: Send>(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        start: Option<&[B::Value]>,
        results: &mut [Y],
        store: impl Fn(usize, B::Value) -> Y + Sync,
    ) {
        geometry.sides.sweep(
            B::Value::default(),
            start,
            results,
            store,
            #[inline(always)]
            |row, x| {
                if row.index >= geometry.layout.cells {
                    return x[row.local];
                }
                // Even going forward, a loop of fixed length over zeros is quicker than a mispredicted shorter one.
                let mut load = load[row.index];
                geometry.visit_laws::<A>(
                    &row,
                    #[inline(always)]
                    |law, beyond| load += B::weigh(law, x[beyond]),
                );
                B::solve(&self.inverses[row.index * B::STORED..][..B::STORED], load)
            },
        );
    }
}

impl<B: WideCouplings<C>, const C: usize> Smoother<B, C> {
    /// Sets `solution` to what some sweeps make of `start`, which more than one sweep overwrites.
    pub fn improve(
        &self,
        geometry: &Geometry,
        load: &[B::Value],
        [start, solution]: [&mut Vec<B::Value>; 2],
        sweeps: usize,
    ) {
        if geometry.modes == 1 {
            return self.sweep_constants(geometry, load, Some(start), solution, |_, x| x);
        }
        for sweep in 0..sweeps {
            if sweep > 0 {
                std::mem::swap(start, solution);
            }
            Sweep::<B, C> { inverses: &self.inverses, load, start }.run(geometry, solution);
        }
    }
}
