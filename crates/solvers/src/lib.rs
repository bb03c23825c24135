//! Direct, Krylov and multigrid solvers for symmetric sparse systems.
//!
//! This crate knows matrices, not meshes. It serves `pdwg-core`, and is no part of pdwg's stable interface.

mod blocks;
mod clusters;
mod definite;
mod dense;
mod direct;
mod distributed;
mod gmres;
mod lanes;
mod multigrid;
mod outcome;
mod processor;
mod sparse;
mod stencil;
mod triad;

pub use blocks::{Agglomeration, BlockCycle, BlockMatrix};
pub use clusters::Clusters;
pub use definite::Definite;
pub use dense::{
    add_combination, add_transposed_product, compact_inverse, compact_length, invert_definite, lower_gram,
    solve_compact,
};
pub use direct::{Factor, Ldlt, Ordering};
pub use distributed::{Distributed, OwnersFactor};
pub use gmres::{Control, Preconditioned, gmres};
pub use lanes::Lanes;
pub use multigrid::{Coarse, Coarsening, Hierarchy, Multigrid};
pub use outcome::{Convergence, SolveError};
pub use pdwg_parallel::{Cycle, Halo, Network, Parcel, Rows, Team, Traffic, threads as parallel};
pub use processor::{prefetch, vectorised};
pub use sparse::{Accumulator, Columns, Sparse};
pub use stencil::{NOWHERE, Stencil, StencilBlock, StencilRow};
pub use triad::triad;
