//! Solves Kx = load for any load, by the direct or the iterative method.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pdwg_solvers::{Factor, Ordering, SolveError};

use super::cost::{Cost, chosen};
use super::diagnosis::Failure;
use super::iterative::Iterative;
use super::options::SolveOptions;
use super::scaled::Load;
use super::warm_start::WarmStart;
use crate::system::{assemble, cell_graph, natural_weights};
use crate::{Error, Method, Report, Scheme, Solution, System};

/// The memory that `Auto` may spend on a factorisation after the iteration has failed.
const FALLBACK_BYTES: u64 = 4 << 30;

enum Backend {
    Direct(Box<Factor>),
    Iterative(Box<Iterative>),
}

impl Backend {
    fn direct(System { discrete, border, .. }: &System) -> Result<Self, Error> {
        let (ordering, block) =
            (Ordering::nested_dissection(&cell_graph(discrete.mesh()))?, 8 * discrete.space.modes);
        let factor = Factor::new(assemble(discrete, border), &natural_weights(discrete), &ordering, block);
        let factor = factor
            .map_err(|cause| Error::NotSolved(Failure::from(cause).diagnosis(discrete, Method::Direct)))?;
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
    pub guesses: Mutex<WarmStart>,
    /// The answers so far, for a finer one.
    pub answers: Mutex<WarmStart>,
}

impl Linear {
    pub fn new(system: Arc<System>, options: &SolveOptions) -> Result<Self, Error> {
        let backend = match chosen(options.method, system.mesh(), system.order()) {
            Method::Direct => Backend::direct(&system)?,
            _ => Backend::Iterative(Box::new(Iterative::new(&system))),
        };
        let [guesses, answers] = [(); 2].map(|()| Mutex::new(WarmStart::new(&system.discrete)));
        Ok(Self {
            system,
            options: options.clone(),
            backend: Mutex::new(backend),
            fallback: OnceLock::new(),
            guesses,
            answers,
        })
    }

    pub fn solve(&self, load: Load) -> Result<Solution, Error> {
        let system = &self.system;
        let tolerance = self.options.tolerance.unwrap_or(if system.order() == 0 { 1e-8 } else { 1e-10 });
        let mut backend = self.backend.lock().unwrap_or_else(PoisonError::into_inner);
        let guess = self.guesses.lock().ok().and_then(|mut guesses| guesses.take(load));
        let (method, outcome) = match &mut *backend {
            Backend::Direct(factor) => {
                (Method::Direct, factor.solve(load.values, tolerance).map_err(Failure::from))
            }
            Backend::Iterative(iterative) => {
                (Method::Iterative, iterative.solve(system, load, guess, tolerance, &self.options))
            }
        };
        let may_fall_back = || {
            (self.options.method, method) == (Method::Auto, Method::Iterative)
                && Cost::estimate(system.mesh(), &Scheme::of_order(system.order()), Method::Direct).bytes
                    < FALLBACK_BYTES
        };
        if let Err(failure) = &outcome
            && may_fall_back()
        {
            self.fallback.get_or_init(|| failure.diagnosis(&system.discrete, method));
            *backend = Backend::direct(system)?;
            drop(backend);
            return self.solve(load);
        }
        let refusal = |failure: Failure| Error::NotSolved(failure.diagnosis(&system.discrete, method));
        let (x, convergence) = outcome.map_err(refusal)?;
        if !x.iter().all(|unknown| (unknown * unknown).is_finite()) {
            return Err(refusal(SolveError::Breakdown("solve").into()));
        }
        let x = Arc::new(x);
        if x.iter().any(|&unknown| unknown != 0.0) {
            self.answers.lock().unwrap_or_else(PoisonError::into_inner).remember(load, x.clone());
        }
        Ok(Solution::new(system.clone(), x, load.with_data, Report::new(method, convergence)))
    }

    /// The solution with no data, and these loads on the global unknowns.
    pub fn solve_for_globals(&self, loads: &[f64]) -> Result<Solution, Error> {
        let (discrete, mut loads) = (&self.system.discrete, loads.to_vec());
        discrete.contrast.carry_loads(&mut loads);
        self.solve(Load { values: &discrete.vector(|_, _| [0.0; 8], &loads), with_data: false })
    }

    /// The bytes a second that the tuned operator moves. `None` for the direct method.
    pub fn bandwidth(&self, repeats: usize) -> Option<f64> {
        let Backend::Iterative(iterative) = &*self.backend.lock().ok()? else { return None };
        Some(iterative.bandwidth(repeats))
    }
}
