//! A discrete solution, and what follows from it alone.

mod energy;
mod estimate;
mod recovery;
mod report;

use std::sync::{Arc, OnceLock};

use pdwg_mesh::{CellId, FaceId, Vec3};

pub use energy::Energies;
pub use estimate::Estimate;
use recovery::Recovery;
pub(crate) use recovery::reach;
pub use report::{Method, NewtonStep, Report};

use crate::scheme::{Row, slot, vector_at};
use crate::system::{Discrete, GhostStates, Operator, Subdomain, Values};
use crate::{Piecewise, System, Value};

/// The solution of a [`System`].
pub struct Solution {
    system: Arc<System>,
    x: Arc<Vec<f64>>,
    with_data: bool,
    report: Report,
    u: OnceLock<Piecewise<Vec3>>,
    ghosts: OnceLock<GhostStates>,
    recovered: Option<Piecewise<Vec3>>,
    estimate: OnceLock<Estimate>,
}

impl Solution {
    pub(crate) fn new(system: Arc<System>, x: Arc<Vec<f64>>, with_data: bool, report: Report) -> Self {
        let (u, ghosts, recovered, estimate) = Default::default();
        Self { system, x, with_data, report, u, ghosts, recovered, estimate }
    }

    /// The zero field of the same system, to add others to.
    pub(crate) fn zeroed(&self) -> Self {
        Self::new(self.system.clone(), vec![0.0; self.x.len()].into(), false, self.report.clone())
    }

    /// Adds a multiple of a solution that has no boundary data.
    pub(crate) fn add(&mut self, factor: f64, other: &Self) {
        Arc::make_mut(&mut self.x).iter_mut().zip(other.x.iter()).for_each(|(x, other)| *x += factor * other);
        self.report.absorb(&other.report);
        (self.u, self.ghosts, self.recovered, self.estimate) = Default::default();
    }

    pub(crate) fn reached_by(mut self, steps: Vec<NewtonStep>) -> Self {
        self.report.newton = steps;
        self
    }

    pub(crate) fn shared_unknowns(&self) -> Arc<Vec<f64>> {
        self.x.clone()
    }

    /// The system that it solves. If a material saturates, that is the one of Newton's last step.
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
        Piecewise {
            space: self.system.discrete.field_space.clone(),
            coefficients: rows.iter().map(pick).collect(),
        }
    }

    /// The field: u_h, or the better one of a [recovered](Self::recovered) solution.
    pub fn u(&self) -> &Piecewise<Vec3> {
        self.recovered.as_ref().unwrap_or_else(|| self.u_h())
    }

    /// The scheme's own field, of degree k.
    pub fn u_h(&self) -> &Piecewise<Vec3> {
        self.u.get_or_init(|| self.component(|row| vector_at(row, slot::U)))
    }

    /// Whether its flux is just the system's ε times u.
    fn is_plain(&self) -> bool {
        !self.with_data || self.system.problem().has_plain_materials()
    }

    /// The projection of εu + P, such as B, onto the space of [`u`](Self::u).
    pub fn flux_density(&self) -> Piecewise<Vec3> {
        if self.is_plain() {
            self.system.epsilon_times(self.u())
        } else {
            energy::flux_density(&self.system, self.u())
        }
    }

    /// The energy and the co-energy in each cell.
    pub fn energies(&self) -> Vec<Energies> {
        let of_cells = if self.is_plain() { energy::of_linear } else { energy::of_materials };
        let (mesh, mut energies) = (self.system.mesh(), of_cells(&self.system, self.u()));
        mesh.cells()
            .filter(|&cell| !mesh.owns(cell))
            .for_each(|cell| energies[cell.index()] = Energies::default());
        energies
    }

    /// The sum of their first parts.
    #[doc(hidden)]
    pub fn energy(&self) -> f64 {
        self.system.mesh().team().sum(self.energies().iter().map(|cell| cell.energy).sum())
    }

    /// The multiplier λ₀, with mean zero in each body that has no tangential data.
    pub fn lambda(&self) -> Piecewise<f64> {
        self.centred(slot::LAMBDA, &self.system.discrete.kinds.has_tangential_data)
    }

    /// The multiplier q₀.
    pub fn q(&self) -> Piecewise<Vec3> {
        self.component(|row| vector_at(row, slot::Q))
    }

    /// The auxiliary unknown s₀, with mean zero in each body that has no normal data.
    pub fn s(&self) -> Piecewise<f64> {
        self.centred(slot::S, &self.system.discrete.kinds.has_normal_data)
    }

    /// λ₀ or s₀, less its mean in each body where the boundary does not set the constant.
    fn centred(&self, slot: usize, is_set: &[bool]) -> Piecewise<f64> {
        let discrete @ Discrete { field_space: space, domain: Subdomain { medium, contrast, .. }, .. } =
            &self.system.discrete;
        let mut field = self.component(|row| row[slot]);
        for island in contrast.islands.iter().filter(|island| island.slot == slot) {
            let offset = self.x[discrete.cell_unknowns() + island.global];
            island.cells.iter().for_each(|cell| field.coefficients[cell.index() * space.modes] += offset);
        }
        let cells = || {
            space.mesh.cells().map(|cell| (cell, discrete.body_of(cell))).filter(|&(_, body)| !is_set[body])
        };
        let mut means = vec![0.0; is_set.len()];
        for (cell, body) in
            cells().filter(|&(cell, _)| space.mesh.owns(cell) && !space.mesh.is_exterior(cell))
        {
            means[body] +=
                field.mean(cell) * space.mesh.cell_volume(cell) / medium.units[body].length.powi(3);
        }
        discrete.team().sum_each(&mut means);
        cells().for_each(|(cell, body)| field.coefficients[cell.index() * space.modes] -= means[body]);
        field
    }

    pub(crate) fn values(&self) -> Values<'_, impl Fn(CellId, usize) -> Row + Sync> {
        let discrete = &self.system.discrete;
        let globals = &self.x[discrete.cell_unknowns()..];
        Values {
            row: |cell: CellId, mode| self.x.as_chunks().0[cell.index() * discrete.space.modes + mode],
            ghosts: self.ghosts.get_or_init(|| discrete.ghosts.of_solution(globals, self.with_data)),
            polarization: if self.with_data { &discrete.polarization } else { &[] },
        }
    }

    /// The scheme's flux ∫ (εu + P)·n through a face, with n leaving the face's owner.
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

    /// The sum of those through some faces.
    #[doc(hidden)]
    pub fn flux_through(&self, faces: &[FaceId]) -> f64 {
        let mesh = self.system.mesh();
        mesh.team().sum(faces.iter().filter(|&&face| mesh.owns_face(face)).map(|&face| self.flux(face)).sum())
    }

    fn recovery(&self) -> Recovery {
        let discrete = &self.system.discrete;
        Recovery::new(discrete, self.u_h(), &self.values())
    }

    /// The same solution with a better [`u`](Self::u), which is fitted to the moments of u_h on patches of cells.
    ///
    /// That field has degree 1 at order 0, and k + 2 above. Fluxes and multipliers stay the scheme's.
    #[must_use]
    pub fn recovered(&self) -> Self {
        let Recovery { field, errors } = self.recovery();
        _ = self.estimate.set(Estimate::new(&self.system, errors));
        Self { recovered: Some(field), estimate: self.estimate.clone(), ..self.unrecovered() }
    }

    /// The same solution with the scheme's own field as [`u`](Self::u).
    #[must_use]
    pub fn unrecovered(&self) -> Self {
        Self::new(self.system.clone(), self.x.clone(), self.with_data, self.report.clone())
    }

    /// Whether [`u`](Self::u) is a [recovered](Self::recovered) field.
    pub fn is_recovered(&self) -> bool {
        self.recovered.is_some()
    }

    /// Estimates the error of [`u_h`](Self::u_h). That of a recovered field is smaller, by an unknown factor.
    pub fn estimate(&self) -> Estimate {
        // A lock must not be held over parallel work, whose threads may come back for it.
        let estimate = self
            .estimate
            .get()
            .cloned()
            .unwrap_or_else(|| Estimate::new(&self.system, self.recovery().errors));
        self.estimate.get_or_init(|| estimate.clone());
        estimate
    }
}
