//! How a solution was reached.

use pdwg_solvers::{Convergence, Traffic};

/// How the linear system is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Direct for small systems, else iterative; and direct after all if that fails and the factor fits in 4 GB.
    #[default]
    Auto,
    /// Sparse LDLᵀ with nested dissection.
    Direct,
    /// A matrix-free Krylov method with a multigrid preconditioner.
    Iterative,
}

impl Method {
    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Direct => "direct",
            Self::Iterative => "iterative",
        }
    }
}

/// One step of Newton's method.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NewtonStep {
    /// The order at which it was taken. A large solve finds its start at order 0.
    pub order: usize,
    /// How far the flux of its linear problem is from the materials' curves, relatively, in the norm of the energy.
    pub defect: f64,
    /// The part of it that the line search took.
    pub length: f64,
    /// The iterations of its longest linear solve.
    pub iterations: usize,
}

/// How a solution was reached. Potentials and circulations take several linear solves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The method used, never `Auto`.
    pub method: Method,
    /// The iterations of the longest solve: for the direct method, its steps of refinement.
    pub iterations: usize,
    /// The greatest true relative residual of any solve.
    pub residual: f64,
    /// The relative residual before and after each iteration of the longest solve.
    pub history: Vec<f64>,
    /// The steps of Newton's method, if a material saturates. All else is then of the last step.
    pub newton: Vec<NewtonStep>,
    /// If several ranks shared the longest solve, the most that any sent in an iteration.
    #[doc(hidden)]
    pub traffic: Option<Traffic>,
}

impl Report {
    pub(crate) fn new(method: Method, convergence: Convergence) -> Self {
        Self {
            method,
            iterations: convergence.iterations(),
            residual: convergence.residual,
            history: convergence.history,
            newton: Vec::new(),
            traffic: convergence.traffic,
        }
    }

    pub(super) fn absorb(&mut self, other: &Self) {
        let residual = self.residual.max(other.residual);
        if other.iterations > self.iterations {
            *self = other.clone();
        }
        self.residual = residual;
    }
}
