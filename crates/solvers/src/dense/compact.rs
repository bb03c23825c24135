//! The inverse of a small positive definite matrix, in a quarter of the bytes, since a sweep waits for those.
//!
//! The inverse is RᵀR with R triangular, and each row of R is whole numbers of 16 bits times a scale. That product is
//! definite however it is rounded, and its error grows only as the root of the condition number.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use crate::{add_combination, vectorised};

/// The most rows in a strip. It holds the squares of their scales, and then their entries, column by column.
const WIDE: usize = 8;
/// The rows in a strip of a small matrix, which would else be mostly padding.
const NARROW: usize = 4;
/// The most rows.
const MOST: usize = 112;
/// The least pivot, as a part of its diagonal entry. With a smaller one, rounding would swamp the other modes.
const LEAST_PIVOT: f64 = 1e-8;

/// The most that rounding may change a row of R by, in the matrix's norm, in which the row has unit length.
const MOST_ERROR: f64 = 0.01;

const fn strip_rows(size: usize) -> usize {
    if size < 3 * WIDE { NARROW } else { WIDE }
}

/// The numbers of 32 bits in the first strips, which have this many rows each.
const fn length(strips: usize, rows: usize) -> usize {
    strips * rows + strips * (strips + 1) * rows * rows / 4
}

/// Those in a whole matrix.
pub const fn compact_length(size: usize) -> usize {
    length(size.div_ceil(strip_rows(size)), strip_rows(size))
}

/// Overwrites a matrix with R, by Gram–Schmidt in the matrix's own inner product.
#[inline(always)]
fn inverse_root(matrix: &mut [f64], size: usize) {
    let (mut transposed, mut overlaps) = (vec![0.0; size * size], [0.0; MOST]);
    for i in 0..size {
        let (done, rest) = matrix.split_at_mut(i * size);
        let (row, overlaps) = (&mut rest[..size], &mut overlaps[..i]);
        overlaps.fill(0.0);
        for first in (0..i).step_by(WIDE) {
            let column = |k: usize| &transposed[(first + k) * size + first..];
            add_combination(&mut overlaps[first..], WIDE.min(i - first), |k| row[first + k], column);
        }
        let pivot = row[i] - overlaps.iter().map(|overlap| overlap * overlap).sum::<f64>();
        let scale = pivot.max(LEAST_PIVOT * row[i]).sqrt().recip();
        row.fill(0.0);
        for first in (0..i).step_by(WIDE) {
            let (count, earlier) = (WIDE.min(i - first), |k: usize| &done[(first + k) * size..]);
            add_combination(&mut row[..first + count], count, |k| -scale * overlaps[first + k], earlier);
        }
        row[i] = scale;
        (0..=i).for_each(|k| transposed[k * size + i] = row[k]);
    }
}

/// Writes the compact inverse of a matrix of up to 112 rows, which it overwrites. Returns whether 16 bits were enough.
pub fn compact_inverse(matrix: &mut [f64], size: usize, stored: &mut [f32]) -> bool {
    let (trace, mut is_close) = (matrix.iter().step_by(size + 1).sum::<f64>(), true);
    vectorised(
        #[inline(always)]
        || inverse_root(matrix, size),
    );
    stored.fill(0.0);
    let height = strip_rows(size);
    for (index, rows) in matrix.chunks(height * size).enumerate() {
        let (squares, entries) =
            stored[length(index, height)..length(index + 1, height)].split_at_mut(height);
        for (lane, row) in rows.chunks_exact(size).enumerate() {
            let row = &row[..=height * index + lane];
            let largest = row
                .iter()
                .fold(0.0, |largest, entry| if entry.abs() > largest { entry.abs() } else { largest });
            let factor = f64::from(i16::MAX) / largest;
            squares[lane] = factor.powi(-2) as f32;
            is_close &= trace / 12.0 <= (MOST_ERROR * factor).powi(2);
            for (column, entry) in cast_slice_mut::<_, i16>(entries).chunks_exact_mut(height).zip(row) {
                column[lane] = (entry * factor + 0.5_f64.copysign(*entry)) as i16;
            }
        }
    }
    is_close
}

/// Multiplies the first `size` values by a compact inverse. Zeros must follow them, up to a multiple of eight.
#[inline(always)]
pub fn solve_compact(simd: impl Simd, stored: &[f32], size: usize, values: &mut [f32]) {
    #[inline(never)]
    fn solve_wide(stored: &[f32], values: &mut [f32]) {
        Arch::new().dispatch(Solve::<WIDE> { stored, values });
    }
    let values = &mut values[..size.next_multiple_of(strip_rows(size))];
    match strip_rows(size) {
        WIDE => solve_wide(stored, values),
        _ => Solve::<NARROW> { stored, values }.with_simd(simd),
    }
}

/// With strips of `H` rows.
struct Solve<'a, const H: usize> {
    stored: &'a [f32],
    values: &'a mut [f32],
}

/// sum += column × b.
#[inline(always)]
fn add_products<S: Simd, const H: usize>(simd: S, sum: &mut [f32; H], column: &[i16; H], b: &[f32; H]) {
    let mut a = [0.0; H];
    for lane in 0..H {
        a[lane] = column[lane].into();
    }
    let ((sum, sum_rest), (a, a_rest), (b, b_rest)) =
        (S::as_mut_simd_f32s(sum), S::as_simd_f32s(&a), S::as_simd_f32s(b));
    for i in 0..H / S::F32_LANES {
        sum[i] = simd.mul_add_e_f32s(a[i], b[i], sum[i]);
    }
    for i in 0..H % S::F32_LANES {
        sum_rest[i] += a_rest[i] * b_rest[i];
    }
}

#[inline(always)]
fn total<S: Simd, const H: usize>(simd: S, parts: &[f32; H]) -> f32 {
    if H == NARROW {
        return (parts[0] + parts[1]) + (parts[2] + parts[3]);
    }
    let mut sum = 0.0;
    for &lanes in S::as_simd_f32s(parts).0 {
        sum += simd.reduce_sum_f32s(lanes);
    }
    sum
}

impl<const H: usize> WithSimd for Solve<'_, H> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (values, mut halfway) = (self.values.as_chunks_mut::<H>().0, [[0.0; H]; MOST / WIDE]);
        let strips = values.len();
        for (index, halfway) in halfway[..strips].iter_mut().enumerate() {
            let ((squares, tiles), mut sums) = (strip::<H>(self.stored, index), [[0.0; H]; 4]);
            for (tile, values) in tiles.iter().zip(&*values) {
                for k in 0..H {
                    add_products(simd, &mut sums[k % 4], &tile[k], &[values[k]; H]);
                }
            }
            for lane in 0..H {
                halfway[lane] =
                    ((sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane])) * squares[lane];
            }
        }
        for (first, values) in values.iter_mut().enumerate() {
            let mut sums = [[0.0; H]; H];
            for (index, halfway) in (first..).zip(&halfway[first..strips]) {
                let tile = &strip::<H>(self.stored, index).1[first];
                for k in 0..H {
                    add_products(simd, &mut sums[k], &tile[k], halfway);
                }
            }
            for k in 0..H {
                values[k] = total(simd, &sums[k]);
            }
        }
    }
}

/// The squares of a strip's scales, and its square tiles.
#[inline(always)]
fn strip<const H: usize>(stored: &[f32], index: usize) -> (&[f32], &[[[i16; H]; H]]) {
    let (squares, entries) = stored[length(index, H)..length(index + 1, H)].split_at(H);
    (squares, cast_slice::<_, i16>(entries).as_chunks::<H>().0.as_chunks().0)
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn the_error_in_energy_grows_as_the_root_of_the_condition_number() {
        for (size, condition) in [(5, 1.0), (12, 1e5), (30, 1e2), (64, 1e4), (105, 1e6), (12, 1e8_f64)] {
            let turn =
                DMatrix::from_fn(size, size, |i, j| ((i * i + 7 * j * j + i * j) as f64).sin()).qr().q();
            let spectrum = DVector::from_fn(size, |i, _| condition.powf(i as f64 / size as f64));
            let matrix = &turn * DMatrix::from_diagonal(&spectrum) * turn.transpose();
            let (x, mut stored) =
                (DVector::from_fn(size, |i, _| (i as f64).cos()), vec![f32::NAN; compact_length(size)]);
            let is_close = compact_inverse(matrix.clone().as_mut_slice(), size, &mut stored);
            let mut values: Vec<f32> = (&matrix * &x).iter().map(|&load| load as f32).collect();
            values.resize(size.next_multiple_of(WIDE), 0.0);
            solve_compact(pulp::Scalar::new(), &stored, size, &mut values);
            let error = DVector::from_fn(size, |i, _| f64::from(values[i]) - x[i]);
            let energy = |v: &DVector<f64>| v.dot(&(&matrix * v)).sqrt();
            assert!(energy(&error) < 1e-4 * condition.sqrt() * energy(&x), "size {size}");
            assert!(is_close || condition > 1e4, "size {size}");
            assert!(!is_close || energy(&error) < 3.0 * MOST_ERROR * energy(&x), "size {size}");
        }
    }
}
