//! The gradients G of some continuous functions, as polynomials on each cell.

use pdwg_solvers::{Sparse, parallel};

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
