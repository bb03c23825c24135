//! Block Jacobi on the functions of each corner, edge, face and cell.

use std::ops::Range;

use pdwg_solvers::{Distributed, Halo, invert_definite, parallel};

/// The parts in one task.
const BATCH: usize = 1024;
/// The most functions of a part: those within a face at the highest order.
const MOST: usize = 6;
/// The parts overlap one another and the quadratics, so their sum would overshoot.
const DAMPING: f64 = 0.8;

pub(super) struct Parts {
    batches: Vec<Batch>,
    halo: Halo,
}

struct Batch {
    functions: usize,
    sizes: Vec<u8>,
    inverses: Vec<f32>,
}

impl Parts {
    /// The `parts` follow one another, and `matrix` begins with the first.
    pub fn new(matrix: Distributed, parts: &[Range<u32>]) -> Self {
        let Distributed { matrix, halo } = matrix.assembled();
        let offset = parts.first().map_or(0, |part| part.start as usize);
        let batches = parallel::ranges(parts.len(), BATCH, |batch| {
            let (parts, mut inverses) = (&parts[batch], Vec::new());
            for part in parts {
                let (first, size) = (part.start as usize - offset, part.len());
                let block = &mut [0.0; MOST * MOST][..size * size];
                for (i, row) in block.chunks_exact_mut(size).enumerate() {
                    matrix
                        .row(first + i)
                        .iter()
                        .for_each(|&(column, entry)| row[column as usize - first] = entry);
                }
                if !halo.is_copy(first) {
                    invert_definite(block, size);
                }
                inverses.extend(block.iter().map(|entry| (DAMPING * entry) as f32));
            }
            let sizes = parts.iter().map(Range::len);
            Batch { functions: sizes.clone().sum(), sizes: sizes.map(|size| size as u8).collect(), inverses }
        });
        Self { batches, halo }
    }

    pub fn solve_in_place(&self, values: &mut [f32]) {
        self.halo.at_owners(values, 1, |mut values| {
            let mut batches = Vec::from_iter(
                self.batches.iter().filter_map(|batch| values.split_off_mut(..batch.functions)),
            );
            parallel::chunks(&mut batches, 1, |index, values| self.batches[index].solve_in_place(values[0]));
        });
    }
}

impl Batch {
    fn solve_in_place(&self, mut values: &mut [f32]) {
        let mut inverses = &self.inverses[..];
        for &size in &self.sizes {
            match size {
                1 => solve::<1>(&mut inverses, &mut values),
                2 => solve::<2>(&mut inverses, &mut values),
                3 => solve::<3>(&mut inverses, &mut values),
                4 => solve::<4>(&mut inverses, &mut values),
                _ => solve::<MOST>(&mut inverses, &mut values),
            }
        }
    }
}

/// Solves for the first part, and moves on to the next.
#[inline(always)]
fn solve<const N: usize>(inverses: &mut &[f32], values: &mut &mut [f32]) {
    let (Some(inverse), Some(values)) = (inverses.split_off(..N * N), values.split_off_mut(..N)) else {
        return;
    };
    let mut solved = [0.0; N];
    for j in 0..N {
        for i in 0..N {
            solved[i] += inverse[j * N + i] * values[j];
        }
    }
    values.copy_from_slice(&solved);
}
