//! The inverse of a small positive definite matrix, in a quarter of the bytes, since a sweep waits for those.
//!
//! The inverse is RᵀR with R triangular, and each row of R is whole numbers of 16 bits times a scale. That product is
//! definite however it is rounded, and its error grows only as the root of the condition number.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use crate::{add_combination, vectorised};

/// The rows in a strip. It holds the squares of their scales, and then their entries, column by column.
const STRIP: usize = 8;
/// The most rows.
const MOST: usize = 112;
/// The least pivot, as a part of its diagonal entry. With a smaller one, rounding would swamp the other modes.
const LEAST_PIVOT: f64 = 1e-8;

/// The numbers of 32 bits that a strip of this many columns takes.
const fn strip_length(columns: usize) -> usize {
    STRIP + columns * STRIP / 2
}

/// The same for a whole matrix.
pub const fn compact_length(size: usize) -> usize {
    let strips = size.div_ceil(STRIP);
    strips * STRIP + strips * (strips + 1) * STRIP * STRIP / 4
}

/// Overwrites a matrix with R, by Gram–Schmidt in the matrix's own inner product.
#[inline(always)]
fn inverse_root(matrix: &mut [f64], size: usize) {
    let (mut transposed, mut overlaps) = (vec![0.0; size * size], [0.0; MOST]);
    for i in 0..size {
        let (done, rest) = matrix.split_at_mut(i * size);
        let (row, overlaps) = (&mut rest[..size], &mut overlaps[..i]);
        overlaps.fill(0.0);
        for first in (0..i).step_by(STRIP) {
            let column = |k: usize| &transposed[(first + k) * size + first..];
            add_combination(&mut overlaps[first..], STRIP.min(i - first), |k| row[first + k], column);
        }
        let pivot = row[i] - overlaps.iter().map(|overlap| overlap * overlap).sum::<f64>();
        let scale = pivot.max(LEAST_PIVOT * row[i]).sqrt().recip();
        row.fill(0.0);
        for first in (0..i).step_by(STRIP) {
            let (count, earlier) = (STRIP.min(i - first), |k: usize| &done[(first + k) * size..]);
            add_combination(&mut row[..first + count], count, |k| -scale * overlaps[first + k], earlier);
        }
        row[i] = scale;
        (0..=i).for_each(|k| transposed[k * size + i] = row[k]);
    }
}

/// Writes the compact inverse of a matrix of up to 112 rows, which it overwrites.
pub fn compact_inverse(matrix: &mut [f64], size: usize, mut stored: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || inverse_root(matrix, size),
    );
    stored.fill(0.0);
    for (index, rows) in matrix.chunks(STRIP * size).enumerate() {
        let Some(strip) = stored.split_off_mut(..strip_length(STRIP * (index + 1))) else { return };
        let (squares, entries) = strip.split_at_mut(STRIP);
        for (lane, row) in rows.chunks_exact(size).enumerate() {
            let row = &row[..=STRIP * index + lane];
            let largest = row
                .iter()
                .fold(0.0, |largest, entry| if entry.abs() > largest { entry.abs() } else { largest });
            let factor = f64::from(i16::MAX) / largest;
            squares[lane] = factor.powi(-2) as f32;
            for (column, entry) in cast_slice_mut::<_, [i16; STRIP]>(entries).iter_mut().zip(row) {
                column[lane] = (entry * factor + 0.5_f64.copysign(*entry)) as i16;
            }
        }
    }
}

/// Multiplies some values by a compact inverse. They must be filled up with zeros to a multiple of eight.
#[inline(never)]
pub fn solve_compact(stored: &[f32], values: &mut [f32]) {
    Arch::new().dispatch(Solve { stored, values });
}

struct Solve<'a> {
    stored: &'a [f32],
    values: &'a mut [f32],
}

/// sum += a × b.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sum: &mut [f32; STRIP], a: &[f32; STRIP], b: &[f32; STRIP]) {
    let (sum, a, b) = (S::as_mut_simd_f32s(sum).0, S::as_simd_f32s(a).0, S::as_simd_f32s(b).0);
    for i in 0..STRIP / S::F32_LANES {
        sum[i] = simd.mul_add_e_f32s(a[i], b[i], sum[i]);
    }
}

#[inline(always)]
fn unpacked(column: &[i16; STRIP]) -> [f32; STRIP] {
    let mut numbers = [0.0; STRIP];
    for lane in 0..STRIP {
        numbers[lane] = column[lane].into();
    }
    numbers
}

impl WithSimd for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (values, mut halfway) = (self.values.as_chunks_mut::<STRIP>().0, [[0.0; STRIP]; MOST / STRIP]);
        let strip = |index: usize| {
            let (squares, entries) = self.stored[compact_length(STRIP * index)..]
                [..strip_length(STRIP * (index + 1))]
                .split_at(STRIP);
            (squares, cast_slice::<_, [[i16; STRIP]; STRIP]>(entries))
        };
        for (index, halfway) in halfway[..values.len()].iter_mut().enumerate() {
            let ((squares, tiles), mut sums) = (strip(index), [[0.0; STRIP]; 4]);
            for (tile, values) in tiles.iter().zip(&*values) {
                for k in 0..STRIP {
                    add_products(simd, &mut sums[k % 4], &unpacked(&tile[k]), &[values[k]; STRIP]);
                }
            }
            for lane in 0..STRIP {
                halfway[lane] =
                    ((sums[0][lane] + sums[1][lane]) + (sums[2][lane] + sums[3][lane])) * squares[lane];
            }
        }
        let strips = values.len();
        for (first, values) in values.iter_mut().enumerate() {
            let mut sums = [[0.0; STRIP]; STRIP];
            for (index, halfway) in halfway[..strips].iter().enumerate().skip(first) {
                let tile = &strip(index).1[first];
                for k in 0..STRIP {
                    add_products(simd, &mut sums[k], &unpacked(&tile[k]), halfway);
                }
            }
            for k in 0..STRIP {
                values[k] = S::as_simd_f32s(&sums[k])
                    .0
                    .iter()
                    .fold(0.0, |sum, &part| sum + simd.reduce_sum_f32s(part));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn the_error_in_energy_grows_as_the_root_of_the_condition_number() {
        for (size, condition) in [(5, 1.0), (30, 1e2), (64, 1e4), (105, 1e6_f64)] {
            let turn =
                DMatrix::from_fn(size, size, |i, j| ((i * i + 7 * j * j + i * j) as f64).sin()).qr().q();
            let spectrum = DVector::from_fn(size, |i, _| condition.powf(i as f64 / size as f64));
            let matrix = &turn * DMatrix::from_diagonal(&spectrum) * turn.transpose();
            let (x, mut stored) =
                (DVector::from_fn(size, |i, _| (i as f64).cos()), vec![f32::NAN; compact_length(size)]);
            compact_inverse(matrix.clone().as_mut_slice(), size, &mut stored);
            let mut values: Vec<f32> = (&matrix * &x).iter().map(|&load| load as f32).collect();
            values.resize(size.next_multiple_of(STRIP), 0.0);
            solve_compact(&stored, &mut values);
            let error = DVector::from_fn(size, |i, _| f64::from(values[i]) - x[i]);
            let energy = |v: &DVector<f64>| v.dot(&(&matrix * v)).sqrt();
            assert!(energy(&error) < 1e-4 * condition.sqrt() * energy(&x), "size {size}");
        }
    }
}
