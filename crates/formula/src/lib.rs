//! Formulas in x, y and z: parsing, exact derivatives and batched evaluation.
//!
//! A [`Scope`] holds parameters and named definitions and turns text into a [`Formula`].
//!
//! ```
//! use pdwg_formula::Scope;
//!
//! let mut scope = Scope::default();
//! scope.set("charge", 2.0);
//! scope.define([("r", "sqrt(x^2 + y^2 + z^2)")])?;
//! let field = scope.parse("-grad(charge / r)")?;
//! assert_eq!(field.at([2.0, 0.0, 0.0]), [0.5, 0.0, 0.0]);
//! assert!(field.curl().is_zero());
//! # Ok::<(), pdwg_formula::Error>(())
//! ```

mod bounds;
mod calculus;
mod elementary;
mod error;
mod expression;
mod formula;
mod graph;
mod identity;
mod operation;
mod sheet;
mod syntax;
mod tape;

pub use bounds::Survey;
pub use error::Error;
pub use formula::Formula;
pub use sheet::{Domain, Sheet};
pub use syntax::Scope;

/// The most characters in one formula.
pub const MAX_LENGTH: usize = 100_000;
/// The deepest nesting of brackets, calls, signs and powers.
pub const MAX_DEPTH: usize = 100;
/// The most distinct operations in one formula, with its definitions and derivatives written out.
pub const MAX_OPERATIONS: usize = 20_000;
/// The most definitions in one scope.
pub const MAX_DEFINITIONS: usize = 500;
