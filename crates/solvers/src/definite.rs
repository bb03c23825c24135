//! Solves a sparse system like a Laplacian's, by GMRES and multigrid.

use crate::gmres::{Control, Preconditioned, gmres};
use crate::multigrid::{Coarsening, Multigrid};
use crate::outcome::SolveError;
use crate::parallel;
use crate::sparse::Sparse;

const BATCH: usize = 4096;

/// A positive semidefinite matrix, whose rows may be empty, and its preconditioner.
pub struct Definite {
    /// Divided by its largest diagonal entry, the `unit`.
    matrix: Sparse,
    unit: f64,
    multigrid: Multigrid<f32>,
    load: Vec<f64>,
}

impl Definite {
    /// Sets the multigrid up.
    pub fn new(matrix: Sparse, coarsening: Coarsening) -> Self {
        let unit = (0..matrix.shape().0).map(|row| matrix.diagonal(row)).fold(f64::MIN_POSITIVE, f64::max);
        let scaled = || {
            Sparse::new(
                matrix.shape(),
                || (),
                |row, (), entries| {
                    entries.extend(matrix.row(row).iter().map(|&(column, value)| (column, value / unit)));
                },
            )
        };
        Self { matrix: scaled(), unit, multigrid: Multigrid::new(scaled(), coarsening), load: Vec::new() }
    }

    /// Solves to a relative residual, for a load in the matrix's range.
    pub fn solve(&mut self, load: &[f64], tolerance: f64) -> Result<Vec<f64>, SolveError> {
        let length = parallel::sum(load.len(), |row| load[row] * load[row]).sqrt();
        if length == 0.0 {
            return Ok(load.to_vec());
        }
        self.load = load.iter().map(|load| load / length).collect();
        let control = Control {
            tolerance,
            max_iterations: 1000,
            shortest_cycle: 20,
            longest_cycle: 100,
            progress: &|_, _| {},
        };
        Ok(gmres(self, &control)?.0.into_iter().map(|x| x * length / self.unit).collect())
    }

    /// Sets each result to what `finish` makes of its row and that row's product with x.
    fn multiply(
        &self,
        x: &(dyn Fn(usize) -> f64 + Sync),
        results: &mut [f32],
        finish: &(dyn Fn(usize, f64) -> f64 + Sync),
    ) {
        parallel::chunks(results, BATCH, |batch, results| {
            for (row, result) in (batch * BATCH..).zip(results) {
                *result = finish(
                    row,
                    self.matrix.row(row).iter().map(|&(column, value)| value * x(column as usize)).sum(),
                ) as f32;
            }
        });
    }
}

impl Preconditioned for Definite {
    fn size(&self) -> usize {
        self.load.len()
    }

    fn residual(&self, x: Option<&[f64]>, r: &mut [f32]) {
        self.multiply(&|row| x.map_or(0.0, |x| x[row]), r, &|row, product| self.load[row] - product);
    }

    fn apply(&self, z: &[f32], w: &mut [f32]) {
        self.multiply(&|row| z[row].into(), w, &|_, product| product);
    }

    fn precondition(&mut self, r: &[f32], z: &mut [f32]) {
        self.multigrid.load().copy_from_slice(r);
        self.multigrid.cycle();
        z.copy_from_slice(self.multigrid.solution());
    }
}
