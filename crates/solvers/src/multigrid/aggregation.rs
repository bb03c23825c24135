//! Smoothed aggregation: the coarse unknowns of a matrix whose near-kernel is the constant.

use pdwg_parallel::{Halo, Widening};

use crate::distributed::Distributed;
use crate::parallel;
use crate::sparse::Sparse;

const UNASSIGNED: u32 = u32::MAX;
/// A row whose other entries sum to no more than this part of its diagonal needs no coarse space.
const DOMINATED: f64 = 0.75;
/// The damping of the Jacobi step that smooths the prolongation.
const DAMPING: f64 = 0.8;

/// How a matrix is coarsened, on every level.
#[derive(Clone, Copy)]
pub struct Coarsening {
    /// The last rows that the first rank owns, which may couple to very many others. Each stays a coarse unknown of its own.
    pub hubs: usize,
    /// A coupling is strong if it is at least this part of its row's strongest.
    pub strength: f64,
}

impl Default for Coarsening {
    fn default() -> Self {
        Self { hubs: 0, strength: 0.25 }
    }
}

/// For each row, the size that a negative entry needs to be a strong coupling. A row with a dominant diagonal
/// has none, since smoothing alone solves it.
fn thresholds(Distributed { matrix, halo }: &Distributed, ordinary: usize, strength: f64) -> Vec<f64> {
    let threshold = |row: usize| {
        let (mut diagonal, mut strongest, mut total) = (0.0, 0.0_f64, 0.0);
        for &(column, value) in matrix.row(row) {
            if column as usize == row {
                diagonal += value;
            } else {
                strongest = strongest.max(-value);
                total += value.abs();
            }
        }
        let is_solved =
            row >= ordinary || halo.is_copy(row) || strongest == 0.0 || total <= DOMINATED * diagonal;
        if is_solved { f64::INFINITY } else { strength * strongest }
    };
    parallel::collect(matrix.shape().0, threshold)
}

/// Each own row's aggregate, if it has one, and the number of aggregates. None spans two ranks.
fn aggregates(
    Distributed { matrix, halo }: &Distributed,
    thresholds: &[f64],
    ordinary: usize,
) -> (Vec<u32>, u32) {
    let mutual = |row: usize| {
        let is_mutual =
            move |&&(column, value): &&(u32, f64)| -value >= thresholds[row].max(thresholds[column as usize]);
        matrix.row(row).iter().filter(is_mutual).map(|&(column, _)| column as usize)
    };
    let (mut cores, mut count) = (vec![UNASSIGNED; thresholds.len()], 0);
    for root in 0..ordinary {
        if cores[root] == UNASSIGNED
            && mutual(root).next().is_some()
            && mutual(root).all(|row| cores[row] == UNASSIGNED)
        {
            mutual(root).chain([root]).for_each(|row| cores[row] = count);
            count += 1;
        }
    }
    let strongest_core = |row: usize| {
        let assigned = matrix
            .row(row)
            .iter()
            .filter(|&&(column, value)| -value >= thresholds[row] && cores[column as usize] != UNASSIGNED);
        assigned.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(UNASSIGNED, |&(column, _)| cores[column as usize])
    };
    let mut joined = parallel::collect(cores.len(), |row| {
        if cores[row] == UNASSIGNED { strongest_core(row) } else { cores[row] }
    });

    // What could join nothing stands alone, as the hubs do.
    for (row, aggregate) in joined.iter_mut().enumerate() {
        if *aggregate == UNASSIGNED && !halo.is_copy(row) && (row >= ordinary || thresholds[row].is_finite())
        {
            *aggregate = count;
            count += 1;
        }
    }
    (joined, count)
}

/// Gives the copies among the `fine` unknowns their owners' aggregates, and returns the halo of the aggregates.
fn share(fine: &Halo, aggregates: &mut [u32], count: u32) -> Halo {
    fine.fill(aggregates);
    let mut coarse = Widening::new(fine.team(), count as usize);
    for (row, aggregate) in aggregates.iter_mut().enumerate() {
        if fine.is_copy(row) && *aggregate != UNASSIGNED {
            *aggregate = coarse.place([fine.home(row)[0], *aggregate]);
        }
    }
    coarse.finish()
}

/// The own rows of the prolongation from the aggregates, smoothed by a damped Jacobi step along the strong couplings.
pub(super) fn prolongation(fine: &Distributed, Coarsening { hubs, strength }: Coarsening) -> Distributed {
    let (matrix, rows) = (&fine.matrix, fine.halo.size());
    let hubs = (0..rows).rev().filter(|&row| fine.halo.team().leads() && !fine.halo.is_copy(row)).take(hubs);
    let ordinary = hubs.last().unwrap_or(rows);
    let thresholds = thresholds(fine, ordinary, strength);
    let (mut aggregates, count) = aggregates(fine, &thresholds, ordinary);
    let halo = share(&fine.halo, &mut aggregates, count);
    let matrix = Sparse::new(
        (rows, halo.size()),
        || (),
        |row, (), entries| {
            if aggregates[row] == UNASSIGNED || fine.halo.is_copy(row) {
                return;
            }
            let strong = || matrix.row(row).iter().filter(|&&(_, value)| -value >= thresholds[row]);
            let excess = matrix.row(row).iter().map(|&(_, value)| value).sum::<f64>().max(0.0);
            let diagonal = excess - strong().map(|&(_, value)| value).sum::<f64>();
            let start = entries.len();
            entries.push((aggregates[row], if row < ordinary { 1.0 - DAMPING } else { 1.0 }));
            for &(column, value) in strong() {
                let (aggregate, weight) = (aggregates[column as usize], -DAMPING * value / diagonal);
                match entries[start..].iter_mut().find(|entry| entry.0 == aggregate) {
                    Some(entry) => entry.1 += weight,
                    None if aggregate != UNASSIGNED => entries.push((aggregate, weight)),
                    None => {}
                }
            }
        },
    );
    Distributed { matrix, halo }
}
