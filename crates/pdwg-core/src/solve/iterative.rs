//! The iterative solver: GMRES on tuned single-precision kernels, with a block triangular multigrid
//! preconditioner. The residual that decides convergence comes from the general operator in double precision.

use std::sync::Arc;

use pdwg_solvers::Team;

use super::early_stop::EarlyStop;
use super::options::SolveOptions;
use super::scaled::{Load, Prepared};
use super::task::{Limits, Outcome, Task};
use super::team::{Advice, Leader, Partition, leaders_share};
use crate::precondition::{Census, LEAST_CONTRAST};
use crate::{System, kernels};

/// The memory that the Krylov vectors may grow to when a solve converges slowly.
const KRYLOV_BYTES: usize = 3 << 30;

/// From this many cells, order 1 restarts twice as often. That saves a fifth of the memory, for a tenth more iterations.
const LARGE_MESH: usize = 50_000;

/// What makes a solve hard.
pub(super) struct Hardship {
    pub census: Census,
    pub is_stretched: bool,
    /// The greatest ε_T over the least.
    pub contrast: f64,
    /// Cells whose ε has left that of their weights add small eigenvalues.
    pub saturates: bool,
}

impl Hardship {
    /// Whether the preconditioner has parts that magnify rounding, and leaves small eigenvalues.
    fn is_hard(&self, order: usize) -> bool {
        self.is_stretched || self.contrast >= LEAST_CONTRAST || self.census.takes_agglomerates(order)
    }

    /// Whether GMRES takes the preconditioner to be linear, and keeps half the vectors. At order 0 that would save
    /// a sixteenth of the memory, and cost an eighth of the time.
    pub fn passes_for_linear(&self, order: usize) -> bool {
        order > 0 && !self.is_hard(order)
    }

    /// The fewest iterations between restarts.
    pub fn shortest_cycle(&self, order: usize) -> usize {
        let cycle = match order {
            _ if self.is_hard(order) => 12 + 10 * order,
            1 if self.census.cells >= LARGE_MESH => 6,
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

pub(super) enum Iterative {
    /// On the system's own cells, which are the whole mesh or a part.
    Own(Box<Prepared>),
    Led(Box<Leader>),
}

impl Iterative {
    pub fn new(system @ System { discrete, border, .. }: &System, team: &Team) -> Self {
        let is_part = discrete.mesh().is_part();
        if team.is_shared()
            && !is_part
            && let Some(partition) = Partition::of_system(discrete, team.size(), leaders_share(team.size()))
        {
            return Self::Led(Leader::new(team, system, partition).into());
        }
        let Advice { census, seeds, plan } =
            if is_part { Advice::unpack(&mut system.advice()) } else { Advice::new(discrete, None) };
        // The plan was for the weights that Newton's method began with.
        Self::Own(
            Prepared::new(discrete, border, census, seeds, plan.filter(|_| discrete.held.is_none())).into(),
        )
    }

    /// Follows a system that differs from its own only in the working point.
    pub fn relinearise(&mut self, system: &System) {
        match self {
            Self::Own(prepared) => prepared.geometry.relinearise(&system.discrete, &system.border),
            Self::Led(leader) => leader.relinearise(system),
        }
    }

    /// Solves Kx = load.
    pub fn solve(
        &mut self,
        system: &System,
        load: Load,
        guess: Option<Arc<Vec<f64>>>,
        Target { tolerance, reduction }: Target,
        options: &SolveOptions,
    ) -> Outcome {
        let System { discrete, border, .. } = system;
        let progress =
            |iteration, residual| options.progress.iter().for_each(|tell| tell(iteration, residual));
        let (&Prepared { census, is_stretched, .. }, ranks) = match self {
            Self::Own(prepared) => (&**prepared, discrete.team().size()),
            Self::Led(leader) => (leader.prepared(), leader.ranks()),
        };
        let hardship = Hardship {
            census,
            is_stretched,
            contrast: discrete.contrast_in_epsilon(),
            saturates: !system.problem().is_linear(),
        };
        let limits = Limits {
            tolerance,
            reduction: reduction.unwrap_or(0.0),
            max_iterations: options.max_iterations,
            shortest_cycle: hardship.shortest_cycle(system.order()),
            longest_cycle: longest_cycle(4 * system.unknowns() / ranks),
        };
        let early_stop = (options.stop_early && reduction.is_none()).then(|| EarlyStop::new(discrete));
        let task =
            Task { load, guess, early_stop, limits, is_linear: hardship.passes_for_linear(system.order()) };
        match self {
            Self::Own(prepared) => {
                let (mut x, convergence) = task.run(discrete, border, prepared, &progress)?;
                discrete.mesh().fill(&mut x[..discrete.cell_unknowns()]);
                Ok((x, convergence))
            }
            Self::Led(leader) => leader.solve(discrete, task, &progress),
        }
    }

    /// The seconds that one application of the operator takes, and the bytes that it moves, on a process alone.
    pub fn time_operator(&self, repeats: usize) -> Option<(f64, usize)> {
        let Self::Own(prepared) = self else { return None };
        let Prepared { geometry, scales, .. } = &**prepared;
        let [z, mut w] = [(); 2].map(|()| vec![1.0; 8 * geometry.polynomials()]);
        let start = std::time::Instant::now();
        (0..repeats).for_each(|_| kernels::apply(geometry, &z, scales, &mut w));
        let bytes = geometry.bytes() + size_of_val(&scales[..]) + 2 * size_of_val(&z[..]);
        Some((start.elapsed().as_secs_f64() / repeats as f64, bytes))
    }
}
