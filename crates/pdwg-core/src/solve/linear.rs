//! Solves Kx = load for any load, by the direct or the iterative method.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pdwg_solvers::{Factor, Ordering, SolveError};

use super::cost::{chosen, may_factorise};
use super::diagnosis::Failure;
use super::iterative::{Iterative, Target};
use super::options::SolveOptions;
use super::scaled::Load;
use super::warm_start::WarmStart;
use crate::system::{assemble, assemble_held, cell_graph, natural_weights};
use crate::{Error, Method, Report, Solution, System};

enum Backend {
    Direct(Box<Factor>),
    Iterative(Box<Iterative>),
}

impl Backend {
    fn direct(System { discrete, border, .. }: &System) -> Result<Self, Error> {
        let (ordering, block) =
            (Ordering::nested_dissection(&cell_graph(discrete.mesh()))?, 8 * discrete.space.modes);
        let symmetric = assemble_held(discrete).unwrap_or_else(|| assemble(discrete, border));
        let mut factor = Factor::new(symmetric, &natural_weights(discrete), &ordering, block)
            .map_err(|cause| Error::NotSolved(Failure::from(cause).diagnosis(discrete, Method::Direct)))?;
        if discrete.held.is_some() {
            factor.stand_for(assemble(discrete, border));
        }
        Ok(Self::Direct(Box::new(factor)))
    }
}

/// A factorisation or a preconditioner.
pub(super) struct Linear {
    pub system: Arc<System>,
    options: SolveOptions,
    backend: Mutex<Backend>,
    /// How the iteration failed, if the direct method has taken over.
    pub fallback: OnceLock<String>,
    /// First guesses, from a coarser mesh.
    guesses: Mutex<WarmStart>,
    /// The answers so far, for a finer one.
    answers: Mutex<WarmStart>,
    /// In a step of Newton's method, what it is enough for an iteration to multiply its first residual by.
    pub reduction: Option<f64>,
}

impl Linear {
    pub fn new(system: Arc<System>, options: &SolveOptions) -> Result<Self, Error> {
        let backend = match chosen(options.method, system.mesh(), system.order()) {
            Method::Direct => Backend::direct(&system)?,
            _ => Backend::Iterative(Box::new(Iterative::new(&system, &options.team))),
        };
        let [guesses, answers] = [(); 2].map(|()| Mutex::new(WarmStart::new(&system.discrete)));
        Ok(Self {
            system,
            options: options.clone(),
            backend: Mutex::new(backend),
            fallback: OnceLock::new(),
            guesses,
            answers,
            reduction: None,
        })
    }

    /// Goes on with a system that differs from its own only in the working point.
    pub fn relinearise(&mut self, system: Arc<System>) {
        match self.backend.get_mut().unwrap_or_else(PoisonError::into_inner) {
            Backend::Direct(factor) => factor.stand_for(assemble(&system.discrete, &system.border)),
            Backend::Iterative(iterative) => iterative.relinearise(&system),
        }
        self.system = system;
    }

    pub fn start_from(&mut self, guesses: WarmStart) {
        self.guesses = Mutex::new(guesses);
    }

    pub fn answers(&self) -> WarmStart {
        self.answers.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn answers_mut(&mut self) -> &mut WarmStart {
        self.answers.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn solve(&self, load: Load) -> Result<Solution, Error> {
        let system = &self.system;
        let tolerance = self.options.tolerance_at(system.order());
        let mut backend = self.backend.lock().unwrap_or_else(PoisonError::into_inner);
        let guess = self.guesses.lock().ok().and_then(|mut guesses| guesses.take(load));
        let (method, outcome) = match &mut *backend {
            Backend::Direct(factor) => {
                (Method::Direct, factor.solve(load.values, tolerance).map_err(Failure::from))
            }
            Backend::Iterative(iterative) => {
                let target = Target { tolerance, reduction: self.reduction };
                (Method::Iterative, iterative.solve(system, load, guess, target, &self.options))
            }
        };
        if let Err(failure) = &outcome
            && method == Method::Iterative
            && may_factorise(self.options.method, system.mesh(), system.order())
        {
            self.fallback.get_or_init(|| failure.diagnosis(&system.discrete, method));
            *backend = Backend::direct(system)?;
            drop(backend);
            return self.solve(load);
        }
        let refusal = |failure: Failure| Error::NotSolved(failure.diagnosis(&system.discrete, method));
        let (x, convergence) = outcome.map_err(refusal)?;
        let team = system.mesh().team();
        if team.any(x.iter().any(|unknown| !(unknown * unknown).is_finite())) {
            return Err(refusal(SolveError::Breakdown("solve").into()));
        }
        let x = Arc::new(x);
        if team.any(x.iter().any(|&unknown| unknown != 0.0)) {
            self.answers.lock().unwrap_or_else(PoisonError::into_inner).remember(load, x.clone());
        }
        Ok(Solution::new(system.clone(), x, load.with_data, Report::new(method, convergence)))
    }

    /// The solution with no data, and these loads on the global unknowns.
    pub fn solve_for_globals(&self, loads: &[f64]) -> Result<Solution, Error> {
        let (discrete, mut loads) = (&self.system.discrete, loads.to_vec());
        discrete.contrast.carry_loads(&mut loads);
        self.solve(Load { values: &discrete.vector(|_, _| [0.0; 8], &loads), with_data: false, coil: None })
    }

    /// The seconds and the bytes of one application of the tuned operator. `None` for the direct method.
    pub fn time_operator(&self, repeats: usize) -> Option<(f64, usize)> {
        let Backend::Iterative(iterative) = &*self.backend.lock().ok()? else { return None };
        iterative.time_operator(repeats)
    }
}
