//! What a back end such as MPI provides.

use std::ops::Range;

/// The ranks of a job. Calls come from any thread, but one at a time. A failure ends the job.
pub trait Network: Send + Sync {
    /// The number of this rank, from 0.
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn size(&self) -> usize;

    /// Sends and receives messages of known lengths. Between two ranks they keep their order.
    fn exchange(&self, outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]);

    /// Leaves the processor free until a message from a rank is on its way.
    fn wait_for(&self, rank: usize);

    /// Sums each value over all ranks, which get the same results to the last bit.
    fn sum(&self, values: &mut [f64]);

    /// Gives each rank one of the counts, and returns the one that each had for this rank.
    fn transpose(&self, counts: &[u64]) -> Vec<u64>;

    /// Multigrid for a positive definite matrix like a Laplacian's, of which each rank gives some rows.
    fn multigrid(&self, rows: Rows) -> Box<dyn Cycle>;
}

/// A rank's rows of a matrix. They follow those of the rank before it, and there may be none.
pub struct Rows {
    /// Their numbers.
    pub range: Range<usize>,
    /// The number of entries in each.
    pub lengths: Vec<u32>,
    /// The entries' columns, row after row.
    pub columns: Vec<u32>,
    /// Their values.
    pub values: Vec<f64>,
}

/// An approximate inverse, which all ranks apply together.
pub trait Cycle: Send + Sync {
    /// Replaces the load on this rank's rows by the solution.
    fn solve_in_place(&mut self, vector: &mut [f64]);
}
