//! Integrals that refine where they have not converged: at singularities, jumps and peaks narrower than a cell.

mod piece_rule;
mod polytope;
mod refinement;
mod remainder;
mod sites;
#[cfg(test)]
mod tests;
mod unresolved;

pub(crate) use piece_rule::PieceRule;
pub(crate) use refinement::{Integrand, Refinement};
pub(crate) use remainder::Remainder;
pub(crate) use sites::Sites;
pub use unresolved::Unresolved;
