//! The two norms in which errors are measured.

use std::iter::Sum;
use std::ops::{Add, Mul};

use pdwg_mesh::Vec3;

use crate::Mat3;

/// e·e and εe·e, or their means or integrals.
#[derive(Clone, Copy, Default)]
pub(crate) struct Squares {
    pub plain: f64,
    pub weighted: f64,
}

impl Squares {
    #[inline]
    pub fn of(e: Vec3, epsilon: &Mat3) -> Self {
        Self { plain: e.dot(&e), weighted: (epsilon * e).dot(&e) }
    }

    /// The greater of each of the two.
    pub fn at_least(self, least: Self) -> Self {
        Self { plain: self.plain.max(least.plain), weighted: self.weighted.max(least.weighted) }
    }
}

impl Add for Squares {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { plain: self.plain + other.plain, weighted: self.weighted + other.weighted }
    }
}

impl Mul<f64> for Squares {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { plain: factor * self.plain, weighted: factor * self.weighted }
    }
}

impl Sum for Squares {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
