//! Solving the linear system, and meeting the user's potentials and circulations by superposition.

use std::sync::{Arc, Mutex};

use pdwg_mesh::{Locator, Mesh, Vec3};
use pdwg_solvers::{Convergence, Factor, Ordering};

use crate::assemble::cell_graph;
use crate::boundary::GlobalKind;
use crate::space::dimension;
use crate::{Circuit, Error, Input, Piecewise, Report, Solution, System};

/// How the linear system is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Direct for small systems, else iterative.
    #[default]
    Auto,
    /// Sparse LDLᵀ with nested dissection.
    Direct,
    /// A matrix-free Krylov method with a multigrid preconditioner.
    Iterative,
}

impl Method {
    /// The name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Direct => "direct",
            Self::Iterative => "iterative",
        }
    }

    pub(crate) fn chosen_for(self, mesh: &Mesh, order: usize) -> Self {
        // Nested dissection takes work in proportion to cells² × block³.
        let work = (mesh.cell_count() as f64).powi(2) * (8.0 * dimension(3, order) as f64).powi(3);
        match self {
            Self::Auto if work <= 2e9 * (order as f64 + 1.0).powi(3) => Self::Direct,
            Self::Auto => Self::Iterative,
            chosen => chosen,
        }
    }
}

/// The options of a [`Solver`].
#[derive(Clone)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Direct or iterative.
    pub method: Method,
    /// The true relative residual that must be reached. `None` is 10⁻⁸ at order 0, and 10⁻¹⁰ above.
    pub tolerance: Option<f64>,
    /// Whether to stop short of `tolerance` once the algebraic error is under 1% of the estimated
    /// discretisation error.
    pub stop_early: bool,
    /// The most iterations in one solve.
    pub max_iterations: usize,
    /// Called with the iteration and the relative residual.
    pub progress: Option<Arc<dyn Fn(usize, f64) + Send + Sync>>,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            tolerance: None,
            stop_early: false,
            max_iterations: 2000,
            progress: None,
        }
    }
}

impl SolveOptions {
    /// Checks that the options make sense.
    pub fn validate(&self) -> Result<(), Error> {
        if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance < 1.0)) {
            return Err(
                Input::Solver.fault("the tolerance is a relative residual, and must lie between 0 and 1")
            );
        }
        if self.max_iterations == 0 {
            return Err(Input::Solver.fault("the solver needs at least one iteration"));
        }
        Ok(())
    }
}

enum Backend {
    Direct(Factor),
}

/// A factorisation or a preconditioner for one [`System`], which serves every solve with it.
pub struct Solver {
    pub(crate) system: Arc<System>,
    options: SolveOptions,
    backend: Backend,
    /// The solutions for a unit load on each global unknown, once found.
    pub(crate) unit_solutions: Mutex<Vec<Option<Arc<Solution>>>>,
}

impl Solver {
    /// Sets the solver up.
    pub fn new(system: impl Into<Arc<System>>, options: &SolveOptions) -> Result<Self, Error> {
        options.validate()?;
        let system = system.into();
        let ordering = Ordering::nested_dissection(&cell_graph(system.mesh()))?;
        let backend = Backend::Direct(Factor::new(
            system.assemble(),
            &system.natural_weights(),
            &ordering,
            8 * system.space.modes,
        )?);
        let unit_solutions = Mutex::new(vec![None; system.ghosts.globals.len()]);
        Ok(Self { system, options: options.clone(), backend, unit_solutions })
    }

    /// The system that it solves.
    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    /// Solves the problem.
    pub fn solve(&self) -> Result<Solution, Error> {
        let system = &*self.system;
        system.boundary.circuits.ensure_complete(system.mesh(), system.split())?;
        let mut solution = self.solve_for(&system.load, true)?;
        if !system.problem.circulations.is_empty() {
            solution.add(1.0, &self.solve_for(&self.circulation_load(solution.u()), false)?);
        }
        self.meet_potentials(&mut solution)?;
        Ok(solution)
    }

    /// Solves Kx = load. `with_data` says whether the load holds the problem's boundary data.
    pub(crate) fn solve_for(&self, load: &[f64], with_data: bool) -> Result<Solution, Error> {
        let tolerance = self.options.tolerance.unwrap_or(if self.system.order() == 0 { 1e-8 } else { 1e-10 });
        let (method, (x, convergence)): (_, (_, Convergence)) = match &self.backend {
            Backend::Direct(factor) => (Method::Direct, factor.solve(load, tolerance)?),
        };
        Ok(Solution::new(self.system.clone(), x, with_data, Report::new(method, convergence)))
    }

    /// The load whose field, added to `u`, gives the user's circulations. `u` has no load on any loop.
    fn circulation_load(&self, u: &Piecewise<Vec3>) -> Vec<f64> {
        let system = &*self.system;
        let mut locator = None;
        let lacking = system.problem.circulations.iter().map(|(circuit, wanted)| match circuit {
            Circuit::Generator(number) => wanted - system.ghosts.strip_circulations[number - 1],
            // Without g and χ, u is a gradient, and measuring its circulations would only add noise.
            Circuit::Polyline(points) if system.problem.rotates() => {
                wanted - circulation(u, locator.get_or_insert_with(|| Locator::new(system.mesh())), points)
            }
            Circuit::Polyline(_) => *wanted,
        });
        let along_loops = system.boundary.circuits.along_loops(lacking.collect());
        let mut load = vec![0.0; system.cell_unknowns()];
        load.extend(system.ghosts.globals.iter().map(|global| match global.kind {
            GlobalKind::Loop(index) => along_loops[index],
            _ => 0.0,
        }));
        load
    }
}

/// ∮ u·t along a closed polyline, by the midpoint rule in steps that are small beside the cells.
fn circulation(u: &Piecewise<Vec3>, locator: &Locator, points: &[Vec3]) -> f64 {
    const STEPS_IN_A_CELL: f64 = 32.0;
    let mut sum = 0.0;
    for (&start, &end) in points.iter().zip(points.iter().cycle().skip(1)).filter(|(start, end)| start != end)
    {
        let (tangent, length) = ((end - start).normalize(), (end - start).norm());
        let (mut done, mut cell) = (0.0, locator.nearest(start).0);
        while done < length {
            let step = (u.mesh().cell_volume(cell).cbrt() / STEPS_IN_A_CELL).max(1e-9 * length);
            let next = (done + step).min(length);
            let middle = start + tangent * (0.5 * (done + next));
            cell = locator.nearest(middle).0;
            sum += u.at(cell, middle).dot(&tangent) * (next - done);
            done = next;
        }
    }
    sum
}

impl System {
    /// Sets up a solver and solves the problem.
    pub fn solve(self, options: &SolveOptions) -> Result<Solution, Error> {
        Solver::new(self, options)?.solve()
    }
}
