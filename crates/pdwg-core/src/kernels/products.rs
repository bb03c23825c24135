//! Products of a small matrix with a few vectors at once, with the matrix's rows in the processor's lanes.

use std::ops::Range;

use glam::Vec3A;
use pulp::Simd;

use super::lanes::{join, vector};
use super::wide::{Wide, WideVector};
use crate::space::first_of_degree;

/// The numbers that must follow a matrix, since the last lanes reach beyond its last column.
pub(crate) const OVERHANG: usize = 8;
/// The sums that the registers hold beside the factors.
const REGISTERS: usize = 14;

/// `C` vectors, with room for `R` numbers in each. Those beyond the last row mean nothing.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Columns<const C: usize, const R: usize>(pub [[f32; R]; C]);

/// Which entries of a matrix are not zero. A closure would not always be inlined, and the loops would not be unrolled.
#[derive(Clone, Copy)]
pub(crate) enum Pattern {
    Full,
    /// From a cell's polynomials to a facet's of no higher degree.
    Trace,
    TraceTransposed,
    /// From a cell's polynomials to those of a lower degree.
    Derivative,
    DerivativeTransposed,
}

/// A matrix, column by column.
pub(crate) struct Matrix<'a> {
    pub entries: &'a [f32],
    pub rows: usize,
    pub columns: usize,
    pub pattern: Pattern,
}

impl<'a> Matrix<'a> {
    #[inline(always)]
    pub fn full(entries: &'a [f32], rows: usize, columns: usize) -> Self {
        Self { entries, rows, columns, pattern: Pattern::Full }
    }

    /// The columns in which the rows from `first` to `last` are not all zero.
    #[inline(always)]
    fn nonzero(&self, first: usize, last: usize) -> Range<usize> {
        match self.pattern {
            Pattern::Full => 0..self.columns,
            Pattern::Trace => first_of_degree::<2, 3>(first, 0)..self.columns,
            Pattern::TraceTransposed => 0..first_of_degree::<3, 2>(last, 1),
            Pattern::Derivative => first_of_degree::<3, 3>(first, 1)..self.columns,
            Pattern::DerivativeTransposed => 0..first_of_degree::<3, 3>(last, 0),
        }
    }
}

/// The first row of each set of lanes.
#[inline(always)]
pub(crate) fn lane_starts<S: Simd>(rows: usize) -> impl Iterator<Item = usize> {
    (0..rows.div_ceil(S::F32_LANES)).map(
        #[inline(always)]
        |index| index * S::F32_LANES,
    )
}

impl<const C: usize, const R: usize> Columns<C, R> {
    pub const ZERO: Self = Self([[0.0; R]; C]);

    /// The rows from `at` on.
    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S, at: usize) -> [Wide<S>; C] {
        let mut lanes = [Wide::splat(simd, 0.0); C];
        for (lanes, column) in lanes.iter_mut().zip(&self.0) {
            *lanes = Wide::load(simd, &column[at..]);
        }
        lanes
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, at: usize, lanes: [Wide<S>; C]) {
        for (column, lanes) in self.0.iter_mut().zip(&lanes) {
            lanes.store(&mut column[at..]);
        }
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, at: usize, lanes: [Wide<S>; C]) {
        for (column, &lanes) in self.0.iter_mut().zip(&lanes) {
            (Wide::load(simd, &column[at..]) + lanes).store(&mut column[at..]);
        }
    }

    /// Adds the product of a matrix with the vectors whose entries `x` gives, by row and vector.
    #[inline(always)]
    pub fn add_product<S: Simd>(&mut self, simd: S, matrix: Matrix, x: impl Fn(usize, usize) -> f32) {
        let (sets, most) = (matrix.rows.div_ceil(S::F32_LANES), ((REGISTERS + 1) / C - 1).max(1));
        for tile in 0..sets / most {
            self.add_tile(simd, &matrix, &x, tile * most, most);
        }
        if sets % most > 0 {
            self.add_tile(simd, &matrix, &x, sets - sets % most, sets % most);
        }
    }

    /// That for `count` sets of lanes, whose sums stay in registers.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "counted loops are unrolled, which keeps the sums in registers"
    )]
    fn add_tile<S: Simd>(
        &mut self,
        simd: S,
        matrix @ Matrix { entries, rows, .. }: &Matrix,
        x: &impl Fn(usize, usize) -> f32,
        first: usize,
        count: usize,
    ) {
        let (lanes, first) = (S::F32_LANES, first * S::F32_LANES);
        let mut sums = [[Wide::splat(simd, 0.0); C]; REGISTERS];
        for set in 0..count {
            sums[set] = self.get(simd, first + set * lanes);
        }
        let columns = matrix.nonzero(first, (first + count * lanes).min(*rows) - 1);
        let entries = &entries[..columns.end * rows + OVERHANG];
        for k in columns {
            let column = &entries[k * rows + first..][..count * lanes];
            for set in 0..count {
                let part = Wide::load(simd, &column[set * lanes..]);
                for c in 0..C {
                    sums[set][c] = part.mul_add(Wide::splat(simd, x(k, c)), sums[set][c]);
                }
            }
        }
        for set in 0..count {
            self.set(first + set * lanes, sums[set]);
        }
    }
}

impl<const R: usize> Columns<3, R> {
    /// The first rows.
    pub fn vectors<const M: usize>(&self) -> [Vec3A; M] {
        std::array::from_fn(|i| Vec3A::new(self.0[0][i], self.0[1][i], self.0[2][i]))
    }

    /// The same, sooner.
    #[inline(always)]
    pub fn write_vectors<S: Simd, const M: usize>(&self, simd: S, rows: &mut [Vec3A; M]) {
        for at in lane_starts::<S>(M) {
            let lanes = WideVector(self.get(simd, at)).by_lane(Wide::splat(simd, 0.0));
            for lane in 0..S::F32_LANES.min(M - at) {
                rows[at + lane] = vector(lanes(lane));
            }
        }
    }
}

impl<const R: usize> Columns<8, R> {
    #[inline(always)]
    pub fn write_rows<S: Simd, const M: usize>(&self, simd: S, rows: &mut [[f32; 8]; M]) {
        for at in lane_starts::<S>(M) {
            let [a, b, c, d, x, y, z, w] = self.get(simd, at);
            let (first, second) = (WideVector([a, b, c]).by_lane(d), WideVector([x, y, z]).by_lane(w));
            for lane in 0..S::F32_LANES.min(M - at) {
                rows[at + lane] = join(first(lane), second(lane));
            }
        }
    }
}
