//! The block of u. At order 0 its Schur complement is like a mass plus the jumps of u, so two sweeps solve it. Above,
//! each cell's own traces stand in for the jumps as well.

use glam::{Mat3A, Vec3A};
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;
use pulp::Simd;

use super::form::Form;
use super::inertia::{Mobility, Slopes, bent_mobility, epsilon_size, field_mass};
use super::smoother::{Couplings, Smoother};
use super::vectors::BATCH;
use crate::kernels::{Cells, Columns, Geometry, Kernel, Matrix, Traced, halves, join, narrow_matrix, vector};
use crate::scheme::FaceLaw;
use crate::system::Subdomain;

struct FieldForm<'a>(&'a Geometry, Slopes<'a>);

impl Form for FieldForm<'_> {
    type Entry = f64;

    fn slopes(&self) -> &Slopes<'_> {
        &self.1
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

impl Couplings<3> for FieldCouplings {
    type Value = Vec3A;
    const WIDTH: usize = 1;
    const STORED: usize = 1;

    /// For a scalar ε the normal and tangential jumps have the same weight, so the components decouple.
    #[inline(always)]
    fn weigh(law: &FaceLaw<Vec3A>, u: Vec3A) -> Vec3A {
        u * (law.q.uptake * law.q.compliance)
    }

    #[inline(always)]
    fn solve(inverse: &[f32], load: Vec3A) -> Vec3A {
        load * inverse[0]
    }
}

enum Inverse {
    Sweeps(Smoother<FieldCouplings, 3>),
    /// With one over each row's mass, and its own mobility if it is bent.
    ByCells(Mobility, Vec<f32>, Vec<Box<[f32]>>),
}

/// Each cell's u, and what `store` makes of it.
struct ByCells<'a, T> {
    mobility: &'a Mobility,
    factors: &'a [f32],
    bent: &'a [Box<[f32]>],
    load: &'a [Vec3A],
    store: T,
}

impl<T: Fn(usize, Vec3A) -> [f32; 8] + Sync> Kernel for ByCells<'_, T> {
    type Result = [f32; 8];

    #[inline(always)]
    fn on_block<S: Simd, const M: usize, const F: usize, const P: usize>(
        &self,
        Cells { simd, geometry, block }: Cells<S, M, F, P>,
        results: &mut [[[f32; 8]; M]],
    ) {
        for (row, results) in (block.row(0).index..).zip(results) {
            let (load, mut vectors) = (&self.load.as_chunks::<M>().0[row], [Vec3A::ZERO; M]);
            if let Some(mobility) = self.bent.get(row).filter(|mobility| !mobility.is_empty()) {
                multiply(mobility, load, &mut vectors);
            } else if row < geometry.layout.cells {
                let (entries, mut u) = (self.mobility.of(geometry.shapes.shape(row)), Columns::<3, P>::ZERO);
                u.add_product(simd, Matrix::full(entries, M, M), |mode, c| load[mode][c]);
                u.write_vectors(simd, &mut vectors);
            }
            let factor = self.factors.get(row).copied().unwrap_or_default();
            for (mode, result) in results.iter_mut().enumerate() {
                *result = (self.store)(row * M + mode, vectors[mode] * factor);
            }
        }
    }
}

#[inline(never)]
fn multiply(matrix: &[f32], load: &[Vec3A], results: &mut [Vec3A]) {
    for (index, row) in matrix.chunks_exact(3 * load.len()).enumerate() {
        let terms = row.chunks_exact(3).zip(load).map(|(entries, load)| Vec3A::from_slice(entries) * *load);
        results[index / 3][index % 3] = terms.sum::<Vec3A>().element_sum();
    }
}

pub(super) struct FieldBlock {
    inverse: Inverse,
    /// For each cell, the inverse root of ε/ε_T, which turns the block into that for a scalar ε. Empty if none is needed.
    roots: Vec<Mat3A>,
}

impl FieldBlock {
    pub fn new(domain: &Subdomain, geometry: &Geometry, mobility: Mobility) -> Self {
        let inverse = if geometry.modes == 1 {
            Inverse::Sweeps(Smoother::new(&[FieldForm(geometry, Slopes::new(geometry, None))]))
        } else {
            let factor =
                |row: usize| (field_mass(geometry, row) * geometry.weights[row].volume()).recip() as f32;
            let rows = if domain.mesh().bent_count() > 0 { geometry.layout.cells } else { 0 };
            let bent = parallel::collect(rows, |row| bent_mobility(domain, geometry.layout.cell(row)));
            Inverse::ByCells(mobility, parallel::collect(geometry.layout.cells, factor), bent)
        };
        let roots =
            parallel::collect(if geometry.is_anisotropic() { geometry.layout.cells } else { 0 }, |row| {
                let Some(shape) = domain.weights.anisotropy(geometry.layout.cell(row)) else {
                    return Mat3A::IDENTITY;
                };
                let mut eigen = shape.symmetric_eigen();
                eigen.eigenvalues = eigen.eigenvalues.map(|value| value.sqrt().recip());
                narrow_matrix(eigen.recompose())
            });
        Self { inverse, roots }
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
        match &self.inverse {
            Inverse::Sweeps(smoother) => {
                smoother.sweep_constants(geometry, load, None, work, |_, u| u);
                geometry.layout.halo.fill(work);
                smoother.sweep_constants(geometry, load, Some(work), z, store);
            }
            Inverse::ByCells(mobility, factors, bent) => {
                ByCells { mobility, factors, bent, load, store }.run(geometry, z)
            }
        }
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
