//! The blocks of λ and of s. Both are like Laplacians, and they share each sweep as two lanes.

use glam::{Mat3A, Vec2, Vec3A};
use pdwg_mesh::Vec3;
use pdwg_solvers::{Clusters, Sparse, parallel};
use pulp::Simd;

use super::form::Form;
use super::inertia::{Mobility, Slopes, inverse_mass};
use super::islands::Islands;
use super::means::Means;
use super::residual::Residual;
use super::smoother::{ClusterSmoother, Couplings, Smoother, WideCouplings};
use super::vectors::{BATCH, zeros};
use crate::kernels::{Geometry, GlobalColumn, Precision, Traced, Wide, WideVector, gradient_of_s};
use crate::scheme::{FaceLaw, State, slot};
use crate::system::Subdomain;

/// The mass that makes a Laplacian with no set values definite, as a part of its lowest eigenvalue but one.
const REGULARISATION: f64 = 0.05;

/// Above order 0, the least part of ρ₃ ‖∇s‖² in the block of s: what eliminating q adds.
const S_STIFFNESS: f32 = 0.3;

/// The sweeps above order 0. The second costs less than the iterations that it saves.
const SWEEPS: usize = 2;

const LAMBDA: usize = 0;
const S: usize = 1;
const SLOTS: [usize; 2] = [slot::LAMBDA, slot::S];

struct PotentialCouplings;

impl Couplings<2> for PotentialCouplings {
    type Value = Vec2;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn weigh(law: &FaceLaw<Vec3A>, x: Vec2) -> Vec2 {
        let tension = law.stretch(&State { lambda: x.x, s: x.y, ..State::default() });
        Vec2::new(tension.lambda, tension.s)
    }

    #[inline(always)]
    fn solve(inverses: &[f32], load: Vec2) -> Vec2 {
        Vec2::from_slice(inverses) * load
    }
}

impl WideCouplings<2> for PotentialCouplings {
    #[inline(always)]
    fn weigh_lanes<S: Simd>(
        simd: S,
        law: &FaceLaw<WideVector<S>>,
        [lambda, s]: [Wide<S>; 2],
    ) -> [Wide<S>; 2] {
        let tension = law.stretch(&State { lambda, s, ..WideVector::zero_state(simd) });
        [tension.lambda, tension.s]
    }
}

/// The block of λ or of s.
struct PotentialForm<'a> {
    geometry: &'a Geometry,
    domain: &'a Subdomain,
    /// `LAMBDA` or `S`.
    lane: usize,
    /// For each body, whether the boundary sets the value somewhere.
    is_set: &'a [bool],
    /// Above order 0 the jumps leave continuous functions free. What holds them is the elimination of u for λ,
    /// and that of q for s, and each adds a term in the gradient. This is its density in each cell.
    stiffness: Vec<Mat3A>,
    slopes: Slopes<'a>,
    islands: Islands,
}

impl<'a> PotentialForm<'a> {
    fn new(domain: &'a Subdomain, geometry: &'a Geometry, mobility: &'a Mobility, lane: usize) -> Self {
        let is_set = [&domain.kinds.has_tangential_data, &domain.kinds.has_normal_data][lane];
        let stiffness = parallel::collect(
            if geometry.modes == 1 { 0 } else { geometry.layout.cells },
            |row| match lane {
                LAMBDA => {
                    *geometry.epsilon(row) * inverse_mass(domain, geometry, row) * *geometry.epsilon(row)
                }
                _ => Mat3A::IDENTITY * (geometry.stiffening.max(S_STIFFNESS) * geometry.weights[row].rho.z),
            },
        );
        Self {
            geometry,
            domain,
            lane,
            is_set,
            stiffness,
            slopes: Slopes::new(geometry, (lane == LAMBDA).then_some(mobility)),
            islands: Islands::new(domain, &geometry.layout, SLOTS[lane]),
        }
    }

    /// The coarse correction, from cell means and the constants of the boundary and of islands.
    fn means(&self) -> Option<Means<f32>> {
        let Geometry { layout, globals, modes, .. } = self.geometry;
        let fill = |row: usize, (): &mut (), entries: &mut Vec<(u32, f64)>| {
            if (layout.own..layout.cells).contains(&row) {
                return;
            }
            let Some(column) = row.checked_sub(layout.cells).map(|number| &globals[number]) else {
                return self.among_means(
                    row,
                    |entry| entry,
                    |on| self.islands.seen_from(row, on.beyond?),
                    entries,
                );
            };
            let Some(sign) = sign_in_lane(column, self.lane) else { return };
            let means = column.entries.iter().filter(|(index, _)| index % (8 * modes) == column.slot());
            let means = means.map(|&(index, value)| (index / (8 * modes), sign * value));
            let means = means.filter(|&(other, _)| self.islands.seen_from(row, other) == Some(other));
            entries.extend(means.map(|(other, value)| (other as u32, value)));
            entries.push((row as u32, sign * column.own_diagonal));
        };
        Means::new(self.geometry, Sparse::new((layout.rows, layout.rows), || (), fill), globals.len())
    }
}

impl Form for PotentialForm<'_> {
    type Entry = f64;

    fn slopes(&self) -> &Slopes<'_> {
        &self.slopes
    }

    fn on_jump(&self, on: &Traced) -> f64 {
        PotentialCouplings::weigh(&self.geometry.law(on), Vec2::ONE)[self.lane].into()
    }

    fn mass(&self, row: usize) -> f64 {
        let cell = self.geometry.layout.cell(row);
        // The lowest eigenvalue is that of the cells within an open wall.
        if self.domain.mesh().is_exterior(cell) {
            return 0.0;
        }
        let body = self.domain.body_of(cell);
        let rho = self.geometry.weights[row].rho[2 * self.lane];
        if self.is_set[body] && !self.islands.holds(row) { 0.0 } else { REGULARISATION * f64::from(rho) }
    }

    fn on_gradients(&self, row: usize, test: Vec3, trial: Vec3) -> f64 {
        test.dot(&(<Vec3 as Precision>::matrix(self.stiffness[row]) * trial))
    }
}

/// The sign that makes a global unknown's block positive, if it belongs to this lane.
fn sign_in_lane(column: &GlobalColumn, lane: usize) -> Option<f64> {
    (column.slot() == SLOTS[lane]).then_some([1.0, -1.0][lane])
}

pub(super) struct PotentialBlocks {
    smoother: Smoother<PotentialCouplings, 2>,
    clusters: ClusterSmoother,
    means: [Option<Means<f32>>; 2],
    load: Vec<Vec2>,
    /// The coarse correction, which has only cell means.
    start: Vec<Vec2>,
    pub solution: Vec<Vec2>,
}

impl PotentialBlocks {
    pub fn new(domain: &Subdomain, geometry: &Geometry, mobility: &Mobility, clusters: &Clusters) -> Self {
        let forms @ [lambda, s] =
            &[LAMBDA, S].map(|lane| PotentialForm::new(domain, geometry, mobility, lane));
        let (smoother, means) = geometry
            .team()
            .join(|| Smoother::new(forms), || geometry.team().join(|| lambda.means(), || s.means()).into());
        let clusters = ClusterSmoother::new(clusters, forms);
        Self {
            smoother,
            clusters,
            means,
            load: zeros(geometry),
            start: zeros(geometry),
            solution: zeros(geometry),
        }
    }

    /// Approximates λ and s, and writes the load that then remains for q.
    pub fn solve(&mut self, geometry: &Geometry, r: Residual, load_of_q: &mut [Vec3A]) {
        let (Self { smoother, clusters, means, load, start, solution }, modes) = (self, geometry.modes);
        parallel::chunks(load, BATCH * modes, |batch, loads| {
            for (row, loads) in (batch * BATCH..).zip(loads.chunks_exact_mut(modes)) {
                (row * modes..).zip(loads).for_each(|(at, load)| *load = r.of_potentials(row, at));
            }
        });
        let [lambda, s] = means;
        let solve = |means: &mut Option<Means<f32>>, lane: usize| {
            means.iter_mut().for_each(|means| means.solve(|at| load[at][lane]));
        };
        geometry.team().join(|| solve(lambda, LAMBDA), || solve(s, S));
        if modes > 1 {
            parallel::chunks(start, BATCH, |_, start| start.fill(Vec2::ZERO));
        }
        for (lane, means) in means.iter().enumerate() {
            match means {
                Some(means) => means.distribute(start, |x, correction| x[lane] = correction),
                // With no coarse space, nothing else would move the constants.
                None => {
                    for column in &geometry.globals {
                        if let Some(sign) = sign_in_lane(column, lane) {
                            let at = column.index / 8;
                            start[at][lane] = load[at][lane] / (sign * column.diagonal) as f32;
                        }
                    }
                }
            }
        }
        if means.iter().any(Option::is_none) {
            geometry.layout.halo.fill(start);
        }
        let in_cells = modes * geometry.layout.cells;
        let of_islands = |lane| {
            geometry
                .globals
                .iter()
                .filter(move |column| !column.is_face_value && column.slot() == SLOTS[lane])
        };
        for (lane, sign) in [(LAMBDA, 1.0), (S, -1.0)] {
            for column in of_islands(lane) {
                let offset = sign * start[column.index / 8][lane];
                let entries = column
                    .entries
                    .iter()
                    .filter(|(index, _)| index % 8 == column.slot() && index / 8 < in_cells);
                entries.for_each(|&(index, entry)| load[index / 8][lane] -= entry as f32 * offset);
            }
        }
        smoother.improve(geometry, load, [start, solution], SWEEPS);
        clusters.sweep::<PotentialCouplings, 2>(geometry, load, solution);
        gradient_of_s(
            geometry,
            solution,
            load_of_q,
            #[inline(always)]
            |row, at, gradient| r.of_q(row, at) - gradient,
        );
        of_islands(S).for_each(|column| {
            column.add_vectors(slot::Q, -solution[column.index / 8].y, &mut load_of_q[..in_cells])
        });
        geometry.layout.halo.clear(load_of_q);
    }
}
