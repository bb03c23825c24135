//! How a solution was reached.

use pdwg_solvers::Convergence;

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
}

impl Report {
    pub(crate) fn new(method: Method, convergence: Convergence) -> Self {
        Self {
            method,
            iterations: convergence.iterations(),
            residual: convergence.residual,
            history: convergence.history,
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
