//! The block of u. Its Schur complement is like a mass matrix plus the jumps of u, so two sweeps solve it.

use glam::{Mat3A, Vec3A};
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::form::{Form, invert};
use super::smoother::{Couplings, Smoother};
use super::vectors::BATCH;
use crate::Mat3;
use crate::kernels::{Geometry, Traced, halves, join, narrow_matrix, vector};
use crate::scheme::FaceLaw;
use crate::system::Discrete;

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

/// The inverse of that mass term, which eliminating u puts between the derivatives of λ and of q above order 0.
pub(super) fn inverse_mass(discrete: &Discrete, geometry: &Geometry, row: usize) -> Mat3A {
    let shape = discrete.weights.anisotropy(geometry.layout.cell(row)).and_then(|shape| shape.try_inverse());
    narrow_matrix(shape.unwrap_or_else(Mat3::identity) / field_mass(geometry, row))
}

struct FieldForm<'a>(&'a Geometry);

impl Form for FieldForm<'_> {
    type Entry = f64;

    fn geometry(&self) -> &Geometry {
        self.0
    }

    fn on_jump(&self, &Traced { row, side, .. }: &Traced) -> f64 {
        FieldCouplings::weigh(&side.law(self.0.weights[row]), Vec3A::X).x.into()
    }

    /// The normal jump's weight exceeds the others' beside a softer material.
    fn on_trace(&self, on @ &Traced { row, side, .. }: &Traced) -> f64 {
        let spring = side.law::<Vec3>(self.0.weights[row]).lambda;
        let normal = spring.uptake * spring.compliance * epsilon_size(self.0, row).powi(2);
        (normal - self.on_jump(on)).max(0.0) / 3.0
    }

    fn mass(&self, row: usize) -> f64 {
        field_mass(self.0, row)
    }

    fn on_gradients(&self, _: usize, _: Vec3, _: Vec3) -> f64 {
        0.0
    }
}

struct FieldCouplings;

impl Couplings for FieldCouplings {
    type Value = Vec3A;
    const LANES: usize = 3;
    type Result = [f32; 8];
    type Inverse = f32;

    /// For a scalar ε the normal and tangential jumps have the same weight, so the components decouple.
    #[inline(always)]
    fn weigh(law: &FaceLaw<Vec3A>, u: Vec3A) -> Vec3A {
        u * (law.q.uptake * law.q.compliance)
    }
}

pub(super) struct FieldBlock {
    smoother: Smoother<FieldCouplings>,
    /// For each cell, the inverse root of ε/ε_T, which turns the block into that for a scalar ε. Empty if none is needed.
    roots: Vec<Mat3A>,
}

impl FieldBlock {
    pub fn new(discrete: &Discrete, geometry: &Geometry) -> Self {
        let smoother = Smoother::new(geometry, |row, block, inverse| {
            FieldForm(geometry).diagonal(row, block);
            invert(block, geometry.modes);
            inverse.iter_mut().zip(block).for_each(|(place, entry)| *place = *entry as f32);
        });
        let roots =
            parallel::collect(if geometry.is_anisotropic() { geometry.layout.cells } else { 0 }, |row| {
                let Some(shape) = discrete.weights.anisotropy(geometry.layout.cell(row)) else {
                    return Mat3A::IDENTITY;
                };
                let mut eigen = shape.symmetric_eigen();
                eigen.eigenvalues = eigen.eigenvalues.map(|value| value.sqrt().recip());
                narrow_matrix(eigen.recompose())
            });
        Self { smoother, roots }
    }

    /// Approximates u, and sets each row of z to what `store` makes of it. It overwrites `load` and `work`.
    #[inline]
    pub fn solve(
        &self,
        geometry: &Geometry,
        load: &mut [Vec3A],
        work: &mut [Vec3A],
        z: &mut [[f32; 8]],
        store: impl Fn(usize, Vec3A) -> [f32; 8] + Sync,
    ) {
        self.transform(geometry, load, |load, root| *load = *root * *load);
        self.smoother.forward(geometry, load, work);
        self.smoother.backward(geometry, load, work, z, store);
        self.transform(geometry, z, |row, root| {
            let [u_lambda, q_s] = halves(row);
            *row = join((*root * vector(u_lambda)).extend(u_lambda.w), q_s);
        });
    }

    fn transform<T: Send>(
        &self,
        geometry: &Geometry,
        values: &mut [T],
        apply: impl Fn(&mut T, &Mat3A) + Sync,
    ) {
        parallel::chunks(
            &mut values[..self.roots.len() * geometry.modes],
            BATCH * geometry.modes,
            |batch, values| {
                for (values, root) in
                    values.chunks_exact_mut(geometry.modes).zip(&self.roots[batch * BATCH..])
                {
                    values.iter_mut().for_each(|value| apply(value, root));
                }
            },
        );
    }
}
