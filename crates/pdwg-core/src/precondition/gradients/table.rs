//! The gradients G of some continuous functions, as polynomials on each cell.

use glam::Vec3A;
use pdwg_solvers::{Sparse, Stencil, parallel};

/// The cells in one task.
const BATCH: usize = 256;

pub(super) struct Gradients {
    /// The functions on each cell.
    pub functions: Sparse<()>,
    /// For each cell, the number of its first function among those of all cells.
    starts: Vec<u32>,
    modes: usize,
    /// For each function on each cell, the coefficients of its gradient.
    pub values: Vec<[f32; 3]>,
}

impl Gradients {
    /// `fill` appends the coefficients for each function on a cell. Each task's calls share an `S`.
    pub fn new<S: Default>(
        functions: Sparse<()>,
        modes: usize,
        fill: impl Fn(usize, &mut S, &mut Vec<[f32; 3]>) + Sync,
    ) -> Self {
        let cells = functions.shape().0;
        let batches = parallel::ranges(cells, BATCH, |rows| {
            let (mut scratch, mut values) = (S::default(), Vec::new());
            rows.for_each(|row| fill(row, &mut scratch, &mut values));
            values
        });
        let mut starts = vec![0; cells];
        (1..cells).for_each(|row| starts[row] = starts[row - 1] + functions.row(row - 1).len() as u32);
        Self { functions, starts, modes, values: batches.concat() }
    }

    /// The number of functions.
    pub fn count(&self) -> usize {
        self.functions.shape().1
    }

    /// Each function on a cell, with its gradient.
    #[inline]
    pub fn on(&self, row: usize) -> impl Iterator<Item = (u32, &[[f32; 3]])> {
        (0..)
            .zip(self.functions.row(row))
            .map(move |(position, &(number, ()))| (number, self.at(row, position)))
    }

    /// The gradient of the function at this position among a cell's.
    #[inline]
    pub fn at(&self, row: usize, position: usize) -> &[[f32; 3]] {
        &self.values[(self.starts[row] as usize + position) * self.modes..][..self.modes]
    }
}

/// The load on each function, given the `values` of their gradients.
pub(super) fn restrict<const M: usize, const F: usize, const P: usize>(
    functions: &Stencil<()>,
    values: &[[f32; 3]],
    residual: &[Vec3A],
    loads: &mut [f32],
) {
    let (values, residual) = (values.as_chunks::<M>().0, residual.as_chunks::<M>().0);
    functions.restrict(
        |row| residual[row],
        loads,
        #[inline(always)]
        |entry, residual| {
            let gradient = &values[entry];
            (0..M).map(|i| Vec3A::from(gradient[i]) * residual[i]).sum::<Vec3A>().element_sum()
        },
    );
}

/// Sets q to the gradient of a sum of the functions.
pub(super) fn prolong<const M: usize, const F: usize, const P: usize>(
    functions: &Stencil<()>,
    values: &[[f32; 3]],
    potential: &[f32],
    q: &mut [Vec3A],
) {
    let values = values.as_chunks::<M>().0;
    functions.map(
        0.0,
        |column| potential[column],
        q.as_chunks_mut::<M>().0,
        #[inline(always)]
        |row, potential, q| {
            let mut sums = [Vec3A::ZERO; M];
            for ((column, ()), gradient) in row.entries.iter().zip(&values[row.first_entry..]) {
                (0..M).for_each(|i| sums[i] += Vec3A::from(gradient[i]) * potential[*column as usize]);
            }
            *q = sums;
        },
    );
}
