//! A diagonal block of the preconditioner as a bilinear form, and its entries.

use pdwg_mesh::Vec3;
use pdwg_solvers::{add_combination, invert_definite, vectorised};

use super::inertia::Slopes;
use crate::kernels::{Geometry, Traced, widen};
use crate::{Mat3, Value};

/// A scalar or a 3×3 entry of a block.
pub(super) trait Coefficient: Value {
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

    /// The products of derivatives in the last term.
    fn slopes(&self) -> &Slopes<'_>;

    fn geometry(&self) -> &Geometry {
        self.slopes().geometry
    }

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

    /// Writes the block in the rows of one cell and the columns of another or the same, component by component.
    fn block_by_components(&self, row: usize, column: usize, numbers: &mut [f64]) {
        let (geometry, size) = (self.geometry(), Self::Entry::SIZE);
        let (modes, volume, is_diagonal) = (geometry.modes, geometry.weights[row].volume(), row == column);
        let on_side = |on: Traced| match is_diagonal {
            true => {
                Some((self.on_jump(&on) + self.on_trace(&on), geometry.shapes.product([on.traces[0]; 2])))
            }
            false => (on.beyond == Some(column))
                .then(|| (self.on_jump(&on) * -1.0, geometry.shapes.product(on.traces))),
        };
        let slopes = (is_diagonal && modes > 1).then(|| self.slopes().products(row));
        let mut terms = Vec::with_capacity(16);
        terms.extend(geometry.traced(row).filter_map(on_side));
        for (pair, product) in slopes.iter().flat_map(|slopes| slopes.chunks_exact(modes * modes)).enumerate()
        {
            let [test, trial] =
                [pair / 3, pair % 3].map(|axis| widen(geometry.shapes.axis(row, axis).into()));
            terms.push((self.on_gradients(row, test, trial) * volume.recip(), product.into()));
        }
        let (mass, mut sum) =
            (self.mass(row) * if is_diagonal { volume } else { 0.0 }, vec![0.0; modes * modes]);
        for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
            sum.fill(0.0);
            sum.iter_mut().step_by(modes + 1).for_each(|entry| *entry = mass.at(a, b));
            vectorised(
                #[inline(always)]
                || add_combination(&mut sum, terms.len(), |i| terms[i].0.at(a, b), |i| &terms[i].1),
            );
            for (i, sum) in sum.chunks_exact(modes).enumerate() {
                numbers[((a * modes + i) * size + b) * modes..][..modes].copy_from_slice(sum);
            }
        }
    }

    /// The same, polynomial by polynomial.
    fn block(&self, row: usize, column: usize, numbers: &mut [f64]) {
        let (modes, size, mut sorted) = (self.geometry().modes, Self::Entry::SIZE, vec![0.0; numbers.len()]);
        self.block_by_components(row, column, &mut sorted);
        let place = |i: usize| i % size * modes + i / size;
        for (i, numbers) in numbers.chunks_exact_mut(modes * size).enumerate() {
            let sorted = &sorted[place(i) * modes * size..];
            numbers.iter_mut().enumerate().for_each(|(j, number)| *number = sorted[place(j)]);
        }
    }

    /// Writes the inverse of a cell's diagonal block, component by component.
    fn inverse(&self, row: usize, numbers: &mut [f64]) {
        let (geometry, size) = (self.geometry(), Self::Entry::SIZE);
        if geometry.modes > 1 {
            self.block_by_components(row, row, numbers);
            return invert_definite(numbers, size * geometry.modes);
        }
        let mass = self.mass(row) * geometry.weights[row].volume();
        let inverse = geometry
            .traced(row)
            .fold(mass, |sum, on| sum + (self.on_jump(&on) + self.on_trace(&on)))
            .inverse();
        numbers.iter_mut().enumerate().for_each(|(at, number)| *number = inverse.at(at % size, at / size));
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
