//! Solves LDLᵀx = b, in either precision.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use pulp::{Arch, Simd, WithSimd};

use super::panel::{Lane, Panel, STRIP, Structure};

pub(super) trait Real: Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    /// Adds a times b to `sum`. Left to itself, the compiler would vectorise across lanes, by shuffling.
    fn add_product<S: Simd>(simd: S, sum: &mut Lane<Self>, a: &Lane<Self>, b: &Lane<Self>);
}

macro_rules! real {
    ($type:ty, $vectors:ident, $vectors_mut:ident, $mul_add:ident) => {
        impl Real for $type {
            #[inline(always)]
            fn add_product<S: Simd>(simd: S, sum: &mut Lane<Self>, a: &Lane<Self>, b: &Lane<Self>) {
                let ((sum, rest), (a, a_rest), (b, b_rest)) =
                    (S::$vectors_mut(sum), S::$vectors(a), S::$vectors(b));
                for i in 0..sum.len() {
                    sum[i] = simd.$mul_add(a[i], b[i], sum[i]);
                }
                // Only vectors longer than a lane leave a rest.
                for i in 0..rest.len() {
                    rest[i] += a_rest[i] * b_rest[i];
                }
            }
        }
    };
}

real!(f32, as_simd_f32s, as_mut_simd_f32s, mul_add_e_f32s);
real!(f64, as_simd_f64s, as_mut_simd_f64s, mul_add_e_f64s);

/// Zeros: one for each column, one for the padding row, and a lane for each column of a panel.
pub(super) fn workspace<T: Real>(structure: &Structure) -> Vec<T> {
    let widest = structure.panels.iter().map(|panel| panel.width as usize).max().unwrap_or(0);
    vec![T::zeroed(); structure.padding() + 1 + STRIP * widest]
}

/// Replaces the load at the start of a [`workspace`], in the order of elimination, by the solution.
pub(super) fn substitute<T: Real>(
    structure: &Structure,
    lanes: &[Lane<T>],
    reciprocals: &[T],
    work: &mut [T],
) {
    Arch::new().dispatch(Substitution { structure, lanes, reciprocals, work });
}

struct Substitution<'a, T> {
    structure: &'a Structure,
    lanes: &'a [Lane<T>],
    reciprocals: &'a [T],
    work: &'a mut [T],
}

impl<T: Real> WithSimd for Substitution<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { structure, lanes, reciprocals, work } = self;
        let (x, sums) = work.split_at_mut(structure.padding() + 1);
        for panel in &structure.panels {
            forward(simd, panel, structure.rows_of(panel), &lanes[panel.lanes()], x);
        }
        for (x, &reciprocal) in x.iter_mut().zip(reciprocals) {
            *x = *x * reciprocal;
        }
        for panel in structure.panels.iter().rev() {
            backward(simd, panel, structure.rows_of(panel), &lanes[panel.lanes()], x, sums.as_chunks_mut().0);
        }
    }
}

#[inline(always)]
fn forward<T: Real>(simd: impl Simd, panel: &Panel, rows: &[Lane<u32>], mut lanes: &[Lane<T>], x: &mut [T]) {
    let width = panel.width as usize;
    for (strip, rows) in rows.iter().enumerate() {
        let (before, diagonal);
        (before, lanes) = lanes.split_at(width.min(STRIP * strip));
        (diagonal, lanes) = lanes.split_at(STRIP.min(width - before.len()));
        let known = combination(simd, before, &x[panel.columns().start..][..before.len()]);
        let mut part = gather(x, rows);
        part = std::array::from_fn(|i| part[i] - known[i]);
        for k in 0..STRIP {
            let Some(column) = diagonal.get(k) else { break };
            let factor = [T::zeroed() - part[k]; STRIP];
            T::add_product(simd, &mut part, column, &factor);
        }
        scatter(x, rows, part);
    }
}

/// Sums over rows are kept a lane wide in `sums`, and only added up when their column is reached.
#[inline(always)]
fn backward<T: Real>(
    simd: impl Simd,
    panel: &Panel,
    rows: &[Lane<u32>],
    lanes: &[Lane<T>],
    x: &mut [T],
    sums: &mut [Lane<T>],
) {
    let width = panel.width as usize;
    let (sums, tiles) = (&mut sums[..width], width.div_ceil(STRIP));
    sums.fill(Lane::zeroed());
    let mut below = &lanes[panel.offset(tiles)..];
    for rows in &rows[tiles..] {
        let strip;
        (strip, below) = below.split_at(width);
        accumulate(simd, sums, strip, gather(x, rows));
    }
    for tile in (0..tiles).rev() {
        let (before, diagonal) = lanes[panel.strip(tile)].split_at(STRIP * tile);
        let mut part = gather(x, &rows[tile]);
        for k in (0..STRIP).rev() {
            let Some(column) = diagonal.get(k) else { continue };
            let [a, b, c, d, e, f, g, h] = sums[STRIP * tile + k];
            part[k] = part[k] - (((a + e) + (c + g)) + ((b + f) + (d + h)));
            for i in (k + 1..STRIP).rev() {
                part[k] = part[k] - column[i] * part[i];
            }
        }
        scatter(x, &rows[tile], part);
        accumulate(simd, sums, before, part);
    }
}

/// The sum of `lanes` with these weights, in four parts so that additions need not wait for one another.
#[inline(always)]
fn combination<T: Real>(simd: impl Simd, lanes: &[Lane<T>], weights: &[T]) -> Lane<T> {
    let mut sums = [Lane::<T>::zeroed(); 4];
    let ((fours, lanes), (weights_of_fours, weights)) = (lanes.as_chunks::<4>(), weights.as_chunks::<4>());
    for (lanes, weights) in fours.iter().zip(weights_of_fours) {
        for k in 0..4 {
            T::add_product(simd, &mut sums[k], &lanes[k], &[weights[k]; STRIP]);
        }
    }
    for (lane, &weight) in lanes.iter().zip(weights) {
        T::add_product(simd, &mut sums[0], lane, &[weight; STRIP]);
    }
    std::array::from_fn(|i| (sums[0][i] + sums[1][i]) + (sums[2][i] + sums[3][i]))
}

#[inline(always)]
fn accumulate<T: Real>(simd: impl Simd, sums: &mut [Lane<T>], strip: &[Lane<T>], part: Lane<T>) {
    for (sum, lane) in sums.iter_mut().zip(strip) {
        T::add_product(simd, sum, lane, &part);
    }
}

#[inline(always)]
fn are_consecutive(rows: &Lane<u32>) -> bool {
    rows[STRIP - 1] - rows[0] == STRIP as u32 - 1
}

#[inline(always)]
fn gather<T: Real>(x: &[T], rows: &Lane<u32>) -> Lane<T> {
    let mut part = Lane::zeroed();
    if are_consecutive(rows) {
        part.copy_from_slice(&x[rows[0] as usize..][..STRIP]);
    } else {
        for i in 0..STRIP {
            part[i] = x[rows[i] as usize];
        }
    }
    part
}

#[inline(always)]
fn scatter<T: Real>(x: &mut [T], rows: &Lane<u32>, part: Lane<T>) {
    if are_consecutive(rows) {
        x[rows[0] as usize..][..STRIP].copy_from_slice(&part);
    } else {
        for i in 0..STRIP {
            x[rows[i] as usize] = part[i];
        }
    }
}
