//! Data for which no solution exists.
//!
//! Each condition says that some integrals of the data cancel. Sound data misses by its quadrature and
//! interpolation errors and by the facets of curved walls, so each integral carries a bound on that noise.

mod balance;
mod currents;
mod fault;
mod ledger;

pub use fault::Incompatibility;

use super::discrete::Discrete;

/// Every broken condition. `f` holds the coefficients of the projected divergence.
pub(crate) fn audit(system: &Discrete, f: &[f64]) -> Vec<Incompatibility> {
    let mut found = balance::audit(system, f);
    // A g and a χ that come from one field agree by construction.
    let is_derived = system.problem.curl_is_exact
        && system.boundary.parts.iter().all(|part| part.condition.is_exact() || part.condition.is_normal());
    if !is_derived {
        found.extend(currents::audit(system));
    }
    found
}
