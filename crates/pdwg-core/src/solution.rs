//! A discrete solution, and what follows from it alone.

use std::sync::{Arc, OnceLock};

use pdwg_mesh::{CellId, FaceId, Vec3};
use pdwg_solvers::{Convergence, parallel};

use crate::boundary::GhostStates;
use crate::face_law::{Row, slot, vector_at};
use crate::operator::Scratch;
use crate::{Method, Piecewise, System, Value};

/// How a solution was reached. Potentials and circulations take several linear solves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The method used, never `Auto`.
    pub method: Method,
    /// The iterations of the longest solve: for the direct method, its steps of refinement.
    pub iterations: usize,
    /// The greatest true relative residual of any solve.
    pub residual: f64,
    /// The relative residual before and after each iteration of the longest solve.
    pub history: Vec<f64>,
}

impl Report {
    pub(crate) fn new(method: Method, convergence: Convergence) -> Self {
        Self {
            method,
            iterations: convergence.iterations(),
            residual: convergence.residual,
            history: convergence.history,
        }
    }

    fn absorb(&mut self, other: &Self) {
        let residual = self.residual.max(other.residual);
        if other.iterations > self.iterations {
            *self = other.clone();
        }
        self.residual = residual;
    }
}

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
        let rows = self.x[..self.system.cell_unknowns()].as_chunks().0;
        Piecewise { space: self.system.space.clone(), coefficients: rows.iter().map(pick).collect() }
    }

    /// The field u_h.
    pub fn u(&self) -> &Piecewise<Vec3> {
        self.u.get_or_init(|| self.component(|row| vector_at(row, slot::U)))
    }

    /// The multiplier λ₀, with mean zero in each body that has no tangential data.
    pub fn lambda(&self) -> Piecewise<f64> {
        self.centred(self.component(|row| row[slot::LAMBDA]), &self.system.bodies_with_tangential_data())
    }

    /// The multiplier q₀.
    pub fn q(&self) -> Piecewise<Vec3> {
        self.component(|row| vector_at(row, slot::Q))
    }

    /// The auxiliary unknown s₀, with mean zero in each body that has no normal data.
    pub fn s(&self) -> Piecewise<f64> {
        self.centred(self.component(|row| row[slot::S]), &self.system.bodies_with_normal_data())
    }

    /// Removes the mean in each body where the boundary does not set the constant.
    fn centred(&self, mut field: Piecewise<f64>, is_set: &[bool]) -> Piecewise<f64> {
        let System { space, topology, medium, .. } = &*self.system;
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

    fn row(&self, cell: CellId, mode: usize) -> Row {
        self.x.as_chunks().0[cell.index() * self.system.space.modes + mode]
    }

    fn ghosts(&self) -> &GhostStates {
        let globals = &self.x[self.system.cell_unknowns()..];
        self.ghosts.get_or_init(|| self.system.ghosts.of_solution(globals, self.with_data))
    }

    /// The scheme's flux ∫ εu·n through a face, with n leaving the face's owner.
    ///
    /// These fluxes are conservative: those of a cell sum to its ∫ f, and those of an electrode to its α.
    pub fn flux(&self, face: FaceId) -> f64 {
        let cell = self.system.mesh().owner(face);

        let mut flux = 0.0;
        self.system.visit_facets(
            (cell, &[face]),
            (&|cell, mode| self.row(cell, mode), self.ghosts()),
            &mut Scratch::default(),
            |on| {
                if on.mode == 0 {
                    flux += on.facet.area
                        * (on.trace.d.dot(&on.facet.normal) - on.deviation.lambda / on.law.compliance.lambda);
                }
            },
        );
        flux
    }

    /// Estimates the error.
    pub fn estimate(&self) -> Estimate {
        let (system, state) = (&*self.system, (&|cell, mode| self.row(cell, mode), self.ghosts()));
        let batches = parallel::ranges(system.mesh().cell_count(), 256, |cells| {
            let mut scratch = Scratch::default();
            cells.map(|cell| system.stabilisers(CellId::new(cell), state, &mut scratch)).collect::<Vec<_>>()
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
