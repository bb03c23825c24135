//! The primal-dual weak Galerkin scheme for div-curl systems.
//!
//! Given div(εu) = f, curl u = g and boundary data, it finds u on any polyhedral mesh. A [`Problem`] and a
//! [`Scheme`] make a [`System`]; a [`Solver`] turns that into a [`Solution`].

mod assemble;
mod boundary;
mod circulation;
mod compatibility;
mod cost;
mod error;
mod face_law;
mod field;
mod harmonic;
mod iterative;
mod medium;
mod operator;
mod problem;
mod scheme;
mod solution;
mod solver;
mod space;
mod system;

pub use boundary::{Drive, Electrode};
pub use compatibility::Incompatibility;
pub use cost::Cost;
pub use error::{Error, Input};
pub use field::{Field, Sample, Value};
pub use harmonic::{Capacitance, ElectrodeState, HarmonicField, HarmonicKind, Harmonics};
pub use problem::{Circuit, Condition, Problem};
pub use scheme::{CellSize, Quadrature, Scheme};
pub use solution::{Estimate, Report, Solution};
pub use solver::{Method, SolveOptions, Solver};
pub use space::Piecewise;
pub use system::System;

/// A 3×3 tensor.
pub type Mat3 = nalgebra::Matrix3<f64>;
