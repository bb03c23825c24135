//! What a projection leaves of rough data, and the field that this remainder r would have made.
//!
//! That field reaches about as far as r is wide, which may be far less than a cell. Sobolev's inequalities allow for
//! any width: they bound it by the norm of r in L^(6/5) on a cell, and in L^(4/3) on a wall.

/// The squared field over that squared norm. The bounds have 0.18 and 0.56, which only a lone peak comes near.
const IN_CELL: f64 = 0.08;
const ON_WALL: f64 = 0.25;

/// A sum that gives about ∫ v·v, for the field v of a remainder.
#[derive(Clone, Copy)]
pub(crate) struct Remainder {
    factor: f64,
    power: f64,
    sum: f64,
}

impl Remainder {
    /// For the divergence or the curl in a cell.
    pub const IN_CELL: Self = Self { factor: IN_CELL, power: 6.0 / 5.0, sum: 0.0 };
    /// For the data on a facet.
    pub const ON_WALL: Self = Self { factor: ON_WALL, power: 4.0 / 3.0, sum: 0.0 };

    /// Adds r² at a point. The refinement has answered for undefined values.
    pub fn add(&mut self, weight: f64, square: f64) {
        if square > 0.0 && square.is_finite() {
            self.sum += weight * square.powf(self.power / 2.0);
        }
    }

    pub fn squared_field(self) -> f64 {
        self.factor * self.sum.max(0.0).powf(2.0 / self.power)
    }
}
