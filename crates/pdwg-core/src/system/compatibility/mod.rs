//! Data for which no solution exists.
//!
//! Each condition says that some integrals of the data cancel. Sound data misses by its quadrature and
//! interpolation errors, so each integral carries a bound on that noise. It also misses by what the facets take
//! from a curved wall, so each carries what it would gain on the wall itself.

mod balance;
mod currents;
mod fault;
mod integrals;
mod interfaces;
mod ledger;
mod sheets;
mod walls;

use std::cell::LazyCell;

pub(crate) use fault::Audit;
pub use fault::{Check, Incompatibility};

use self::walls::Walls;
use super::discrete::Discrete;
use crate::space::Projection;

/// Tests every condition. `f` is the projected divergence.
pub(crate) fn audit(system: &Discrete, f: &Projection<f64>) -> Audit {
    let (mut audit, walls) = (Audit::default(), LazyCell::new(|| Walls::new(system.mesh())));
    if balance::applies(system) {
        balance::audit(system, &walls, f, &mut audit);
    }
    // A g and a χ that come from one field agree by construction.
    let is_derived = system.problem.curl_is_exact
        && system.boundary().parts.iter().all(|part| part.condition.is_exact() || part.condition.is_normal());
    if !is_derived && system.problem.rotates() {
        currents::audit(system, &walls, &mut audit);
    }
    audit
}
