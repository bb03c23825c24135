//! The block Q of q: curl-curl plus a small mass. It is written once, for single and double precision.

use glam::{Mat3A, Vec3A};
use pdwg_mesh::Vec3;
use pdwg_solvers::parallel;

use super::form::Form;
use super::inertia::{Mobility, Slopes, inverse_mass};
use crate::Mat3;
use crate::kernels::{Geometry, GlobalColumn, Precision, Side, Traced};
use crate::scheme::{FaceLaw, State, Vector, slot};
use crate::space::MOST_MODES;
use crate::system::Subdomain;

/// How much of its upper bound the Schur complement reaches on gradients.
const GRADIENT_SHARE: f32 = 0.8;

/// The true mass term, as a part of ω²/ρ₃.
const INTERIOR_SHARE: f32 = 0.5;

/// The stabiliser of a jump in q.
#[inline(always)]
pub(super) fn on_jump<V: Precision>(law: &FaceLaw<V>, jump: V) -> V {
    on_jump_from(law, jump, State::default())
}

/// The same for any kind of vector, given its state of zeros.
#[inline(always)]
pub(super) fn on_jump_from<V: Vector>(law: &FaceLaw<V>, jump: V, zero: State<V>) -> V {
    law.stretch(&State { q: jump, ..zero }).q.cross(&law.normal)
}

/// A term in (q·n)², which acts as a mass. Eliminating s adds at most Σ |F| h/ρ₃ (ωq·n)² to the block, and on
/// gradients, where nothing else acts, it adds most of that.
#[inline(always)]
fn on_trace<V: Precision>(law: &FaceLaw<V>, side: &Side, omega: f32, q: V) -> V {
    law.normal
        * (q.dot(&law.normal)
            * (law.s.compliance * omega.into())
            * (GRADIENT_SHARE * side.areas[3] * omega).into())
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
    stiffness: Vec<Mat3A>,
    mobility: &'a Mobility,
    slopes: Slopes<'a>,
}

impl<'a> CurlForm<'a> {
    pub fn new(domain: &Subdomain, geometry: &'a Geometry, mobility: &'a Mobility) -> Self {
        let cells = if geometry.modes == 1 { 0 } else { geometry.layout.cells };
        let stiffness = parallel::collect(cells, |row| inverse_mass(domain, geometry, row));
        Self { geometry, stiffness, mobility, slopes: Slopes::new(geometry, Some(mobility)) }
    }

    /// The density of a true mass term. Above order 0 a gradient can have no normal part on any side.
    fn interior_mass(&self, row: usize) -> f32 {
        if self.stiffness.is_empty() { 0.0 } else { INTERIOR_SHARE * self.geometry.gauge_mass(row) }
    }

    /// The size of a cell's diagonal entries.
    pub fn weight(&self, row: usize) -> f32 {
        let closeness = self.geometry.sides.row(row).map(|(_, side)| side.areas[3] * side.closeness);
        self.geometry.weights[row].rho.y * closeness.sum::<f32>()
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
            let (law, beyond) = (self.geometry.law(&on), beyond(&on));
            for (trace, trace_beyond) in on.trace.chunks_exact(modes).zip(on.trace_beyond.chunks_exact(modes))
            {
                let own = trace_of(trace, q);
                let of_jump = beyond.map(|beyond| on_jump(&law, own - trace_of(trace_beyond, beyond)));
                lift(
                    trace,
                    on_trace(&law, on.side, self.geometry.omega(row), own) + of_jump.unwrap_or_default(),
                    image,
                );
            }
        }
        if modes > 1 {
            self.add_curl_of_curl(row, q, image);
        }
    }

    fn add_curl_of_curl<V: Precision>(&self, row: usize, q: &[V], image: &mut [V]) {
        let (shapes, modes) = (&self.geometry.shapes, q.len());
        let (shape, curl) = (shapes.shape(row), &mut [V::default(); MOST_MODES][..shapes.lower_modes()]);
        let axes = [0, 1, 2]
            .map(|axis| (V::from_stored(shapes.axis(row, axis).into()), shapes.derivative(shape, axis)));
        for (axis, table) in axes {
            curl.iter_mut()
                .zip(table.chunks_exact(modes))
                .for_each(|(curl, slopes)| *curl += axis.cross(&trace_of(slopes, q)));
        }
        let (stiffness, scale) = (V::matrix(self.stiffness[row]), self.geometry.weights[row].rho.w.recip());
        for (i, mobility) in self.mobility.of(shape).chunks_exact(modes).take(curl.len()).enumerate() {
            let weighted = trace_of(mobility, curl).times(&stiffness) * scale.into();
            axes.iter().for_each(|(axis, table)| lift(&table[i * modes..], weighted.cross(axis), image));
        }
    }

    /// Qq. The unknown of a loop or a ring is the first component of its row.
    pub fn apply(&self, q: &[Vec3A], image: &mut [Vec3A]) {
        let (modes, batch) = (self.geometry.modes, self.geometry.block_rows());
        let of_row = |row: usize| &q[row * modes..][..modes];
        parallel::chunks(&mut image[..self.geometry.layout.own * modes], batch * modes, |index, images| {
            for (row, image) in (index * batch..).zip(images.chunks_exact_mut(modes)) {
                self.apply_on(row, of_row(row), |on| Some(on.beyond.map_or(&[][..], of_row)), image);
            }
        });
        image[self.geometry.layout.own * modes..].fill(Vec3A::ZERO);
        let in_row = |column: &GlobalColumn| {
            let others = column
                .vector_entries(slot::Q, q.len())
                .map(|(at, axis, entry)| f64::from(entry) * f64::from(q[at][axis]));
            column.own_diagonal * f64::from(q[column.index / 8].x) + others.sum::<f64>()
        };
        let mut sums = Vec::from_iter(self.geometry.loops().map(in_row));
        self.geometry.team().sum_each(&mut sums);
        for (column, sum) in self.geometry.loops().zip(sums) {
            let (at, value) = (column.index / 8, q[column.index / 8].x);
            image[at].x = if self.geometry.team().leads() { sum as f32 } else { 0.0 };
            column.add_vectors(slot::Q, value, &mut image[..self.geometry.layout.own * modes]);
        }
    }
}

/// The matrix of a linear map.
#[inline(always)]
fn matrix(map: impl Fn(Vec3) -> Vec3) -> Mat3 {
    Mat3::from_columns(&[map(Vec3::x()), map(Vec3::y()), map(Vec3::z())])
}

impl Form for CurlForm<'_> {
    type Entry = Mat3;

    fn slopes(&self) -> &Slopes<'_> {
        &self.slopes
    }

    #[inline]
    fn on_jump(&self, on: &Traced) -> Mat3 {
        let law = self.geometry.law(on);
        matrix(|jump| on_jump(&law, jump))
    }

    #[inline]
    fn on_trace(&self, on: &Traced) -> Mat3 {
        let law = self.geometry.law(on);
        matrix(|q| on_trace(&law, on.side, self.geometry.omega(on.row), q))
    }

    fn mass(&self, row: usize) -> Mat3 {
        Mat3::from_diagonal_element(self.interior_mass(row).into())
    }

    fn on_gradients(&self, row: usize, test: Vec3, trial: Vec3) -> Mat3 {
        let stiffness = <Vec3 as Precision>::matrix(self.stiffness[row]);
        matrix(|q| (stiffness * trial.cross(&q)).cross(&test))
    }
}
