//! The residual as the Krylov method holds it: each equation divided by the root of a typical diagonal entry.

use glam::{Vec2, Vec3A, Vec4, Vec4Swizzles};
use pdwg_solvers::parallel;

use super::inertia::field_mass;
use crate::kernels::{Geometry, halves, vector};
use crate::scheme::slot;

/// For each row, one over the root of a typical diagonal entry for (u, λ, q, s).
pub(crate) fn scales(geometry: &Geometry) -> Vec<Vec4> {
    let typical_diagonal = |row: usize| {
        if let Some(number) = row.checked_sub(geometry.layout.cells) {
            return Vec4::splat(geometry.globals[number].diagonal.abs() as f32);
        }
        let weights = geometry.weights[row];
        let closeness: f32 = geometry.sides.row(row).map(|(_, side)| side.areas[3] * side.closeness).sum();
        let [lambda, q, s, _] = (weights.rho * (0.5 * closeness)).to_array();
        Vec4::new((2.0 * field_mass(geometry, row) * weights.volume()) as f32, lambda, q, s)
    };
    parallel::collect(geometry.layout.rows, |row| typical_diagonal(row).map(|entry| entry.sqrt().recip()))
}

/// A residual whose rows have been multiplied by their `scales`. It is read by row and polynomial.
#[derive(Clone, Copy)]
pub(crate) struct Residual<'a> {
    pub scaled: &'a [[f32; 8]],
    pub scales: &'a [Vec4],
}

impl Residual<'_> {
    #[inline(always)]
    pub(super) fn of_u(self, row: usize, at: usize) -> Vec3A {
        vector(halves(&self.scaled[at])[0]) / self.scales[row].x
    }

    #[inline(always)]
    pub(super) fn of_q(self, row: usize, at: usize) -> Vec3A {
        vector(halves(&self.scaled[at])[1]) / self.scales[row].z
    }

    /// That of λ, and minus that of s.
    #[inline(always)]
    pub(super) fn of_potentials(self, row: usize, at: usize) -> Vec2 {
        Vec2::new(self.scaled[at][slot::LAMBDA], -self.scaled[at][slot::S]) / self.scales[row].yw()
    }
}
