//! Solves LDLᵀx = b, in either precision.

use std::ops::{Add, Mul, Sub};

use bytemuck::{Pod, Zeroable};

use super::panel::{Lane, Panel, STRIP, Structure};
use crate::processor::vectorised;

pub(super) trait Real: Pod + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}

impl Real for f32 {}
impl Real for f64 {}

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
    let (x, sums) = work.split_at_mut(structure.padding() + 1);
    let sums = sums.as_chunks_mut().0;
    vectorised(
        #[inline(always)]
        || {
            for panel in &structure.panels {
                forward(panel, structure.rows_of(panel), &lanes[panel.lanes()], x);
            }
            for (x, &reciprocal) in x.iter_mut().zip(reciprocals) {
                *x = *x * reciprocal;
            }
            for panel in structure.panels.iter().rev() {
                backward(panel, structure.rows_of(panel), &lanes[panel.lanes()], x, sums);
            }
        },
    );
}

#[inline(always)]
fn forward<T: Real>(panel: &Panel, rows: &[Lane<u32>], mut lanes: &[Lane<T>], x: &mut [T]) {
    let width = panel.width as usize;
    for (strip, rows) in rows.iter().enumerate() {
        let (before, diagonal);
        (before, lanes) = lanes.split_at(width.min(STRIP * strip));
        (diagonal, lanes) = lanes.split_at(STRIP.min(width - before.len()));
        let known = combination(before, &x[panel.columns().start..][..before.len()]);
        let mut part = gather(x, rows);
        part = std::array::from_fn(|i| part[i] - known[i]);
        for k in 0..STRIP {
            let Some(column) = diagonal.get(k) else { break };
            part = std::array::from_fn(|i| part[i] - column[i] * part[k]);
        }
        scatter(x, rows, part);
    }
}

/// Sums over rows are kept a lane wide in `sums`, and only added up when their column is reached.
#[inline(always)]
fn backward<T: Real>(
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
        accumulate(sums, strip, gather(x, rows));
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
        accumulate(sums, before, part);
    }
}

/// The sum of `lanes` with these weights, in four parts so that additions need not wait for one another.
#[inline(always)]
fn combination<T: Real>(lanes: &[Lane<T>], weights: &[T]) -> Lane<T> {
    let mut sums = [Lane::<T>::zeroed(); 4];
    let ((fours, lanes), (weights_of_fours, weights)) = (lanes.as_chunks::<4>(), weights.as_chunks::<4>());
    for (lanes, weights) in fours.iter().zip(weights_of_fours) {
        for k in 0..4 {
            sums[k] = std::array::from_fn(|i| sums[k][i] + lanes[k][i] * weights[k]);
        }
    }
    let mut sum: Lane<T> = std::array::from_fn(|i| (sums[0][i] + sums[1][i]) + (sums[2][i] + sums[3][i]));
    for (lane, &weight) in lanes.iter().zip(weights) {
        sum = std::array::from_fn(|i| sum[i] + lane[i] * weight);
    }
    sum
}

#[inline(always)]
fn accumulate<T: Real>(sums: &mut [Lane<T>], strip: &[Lane<T>], part: Lane<T>) {
    for (sum, lane) in sums.iter_mut().zip(strip) {
        *sum = std::array::from_fn(|i| sum[i] + lane[i] * part[i]);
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
