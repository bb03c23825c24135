//! What a solve reports when it succeeds, and when it fails.

use crate::Traffic;

/// The course of a solve that met its tolerance.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Convergence {
    /// The relative residual before the first iteration and after each one.
    pub history: Vec<f64>,
    /// The relative size of b − Kx, computed afresh from the solution that is returned.
    pub residual: f64,
    /// If several ranks shared the solve, the most that any sent in an iteration.
    pub traffic: Option<Traffic>,
}

impl Convergence {
    /// Krylov iterations, or steps of refinement after a factorisation.
    pub fn iterations(&self) -> usize {
        self.history.len().saturating_sub(1)
    }
}

/// Why a linear system was not solved.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The residual was still falling when the iterations ran out.
    #[error(
        "the solver used all {iterations} iterations and reached a relative residual of {residual:.2e}, \
         not {tolerance:.2e}"
    )]
    OutOfIterations {
        /// The iterations done.
        iterations: usize,
        /// The true relative residual.
        residual: f64,
        /// The residual asked for.
        tolerance: f64,
    },
    /// The residual stopped falling.
    #[error(
        "the true relative residual stopped falling at {residual:.2e} after {iterations} iterations, short \
         of {tolerance:.2e}"
    )]
    Stalled {
        /// The iterations done.
        iterations: usize,
        /// The true relative residual.
        residual: f64,
        /// The residual asked for.
        tolerance: f64,
    },
    /// The arithmetic overflowed or met a zero pivot.
    #[error("the {0} broke down with a zero or non-finite number")]
    Breakdown(&'static str),
    /// The factor does not fit in memory.
    #[error("the factorisation needs more memory than there is: use the iterative method")]
    OutOfMemory,
}
