//! The options of a solve.

use std::sync::Arc;

use pdwg_solvers::Team;

use crate::{Error, Input, Method, NewtonStep};

type Progress = dyn Fn(usize, f64) + Send + Sync;
type NewtonProgress = dyn Fn(usize, &NewtonStep) + Send + Sync;

/// The options of a [`Solver`](crate::Solver).
#[derive(Clone)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Direct or iterative.
    pub method: Method,
    /// The true relative residual that must be reached. `None` is 10⁻⁸ at order 0, and 10⁻¹⁰ above; Newton's method
    /// then also stops early.
    pub tolerance: Option<f64>,
    /// Whether to stop short of `tolerance` once the algebraic error is under 1% of the estimated
    /// discretisation error, in every region.
    pub stop_early: bool,
    /// The most iterations in one solve.
    pub max_iterations: usize,
    /// Called with the iteration and the relative residual.
    pub progress: Option<Arc<Progress>>,
    /// Called after each step of Newton's method, with its number.
    pub newton_progress: Option<Arc<NewtonProgress>>,
    /// The ranks that share the iterative method. This process must be their first.
    pub(crate) team: Team,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            tolerance: None,
            stop_early: false,
            max_iterations: 2000,
            progress: None,
            newton_progress: None,
            team: Team::of_process().clone(),
        }
    }
}

impl SolveOptions {
    pub(super) fn tolerance_at(&self, order: usize) -> f64 {
        self.tolerance.unwrap_or(if order == 0 { 1e-8 } else { 1e-10 })
    }

    /// Checks that the options make sense.
    pub fn validate(&self) -> Result<(), Error> {
        if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(
                Input::Solver.fault("the tolerance is a relative residual, and must lie between 0 and 1")
            );
        }
        if self.max_iterations == 0 {
            return Err(Input::Solver.fault("the solver needs at least one iteration"));
        }
        Ok(())
    }
}
