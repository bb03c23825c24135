//! One iterative solve on a subdomain. Every rank does the same, and so does a process alone.

use std::mem::take;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use pdwg_solvers::{Control, Convergence, Team, Traffic, gmres, parallel};

use super::diagnosis::Failure;
use super::early_stop::EarlyStop;
use super::scaled::{Load, Prepared, Scaled};
use crate::system::{BorderEntry, Subdomain};

/// Is told each iteration and its relative residual.
pub(super) type Progress<'a> = &'a (dyn Fn(usize, f64) + Sync);

/// The unknowns of a subdomain, and how they were reached.
pub(super) type Outcome = Result<(Vec<f64>, Convergence), Failure>;

/// When to restart, and when to stop.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Limits {
    pub tolerance: f64,
    /// What it is enough to multiply the first residual by.
    pub reduction: f64,
    pub max_iterations: usize,
    pub shortest_cycle: usize,
    pub longest_cycle: usize,
}

pub(super) struct Task<'a> {
    pub load: Load<'a>,
    pub guess: Option<Arc<Vec<f64>>>,
    pub early_stop: Option<EarlyStop>,
    pub limits: Limits,
    /// Whether the problem is so tame that rounding leaves the preconditioner linear.
    pub is_linear: bool,
}

impl Task<'_> {
    /// Solves Kx = load.
    pub fn run(
        self,
        domain: &Subdomain,
        border: &[BorderEntry],
        prepared: &mut Prepared,
        progress: Progress,
    ) -> Outcome {
        let Limits { tolerance, reduction, max_iterations, shortest_cycle, longest_cycle } = self.limits;
        let control = Control { tolerance, max_iterations, shortest_cycle, longest_cycle, progress };
        parallel::inside_pool(|| {
            let Some(mut scaled) = Scaled::new(domain, border, prepared, self.load) else {
                return Ok((vec![0.0; domain.unknowns()], Convergence::default()));
            };
            (scaled.guess, scaled.early_stop) = (self.guess, self.early_stop);
            (scaled.reduction, scaled.is_linear) = (reduction, self.is_linear);
            domain.team().take_traffic();
            let (x, mut convergence) = gmres(&mut scaled, &control)
                .map_err(|cause| Failure { cause, remainders: take(&mut scaled.remainders) })?;
            convergence.traffic = busiest(domain.team(), convergence.iterations());
            Ok((scaled.in_system_order(&x), convergence))
        })
    }
}

/// The most that any rank has sent in an iteration, on average.
fn busiest(team: &Team, iterations: usize) -> Option<Traffic> {
    let all = team.is_shared().then(|| team.gather(&[team.take_traffic()]))?;
    let most =
        |pick: fn(&Traffic) -> f64| all.iter().map(pick).fold(0.0, f64::max) / iterations.max(1) as f64;
    Some(Traffic {
        messages: most(|own| own.messages),
        bytes: most(|own| own.bytes),
        reductions: most(|own| own.reductions),
        cycles: most(|own| own.cycles),
    })
}
