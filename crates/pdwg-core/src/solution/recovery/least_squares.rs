//! Small dense least-squares problems with vectors on the right, solved again and again in the same memory.

use pdwg_mesh::Vec3;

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

#[inline]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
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
    pub fn push<'a>(&mut self, scale: f64, entries: impl IntoIterator<Item = &'a f64>, right: Vec3) {
        let mut at = self.filled;
        let mut put = |entry: &f64| {
            self.columns[at] = scale * entry;
            at += self.height;
        };
        entries.into_iter().for_each(&mut put);
        right.as_slice().iter().for_each(put);
        self.filled += 1;
    }

    /// The c that minimises |A c − b|² + Σ penaltyⱼ |cⱼ|², and the first of these terms.
    ///
    /// Each further pass fits the residual, which takes back most of the penalties' bias and of the rounding.
    pub fn solve(&mut self, penalties: &[f64], passes: usize) -> Option<(Vec<Vec3>, f64)> {
        self.factorise(penalties)?;
        let (size, height) = (penalties.len(), self.height);
        let (a, residual) = self.columns.split_at_mut(size * height);
        let (mut c, mut step) = (vec![Vec3::zeros(); size], Vec::<Vec3>::with_capacity(size));
        for _ in 0..passes {
            step.clear();
            for (i, column) in a.chunks_exact(height).enumerate() {
                let row = &self.factor[start(i)..][..=i];
                let right =
                    Vec3::from([0, 1, 2].map(|axis| dot(column, &residual[axis * height..][..height])));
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
        Some((c, dot(residual, residual)))
    }

    fn factorise(&mut self, penalties: &[f64]) -> Option<()> {
        let column = |j: usize| &self.columns[j * self.height..][..self.height];
        self.factor.resize(start(penalties.len()), 0.0);
        for (i, penalty) in penalties.iter().enumerate() {
            let (done, row) = self.factor.split_at_mut(start(i));
            let mut pivot = dot(column(i), column(i)) + penalty;
            for j in 0..i {
                let above = &done[start(j)..][..=j];
                let known: f64 = row[..j].iter().zip(above).map(|(a, b)| a * b).sum();
                row[j] = (dot(column(i), column(j)) - known) * above[j];
                pivot -= row[j] * row[j];
            }
            row[i] = (pivot > 0.0).then(|| pivot.sqrt().recip())?;
        }
        Some(())
    }
}
