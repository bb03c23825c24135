//! Small dense least-squares problems with vectors on the right, solved again and again in the same memory.

use pdwg_mesh::Vec3;
use pdwg_solvers::{lower_gram, vectorised};

const LANES: usize = 4;

/// The equations A c ≈ b.
#[derive(Default)]
pub(super) struct LeastSquares {
    /// The columns of A and then the three of b, each padded with zeros to `height`.
    columns: Vec<f64>,
    height: usize,
    filled: usize,
    /// The rows of the normal equations' Cholesky factor, packed, with the diagonal inverted.
    factor: Vec<f64>,
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest = a.as_chunks::<LANES>().1.iter().zip(b.as_chunks::<LANES>().1);
    rest.fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

/// The products of a column with the three that follow one another in `residual`.
#[inline(always)]
fn products(column: &[f64], residual: &[f64]) -> Vec3 {
    let (column, residual) = (column.as_chunks::<LANES>().0, residual.as_chunks::<LANES>().0);
    let (mut sums, (x, rest)) = ([[0.0; LANES]; 3], residual.split_at(column.len()));
    for (((entry, x), y), z) in column.iter().zip(x).zip(rest).zip(&rest[column.len()..]) {
        for (sums, part) in sums.iter_mut().zip([x, y, z]) {
            (0..LANES).for_each(|lane| sums[lane] += entry[lane] * part[lane]);
        }
    }
    Vec3::new(sums[0].iter().sum(), sums[1].iter().sum(), sums[2].iter().sum())
}

/// Where row i of a packed triangle starts.
fn start(i: usize) -> usize {
    i * (i + 1) / 2
}

impl LeastSquares {
    pub fn reset(&mut self, rows: usize, unknowns: usize) {
        (self.height, self.filled) = (rows.next_multiple_of(LANES), 0);
        self.columns.clear();
        self.columns.resize(self.height * (unknowns + 3), 0.0);
    }

    /// Adds one equation, times `scale`.
    #[inline]
    pub fn push(&mut self, scale: f64, entries: &[f64], right: Vec3) {
        let places = self.columns[self.filled..].iter_mut().step_by(self.height);
        places.zip(entries).for_each(|(place, entry)| *place = scale * entry);
        self.finish(right * scale);
    }

    /// The entries of the equations to come, in fours, and how far apart those of one unknown and the next are.
    pub fn unfinished(&mut self) -> (&mut [[f64; LANES]], usize) {
        (self.columns[self.filled..].as_chunks_mut().0, self.height / LANES)
    }

    /// Gives the next equation its right-hand side.
    #[inline]
    pub fn finish(&mut self, right: Vec3) {
        let first = self.columns.len() - 3 * self.height + self.filled;
        (0..3).for_each(|axis| self.columns[first + axis * self.height] = right[axis]);
        self.filled += 1;
    }

    /// The c that minimises |A c − b|² + Σ penaltyⱼ |cⱼ|², and the first of these terms.
    ///
    /// Each further pass fits the residual, which takes back most of the penalties' bias and of the rounding.
    pub fn solve(&mut self, penalties: &[f64], passes: usize) -> Option<(Vec<Vec3>, f64)> {
        vectorised(
            #[inline(always)]
            || {
                self.factorise(penalties)?;
                Some(self.substitute(penalties.len(), passes))
            },
        )
    }

    #[inline(always)]
    fn substitute(&mut self, size: usize, passes: usize) -> (Vec<Vec3>, f64) {
        let height = self.height;
        let (a, residual) = self.columns.split_at_mut(size * height);
        let (mut c, mut step) = (vec![Vec3::zeros(); size], Vec::<Vec3>::with_capacity(size));
        for _ in 0..passes {
            step.clear();
            for (i, column) in a.chunks_exact(height).enumerate() {
                let row = &self.factor[start(i)..][..=i];
                let right = products(column, residual);
                let known: Vec3 = step.iter().zip(row).map(|(y, entry)| y * *entry).sum();
                step.push((right - known) * row[i]);
            }
            for (i, column) in a.chunks_exact(height).enumerate().rev() {
                let row = &self.factor[start(i)..][..=i];
                let change = step[i] * row[i];
                step[..i].iter_mut().zip(row).for_each(|(y, entry)| *y -= change * *entry);
                for (residual, change) in residual.chunks_exact_mut(height).zip(&change) {
                    residual.iter_mut().zip(column).for_each(|(r, entry)| *r -= change * entry);
                }
                c[i] += change;
            }
        }
        (c, dot(residual, residual))
    }

    #[inline(always)]
    fn factorise(&mut self, penalties: &[f64]) -> Option<()> {
        self.factor.resize(start(penalties.len()), 0.0);
        lower_gram(&self.columns[..penalties.len() * self.height], self.height, &mut self.factor);
        for (i, penalty) in penalties.iter().enumerate() {
            let (done, row) = self.factor.split_at_mut(start(i));
            let mut pivot = row[i] + penalty;
            for j in 0..i {
                let above = &done[start(j)..][..=j];
                row[j] = (row[j] - dot(&row[..j], &above[..j])) * above[j];
                pivot -= row[j] * row[j];
            }
            row[i] = (pivot > 0.0).then(|| pivot.sqrt().recip())?;
        }
        Some(())
    }
}
