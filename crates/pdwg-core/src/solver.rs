//! Solving the linear system, and meeting the user's potentials and circulations by superposition.

use std::sync::{Arc, Mutex, PoisonError};

use nalgebra::DVector;
use pdwg_mesh::Mesh;
use pdwg_solvers::{Factor, Ordering, SolveError};

use crate::assemble::cell_graph;
use crate::boundary::GlobalKind;
use crate::circulation::CirculationRule;
use crate::iterative::{self, Iterative};
use crate::space::dimension;
use crate::{Circuit, Cost, Error, HarmonicKind, Input, Report, Scheme, Solution, System};

/// How the linear system is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Direct for small systems, else iterative; and direct after all if that fails and the factor fits in 4 GB.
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

type Progress = dyn Fn(usize, f64) + Send + Sync;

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
    pub progress: Option<Arc<Progress>>,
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
    Direct(Box<Factor>),
    Iterative(Box<dyn Iterative>),
}

impl Backend {
    fn direct(system: &System) -> Result<Self, Error> {
        let ordering = Ordering::nested_dissection(&cell_graph(system.mesh()))?;
        let factor =
            Factor::new(system.assemble(), &system.natural_weights(), &ordering, 8 * system.space.modes)?;
        Ok(Self::Direct(Box::new(factor)))
    }
}

/// The memory that `Auto` may spend on a factorisation after the iteration has failed.
const FALLBACK_BYTES: u64 = 4 << 30;

/// A factorisation or a preconditioner for one [`System`], which serves every solve with it.
pub struct Solver {
    pub(crate) system: Arc<System>,
    options: SolveOptions,
    backend: Mutex<Backend>,
    /// The solutions for a unit load on each global unknown, once found.
    pub(crate) unit_solutions: Mutex<Vec<Option<Arc<Solution>>>>,
}

impl Solver {
    /// Sets the solver up.
    pub fn new(system: impl Into<Arc<System>>, options: &SolveOptions) -> Result<Self, Error> {
        options.validate()?;
        let system = system.into();
        let backend = match options.method.chosen_for(system.mesh(), system.order()) {
            Method::Direct => Backend::direct(&system)?,
            _ => Backend::Iterative(iterative::prepare(&system)),
        };
        let backend = Mutex::new(backend);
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
        self.meet_circulations(&mut solution)?;
        self.meet_potentials(&mut solution)?;
        Ok(solution)
    }

    /// Solves Kx = load. `with_data` says whether the load holds the problem's boundary data.
    pub(crate) fn solve_for(&self, load: &[f64], with_data: bool) -> Result<Solution, Error> {
        let system = &self.system;
        let tolerance = self.options.tolerance.unwrap_or(if system.order() == 0 { 1e-8 } else { 1e-10 });
        let mut backend = self.backend.lock().unwrap_or_else(PoisonError::into_inner);
        let (method, outcome) = match &mut *backend {
            Backend::Direct(factor) => (Method::Direct, factor.solve(load, tolerance)),
            Backend::Iterative(iterative) => {
                (Method::Iterative, iterative.solve(system, (load, with_data), tolerance, &self.options))
            }
        };
        let may_fall_back = || {
            (self.options.method, method) == (Method::Auto, Method::Iterative)
                && Cost::estimate(system.mesh(), &Scheme::of_order(system.order()), Method::Direct).bytes
                    < FALLBACK_BYTES
        };
        if outcome.is_err() && may_fall_back() {
            *backend = Backend::direct(system)?;
            drop(backend);
            return self.solve_for(load, with_data);
        }
        let (x, convergence) = outcome?;
        if !x.iter().all(|unknown| (unknown * unknown).is_finite()) {
            return Err(SolveError::Breakdown("solve").into());
        }
        Ok(Solution::new(system.clone(), x, with_data, Report::new(method, convergence)))
    }

    /// Adds the harmonic fields that give the user's circulations, to a solution with no load on any loop.
    fn meet_circulations(&self, solution: &mut Solution) -> Result<(), Error> {
        let (system, conditions) = (&*self.system, &self.system.problem.circulations);
        if conditions.is_empty() {
            return Ok(());
        }
        let mut windings = system.boundary.circuits.windings();
        let mut lacking =
            DVector::from_iterator(conditions.len(), conditions.iter().map(|(_, wanted)| *wanted));
        let mut fields = Vec::new();
        for (index, (circuit, _)) in conditions.iter().enumerate() {
            match circuit {
                Circuit::Generator(number) => lacking[index] -= system.ghosts.strip_circulations[number - 1],
                Circuit::Polyline(points) if system.problem.rotates() => {
                    let rule = CirculationRule::new(system, points);
                    lacking[index] -= rule.of(solution.u()) + rule.due_to_g;
                    fields = self.basis(|kind| matches!(kind, HarmonicKind::Circulation(_)))?;
                    (0..fields.len()).for_each(|j| windings[(index, j)] = rule.of(fields[j].solution.u()));
                }
                // Without g and χ, only a curve's windings matter, and measuring along it would only add noise.
                Circuit::Polyline(_) => {}
            }
        }
        let too_coarse = || {
            Error::NotSolved("the mesh is too coarse to tell the given curves apart: refine it".to_owned())
        };
        let along_loops = windings.lu().solve(&lacking).ok_or_else(too_coarse)?;
        if fields.is_empty() {
            let load_of = |kind| if let GlobalKind::Loop(index) = kind { along_loops[index] } else { 0.0 };
            let loads: Vec<f64> = system.ghosts.globals.iter().map(|global| load_of(global.kind)).collect();
            solution.add(1.0, &self.solve_for(&system.vector(|_, _| [0.0; 8], &loads), false)?);
        }
        fields
            .iter()
            .zip(&along_loops)
            .for_each(|(field, &circulation)| solution.add(circulation, &field.solution));
        Ok(())
    }

    /// For benchmarks, and no part of the stable interface: applies the tuned operator some times, and returns
    /// the bytes a second that it moves. `None` for the direct method.
    #[doc(hidden)]
    pub fn operator_bandwidth(&self, repeats: usize) -> Option<f64> {
        let Backend::Iterative(iterative) = &*self.backend.lock().ok()? else { return None };
        let (z, mut w) = (vec![1.0; iterative.size()], vec![1.0; iterative.size()]);
        let start = std::time::Instant::now();
        let bytes: usize = (0..repeats).map(|_| iterative.apply(&z, &mut w)).sum();
        Some(bytes as f64 / start.elapsed().as_secs_f64())
    }
}

impl System {
    /// Sets up a solver and solves the problem.
    pub fn solve(self, options: &SolveOptions) -> Result<Solution, Error> {
        Solver::new(self, options)?.solve()
    }
}
