//! Solving the linear system, and meeting the user's potentials and circulations by superposition.

mod cost;
mod diagnosis;
mod early_stop;
mod harmonic;
mod inductance;
mod iterative;
mod linear;
mod newton;
mod options;
mod prospect;
mod scaled;
mod solver;
mod superposition;
mod task;
mod team;
#[cfg(test)]
mod tests;
mod warm_start;

pub use cost::Cost;
pub use harmonic::{HarmonicField, HarmonicKind, Harmonics};
pub use inductance::Inductance;
pub use options::SolveOptions;
pub use scaled::return_freed_memory;
pub use solver::{Capacitance, ElectrodeState, Solver};
pub use team::{Ancestors, Deal, Lineage, Partition, dismiss, serve};
pub use warm_start::WarmStart;
