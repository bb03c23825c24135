//! Direct, Krylov and multigrid solvers for symmetric sparse systems.
//!
//! This crate knows matrices, not meshes. It serves `pdwg-core`, and is no part of pdwg's stable interface.

mod direct;
mod outcome;

pub use direct::{Factor, Ordering};
pub use outcome::{Convergence, SolveError};
