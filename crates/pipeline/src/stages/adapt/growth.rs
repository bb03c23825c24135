//! How many cells the next mesh should have.
//!
//! The steps are spaced evenly, in the logarithm, up to the mesh that is forecast to meet the tolerance. Since
//! each is much larger than the one before, all the earlier solves together cost less than the last.

/// The most that one step multiplies the cells by. Beyond it the old errors say too little about the new cells.
const MOST: f64 = 3.5;
/// The least, unless a limit is near: a smaller step would cost a whole solve for little gain.
const LEAST: f64 = 1.8;
/// The part of the tolerance that is aimed at, so that a slightly wrong forecast needs no further step.
const AIM: f64 = 0.92;

/// One solve.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub cells: usize,
    pub error: f64,
}

/// The cells of the next mesh, given that the error falls at best like cells^(−`best_rate`).
pub(super) fn next_cells(attempts: &[Attempt], best_rate: f64, tolerance: f64, limit: usize) -> usize {
    let (last, rate) = match *attempts {
        [] => return limit,
        [only] => (only, best_rate),
        [.., before, last] => {
            let observed = (before.error / last.error).ln() / (last.cells as f64 / before.cells as f64).ln();
            (last, observed.max(0.5 * best_rate).min(best_rate))
        }
    };
    let needed = (last.error / (AIM * tolerance)).powf(1.0 / rate);
    let growth = needed.max(LEAST).min(limit as f64 / last.cells as f64);
    let steps = (growth.ln() / MOST.ln()).ceil().max(1.0);
    (last.cells as f64 * growth.powf(1.0 / steps)).round() as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The attempts on a problem whose error is cells^(−rate), until it is within tolerance or at the limit.
    fn simulated(rate: f64, tolerance: f64, limit: usize) -> Vec<Attempt> {
        let attempt = |cells: usize| Attempt { cells, error: (cells as f64).powf(-rate) };
        let mut attempts = vec![attempt(100)];
        while attempts.last().is_some_and(|last| last.error > tolerance && last.cells < limit) {
            attempts.push(attempt(next_cells(&attempts, 2.0 / 3.0, tolerance, limit)));
        }
        attempts
    }

    #[test]
    fn the_last_mesh_outweighs_the_others_and_is_not_much_too_fine() {
        for rate in [0.35, 0.5, 2.0 / 3.0] {
            for enough in (0..40).map(|i| 400.0 * 1.2f64.powi(i)) {
                let attempts = simulated(rate, enough.powf(-rate), usize::MAX);
                let (last, all) = (attempts[attempts.len() - 1].cells, attempts.iter().map(|a| a.cells));
                assert!(all.sum::<usize>() as f64 <= 2.2 * last as f64, "{rate} {enough}");
                assert!(last as f64 <= LEAST * enough, "{rate} {enough}");
            }
        }
    }

    #[test]
    fn the_steps_end_on_the_limit() {
        let cells: Vec<_> = simulated(0.5, 1e-9, 1600).iter().map(|attempt| attempt.cells).collect();
        assert_eq!(cells, [100, 252, 635, 1600]);
    }
}
