//! The iterative solver: GMRES on tuned single-precision kernels, with a block triangular multigrid
//! preconditioner. The residual that decides convergence comes from the general operator in double precision.

use std::mem::take;
use std::sync::Arc;

use pdwg_mesh::Mesh;
use pdwg_solvers::{Control, Convergence, gmres, parallel};

use super::diagnosis::Failure;
use super::options::SolveOptions;
use super::scaled::{Load, Prepared, Scaled};
use crate::precondition::{LEAST_CONTRAST, takes_agglomerates};
use crate::{System, kernels};

/// The memory that the Krylov vectors may grow to when a solve converges slowly.
const KRYLOV_BYTES: usize = 3 << 30;

/// From this many cells, order 1 restarts twice as often. That saves a fifth of the memory, for a tenth more iterations.
const LARGE_MESH: usize = 50_000;

/// What makes a solve hard.
pub(super) struct Hardship {
    pub is_stretched: bool,
    /// The greatest ε_T over the least.
    pub contrast: f64,
    /// Cells whose ε has left that of their weights add small eigenvalues.
    pub saturates: bool,
}

impl Hardship {
    /// Whether the preconditioner has parts that magnify rounding, and leaves small eigenvalues.
    fn is_hard(&self, mesh: &Mesh, order: usize) -> bool {
        self.is_stretched || self.contrast >= LEAST_CONTRAST || takes_agglomerates(mesh, order)
    }

    /// Whether GMRES takes the preconditioner to be linear, and keeps half the vectors. At order 0 that would save
    /// a sixteenth of the memory, and cost an eighth of the time.
    pub fn passes_for_linear(&self, mesh: &Mesh, order: usize) -> bool {
        order > 0 && !self.is_hard(mesh, order)
    }

    /// The fewest iterations between restarts.
    pub fn shortest_cycle(&self, mesh: &Mesh, order: usize) -> usize {
        let cycle = match order {
            _ if self.is_hard(mesh, order) => 12 + 10 * order,
            1 if mesh.cell_count() >= LARGE_MESH => 6,
            _ => 5 + 7 * order,
        };
        if self.saturates { 2 * cycle } else { cycle }
    }
}

/// The most iterations between restarts.
pub(super) fn longest_cycle(vector_bytes: usize) -> usize {
    (KRYLOV_BYTES / (2 * vector_bytes)).clamp(12, 150)
}

/// A solve ends at the first of these that it meets.
pub(super) struct Target {
    /// The relative residual.
    pub tolerance: f64,
    /// That over the first guess's.
    pub reduction: Option<f64>,
}

pub(super) struct Iterative(Prepared);

impl Iterative {
    pub fn new(system: &System) -> Self {
        let prepared = parallel::inside_pool(|| Prepared::new(system));
        return_freed_memory();
        Self(prepared)
    }

    /// Follows a system that differs from its own only in the working point.
    pub fn relinearise(&mut self, system: &System) {
        self.0.geometry.relinearise(&system.discrete, &system.border);
    }

    /// Solves Kx = load.
    pub fn solve(
        &mut self,
        system: &System,
        load: Load,
        guess: Option<Arc<Vec<f64>>>,
        Target { tolerance, reduction }: Target,
        options: &SolveOptions,
    ) -> Result<(Vec<f64>, Convergence), Failure> {
        let progress =
            |iteration, residual| options.progress.iter().for_each(|tell| tell(iteration, residual));
        let hardship = Hardship {
            is_stretched: self.0.is_stretched,
            contrast: system.discrete.medium.contrast(),
            saturates: !system.problem().is_linear(),
        };
        let control = Control {
            tolerance,
            max_iterations: options.max_iterations,
            shortest_cycle: hardship.shortest_cycle(system.mesh(), system.order()),
            longest_cycle: longest_cycle(32 * self.0.geometry.polynomials()),
            progress: &progress,
        };
        parallel::inside_pool(|| {
            let Some(mut scaled) =
                Scaled::new(system, &mut self.0, load, options.stop_early && reduction.is_none())
            else {
                return Ok((vec![0.0; system.unknowns()], Convergence::default()));
            };
            (scaled.guess, scaled.reduction) = (guess, reduction.unwrap_or(0.0));
            scaled.is_linear = hardship.passes_for_linear(system.mesh(), system.order());
            let (x, convergence) = gmres(&mut scaled, &control)
                .map_err(|cause| Failure { cause, remainders: take(&mut scaled.remainders) })?;
            Ok((scaled.in_system_order(&x), convergence))
        })
    }

    /// The seconds that one application of the operator takes, and the bytes that it moves.
    pub fn time_operator(&self, repeats: usize) -> (f64, usize) {
        let Prepared { geometry, scales, .. } = &self.0;
        let [z, mut w] = [(); 2].map(|()| vec![1.0; 8 * geometry.polynomials()]);
        let start = std::time::Instant::now();
        (0..repeats).for_each(|_| kernels::apply(geometry, &z, scales, &mut w));
        let bytes = geometry.bytes() + size_of_val(&scales[..]) + 2 * size_of_val(&z[..]);
        (start.elapsed().as_secs_f64() / repeats as f64, bytes)
    }
}

/// Setting up leaves holes in glibc's heap that are too small for the Krylov vectors, and add a tenth to the peak.
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    // SAFETY: `malloc_trim` has no preconditions, and touches no memory that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
}
