//! What is reported of the conditions, broken or not.

use std::fmt;

use pdwg_mesh::{Place, Vec3};

use super::ledger::{Scale, Sum};
use crate::error::Number;

/// A condition that the data must meet for a solution to exist, and does not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Incompatibility {
    /// The broken condition, in a few words.
    pub condition: &'static str,
    /// The current or flux that is unaccounted for.
    pub size: f64,
    /// That size as a fraction of the currents or fluxes that should have cancelled.
    pub relative: f64,
    /// A further mismatch, due to the facets of curved walls, that `size` leaves out.
    pub facets: f64,
    /// Where the fault is greatest.
    pub place: Vec3,
    remedy: &'static str,
}

impl fmt::Display for Incompatibility {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { condition, size, relative, facets, place, remedy } = self;
        let apart = if *facets > 0.01 * size {
            format!(", apart from {} due to facets", Number(*facets))
        } else {
            String::new()
        };
        write!(
            f,
            "incompatible data: {condition}. The mismatch is {} ({:.1}% of what should cancel){apart}, and is \
             greatest near {}. No field meets this data, so the result is only a compromise. {remedy}",
            Number(*size),
            100.0 * relative,
            Place(*place)
        )
    }
}

/// A condition, and how to meet it.
#[derive(Clone, Copy)]
pub(super) struct Law {
    pub name: &'static str,
    pub broken: &'static str,
    pub remedy: &'static str,
}

/// A condition that the data was checked against.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The condition, in a few words.
    pub condition: &'static str,
    /// The smallest error in one side of the balance that would have shown, as a fraction of that side.
    pub smallest_fault: f64,
    /// The mismatch that the facets of curved walls cause, as the same fraction. It has been allowed for.
    pub facets: f64,
}

/// The outcome of all the checks.
#[derive(Default)]
pub(crate) struct Audit {
    pub faults: Vec<Incompatibility>,
    pub checks: Vec<Check>,
}

impl Audit {
    /// Records the test of a sum, one `side` of which has this size. A condition keeps the keenest of its tests.
    pub(super) fn saw(&mut self, law: Law, sum: &Sum, scale: Scale, side: f64) {
        let check = Check {
            condition: law.name,
            smallest_fault: sum.tolerance(scale) / side,
            facets: sum.facets.abs() / side,
        };
        match self.checks.iter_mut().find(|known| known.condition == law.name) {
            Some(known) if check.smallest_fault < known.smallest_fault => *known = check,
            None if check.smallest_fault < 2.0 => self.checks.push(check),
            _ => {}
        }
    }

    pub(super) fn found(&mut self, law: Law, sum: Sum, place: Vec3) {
        let (size, facets) = (sum.on_walls().abs(), sum.facets.abs());
        self.faults.push(Incompatibility {
            condition: law.broken,
            size,
            relative: size / sum.gross,
            facets,
            place,
            remedy: law.remedy,
        });
    }
}
