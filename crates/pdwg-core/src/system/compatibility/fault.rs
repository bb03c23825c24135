//! What is reported of a broken condition.

use std::fmt;

use pdwg_mesh::{Place, Vec3};

use super::ledger;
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
    /// Where the fault is greatest.
    pub place: Vec3,
    remedy: &'static str,
}

impl fmt::Display for Incompatibility {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { condition, size, relative, place, remedy } = self;
        write!(
            f,
            "incompatible data: {condition}. The mismatch is {} ({:.0}% of what should cancel), and is \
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
    pub broken: &'static str,
    pub remedy: &'static str,
}

impl Law {
    pub fn broken_by(self, sum: ledger::Sum, place: Vec3) -> Incompatibility {
        let (size, relative) = (sum.net.abs(), sum.net.abs() / sum.gross);
        Incompatibility { condition: self.broken, size, relative, place, remedy: self.remedy }
    }
}
