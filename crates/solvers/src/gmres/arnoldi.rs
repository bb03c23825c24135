//! One cycle of GMRES, and what it adds to the solution.

use nalgebra::{DMatrix, DVector};

use super::system::Preconditioned;
use super::vectors::{CHUNK, accumulate, combine, dots};
use crate::parallel;

/// The Arnoldi relation K Z = V H of one cycle. The columns of V are orthogonal, and of about unit length.
pub(super) struct Arnoldi {
    pub v: Vec<Vec<f32>>,
    /// The preconditioned columns of V, or only the last if the preconditioner is taken to be linear.
    z: Vec<Vec<f32>>,
    /// In that case, what the solution still lacks, before it is preconditioned, and its unit.
    owed: Option<(Vec<f32>, f64)>,
    h: DMatrix<f64>,
    /// VᵀV. Projecting with it keeps V orthogonal in one pass, where plain Gram–Schmidt would need two.
    gram: DMatrix<f64>,
    pub steps: usize,
}

impl Arnoldi {
    pub fn new(system: &dyn Preconditioned, longest_cycle: usize) -> Self {
        let (zeros, square) =
            (|| vec![0.0; system.size()], || DMatrix::zeros(longest_cycle + 1, longest_cycle + 1));
        let owed = system.is_linear().then(|| (zeros(), 0.0));
        Self { v: vec![zeros()], z: Vec::new(), owed, h: square(), gram: square(), steps: 0 }
    }

    /// Keeps all of Z from now on, and says whether that is a change. Nothing may be owed.
    pub fn become_flexible(&mut self) -> bool {
        self.owed.take().is_some()
    }

    /// Adds a column. `None` if the arithmetic broke down.
    pub fn extend(&mut self, system: &mut dyn Preconditioned) -> Option<()> {
        let (j, size) = (self.steps, system.size());
        let place = if self.owed.is_some() { 0 } else { j };
        for (vectors, last) in [(&mut self.z, place), (&mut self.v, j + 1)] {
            vectors.resize_with(vectors.len().max(last + 1), || vec![0.0; size]);
        }
        let (basis, [w, ..]) = self.v.split_at_mut(j + 1) else { unreachable!() };
        system.precondition(&basis[j], &mut self.z[place]);
        system.apply(&self.z[place], w);
        let mut products = parallel::reduce(size, CHUNK, |range| {
            let (last, w) = (&basis[j][range.clone()], &w[range.clone()]);
            let pairs = basis.iter().flat_map(|v| dots(&v[range.clone()], [last, w]));
            DVector::from_iterator(2 * j + 3, pairs.chain(dots(w, [w])))
        });
        system.team().sum_each(products.as_mut_slice());
        for i in 0..=j {
            (self.gram[(i, j)], self.gram[(j, i)]) = (products[2 * i], products[2 * i]);
        }
        let overlaps = DVector::from_fn(j + 1, |i, _| products[2 * i + 1]);
        let h = self.gram.view((0, 0), (j + 1, j + 1)).cholesky()?.solve(&overlaps);
        // Pythagoras gives the remainder's length closely enough to scale by.
        let square = products[2 * j + 2];
        let length = (square - h.dot(&overlaps)).max(1e-10 * square).sqrt();
        let true_length =
            system.team().sum(combine(w, 1.0 / length, basis, (-&h / length).as_slice())).sqrt();
        self.gram[(j + 1, j + 1)] = true_length * true_length;
        self.h.column_mut(j).rows_mut(0, j + 1).copy_from(&h);
        self.h[(j + 1, j)] = length;
        self.steps += 1;
        true_length.is_finite().then_some(())
    }

    /// The y that makes v₀ − K Z y shortest, that remainder's coefficients in V, and its length.
    pub fn least_squares(&self) -> Option<(DVector<f64>, DVector<f64>, f64)> {
        let h = self.h.view((0, 0), (self.steps + 1, self.steps));
        let lengths = self.gram.diagonal().rows(0, self.steps + 1).map(f64::sqrt);
        let start = DVector::from_fn(self.steps + 1, |i, _| f64::from(i == 0));
        // Givens rotations bring [H | e₀] to triangular form.
        let mut reduced = h.insert_column(self.steps, 0.0);
        reduced[(0, self.steps)] = 1.0;
        reduced.column_iter_mut().for_each(|mut column| column.component_mul_assign(&lengths));
        for i in 0..self.steps {
            let radius = reduced[(i, i)].hypot(reduced[(i + 1, i)]);
            let (cos, sin) = (reduced[(i, i)] / radius, reduced[(i + 1, i)] / radius);
            for mut column in reduced.columns_range_mut(i..).column_iter_mut() {
                (column[i], column[i + 1]) =
                    (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
            }
        }
        let rotated = reduced.column(self.steps);
        let y = reduced
            .view((0, 0), (self.steps, self.steps))
            .solve_upper_triangular(&rotated.rows(0, self.steps))?;
        let remainder = start - h * &y;
        y.iter().all(|y| y.is_finite()).then(|| (y, remainder, rotated[self.steps].abs()))
    }

    /// x += size × Z y, though perhaps only once it is [settled](Self::settle).
    pub fn advance(&mut self, x: &mut [f64], y: &DVector<f64>, size: f64) {
        let Some((owed, unit)) = &mut self.owed else { return accumulate(x, &self.z, (y * size).as_slice()) };
        let kept = f64::from(*unit > 0.0);
        *unit = if *unit > 0.0 { *unit } else { size };
        combine(owed, kept, &self.v, (y * (size / *unit)).as_slice());
    }

    /// Adds to x what it is owed.
    pub fn settle(&mut self, system: &mut dyn Preconditioned, x: &mut [f64]) {
        if let Some((owed, unit)) = self.owed.as_mut().filter(|(_, unit)| *unit > 0.0) {
            system.precondition(owed, &mut self.z[0]);
            accumulate(x, &self.z, &[std::mem::take(unit)]);
        }
    }
}
