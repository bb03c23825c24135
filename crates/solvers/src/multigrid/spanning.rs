//! The levels that are too small for each rank to coarsen its own rows. The network's multigrid takes them.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::{Cycle, Distributed, Lanes, Rows, Team};

/// The rows on each rank, on average, down to which the ranks coarsen by themselves.
pub(super) const FEWEST_ROWS: usize = 2000;

/// What the diagonal of a singular matrix is raised by. Less would let rounding in the load grow into a large constant.
pub(super) const SHIFT: f64 = 1e-7;
/// The same for any other. It must stay below the smoothest modes of a slab, which at an aspect of 1,000 are 10⁻⁸.
const SHIFT_IF_DEFINITE: f64 = 1e-11;

const EMPTY: u32 = u32::MAX;

pub(super) struct Spanning {
    team: Team,
    /// The own rows that are not empty.
    rows: Vec<usize>,
    /// `None` if no rank has any.
    cycle: Option<Box<dyn Cycle>>,
}

impl Spanning {
    /// The matrix must be assembled.
    pub fn new(Distributed { matrix, halo }: &Distributed, is_singular: bool) -> Self {
        let shift = if is_singular { SHIFT } else { SHIFT_IF_DEFINITE };
        let (team, rows) =
            (halo.team(), Vec::from_iter((0..halo.size()).filter(|&row| matrix.diagonal(row) > 0.0)));
        let counts = team.gather(&[rows.len()]);
        let (first, mut numbers) = (counts[..team.rank()].iter().sum::<usize>(), vec![EMPTY; halo.size()]);
        (first as u32..).zip(&rows).for_each(|(number, &row)| numbers[row] = number);
        halo.fill(&mut numbers);
        let mut own =
            Rows { range: first..first + rows.len(), lengths: vec![], columns: vec![], values: vec![] };
        for &row in &rows {
            let start = own.columns.len();
            for &(column, value) in
                matrix.row(row).iter().filter(|(column, _)| numbers[*column as usize] != EMPTY)
            {
                own.columns.push(numbers[column as usize]);
                own.values.push(if column as usize == row { value * (1.0 + shift) } else { value });
            }
            own.lengths.push((own.columns.len() - start) as u32);
        }
        let cycle = counts.iter().any(|&count| count > 0).then(|| team.multigrid(own)).flatten();
        Self { team: team.clone(), rows, cycle }
    }

    /// Sets the own rows of the solution.
    pub fn solve<X: Lanes>(&mut self, load: &[X], solution: &mut [X]) {
        let (width, load, solution) =
            (size_of::<X>() / 4, cast_slice::<X, f32>(load), cast_slice_mut::<X, f32>(solution));
        let Some(cycle) = &mut self.cycle else { return };
        // A fourth lane only pads a vector of three.
        for lane in 0..width.min(3) {
            let mut vector = Vec::from_iter(self.rows.iter().map(|row| f64::from(load[row * width + lane])));
            cycle.solve_in_place(&mut vector);
            self.team.record(|traffic| traffic.cycles += 1.0);
            self.rows.iter().zip(vector).for_each(|(row, x)| solution[row * width + lane] = x as f32);
        }
    }
}
