//! Algebraic multigrid for symmetric positive definite matrices like a Laplacian's.
//!
//! It is set up in double precision and cycles in single. A cycle can carry several vectors at once, as the
//! lanes of its values.

mod aggregation;
mod spanning;
mod transfer;

pub use aggregation::Coarsening;
use nalgebra::DMatrix;
use spanning::{FEWEST_ROWS, SHIFT, Spanning};
use transfer::Transfer;

use crate::{Distributed, Halo, Lanes, Sparse, Stencil, parallel};

const BLOCK_ROWS: usize = 1024;
/// A level with no more rows than this, hubs apart, is solved exactly.
const COARSEST: usize = 120;

/// Σ entry × value, in two chains of additions so that one need not wait for the other.
#[inline(always)]
fn weighted_sum<X: Lanes>(entries: &[(u32, f32)], values: &[X]) -> X {
    let term = |&(column, entry): &(u32, f32)| values[column as usize] * entry;
    let (pairs, odd) = entries.as_chunks::<2>();
    let start = (odd.first().map(term).unwrap_or_default(), X::default());
    let (first, second) =
        pairs.iter().fold(start, |(first, second), [a, b]| (first + term(a), second + term(b)));
    first + second
}

/// What holds on every level. A bare [`Coarsening`] stands for a definite matrix.
#[derive(Clone, Copy)]
pub struct Hierarchy {
    /// How to coarsen.
    pub coarsening: Coarsening,
    /// Whether constants are in the kernel.
    pub is_singular: bool,
}

impl From<Coarsening> for Hierarchy {
    fn from(coarsening: Coarsening) -> Self {
        Self { coarsening, is_singular: false }
    }
}

/// A correction from a coarser space.
pub struct Coarse<X> {
    prolongation: Transfer,
    multigrid: Multigrid<X>,
}

impl<X: Lanes> Coarse<X> {
    /// The correction from the aggregates of `matrix`, or `None` if it needs or has none.
    pub fn aggregated(matrix: impl Into<Distributed>, hierarchy: impl Into<Hierarchy>) -> Option<Self> {
        let hierarchy @ Hierarchy { coarsening, .. } = hierarchy.into();
        let (matrix, hubs) = (matrix.into(), coarsening.hubs);
        let prolongation = aggregation::prolongation(&matrix, coarsening);
        let [fine, coarse] =
            [&matrix.halo, &prolongation.halo].map(|halo| halo.team().count(halo.own_count()));
        (coarse > 0 && 10 * (coarse - hubs) < 8 * (fine - hubs))
            .then(|| Self::through(matrix, prolongation, hierarchy))
    }

    /// The correction from the range of a given prolongation, whose own rows are enough.
    pub fn through(
        matrix: impl Into<Distributed>,
        prolongation: impl Into<Distributed>,
        hierarchy: impl Into<Hierarchy>,
    ) -> Self {
        let (fine, hierarchy): (Distributed, Hierarchy) = (matrix.into(), hierarchy.into());
        let Distributed { matrix: prolongation, halo } = prolongation.into().completed(&fine.halo);
        let (team, coarse) =
            (halo.team().clone(), Distributed { matrix: fine.matrix.galerkin(&prolongation), halo });
        drop(fine);
        let (prolongation, multigrid) =
            team.join(move || Transfer::new(&prolongation), || Multigrid::new(coarse, hierarchy));
        Self { prolongation, multigrid }
    }

    /// Finds the coarse correction for a fine residual.
    #[inline]
    pub fn solve(&mut self, residual: impl Fn(usize) -> X + Sync) {
        self.prolongation.restrict(residual, self.multigrid.load());
        self.multigrid.cycle();
    }

    /// Hands each fine unknown its part of the correction.
    #[inline]
    pub fn distribute<Y: Send>(&self, results: &mut [Y], add: impl Fn(&mut Y, X) + Sync) {
        self.prolongation.prolong(self.multigrid.solution(), results, 1, add);
    }
}

enum Level<X> {
    /// The upper triangular U with U Uᵀ the inverse. The inverse itself would lose too many digits.
    Exact(DMatrix<f32>),
    Spanning(Spanning),
    Smoothed {
        couplings: Stencil<f32>,
        inverse_diagonal: Vec<f32>,
        coarse: Option<Box<Coarse<X>>>,
        start: Vec<X>,
    },
}

/// A V-cycle with one Gauss–Seidel sweep each way, and the vectors that it works in.
pub struct Multigrid<X> {
    level: Level<X>,
    halo: Halo,
    /// The unknowns that the caller knows of. The copies that only the matrix needs come after them.
    given: usize,
    load: Vec<X>,
    solution: Vec<X>,
}

fn zeros<X: Lanes>(size: usize) -> Vec<X> {
    parallel::collect(size, |_| X::default())
}

impl<X: Lanes> Multigrid<X> {
    /// Sets the cycle up. Rows may be empty.
    pub fn new(matrix: impl Into<Distributed>, hierarchy: impl Into<Hierarchy>) -> Self {
        let hierarchy @ Hierarchy { coarsening, is_singular } = hierarchy.into();
        let matrix: Distributed = matrix.into();
        let (team, given) = (matrix.halo.team(), matrix.halo.size());
        if team.is_shared() && team.count(matrix.halo.own_count()) <= FEWEST_ROWS * team.size() {
            let matrix = matrix.assembled();
            return Self::with(Level::Spanning(Spanning::new(&matrix, is_singular)), matrix.halo, given);
        }
        let is_small = !team.is_shared() && given <= COARSEST + coarsening.hubs.min(4 * COARSEST);
        match is_small.then(|| inverse_root(&matrix.matrix)).flatten() {
            Some(inverse) => Self::with(Level::Exact(inverse), matrix.halo, given),
            None => Self::smoothed(matrix, |matrix| Coarse::aggregated(matrix, hierarchy)),
        }
    }

    fn with(level: Level<X>, halo: Halo, given: usize) -> Self {
        Self { level, load: zeros(halo.size()), solution: zeros(halo.size()), halo, given }
    }

    /// The cycle that smooths on `matrix`, and takes its correction from what `coarsen` makes of it.
    pub fn smoothed(
        matrix: impl Into<Distributed>,
        coarsen: impl FnOnce(Distributed) -> Option<Coarse<X>>,
    ) -> Self {
        let parts: Distributed = matrix.into();
        let (given, assembled) = (parts.halo.size(), parts.assembled());
        let (matrix, halo, size) = (&assembled.matrix, assembled.halo.clone(), assembled.halo.size());
        // Between blocks the sweep is Jacobi's, which needs a diagonal that outweighs what crosses them. Where it
        // must be made heavier, a coupling of the row to itself makes up for that. That alone keeps a copy as it is.
        let surplus = parallel::collect(size, |row| {
            if halo.is_copy(row) {
                return 1.0;
            }
            let crossing = matrix.row(row).iter().filter(|&&(column, _)| {
                column as usize / BLOCK_ROWS != row / BLOCK_ROWS || halo.is_copy(column as usize)
            });
            (0.75 * crossing.map(|(_, value)| value.abs()).sum::<f64>() - 0.5 * matrix.diagonal(row)).max(0.0)
        });
        let couplings = Stencil::among(&halo, BLOCK_ROWS, |row, entries| {
            let beside = matrix.row(row).iter().filter(|&&(column, _)| column as usize != row);
            entries.extend(beside.map(|&(column, value)| (column, -value as f32)));
            entries.extend((surplus[row] > 0.0).then(|| (row as u32, surplus[row] as f32)));
        });
        let inverse_diagonal = parallel::collect(size, |row| {
            let diagonal = matrix.diagonal(row) + surplus[row];
            if diagonal > 0.0 { diagonal.recip() as f32 } else { 0.0 }
        });
        let level = Level::Smoothed {
            couplings,
            inverse_diagonal,
            coarse: coarsen(assembled).map(Box::new),
            start: zeros(size),
        };
        Self::with(level, halo, given)
    }

    /// The right-hand side, to be filled before a cycle.
    pub fn load(&mut self) -> &mut [X] {
        &mut self.load[..self.given]
    }

    /// The result of the last cycle.
    pub fn solution(&self) -> &[X] {
        &self.solution[..self.given]
    }

    /// Approximates the solution for the load.
    pub fn cycle(&mut self) {
        let Self { level, halo, load, solution, .. } = self;
        halo.collect(load);
        match level {
            Level::Spanning(spanning) => spanning.solve(load, solution),
            Level::Exact(inverse) => {
                solution.fill(X::default());
                for (count, column) in (1..).zip(inverse.as_slice().chunks_exact(load.len().max(1))) {
                    let part = load
                        .iter()
                        .zip(&column[..count])
                        .fold(X::default(), |sum, (&load, &entry)| sum + load * entry);
                    solution.iter_mut().zip(&column[..count]).for_each(|(x, &entry)| *x += part * entry);
                }
            }
            Level::Smoothed { couplings, inverse_diagonal, coarse, start } => {
                let zero = X::default();
                couplings.sweep(
                    zero,
                    None,
                    start,
                    |_, x| x,
                    #[inline(always)]
                    |row, x| (load[row.index] + weighted_sum(row.earlier(), x)) * inverse_diagonal[row.index],
                );
                halo.fill(start);
                if let Some(coarse) = coarse {
                    // What a forward sweep from zero leaves unbalanced is the couplings that it had not reached.
                    let residual = &mut *solution;
                    couplings.map(
                        zero,
                        |column| start[column],
                        residual,
                        #[inline(always)]
                        |row, x, residual| *residual = weighted_sum(row.later(), x),
                    );
                    halo.clear(residual);
                    coarse.solve(|row| residual[row]);

                    coarse.distribute(start, |x, correction| *x += correction);
                }
                couplings.sweep(
                    zero,
                    Some(start),
                    solution,
                    |_, x| x,
                    #[inline(always)]
                    |row, x| (load[row.index] + weighted_sum(row.entries, x)) * inverse_diagonal[row.index],
                );
            }
        }
        halo.fill(solution);
    }
}

/// The upper triangular root of the inverse of a small matrix, which is shifted a little in case it is singular.
fn inverse_root(matrix: &Sparse) -> Option<DMatrix<f32>> {
    let size = matrix.shape().0;
    let mut dense = DMatrix::<f64>::zeros(size, size);
    for row in 0..size {
        matrix.row(row).iter().for_each(|&(column, value)| dense[(row, column as usize)] += value);
        dense[(row, row)] =
            if dense[(row, row)] > 0.0 { dense[(row, row)] * (1.0 + SHIFT) } else { f64::MAX };
    }
    Some(dense.cholesky()?.l().solve_lower_triangular(&DMatrix::identity(size, size))?.transpose().cast())
}
