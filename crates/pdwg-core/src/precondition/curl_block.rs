//! The inverse of the block of q. It takes corrections from smooth fields and from gradients, in the manner of
//! Hiptmair and Xu, and then one sweep.

use glam::Vec3A;
use pdwg_mesh::Vec3;
use pdwg_solvers::{Sparse, parallel};
use pulp::Simd;

use super::agglomerates::Agglomerates;
use super::curl_form::{CurlForm, on_jump, on_jump_from};
use super::form::Form;
use super::frame::{ALIGNED, STRAIGHT, frame};
use super::gradients::GradientSpace;
use super::means::Means;
use super::plan::Plan;
use super::sheets::Sheets;
use super::smoother::{ClusterSmoother, Couplings, Smoother, WideCouplings};
use super::vectors::{BATCH, zeros};
use crate::Mat3;
use crate::kernels::{Geometry, Wide, WideVector, narrow};
use crate::scheme::FaceLaw;
use crate::system::Subdomain;

struct CurlCouplings;

impl Couplings<3> for CurlCouplings {
    type Value = Vec3A;
    const WIDTH: usize = 3;

    #[inline(always)]
    fn weigh(law: &FaceLaw<Vec3A>, q: Vec3A) -> Vec3A {
        on_jump(law, q)
    }

    #[inline(always)]
    fn solve(inverse: &[f32], load: Vec3A) -> Vec3A {
        let column = |axis: usize| Vec3A::from_slice(&inverse[3 * axis..]);
        column(0) * load.x + column(1) * load.y + column(2) * load.z
    }
}

impl WideCouplings<3> for CurlCouplings {
    #[inline(always)]
    fn weigh_lanes<S: Simd>(simd: S, law: &FaceLaw<WideVector<S>>, q: [Wide<S>; 3]) -> [Wide<S>; 3] {
        on_jump_from(law, WideVector(q), WideVector::zero_state(simd)).0
    }
}

/// The block for fields that are constant in each cell, with `part` picking one number from each 3×3.
fn among_means(form: &CurlForm, part: impl Fn(Mat3) -> f64 + Sync) -> Sparse {
    let rows = form.geometry.layout.rows;
    let fill = |row, (): &mut (), entries: &mut Vec<_>| {
        if row < form.geometry.layout.own {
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
    fn new(domain: &Subdomain, form: &CurlForm, plan: &Plan) -> Self {
        let geometry = form.geometry;
        if plan.census.takes_agglomerates(domain.space.order)
            && let Some(agglomerates) = Agglomerates::new(domain, form)
        {
            return Self::Polynomial(agglomerates);
        }
        if frame(domain, geometry, STRAIGHT).is_none()
            && let Some(sheets) = Sheets::new(form)
        {
            return Self::Curved(sheets);
        }
        let along = |axis: Vec3| {
            let matrix = among_means(form, |weight| axis.dot(&(weight * axis)));
            Some((narrow(axis), Means::new(geometry, matrix, 0)?))
        };
        match frame(domain, geometry, ALIGNED) {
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
    smoother: Smoother<CurlCouplings, 3>,
    clusters: ClusterSmoother,
    smooth: Smooth,
    pub gradients: Option<GradientSpace>,
    pub start: Vec<Vec3A>,
    pub solution: Vec<Vec3A>,
}

impl CurlBlock {
    pub fn new(domain: &Subdomain, form: &CurlForm, plan: &Plan) -> Self {
        let geometry = form.geometry;
        let smoother = || Smoother::new(std::slice::from_ref(form));
        let (gradients, (smooth, smoother)) = geometry.team().join(
            || GradientSpace::new(domain, form, plan),
            || geometry.team().join(|| Smooth::new(domain, form, plan), smoother),
        );
        let clusters = ClusterSmoother::new(&plan.clusters, std::slice::from_ref(form));
        Self { smoother, clusters, smooth, gradients, start: zeros(geometry), solution: zeros(geometry) }
    }

    /// Approximates q for a load.
    pub fn solve(&mut self, geometry: &Geometry, load: &[Vec3A]) {
        let Self { smoother, clusters, smooth, gradients, start, solution } = self;
        geometry.team().join(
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
        // Between blocks the sweep is Jacobi's, which turns some errors over. A second would bring them back.
        smoother.improve(geometry, load, [start, solution], 1);
        clusters.sweep::<CurlCouplings, 3>(geometry, load, solution);
    }
}
