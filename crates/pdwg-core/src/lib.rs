//! The primal-dual weak Galerkin scheme for div-curl systems.
//!
//! Given div(εu) = f, curl u = g and boundary data, it finds u on any polyhedral mesh. A [`Problem`] and a
//! [`Scheme`] make a [`System`]; a [`Solver`] turns that into a [`Solution`].

// One module for each step of the mathematics. Each uses only those above it.
mod error;

mod problem;

mod space;

mod scheme;

mod system;

mod kernels;

mod precondition;

mod solution;

mod solve;

pub use error::{Error, Input};
pub use problem::{
    Circuit, Condition, Curve, Drive, Electrode, Field, Hull, Mat3, Plane, Problem, Response, Sample, Survey,
    Value,
};
// For pdwg's own crates: no part of the stable interface.
pub use scheme::{CellSize, Quadrature, Scheme};
pub use solution::{Energies, Estimate, Method, NewtonStep, Report, Solution};
pub use solve::{
    Capacitance, Cost, ElectrodeState, HarmonicField, HarmonicKind, Harmonics, Inductance, SolveOptions,
    Solver, WarmStart,
};
pub use space::{Piecewise, Unresolved};
pub use system::{Check, Incompatibility, System};
#[doc(hidden)]
pub use {
    pdwg_solvers::{Parcel, Team},
    problem::{Coil, Current, Generator, Winding},
    solve::{Ancestors, Deal, Lineage, Partition, dismiss, return_freed_memory, serve},
    system::Origin,
};
