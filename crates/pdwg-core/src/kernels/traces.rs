//! What every kernel above order 0 does on a cell: traces, lifts and derivatives, with polynomials in the lanes.

use pdwg_solvers::{StencilBlock, StencilRow};
use pulp::{Simd, WithSimd};

use super::geometry::Geometry;
use super::products::{Columns, Matrix, Pattern};
use super::side::Side;
use super::wide::{Wide, WideVector};
use crate::scheme::FaceLaw;

/// Calls `function::<M, F, P>` for the polynomials on a cell, above order 0.
macro_rules! at_order {
    ($modes:expr, $($function:ident).+($($argument:expr),* $(,)?)) => {
        match $modes {
            4 => $($function).+::<4, 3, 8>($($argument),*),
            10 => $($function).+::<10, 6, 16>($($argument),*),
            20 => $($function).+::<20, 10, 24>($($argument),*),
            _ => $($function).+::<35, 15, 40>($($argument),*),
        }
    };
}
pub(crate) use at_order;

/// Some functions on a facet.
pub(crate) type OnFacet<const C: usize> = Columns<C, 16>;

/// Work on each block of cells, which gives a result for each polynomial.
pub(crate) trait Kernel: Sync + Sized {
    type Result: Send;

    fn on_block<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        cells: Cells<S, M, F, P>,
        results: &mut [[Self::Result; M]],
    );

    fn run(&self, geometry: &Geometry, results: &mut [Self::Result]) {
        at_order!(geometry.modes, self.run_at(geometry, results));
    }

    fn run_at<const M: usize, const F: usize, const P: usize>(
        &self,
        geometry: &Geometry,
        results: &mut [Self::Result],
    ) {
        geometry.sides.for_each_block(results.as_chunks_mut().0, |block, results| {
            pulp::Arch::new().dispatch(Task::<Self, M, F, P> { kernel: self, geometry, block, results });
        });
    }
}

struct Task<'a, K: Kernel, const M: usize, const F: usize, const P: usize> {
    kernel: &'a K,
    geometry: &'a Geometry,
    block: StencilBlock<'a, Side>,
    results: &'a mut [[K::Result; M]],
}

impl<K: Kernel, const M: usize, const F: usize, const P: usize> WithSimd for Task<'_, K, M, F, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { kernel, geometry, block, results } = self;
        kernel.on_block(Cells::<S, M, F, P> { simd, geometry, block: &block }, results);
    }
}

/// A block of cells.
#[derive(Clone, Copy)]
pub(crate) struct Cells<'a, S, const M: usize, const F: usize, const P: usize> {
    pub simd: S,
    pub geometry: &'a Geometry,
    pub block: &'a StencilBlock<'a, Side>,
}

impl<S: Simd, const M: usize, const F: usize, const P: usize> Cells<'_, S, M, F, P> {
    /// The law on one of a row's sides, and the numbers of its traces. `PLAIN` promises an isotropic ε.
    #[inline(always)]
    pub fn side<const PLAIN: bool>(
        self,
        row: &StencilRow<Side>,
        index: usize,
    ) -> (FaceLaw<WideVector<S>>, [u32; 2]) {
        let (geometry, entry) = (self.geometry, row.first_entry + index);
        let law = row.entries[index].1.law(geometry.weights[row.index]);
        let law = if PLAIN { law } else { geometry.along_epsilon(law, entry) };
        (WideVector::law(self.simd, &law), geometry.shapes.of_side(entry))
    }

    /// The trace of the functions whose coefficients `x` gives, by polynomial and function.
    #[inline(always)]
    pub fn trace<const C: usize>(self, number: u32, x: impl Fn(usize, usize) -> f32) -> OnFacet<C> {
        let (entries, mut trace) = (&self.geometry.shapes.traces_from(number, M * F)[M * F..], Columns::ZERO);
        trace.add_product(self.simd, Matrix { entries, rows: F, columns: M, pattern: Pattern::Trace }, x);
        trace
    }

    /// The transpose: adds values on a facet to the cell's sums.
    #[inline(always)]
    pub fn lift<const C: usize>(self, number: u32, values: &OnFacet<C>, sums: &mut Columns<C, P>) {
        let entries = self.geometry.shapes.traces_from(number, M * F);
        let matrix = Matrix { entries, rows: M, columns: F, pattern: Pattern::TraceTransposed };
        sums.add_product(self.simd, matrix, |mode, c| values.0[c][mode]);
    }

    /// One of the three derivatives of some functions on a cell.
    #[inline(always)]
    pub fn derivative<const C: usize>(
        self,
        row: usize,
        axis: usize,
        x: impl Fn(usize, usize) -> f32,
    ) -> Columns<C, P> {
        let (shapes, size, mut slope) = (&self.geometry.shapes, (M - F) * M, Columns::ZERO);
        let entries = &shapes.derivatives_from(shapes.shape(row), axis, size)[size..];
        slope.add_product(
            self.simd,
            Matrix { entries, rows: M - F, columns: M, pattern: Pattern::Derivative },
            x,
        );
        slope
    }

    /// The transpose.
    #[inline(always)]
    pub fn add_derived(self, row: usize, axis: usize, values: &Columns<1, P>, sums: &mut Columns<1, P>) {
        let shapes = &self.geometry.shapes;
        let entries = shapes.derivatives_from(shapes.shape(row), axis, (M - F) * M);
        let matrix = Matrix { entries, rows: M, columns: M - F, pattern: Pattern::DerivativeTransposed };
        sums.add_product(self.simd, matrix, |mode, _| values.0[0][mode]);
    }

    /// What a derivative is multiplied by to give its part of ∫ φᵢ∇φⱼ, for the polynomials i from `at` on.
    #[inline(always)]
    pub fn axis(self, row: usize, axis: usize, at: usize) -> WideVector<S> {
        WideVector::repeat(self.simd, self.geometry.shapes.axis(row, axis))
            * Wide::ones(self.simd, M - F - at)
    }
}
