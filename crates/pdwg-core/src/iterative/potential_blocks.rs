//! The blocks of λ and of s. Both are like Laplacians, and they share each sweep as two lanes.

use std::array::from_fn;

use glam::{Mat3A, Vec2, Vec4, Vec4Swizzles};
use pdwg_solvers::{Coarse, Coarsening, Lanes, Sparse, parallel};

use super::geometry::{Geometry, Side, narrow};
use super::smoother::{Block, Smoother};
use super::{BATCH, zeros};
use crate::System;
use crate::boundary::GlobalKind;

/// The mass that makes a Laplacian with no set values definite, as a part of its lowest eigenvalue but one.
const REGULARISATION: f64 = 0.05;

/// Above order 0, the part of ρ₃ ‖∇s‖² that eliminating q adds to the block of s.
const S_STIFFNESS: f64 = 0.3;

/// Above order 0, cell means overstate a smooth function's energy by its jumps, so their correction is stretched.
pub(super) const fn stretch(modes: usize) -> f32 {
    if modes == 1 { 1.0 } else { 1.4 }
}

struct Potentials;

impl Block for Potentials {
    type Value = Vec2;
    type Inverse = Vec2;

    #[inline(always)]
    fn weigh(&self, _: [f32; 3], areas: Vec4, stiffness: Vec4, x: Vec2) -> Vec2 {
        (areas * stiffness).xz() * x
    }
}

/// The block of λ or of s.
struct Lane<'a, const M: usize, const F: usize> {
    geometry: &'a Geometry<M, F>,
    system: &'a System,
    /// `LAMBDA` or `S`.
    index: usize,
    /// For each body, whether the boundary sets the value somewhere.
    is_set: Vec<bool>,
}

const LAMBDA: usize = 0;
const S: usize = 1;

impl<const M: usize, const F: usize> Lane<'_, M, F> {
    /// This lane's entry among values for (λ, q, s).
    fn pick(&self, values: Vec4) -> f64 {
        values.xz()[self.index].into()
    }

    fn rho(&self, row: usize) -> f64 {
        let weights = self.geometry.weights[row];
        self.pick(weights.stiffness) * weights.volume().cbrt()
    }

    fn weight(&self, row: usize, side: &Side<M, F>) -> f64 {
        self.pick(self.geometry.weights[row].stiffness) * self.pick(side.areas.into())
    }

    fn mass(&self, row: usize) -> f64 {
        let body = self.system.topology.body_of(self.geometry.layout.cell(row));
        if self.is_set[body] { 0.0 } else { REGULARISATION * self.rho(row) }
    }

    /// Above order 0 the jumps leave continuous functions free. What holds them is the elimination of u for λ,
    /// and that of q for s, and each adds a term in the gradient.
    fn inverse_diagonal(&self, row: usize) -> [[f64; M]; M] {
        let (epsilon, density) = match self.index {
            _ if M == 1 => (Mat3A::ZERO, 0.0),
            LAMBDA => (*self.geometry.epsilon(row), 1.0 / self.geometry.field_mass(row)),
            _ => (Mat3A::IDENTITY, S_STIFFNESS * self.rho(row)),
        };
        let flux = |gradient| (epsilon * narrow(gradient)).as_dvec3();
        let form = |a, b| density * flux(a).dot(flux(b));
        self.geometry.inverse_diagonal(row, |side| self.weight(row, side), self.mass(row), form)
    }

    /// A row of the block for cell means and the boundary's constants.
    fn fill_row(&self, row: usize, entries: &mut Vec<(u32, f64)>) {
        let Geometry { layout, sides, weights, globals, .. } = self.geometry;
        if let Some(column) = row.checked_sub(layout.cells).map(|number| &globals[number]) {
            let Some(sign) = sign_in_lane(column.kind, self.index) else { return };
            let means = column.entries.iter().filter(|(index, _)| index % (8 * M) == column.index % 8);
            entries.extend(means.map(|&(index, value)| ((index / (8 * M)) as u32, sign * value)));
            return entries.push((row as u32, sign * column.diagonal));
        }
        let mut diagonal = 0.0;
        for (column, side) in sides.row(row) {
            let weight = self.weight(row, side);
            entries.extend(column.filter(|_| weight > 0.0).map(|column| (column as u32, -weight)));
            diagonal += weight;
        }
        entries.push((row as u32, diagonal + self.mass(row) * weights[row].volume()));
    }

    fn coarse(&self) -> Option<Coarse<f32>> {
        let rows = self.geometry.layout.rows;
        let matrix = Sparse::new((rows, rows), || (), |row, (), entries| self.fill_row(row, entries));
        coarse_correction::<M, f32>(matrix, self.geometry.globals.len())
    }
}

pub(super) struct PotentialBlocks<const M: usize> {
    smoother: Smoother<Potentials, M>,
    coarse: [Option<Coarse<f32>>; 2],
    /// The coarse correction, which has only cell means.
    start: Vec<[Vec2; M]>,
    pub solution: Vec<[Vec2; M]>,
}

/// The correction for a block whose restriction to cell means is `matrix`: from aggregates at order 0, and
/// from those means above.
pub(super) fn coarse_correction<const M: usize, X: Lanes>(matrix: Sparse, hubs: usize) -> Option<Coarse<X>> {
    let coarsening = Coarsening { hubs, ..Coarsening::default() };
    if M == 1 {
        return Coarse::aggregated(matrix, coarsening);
    }
    let identity = Sparse::new(matrix.shape(), || (), |row, (), entries| entries.push((row as u32, 1.0)));
    Some(Coarse::through(matrix, identity, coarsening))
}

/// The sign that makes a global unknown's block positive, if it belongs to this lane.
fn sign_in_lane(kind: GlobalKind, lane: usize) -> Option<f64> {
    match (kind, lane) {
        (GlobalKind::Electrode(_), LAMBDA) => Some(1.0),
        (GlobalKind::NormalPiece, S) => Some(-1.0),
        _ => None,
    }
}

impl<const M: usize> PotentialBlocks<M> {
    pub fn new<const F: usize>(system: &System, geometry: &Geometry<M, F>) -> Self {
        let lambda = Lane { geometry, system, index: LAMBDA, is_set: system.bodies_with_tangential_data() };
        let s = Lane { geometry, system, index: S, is_set: system.bodies_with_normal_data() };
        let inverse = |row| {
            let (lambda, s) = (lambda.inverse_diagonal(row), s.inverse_diagonal(row));
            from_fn(|i| from_fn(|j| Vec2::new(lambda[i][j] as f32, s[i][j] as f32)))
        };
        let (smoother, coarse) = parallel::join(
            || Smoother::new(geometry, Potentials, Vec2::ZERO, inverse),
            || parallel::join(|| lambda.coarse(), || s.coarse()).into(),
        );
        Self { smoother, coarse, start: zeros(geometry.layout.rows), solution: zeros(geometry.layout.rows) }
    }

    /// Approximates λ and s, given the load of λ and the negated load of s.
    pub fn solve<const F: usize>(
        &mut self,
        geometry: &Geometry<M, F>,
        load: impl Fn(usize) -> [Vec2; M] + Sync,
    ) {
        let Self { smoother, coarse, start, solution } = self;
        // `solution` holds the load until the sweep, so that each lane's restriction reads little.
        parallel::chunks(solution, BATCH, |batch, loads| {
            (batch * BATCH..).zip(loads).for_each(|(row, place)| *place = load(row));
        });
        let [lambda, s] = coarse;
        let solve = |coarse: &mut Option<Coarse<f32>>, lane: usize| {
            coarse.iter_mut().for_each(|coarse| coarse.solve(|row| solution[row][0][lane]));
        };
        parallel::join(|| solve(lambda, LAMBDA), || solve(s, S));
        for (lane, coarse) in coarse.iter().enumerate() {
            match coarse {
                Some(coarse) => {
                    coarse.distribute(start, |x, correction| x[0][lane] = stretch(M) * correction)
                }
                // With no coarse space, nothing else would move the constants.
                None => {
                    for (row, column) in (geometry.layout.cells..).zip(&geometry.globals) {
                        if let Some(sign) = sign_in_lane(column.kind, lane) {
                            start[row][0][lane] = solution[row][0][lane] / (sign * column.diagonal) as f32;
                        }
                    }
                }
            }
        }
        smoother.backward(geometry, (&load, start), solution, |_, x| x);
    }
}
