//! The inverse of the block of q. It takes corrections from smooth fields and from gradients, in the manner of
//! Hiptmair and Xu, and then one sweep.

use std::ops::Mul;

use glam::Vec3A;
use pdwg_mesh::Vec3;
use pdwg_solvers::{Sparse, parallel};

use super::agglomerates::{Agglomerates, takes_agglomerates};
use super::cluster_smoother::ClusterSmoother;
use super::curl_form::{CurlForm, on_jump};
use super::form::{Form, invert};
use super::frame::{ALIGNED, STRAIGHT, frame};
use super::gradients::GradientSpace;
use super::means::Means;
use super::plan::Plan;
use super::sheets::Sheets;
use super::smoother::{Couplings, Smoother};
use super::vectors::{BATCH, zeros};
use crate::Mat3;
use crate::kernels::{Geometry, narrow};
use crate::scheme::FaceLaw;
use crate::system::Discrete;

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

struct CurlCouplings;

impl Couplings for CurlCouplings {
    type Value = Vec3A;
    const LANES: usize = 3;
    type Result = Vec3A;
    type Inverse = Packed;

    #[inline(always)]
    fn weigh(law: &FaceLaw<Vec3A>, q: Vec3A) -> Vec3A {
        on_jump(law, q)
    }
}

/// The block for fields that are constant in each cell, with `part` picking one number from each 3×3.
fn among_means(form: &CurlForm, part: impl Fn(Mat3) -> f64 + Sync) -> Sparse {
    let rows = form.geometry.layout.rows;
    let fill = |row, (): &mut (), entries: &mut Vec<_>| {
        if row < form.geometry.layout.cells {
            form.among_means(row, &part, |on| on.beyond, entries);
        }
    };
    Sparse::new((rows, rows), || (), fill)
}

/// The smooth fields.
enum Smooth {
    /// On a mesh with no preferred directions, one hierarchy serves all three components.
    Isotropic(Option<Means<Vec3A>>),
    /// On a grid, a component may jump freely along its own axis, so each needs a hierarchy of its own.
    Aligned(Vec<(Vec3A, Means<f32>)>),
    Curved(Sheets),
    Polynomial(Agglomerates),
}

impl Smooth {
    fn new(discrete: &Discrete, form: &CurlForm) -> Self {
        let geometry = form.geometry;
        if takes_agglomerates(discrete.mesh(), discrete.space.order)
            && let Some(agglomerates) = Agglomerates::new(discrete, form)
        {
            return Self::Polynomial(agglomerates);
        }
        if frame(discrete, geometry, STRAIGHT).is_none()
            && let Some(sheets) = Sheets::new(form)
        {
            return Self::Curved(sheets);
        }
        let along = |axis: Vec3| {
            let matrix = among_means(form, |weight| axis.dot(&(weight * axis)));
            Some((narrow(axis), Means::new(geometry, matrix, 0)?))
        };
        match frame(discrete, geometry, ALIGNED) {
            None => {
                Self::Isotropic(Means::new(geometry, among_means(form, |weight| weight.trace() / 3.0), 0))
            }
            Some(axes) => Self::Aligned(axes.into_iter().filter_map(along).collect()),
        }
    }

    fn solve(&mut self, load: &[Vec3A]) {
        match self {
            Self::Curved(sheets) => sheets.solve(load),
            Self::Polynomial(agglomerates) => agglomerates.solve(load),
            Self::Isotropic(means) => means.iter_mut().for_each(|means| means.solve(|at| load[at])),
            Self::Aligned(axes) => {
                axes.iter_mut().for_each(|(axis, means)| means.solve(|at| axis.dot(load[at])))
            }
        }
    }

    /// Adds the correction to q.
    fn distribute(&self, q: &mut [Vec3A]) {
        match self {
            Self::Curved(sheets) => sheets.distribute(q),
            Self::Polynomial(agglomerates) => agglomerates.distribute(q),
            Self::Isotropic(means) => {
                means.iter().for_each(|means| means.distribute(q, |q, part| *q += part))
            }
            Self::Aligned(axes) => {
                axes.iter().for_each(|(axis, means)| means.distribute(q, |q, part| *q += axis * part));
            }
        }
    }
}

pub(super) struct CurlBlock {
    smoother: Smoother<CurlCouplings>,
    clusters: ClusterSmoother,
    smooth: Smooth,
    pub gradients: Option<GradientSpace>,
    pub start: Vec<Vec3A>,
    pub solution: Vec<Vec3A>,
}

impl CurlBlock {
    pub fn new(discrete: &Discrete, form: &CurlForm, plan: &Plan) -> Self {
        let geometry = form.geometry;
        let smoother = || {
            Smoother::new(geometry, |row, block: &mut [Mat3], inverse| {
                form.diagonal(row, block);
                invert(block, geometry.modes);
                inverse.iter_mut().zip(block).for_each(|(place, entry)| *place = Packed(entry.cast().into()));
            })
        };
        let (gradients, (smooth, smoother)) = parallel::join(
            || GradientSpace::new(discrete, form, plan.is_stretched),
            || parallel::join(|| Smooth::new(discrete, form), smoother),
        );
        let clusters = ClusterSmoother::new(&plan.clusters, std::slice::from_ref(form));
        Self { smoother, clusters, smooth, gradients, start: zeros(geometry), solution: zeros(geometry) }
    }

    /// Approximates q for a load.
    pub fn solve(&mut self, geometry: &Geometry, load: &[Vec3A]) {
        let Self { smoother, clusters, smooth, gradients, start, solution } = self;
        parallel::join(
            || smooth.solve(load),
            || gradients.iter_mut().for_each(|gradients| gradients.solve(geometry, load)),
        );
        let cells = &mut start[..geometry.layout.cells * geometry.modes];
        match gradients {
            Some(gradients) => gradients.distribute(geometry, cells),
            None => parallel::chunks(cells, BATCH, |_, cells| cells.fill(Vec3A::ZERO)),
        }
        smooth.distribute(cells);
        start[geometry.layout.cells * geometry.modes..].fill(Vec3A::ZERO);
        smoother.backward(geometry, load, start, solution, |_, q| q);
        clusters.sweep::<CurlCouplings>(geometry, load, solution);
    }
}
