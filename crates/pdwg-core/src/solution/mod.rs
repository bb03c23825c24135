//! A discrete solution, and what follows from it alone.

mod circulation;
mod report;

use std::sync::{Arc, OnceLock};

use pdwg_mesh::{CellId, FaceId, Vec3};
use pdwg_solvers::parallel;

pub(crate) use circulation::CirculationRule;
pub use report::{Method, Report};

use crate::scheme::{Row, slot, vector_at};
use crate::system::{Discrete, GhostStates, Operator, Values};
use crate::{Piecewise, System, Value};

/// An estimate of the error that needs no exact solution: the square root of the stabilisers s₁ + s₂.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// Estimates ‖u − u_h‖: each cell's stabilisers are divided by its ε_T.
    pub error: f64,
    /// Estimates ‖ε^½(u − u_h)‖.
    pub weighted: f64,
    /// Each cell's part of `error`. Their squares sum to its square.
    pub by_cell: Vec<f64>,
}

/// The solution of a [`System`].
pub struct Solution {
    system: Arc<System>,
    x: Vec<f64>,
    with_data: bool,
    report: Report,
    u: OnceLock<Piecewise<Vec3>>,
    ghosts: OnceLock<GhostStates>,
}

impl Solution {
    pub(crate) fn new(system: Arc<System>, x: Vec<f64>, with_data: bool, report: Report) -> Self {
        Self { system, x, with_data, report, u: OnceLock::new(), ghosts: OnceLock::new() }
    }

    /// The zero field of the same system, to add others to.
    pub(crate) fn zeroed(&self) -> Self {
        Self::new(self.system.clone(), vec![0.0; self.x.len()], false, self.report.clone())
    }

    /// Adds a multiple of a solution that has no boundary data.
    pub(crate) fn add(&mut self, factor: f64, other: &Self) {
        self.x.iter_mut().zip(&other.x).for_each(|(x, other)| *x += factor * other);
        self.report.absorb(&other.report);
        (self.u, self.ghosts) = Default::default();
    }

    /// The system that it solves.
    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    /// How it was reached.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// All the unknowns, in the order of [`System::matrix`].
    pub fn unknowns(&self) -> &[f64] {
        &self.x
    }

    fn component<T: Value>(&self, pick: impl Fn(&Row) -> T) -> Piecewise<T> {
        let rows = self.x[..self.system.discrete.cell_unknowns()].as_chunks().0;
        Piecewise { space: self.system.discrete.space.clone(), coefficients: rows.iter().map(pick).collect() }
    }

    /// The field u_h.
    pub fn u(&self) -> &Piecewise<Vec3> {
        self.u.get_or_init(|| self.component(|row| vector_at(row, slot::U)))
    }

    /// The multiplier λ₀, with mean zero in each body that has no tangential data.
    pub fn lambda(&self) -> Piecewise<f64> {
        self.centred(slot::LAMBDA, &self.system.discrete.boundary.has_tangential_data)
    }

    /// The multiplier q₀.
    pub fn q(&self) -> Piecewise<Vec3> {
        self.component(|row| vector_at(row, slot::Q))
    }

    /// The auxiliary unknown s₀, with mean zero in each body that has no normal data.
    pub fn s(&self) -> Piecewise<f64> {
        self.centred(slot::S, &self.system.discrete.boundary.has_normal_data)
    }

    /// λ₀ or s₀, less its mean in each body where the boundary does not set the constant.
    fn centred(&self, slot: usize, is_set: &[bool]) -> Piecewise<f64> {
        let discrete @ Discrete { space, topology, medium, contrast, .. } = &self.system.discrete;
        let mut field = self.component(|row| row[slot]);
        for island in contrast.islands.iter().filter(|island| island.slot == slot) {
            let offset = self.x[discrete.cell_unknowns() + island.global];
            island.cells.iter().for_each(|cell| field.coefficients[cell.index() * space.modes] += offset);
        }
        let cells = || {
            space.mesh.cells().map(|cell| (cell, topology.body_of(cell))).filter(|&(_, body)| !is_set[body])
        };
        let mut means = vec![0.0; is_set.len()];
        for (cell, body) in cells() {
            means[body] +=
                field.mean(cell) * space.mesh.cell_volume(cell) / medium.units[body].length.powi(3);
        }
        cells().for_each(|(cell, body)| field.coefficients[cell.index() * space.modes] -= means[body]);
        field
    }

    fn values(&self) -> Values<'_, impl Fn(CellId, usize) -> Row + Sync> {
        let discrete = &self.system.discrete;
        let globals = &self.x[discrete.cell_unknowns()..];
        Values {
            row: |cell: CellId, mode| self.x.as_chunks().0[cell.index() * discrete.space.modes + mode],
            ghosts: self.ghosts.get_or_init(|| discrete.ghosts.of_solution(globals, self.with_data)),
        }
    }

    /// The scheme's flux ∫ εu·n through a face, with n leaving the face's owner.
    ///
    /// These fluxes are conservative: those of a cell sum to its ∫ f, and those of an electrode to its α.
    pub fn flux(&self, face: FaceId) -> f64 {
        let (discrete, mut flux) = (&self.system.discrete, 0.0);
        Operator::new(discrete).visit_facets(discrete.mesh().owner(face), &[face], &self.values(), |on| {
            if on.mode == 0 {
                flux += on.facet.area * (on.trace.d.dot(&on.facet.normal) - on.tension.lambda);
            }
        });
        flux
    }

    /// Estimates the error.
    pub fn estimate(&self) -> Estimate {
        let (system, x) = (&self.system.discrete, self.values());
        let batches = parallel::ranges(system.mesh().cell_count(), 256, |cells| {
            let mut operator = Operator::new(system);
            cells.map(|cell| operator.stabilisers(CellId::new(cell), &x)).collect::<Vec<_>>()
        });
        let energies = batches.concat();
        let by_cell: Vec<f64> = system
            .mesh()
            .cells()
            .zip(&energies)
            .map(|(cell, energy)| (energy / system.medium.size(cell)).sqrt())
            .collect();
        let error = by_cell.iter().map(|part| part * part).sum::<f64>().sqrt();
        Estimate { error, weighted: energies.iter().sum::<f64>().sqrt(), by_cell }
    }
}
