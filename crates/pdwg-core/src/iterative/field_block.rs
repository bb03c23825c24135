//! The block of u. Its Schur complement is like a mass matrix plus the jumps of u, so two sweeps solve it.

use glam::{Vec3A, Vec4};

use super::geometry::{Geometry, Side};
use super::smoother::{Block, Smoother};

/// How much of its upper bound the Schur complement reaches on smooth fields.
const SMOOTH_SHARE: f64 = 0.3;

pub(super) struct FieldBlock;

impl Block for FieldBlock {
    type Value = Vec3A;
    type Inverse = f32;

    /// For a scalar ε the normal and tangential jumps have the same weight, so the components decouple.
    #[inline(always)]
    fn weigh(&self, _: [f32; 3], areas: Vec4, stiffness: Vec4, u: Vec3A) -> Vec3A {
        u * ((areas.w - areas.y) / stiffness.y)
    }
}

impl<const M: usize, const F: usize> Geometry<M, F> {
    /// ε_T of a cell.
    pub fn epsilon_size(&self, row: usize) -> f64 {
        let epsilon = self.epsilon(row);
        f64::from(epsilon.x_axis.x + epsilon.y_axis.y + epsilon.z_axis.z) / 3.0
    }

    /// The density of the mass term that stands in for the multipliers' part in the Schur complement of u.
    ///
    /// That complement is at most Σ |F| (h/ρ₁ |εu·n|² + h/ρ₂ |u×n|²).
    pub fn field_mass(&self, row: usize) -> f64 {
        let (weights, surface) = (self.weights[row], self.surface(row));
        let compliance = weights.compliance().as_dvec4();
        SMOOTH_SHARE * surface * (compliance.x * self.epsilon_size(row).powi(2) + compliance.y)
            / (2.0 * weights.volume())
    }

    /// The weight of a side in the diagonal of u. The normal jump's exceeds the others' beside a softer material.
    pub fn field_weight(&self, row: usize, side: &Side<M, F>) -> f64 {
        let ([lambda, q, _, area], compliance) =
            (side.areas.map(f64::from), self.weights[row].compliance().as_dvec4());
        let (tangential, normal) =
            ((area - q) * compliance.y, (area - lambda) * compliance.x * self.epsilon_size(row).powi(2));
        tangential + (normal - tangential).max(0.0) / 3.0
    }
}

pub(super) fn smoother<const M: usize, const F: usize>(geometry: &Geometry<M, F>) -> Smoother<FieldBlock, M> {
    Smoother::new(geometry, FieldBlock, 0.0, |row| {
        let inverse = geometry.inverse_diagonal(
            row,
            |side| geometry.field_weight(row, side),
            geometry.field_mass(row),
            |_, _| 0.0,
        );
        inverse.map(|entries| entries.map(|entry| entry as f32))
    })
}
