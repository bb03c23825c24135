//! The block Q of q: curl-curl plus a small mass. It is written once, for single and double precision.

use glam::Vec3A;
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::field_block::field_mass;
use super::form::Form;
use crate::Mat3;
use crate::kernels::{Geometry, Precision, Side, Traced};
use crate::scheme::{FaceLaw, State};

/// How much of its upper bound the Schur complement reaches on gradients.
const GRADIENT_SHARE: f32 = 0.8;

/// The stabiliser of a jump in q.
#[inline(always)]
pub(super) fn on_jump<V: Precision>(law: &FaceLaw<V>, jump: V) -> V {
    law.stretch(&State { q: jump, ..State::default() }).q.cross(&law.normal)
}

/// A term in (q·n)², which acts as a mass. Eliminating s adds at most Σ |F| h/ρ₃ (q·n)² to the block, and on
/// gradients, where nothing else acts, it adds most of that.
#[inline(always)]
fn on_trace<V: Precision>(law: &FaceLaw<V>, side: &Side, q: V) -> V {
    law.normal * (q.dot(&law.normal) * law.s.compliance * (GRADIENT_SHARE * side.areas[3]).into())
}

/// One coefficient of the trace of x.
#[inline(always)]
pub(super) fn trace_of<V: Precision>(trace: &[f32], x: &[V]) -> V {
    trace.iter().zip(x).fold(V::default(), |sum, (&entry, &x)| sum + x * entry.into())
}

/// The transpose: adds a value on the facet to the cell's sums.
#[inline(always)]
pub(super) fn lift<V: Precision>(trace: &[f32], value: V, sums: &mut [V]) {
    trace.iter().zip(sums).for_each(|(&entry, sum)| *sum += value * entry.into());
}

pub(super) struct CurlForm<'a> {
    pub geometry: &'a Geometry,
    /// For each cell, the density of the curl-curl term that stands in for the elimination of u above order 0.
    stiffness: Vec<f32>,
}

impl<'a> CurlForm<'a> {
    pub fn new(geometry: &'a Geometry) -> Self {
        let cells = if geometry.modes == 1 { 0 } else { geometry.layout.cells };
        Self { geometry, stiffness: parallel::collect(cells, |row| field_mass(geometry, row).recip() as f32) }
    }

    /// The density of a true mass term, 1/ρ₃. Above order 0 a gradient can have no normal part on any side.
    fn interior_mass(&self, row: usize) -> f32 {
        if self.stiffness.is_empty() { 0.0 } else { self.geometry.weights[row].rho.z.recip() }
    }

    /// A cell's rows of Qq. `beyond` gives q across a side, which may be empty for zero, or `None` to leave its jump out.
    #[inline]
    pub fn apply_on<'b, V: Precision + 'b>(
        &self,
        row: usize,
        q: &[V],
        beyond: impl Fn(&Traced) -> Option<&'b [V]>,
        image: &mut [V],
    ) {
        let (weights, modes) = (self.geometry.weights[row], q.len());
        let mass = self.interior_mass(row) * weights.rho.w;
        image.iter_mut().zip(q).for_each(|(image, &q)| *image = q * mass.into());
        for on in self.geometry.traced(row) {
            let (law, beyond) = (on.side.law(weights), beyond(&on));
            for (trace, trace_beyond) in on.trace.chunks_exact(modes).zip(on.trace_beyond.chunks_exact(modes))
            {
                let own = trace_of(trace, q);
                let of_jump = beyond.map(|beyond| on_jump(&law, own - trace_of(trace_beyond, beyond)));
                lift(trace, on_trace(&law, on.side, own) + of_jump.unwrap_or_default(), image);
            }
        }
        for gradients in self.geometry.gradient(row).chunks_exact(modes) {
            let gradients = gradients.iter().map(|&gradient| V::from_stored(gradient.into()));
            let curl =
                gradients.clone().zip(q).fold(V::default(), |sum, (gradient, q)| sum + gradient.cross(q));
            let weighted = curl * (self.stiffness[row] / weights.rho.w).into();
            image.iter_mut().zip(gradients).for_each(|(image, gradient)| *image += weighted.cross(&gradient));
        }
    }

    /// Qq, in the rows of the cells.
    pub fn apply(&self, q: &[Vec3A], image: &mut [Vec3A]) {
        let (modes, batch) = (self.geometry.modes, self.geometry.block_rows());
        let of_row = |row: usize| &q[row * modes..][..modes];
        parallel::chunks(&mut image[..self.geometry.layout.cells * modes], batch * modes, |index, images| {
            for (row, image) in (index * batch..).zip(images.chunks_exact_mut(modes)) {
                self.apply_on(row, of_row(row), |on| Some(on.beyond.map_or(&[][..], of_row)), image);
            }
        });
    }
}

/// The matrix of a linear map.
#[inline(always)]
fn matrix(map: impl Fn(Vec3) -> Vec3) -> Mat3 {
    Mat3::from_columns(&[map(Vec3::x()), map(Vec3::y()), map(Vec3::z())])
}

impl Form for CurlForm<'_> {
    type Entry = Mat3;

    fn geometry(&self) -> &Geometry {
        self.geometry
    }

    #[inline]
    fn on_jump(&self, row: usize, side: &Side) -> Mat3 {
        let law = side.law(self.geometry.weights[row]);
        matrix(|jump| on_jump(&law, jump))
    }

    #[inline]
    fn on_trace(&self, row: usize, side: &Side) -> Mat3 {
        let law = side.law(self.geometry.weights[row]);
        matrix(|q| on_trace(&law, side, q))
    }

    fn mass(&self, row: usize) -> Mat3 {
        Mat3::from_diagonal_element(self.interior_mass(row).into())
    }

    fn on_gradients(&self, row: usize, test: Vec3, trial: Vec3) -> Mat3 {
        matrix(|q| trial.cross(&q).cross(&test)) * f64::from(self.stiffness[row])
    }
}
