//! Sparse LDLᵀ of a symmetric definite or quasi-definite matrix, by supernodes and without pivoting.

mod assembly;
mod band;
mod ldlt;
mod numeric;
mod ordering;
mod panel;
mod plan;
mod product;
mod refinement;
mod substitution;
mod symbolic;
mod tree;

pub use ldlt::Ldlt;
pub use ordering::Ordering;
pub use refinement::Factor;
