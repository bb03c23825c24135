//! A diagonal block of the preconditioner as a bilinear form, and its entries.

use std::ops::Mul;

use pdwg_mesh::Vec3;

use crate::kernels::{Geometry, Traced, widen};
use crate::{Mat3, Value};

/// A scalar or a 3×3 entry of a block.
pub(super) trait Coefficient: Value + Mul<Output = Self> {
    /// The components of the values that it acts on.
    const SIZE: usize;

    fn inverse(self) -> Self;

    fn at(&self, i: usize, j: usize) -> f64;
}

impl Coefficient for f64 {
    const SIZE: usize = 1;

    fn at(&self, _: usize, _: usize) -> f64 {
        *self
    }

    fn inverse(self) -> Self {
        self.recip()
    }
}

impl Coefficient for Mat3 {
    const SIZE: usize = 3;

    fn at(&self, i: usize, j: usize) -> f64 {
        self[(i, j)]
    }

    fn inverse(self) -> Self {
        self.try_inverse().unwrap_or_default()
    }
}

/// A form of the shape Σ_sides (⟨W[x], y⟩ + ⟨Nx, y⟩) + Σ_cells ((mx, y) + a term in the gradients).
pub(super) trait Form: Sync {
    type Entry: Coefficient;

    fn geometry(&self) -> &Geometry;

    /// W, over the whole side.
    fn on_jump(&self, on: &Traced) -> Self::Entry;

    /// N, over the whole side.
    fn on_trace(&self, _: &Traced) -> Self::Entry {
        Self::Entry::default()
    }

    /// m.
    fn mass(&self, row: usize) -> Self::Entry;

    /// The density of the last term, for a test function and an unknown with these gradients.
    fn on_gradients(&self, row: usize, test: Vec3, trial: Vec3) -> Self::Entry;

    /// Writes a cell's diagonal block, row by row.
    fn diagonal(&self, row: usize, block: &mut [Self::Entry]) {
        let geometry = self.geometry();
        let (modes, volume) = (geometry.modes, geometry.weights[row].volume());
        block.fill(Self::Entry::default());
        let mass = self.mass(row) * volume;
        (0..modes).for_each(|i| block[i * modes + i] = mass);
        for on in geometry.traced(row) {
            let weight = self.on_jump(&on) + self.on_trace(&on);
            add_products(on.trace, on.trace, weight, modes, block);
        }
        for gradients in geometry.gradient(row).chunks_exact(modes) {
            for (i, j) in (1..modes).flat_map(|i| (1..modes).map(move |j| (i, j))) {
                let [test, trial] = [i, j].map(|mode| widen(gradients[mode].into()));
                block[i * modes + j] += self.on_gradients(row, test, trial) * volume.recip();
            }
        }
    }

    /// Writes the block in the rows of one cell and the columns of another or the same, as plain numbers.
    fn block(&self, row: usize, column: usize, numbers: &mut [f64]) {
        let (modes, size) = (self.geometry().modes, Self::Entry::SIZE);
        let mut block = vec![Self::Entry::default(); modes * modes];
        if row == column {
            self.diagonal(row, &mut block);
        }
        for on in self.geometry().traced(row).filter(|on| on.beyond == Some(column)) {
            add_products(on.trace, on.trace_beyond, self.on_jump(&on) * -1.0, modes, &mut block);
        }
        for (i, numbers) in numbers.chunks_exact_mut(modes * size).enumerate() {
            for (j, number) in numbers.iter_mut().enumerate() {
                *number = block[i / size * modes + j / size].at(i % size, j % size);
            }
        }
    }

    /// Appends a row of the form for fields that are constant in each cell, with `part` of each entry. `column` says
    /// what a side couples to, if anything.
    fn among_means(
        &self,
        row: usize,
        part: impl Fn(Self::Entry) -> f64,
        column: impl Fn(&Traced) -> Option<usize>,
        entries: &mut Vec<(u32, f64)>,
    ) {
        let mut diagonal = part(self.mass(row)) * self.geometry().weights[row].volume();
        for on in self.geometry().traced(row) {
            let weight = part(self.on_jump(&on));
            entries.extend(column(&on).filter(|_| weight > 0.0).map(|column| (column as u32, -weight)));
            diagonal += weight + part(self.on_trace(&on));
        }
        entries.push((row as u32, diagonal));
    }
}

/// Adds `weight` times the products of two cells' traces on a facet.
#[inline]
fn add_products<T: Coefficient>(test: &[f32], trial: &[f32], weight: T, modes: usize, block: &mut [T]) {
    if modes == 1 {
        return block[0] += weight;
    }
    for (i, entries) in block.chunks_exact_mut(modes).enumerate() {
        for (j, entry) in entries.iter_mut().enumerate() {
            let pairs = test.chunks_exact(modes).zip(trial.chunks_exact(modes));
            *entry += weight * pairs.map(|(a, b)| f64::from(a[i]) * f64::from(b[j])).sum::<f64>();
        }
    }
}

/// Gauss–Jordan in place. The block is positive definite, so it needs no pivoting.
pub(super) fn invert<T: Coefficient>(block: &mut [T], modes: usize) {
    for pivot in 0..modes {
        let (before, rest) = block.split_at_mut(pivot * modes);
        let (pivot_row, after) = rest.split_at_mut(modes);
        let inverse = pivot_row[pivot].inverse();
        pivot_row.iter_mut().for_each(|entry| *entry = inverse * *entry);
        pivot_row[pivot] = inverse;
        for row in before.chunks_exact_mut(modes).chain(after.chunks_exact_mut(modes)) {
            let factor = std::mem::take(&mut row[pivot]);
            row.iter_mut().zip(&*pivot_row).for_each(|(entry, &above)| *entry = *entry - factor * above);
        }
    }
}
