//! Small dense matrices, stored row by row, of which there is one for each cell or patch.

mod compact;

pub use compact::{compact_inverse, compact_length, solve_compact};
use pulp::{Arch, Simd, WithSimd};

use crate::vectorised;

/// The rows that are combined in one pass, which spares loads and stores.
const GROUP: usize = 4;

/// target += Σ factor × row.
#[inline(always)]
fn add_rows<const N: usize>(target: &mut [f64], factors: [f64; N], rows: [&[f64]; N]) {
    let rows = rows.map(|row| &row[..target.len()]);
    for (j, entry) in target.iter_mut().enumerate() {
        *entry += (1..N).fold(factors[0] * rows[0][j], |sum, i| sum + factors[i] * rows[i][j]);
    }
}

/// target += Σ factorᵢ × rowᵢ, for `count` rows.
#[inline(always)]
pub fn add_combination<'a>(
    target: &mut [f64],
    count: usize,
    factor: impl Fn(usize) -> f64,
    row: impl Fn(usize) -> &'a [f64],
) {
    for i in (0..count / GROUP).map(|group| group * GROUP) {
        add_rows(
            target,
            [factor(i), factor(i + 1), factor(i + 2), factor(i + 3)],
            [row(i), row(i + 1), row(i + 2), row(i + 3)],
        );
    }
    for i in count - count % GROUP..count {
        add_rows(target, [factor(i)], [row(i)]);
    }
}

/// Adds the first rows of AᵀB to `product`. All three have this `width`.
pub fn add_transposed_product(a: &[f64], b: &[f64], width: usize, product: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (i, target) in product.chunks_exact_mut(width).enumerate() {
                add_combination(target, a.len() / width, |k| a[k * width + i], |k| &b[k * width..]);
            }
        },
    );
}

/// Writes the products of some rows with one another: the lower triangle, packed. Their `length` is a multiple of four.
pub fn lower_gram(rows: &[f64], length: usize, triangle: &mut [f64]) {
    Arch::new().dispatch(Gram { rows, length, triangle });
}

struct Gram<'a> {
    rows: &'a [f64],
    length: usize,
    triangle: &'a mut [f64],
}

impl WithSimd for Gram<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        /// The products of this many rows with as many stay in registers.
        const TILE: usize = 3;
        let (count, rows, length) =
            (self.rows.len() / self.length, S::as_simd_f64s(self.rows).0, self.length / S::F64_LANES);
        let tile = |first: usize| {
            let row = |index: usize| &rows[index.min(count - 1) * length..][..length];
            [row(first), row(first + 1), row(first + 2)]
        };
        for first in (0..count).step_by(TILE) {
            for other in (0..=first).step_by(TILE) {
                let (a, b, mut sums) = (tile(first), tile(other), [[simd.splat_f64s(0.0); TILE]; TILE]);
                for k in 0..length {
                    for i in 0..TILE {
                        for j in 0..TILE {
                            sums[i][j] = simd.mul_add_e_f64s(a[i][k], b[j][k], sums[i][j]);
                        }
                    }
                }
                for (i, sums) in (first..count).zip(sums) {
                    for (j, sum) in (other..=i).zip(sums) {
                        self.triangle[i * (i + 1) / 2 + j] = simd.reduce_sum_f64s(sum);
                    }
                }
            }
        }
    }
}

/// Gauss–Jordan in place. The matrix is positive definite, so it needs no pivoting.
pub fn invert_definite(matrix: &mut [f64], size: usize) {
    vectorised(
        #[inline(always)]
        || {
            for first in (0..size).step_by(GROUP) {
                let count = GROUP.min(size - first);
                let (before, rest) = matrix.split_at_mut(first * size);
                let (pivots, after) = rest.split_at_mut(count * size);
                eliminate_within(pivots, size, first);
                for rows in [before, after] {
                    for row in rows.chunks_exact_mut(size) {
                        let mut factors = [0.0; GROUP];
                        (0..count).for_each(|i| factors[i] = -std::mem::take(&mut row[first + i]));
                        add_combination(row, count, |i| factors[i], |i| &pivots[i * size..]);
                    }
                }
            }
        },
    );
}

/// The steps of Gauss–Jordan for some rows, among those alone. The first has its pivot in column `first`.
#[inline(always)]
fn eliminate_within(rows: &mut [f64], size: usize, first: usize) {
    for index in 0..rows.len() / size {
        let (before, rest) = rows.split_at_mut(index * size);
        let (pivot_row, after) = rest.split_at_mut(size);
        let inverse = std::mem::replace(&mut pivot_row[first + index], 1.0).recip();
        pivot_row.iter_mut().for_each(|entry| *entry *= inverse);
        for rows in [before, after] {
            for row in rows.chunks_exact_mut(size) {
                let factor = -std::mem::take(&mut row[first + index]);
                add_rows(row, [factor], [pivot_row]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn products_and_inverses_agree_with_nalgebra() {
        for size in [1, 3, 4, 10, 35] {
            // Its columns are the rows here.
            let tall = DMatrix::from_fn(size, size + 5, |i, j| ((i * i + 7 * j * j + i * j) as f64).sin());
            let mut square = DMatrix::identity(size, size);
            add_transposed_product(tall.as_slice(), tall.as_slice(), size, square.as_mut_slice());
            assert!((&square - DMatrix::identity(size, size) - &tall * tall.transpose()).amax() < 1e-12);
            let mut inverse = square.clone();
            invert_definite(inverse.as_mut_slice(), size);
            assert!((inverse * square - DMatrix::identity(size, size)).amax() < 1e-12);
        }
    }
}
