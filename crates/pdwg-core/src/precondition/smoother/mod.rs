//! Gauss–Seidel by cells on one diagonal block of the preconditioner, without assembling it.

mod clusters;
mod couplings;
mod inverses;
mod polynomials;

use std::marker::PhantomData;

pub(super) use clusters::ClusterSmoother;
pub(super) use couplings::{Couplings, WideCouplings};
use inverses::Inverses;
pub(crate) use inverses::stored_length;
use polynomials::Sweep;

use super::form::Form;
use crate::kernels::{Geometry, Kernel};

pub(super) struct Smoother<B, const C: usize> {
    inverses: Inverses,
    couplings: PhantomData<B>,
}

impl<B: Couplings<C>, const C: usize> Smoother<B, C> {
    pub fn new<F: Form>(forms: &[F]) -> Self {
        Self { inverses: Inverses::new(forms), couplings: PhantomData }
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
                if row.index >= geometry.layout.own {
                    return x[row.local];
                }
                // Even going forward, a loop of fixed length over zeros is quicker than a mispredicted shorter one.
                let mut load = load[row.index];
                geometry.visit_laws::<A>(
                    &row,
                    #[inline(always)]
                    |law, beyond| load += B::weigh(law, x[beyond]),
                );
                B::solve(&self.inverses.stored[row.index * B::STORED..][..B::STORED], load)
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
            self.sweep_constants(geometry, load, Some(start), solution, |_, x| x);
            return geometry.layout.halo.fill(solution);
        }
        for sweep in 0..sweeps {
            if sweep > 0 {
                std::mem::swap(start, solution);
            }
            Sweep::<B, C> { inverses: &self.inverses, load, start }.run(geometry, solution);
            geometry.layout.halo.fill(solution);
        }
    }
}
