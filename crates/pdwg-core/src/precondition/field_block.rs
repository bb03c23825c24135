//! The block of u. Its Schur complement is like a mass matrix plus the jumps of u, so two sweeps solve it.

use glam::Vec3A;
use pdwg_mesh::Vec3;

use super::form::{Form, invert};
use super::smoother::{Couplings, Smoother};
use crate::kernels::{Geometry, Side};
use crate::scheme::FaceLaw;

/// How much of its upper bound the Schur complement reaches on smooth fields.
const SMOOTH_SHARE: f64 = 0.3;

/// ε_T of a cell.
fn epsilon_size(geometry: &Geometry, row: usize) -> f64 {
    let epsilon = geometry.epsilon(row);
    f64::from(epsilon.x_axis.x + epsilon.y_axis.y + epsilon.z_axis.z) / 3.0
}

/// The density of the mass term that stands in for the multipliers' part in the Schur complement of u.
///
/// That complement is at most Σ |F| (h/ρ₁ |εu·n|² + h/ρ₂ |u×n|²).
pub(super) fn field_mass(geometry: &Geometry, row: usize) -> f64 {
    let (rho, sides) = (geometry.weights[row].rho.as_dvec4(), geometry.sides.row(row));
    let reach: f64 = sides.map(|(_, side)| side.area() / f64::from(side.closeness)).sum();
    SMOOTH_SHARE * reach * (epsilon_size(geometry, row).powi(2) / rho.x + 1.0 / rho.y) / (2.0 * rho.w)
}

struct FieldForm<'a>(&'a Geometry);

impl Form for FieldForm<'_> {
    type Entry = f64;

    fn geometry(&self) -> &Geometry {
        self.0
    }

    fn on_jump(&self, row: usize, side: &Side) -> f64 {
        FieldCouplings::weigh(&side.law(self.0.weights[row]), Vec3A::X).x.into()
    }

    /// The normal jump's weight exceeds the others' beside a softer material.
    fn on_trace(&self, row: usize, side: &Side) -> f64 {
        let spring = side.law::<Vec3>(self.0.weights[row]).lambda;
        let normal = spring.uptake * spring.compliance * epsilon_size(self.0, row).powi(2);
        (normal - self.on_jump(row, side)).max(0.0) / 3.0
    }

    fn mass(&self, row: usize) -> f64 {
        field_mass(self.0, row)
    }

    fn on_gradients(&self, _: usize, _: Vec3, _: Vec3) -> f64 {
        0.0
    }
}

pub(super) struct FieldCouplings;

impl Couplings for FieldCouplings {
    type Value = Vec3A;
    type Result = [f32; 8];
    type Inverse = f32;

    /// For a scalar ε the normal and tangential jumps have the same weight, so the components decouple.
    #[inline(always)]
    fn weigh(law: &FaceLaw<Vec3A>, u: Vec3A) -> Vec3A {
        u * (law.q.uptake * law.q.compliance)
    }
}

pub(super) fn smoother(geometry: &Geometry) -> Smoother<FieldCouplings> {
    Smoother::new(geometry, |row, block, inverse| {
        FieldForm(geometry).diagonal(row, block);
        invert(block, geometry.modes);
        inverse.iter_mut().zip(block).for_each(|(place, entry)| *place = *entry as f32);
    })
}
