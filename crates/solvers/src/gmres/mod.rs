//! GMRES, flexible if need be, in single precision, within iterative refinement in double.
//!
//! The solution is summed in double precision, and convergence is only ever declared on a residual computed
//! afresh from it. Single precision can therefore slow a solve down, but not spoil it.

mod arnoldi;
mod system;
mod vectors;

use arnoldi::Arnoldi;
pub use system::Preconditioned;
use vectors::combine;

use crate::{Convergence, SolveError};

/// When to stop, and whom to tell.
pub struct Control<'a> {
    /// The relative residual to reach.
    pub tolerance: f64,
    /// The most iterations.
    pub max_iterations: usize,
    /// The fewest iterations between restarts. No cycle is shorter than an earlier one had to be.
    pub shortest_cycle: usize,
    /// The most iterations between restarts. Each takes one or two vectors, but only once it is needed.
    pub longest_cycle: usize,
    /// Called with each iteration and its relative residual.
    pub progress: &'a (dyn Fn(usize, f64) + Sync),
}

/// A fresh residual is multiplied by this, lest its squares underflow.
const MAGNIFIED: f64 = 1e12;
/// The reduction that single precision can be trusted with before the residual is computed afresh.
const TRUSTED_REDUCTION: f64 = 1e-5;
/// The relative residual from which a first guess is worse than none. That of a field from a coarser mesh can pass 1
/// on any mesh, but it is rough, and the first steps remove it.
const WORST_GUESS: f64 = 4.0;
/// The most that a fresh residual may exceed the cycle's own, if the preconditioner is to pass for linear.
const MOST_DRIFT: f64 = 30.0;
/// A cycle that makes little headway goes on, since restarting forgets the small eigenvalues. That costs memory,
/// so the reduction that is asked of a cycle is modest until a solve has shown itself to be hard.
fn reduction_to_restart(cycles: usize) -> f64 {
    if cycles < 12 { 0.75 } else { 0.2 }
}

/// Solves a system whose load has about unit length.
pub fn gmres(
    system: &mut dyn Preconditioned,
    control: &Control,
) -> Result<(Vec<f64>, Convergence), SolveError> {
    let &Control { tolerance, max_iterations, shortest_cycle, longest_cycle, progress } = control;
    let breakdown = || SolveError::Breakdown("iteration");
    let (mut x, mut arnoldi) = (vec![0.0; system.size()], Arnoldi::new(system, longest_cycle));
    let afresh = |system: &dyn Preconditioned, x: Option<&[f64]>, r: &mut [f32]| {
        system.residual(x, r);
        system.team().sum(combine(r, MAGNIFIED, &[], &[])).sqrt() / MAGNIFIED
    };
    let load = afresh(system, None, &mut arnoldi.v[0]);
    // v₀ is `stretch` times the residual, and `verified` is the last residual that was computed afresh.
    let (mut residual, mut verified, mut stretch) = (1.0, 1.0, MAGNIFIED);
    if let Some(guess) = system.first_guess() {
        let of_guess = afresh(system, Some(&guess), &mut arnoldi.v[0]) / load;
        if of_guess <= tolerance {
            return Ok((guess, Convergence { history: vec![of_guess], residual: of_guess, traffic: None }));
        } else if of_guess < WORST_GUESS {
            (x, residual, verified) = (guess, of_guess, of_guess);
        } else {
            afresh(system, None, &mut arnoldi.v[0]);
        }
    }
    let tolerance = tolerance.max(system.sufficient_reduction() * residual);
    let (mut history, mut target, mut cycle) = (vec![residual], tolerance, shortest_cycle);

    loop {
        let (start, floor) = (residual, target.max(TRUSTED_REDUCTION * verified));
        combine(&mut arnoldi.v[0], 1.0 / (stretch * load * start), &[], &[]);
        arnoldi.steps = 0;
        let mut best = None;
        // The arithmetic breaks down when the Krylov space is used up. The steps before that still hold.
        let is_spent = loop {
            let Some((y, remainder, length)) = arnoldi.extend(system).and_then(|()| arnoldi.least_squares())
            else {
                break true;
            };
            (best, residual) = (Some((y, remainder)), start * length);
            history.push(residual);
            progress(history.len() - 1, residual);
            let may_restart = arnoldi.steps >= cycle
                && length < reduction_to_restart(history.len() / shortest_cycle.max(1));
            if residual <= floor
                || may_restart
                || arnoldi.steps == longest_cycle
                || history.len() > max_iterations
            {
                break false;
            }
        };
        let (y, remainder) = best.ok_or_else(breakdown)?;
        let is_stuck = arnoldi.steps == longest_cycle && residual > 0.9 * start;
        cycle = cycle.max(arnoldi.steps);
        arnoldi.advance(&mut x, &y, load * start);
        if system.would_judge(residual) {
            arnoldi.settle(system, &mut x);
            target = tolerance.max(system.sufficient_residual(&x, residual));
        }
        let iterations = history.len() - 1;
        if residual > target.max(floor) && iterations < max_iterations && !is_spent && !is_stuck {
            let (first, rest) = arnoldi.v.split_at_mut(1);
            combine(&mut first[0], remainder[0], rest, &remainder.as_slice()[1..]);
            stretch = 1.0 / (load * start);
            continue;
        }
        arnoldi.settle(system, &mut x);
        (residual, stretch) = (afresh(system, Some(&x), &mut arnoldi.v[0]) / load, MAGNIFIED);
        let is_misled = residual > (MOST_DRIFT * history[iterations]).min(0.9 * verified);
        if residual <= target {
            return Ok((x, Convergence { history, residual, traffic: None }));
        } else if !residual.is_finite() {
            return Err(breakdown());
        } else if iterations >= max_iterations {
            system.failed(&arnoldi.v[0]);
            return Err(SolveError::OutOfIterations { iterations, residual, tolerance });
        } else if is_misled && !is_stuck && arnoldi.become_flexible() {
            // Rounding in the preconditioner may be to blame.
        } else if is_stuck || residual > 0.9 * verified && (is_spent || history[iterations] < 0.5 * verified)
        {
            system.failed(&arnoldi.v[0]);
            return Err(SolveError::Stalled { iterations, residual, tolerance });
        }
        verified = residual;
    }
}
