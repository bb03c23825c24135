//! The block of q: curl-curl plus a small mass. It takes corrections from smooth fields and from gradients,
//! in the manner of Hiptmair and Xu, and then one sweep.

use std::ops::Mul;

use glam::{Vec3A, Vec4};
use pdwg_mesh::Vec3;
use pdwg_solvers::{Coarse, Sparse, parallel};

use super::frame::aligned_frame;
use super::geometry::{Geometry, Side, Trace, narrow, widen};
use super::gradients::GradientSpace;
use super::kernels::sum_over_sides;
use super::potential_blocks::{coarse_correction, stretch};
use super::smoother::{Block, Smoother};
use super::{BATCH, zeros};
use crate::{Mat3, System};

/// How much of its upper bound the Schur complement reaches on gradients.
const GRADIENT_SHARE: f64 = 0.8;

/// The columns of a 3×3 matrix, with no padding, since the sweep is bound by the bytes that it reads.
#[derive(Clone, Copy, Default)]
struct Packed([[f32; 3]; 3]);

impl Mul<Vec3A> for Packed {
    type Output = Vec3A;

    #[inline(always)]
    fn mul(self, v: Vec3A) -> Vec3A {
        Vec3A::from(self.0[0]) * v.x + Vec3A::from(self.0[1]) * v.y + Vec3A::from(self.0[2]) * v.z
    }
}

struct Curl;

impl Block for Curl {
    type Value = Vec3A;
    type Inverse = Packed;

    #[inline(always)]
    fn weigh(&self, normal: [f32; 3], areas: Vec4, stiffness: Vec4, q: Vec3A) -> Vec3A {
        let n = Vec3A::from(normal);
        n.cross(q).cross(n) * (areas.y * stiffness.y)
    }
}

impl<const M: usize, const F: usize> Geometry<M, F> {
    /// The weight of the jump of q on a side.
    #[inline]
    pub fn jump_weight(&self, row: usize, side: &Side<M, F>) -> Mat3 {
        let (n, weight) = (widen(side.normal), side.areas[1] * self.weights[row].stiffness.y);
        (Mat3::from_diagonal_element(n.norm_squared()) - n * n.transpose()) * f64::from(weight)
    }

    /// The weight of (q·n)² on a side, which acts as a mass. Eliminating s adds at most Σ |F| h/ρ₃ (q·n)² to the
    /// block, and on gradients, where nothing else acts, it adds most of that.
    #[inline]
    pub fn normal_weight(&self, row: usize, side: &Side<M, F>) -> f64 {
        GRADIENT_SHARE * f64::from(side.areas[3] / self.weights[row].stiffness.z)
    }

    /// The density of a true mass term, 1/ρ₃. Above order 0 a gradient can have no normal part on any side.
    pub fn interior_mass(&self, row: usize) -> f64 {
        if M == 1 || row >= self.layout.cells {
            return 0.0;
        }
        1.0 / (f64::from(self.weights[row].stiffness.z) * self.weights[row].volume().cbrt())
    }

    fn mass_weight(&self, row: usize, side: &Side<M, F>) -> Mat3 {
        let n = widen(side.normal);
        n * n.transpose() * self.normal_weight(row, side)
    }

    /// The block itself, applied to q.
    pub fn apply_curl_block(&self, q: &[[Vec3A; M]], image: &mut [[Vec3A; M]]) {
        self.sides.map(([Vec3A::ZERO; M], |row| q[row]), image, |row, q, image| {
            let (weights, own) = (self.weights[row.index], q[row.local]);

            *image = sum_over_sides(&row, q, |side, jump| {
                Curl.weigh(side.n.into(), side.own, weights.stiffness, jump)
            });
            let mass = (self.interior_mass(row.index) * weights.volume()) as f32;
            (0..M).for_each(|i| image[i] += own[i] * mass);
            for (_, side) in row.entries {
                let (n, weight) = (Vec3A::from(side.normal), self.normal_weight(row.index, side) as f32);
                Trace::<M, F>::MODES.for_each(|mode| {
                    side.trace.lift(mode, n * (weight * n.dot(side.trace.of(mode, &own))), image)
                });
            }
            for gradients in self.gradient(row.index) {
                let curl: Vec3A = (0..M).map(|j| gradients[j].cross(own[j])).sum();
                let weighted = curl * (self.curl_stiffness(row.index) / weights.volume()) as f32;
                (0..M).for_each(|i| image[i] += weighted.cross(gradients[i]));
            }
        });
    }

    /// A cell's diagonal block applied to q in double precision, with the jumps on only those sides that `jumps` picks
    /// by what lies beyond them.
    #[inline]
    pub fn curl_block_within(
        &self,
        row: usize,
        q: &[Vec3; M],
        jumps: impl Fn(Option<usize>) -> bool,
    ) -> [Vec3; M] {
        let volume = self.weights[row].volume();
        let mut image = q.map(|part| part * (self.interior_mass(row) * volume));
        for (beyond, side) in self.sides.row(row) {
            let n = widen(side.normal);
            let jump_weight = (side.areas[1] > 0.0 && jumps(beyond)).then(|| self.jump_weight(row, side));
            for mode in Trace::<M, F>::MODES {
                let trace = side.trace.precisely_of(mode, q);
                let normal = n * (self.normal_weight(row, side) * n.dot(&trace));
                side.trace.lift_precisely(
                    mode,
                    jump_weight.map_or(normal, |weight| normal + weight * trace),
                    &mut image,
                );
            }
        }
        for gradients in self.gradient(row) {
            let gradients = gradients.map(|gradient| widen(gradient.into()));
            let curl: Vec3 = (0..M).map(|j| gradients[j].cross(&q[j])).sum();
            let weighted = curl * (self.curl_stiffness(row) / volume);
            (0..M).for_each(|i| image[i] += weighted.cross(&gradients[i]));
        }
        image
    }

    /// The density of the curl-curl term that stands in for the elimination of u above order 0.
    fn curl_stiffness(&self, row: usize) -> f64 {
        1.0 / self.field_mass(row)
    }

    /// The block for fields that are constant in each cell, with `component` picking one entry of each 3×3.
    fn curl_matrix(&self, component: impl Fn(&Mat3) -> f64 + Sync) -> Sparse {
        let cells = self.layout.cells;
        Sparse::new(
            (cells, cells),
            || (),
            |row, (), entries| {
                let mut diagonal = self.interior_mass(row) * self.weights[row].volume();
                for (column, side) in self.sides.row(row) {
                    let weight = component(&self.jump_weight(row, side));
                    entries.extend(
                        column.filter(|&column| column < cells).map(|column| (column as u32, -weight)),
                    );
                    diagonal += weight + component(&self.mass_weight(row, side));
                }
                entries.push((row as u32, diagonal));
            },
        )
    }
}

/// The smooth fields.
enum Smooth {
    /// On a mesh with no preferred directions, one hierarchy serves all three components.
    Isotropic(Option<Coarse<Vec3A>>),
    /// On a grid, a component may jump freely along its own axis, so each needs a hierarchy of its own.
    Aligned(Vec<(Vec3A, Coarse<f32>)>),
}

pub(super) struct CurlBlock<const M: usize> {
    smoother: Smoother<Curl, M>,
    smooth: Smooth,
    pub gradients: Option<GradientSpace<M>>,
    pub start: Vec<[Vec3A; M]>,
    pub solution: Vec<[Vec3A; M]>,
}

impl<const M: usize> CurlBlock<M> {
    pub fn new<const F: usize>(system: &System, geometry: &Geometry<M, F>) -> Self {
        let smoother = || {
            Smoother::new(geometry, Curl, Packed::default(), |row| {
                let density = if M == 1 { 0.0 } else { geometry.curl_stiffness(row) };
                let curls =
                    |a: Vec3, b: Vec3| (Mat3::from_diagonal_element(a.dot(&b)) - b * a.transpose()) * density;

                let inverse = geometry.inverse_diagonal(
                    row,
                    |side| geometry.jump_weight(row, side) + geometry.mass_weight(row, side),
                    Mat3::from_diagonal_element(geometry.interior_mass(row)),
                    curls,
                );
                inverse.map(|entries| entries.map(|entry| Packed(entry.cast().into())))
            })
        };
        let smooth = || match aligned_frame(geometry) {
            None => Smooth::Isotropic(coarse_correction::<M, _>(
                geometry.curl_matrix(|weight| weight.trace() / 3.0),
                0,
            )),
            Some(axes) => {
                let along = |axis: Vec3| {
                    let matrix = geometry.curl_matrix(|weight| axis.dot(&(weight * axis)));
                    Some((narrow(axis), coarse_correction::<M, _>(matrix, 0)?))
                };
                Smooth::Aligned(axes.into_iter().filter_map(along).collect())
            }
        };
        let (gradients, (smooth, smoother)) =
            parallel::join(|| GradientSpace::new(system, geometry), || parallel::join(smooth, smoother));
        let rows = geometry.layout.rows;
        Self { smoother, smooth, gradients, start: zeros(rows), solution: zeros(rows) }
    }

    /// Approximates q for a load.
    pub fn solve<const F: usize>(&mut self, geometry: &Geometry<M, F>, load: &[[Vec3A; M]]) {
        let Self { smoother, smooth, gradients, start, solution } = self;
        let solve_smooth = || match smooth {
            Smooth::Isotropic(coarse) => {
                coarse.iter_mut().for_each(|coarse| coarse.solve(|row| load[row][0]))
            }
            Smooth::Aligned(axes) => {
                axes.iter_mut().for_each(|(axis, coarse)| coarse.solve(|row| axis.dot(load[row][0])))
            }
        };
        parallel::join(solve_smooth, || gradients.iter_mut().for_each(|gradients| gradients.solve(load)));
        let cells = &mut start[..geometry.layout.cells];
        match gradients {
            Some(gradients) => gradients.distribute(cells),
            None => parallel::chunks(cells, BATCH, |_, cells| cells.fill([Vec3A::ZERO; M])),
        }
        match smooth {
            Smooth::Isotropic(coarse) => {
                coarse.iter().for_each(|coarse| coarse.distribute(cells, |q, part| q[0] += part * stretch(M)))
            }
            Smooth::Aligned(axes) => axes.iter().for_each(|(axis, coarse)| {
                coarse.distribute(cells, |q, part| q[0] += axis * (part * stretch(M)))
            }),
        }
        smoother.backward(geometry, (|row| load[row], start), solution, |_, q| q);
    }
}
