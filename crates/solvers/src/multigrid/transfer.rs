//! A prolongation and its transpose.
//!
//! Its rows have one to five entries, at random. Looping over them row by row mispredicts a branch in nearly
//! every row, so each block is one flat list of entries.

use crate::{Lanes, Sparse, parallel};

const ROW_BITS: u32 = 11;
const BLOCK_ROWS: usize = 1 << ROW_BITS;

/// A weight, with its row in the block in the low bits of `place` and its column in the high ones.
#[derive(Clone, Copy)]
struct Entry {
    place: u32,
    weight: f32,
}

impl Entry {
    #[inline(always)]
    fn row(self) -> usize {
        self.place as usize % BLOCK_ROWS
    }

    #[inline(always)]
    fn column(self) -> usize {
        (self.place >> ROW_BITS) as usize
    }
}

struct Block {
    /// The coarse unknowns that the entries' columns stand for.
    columns: Vec<u32>,
    /// The first entry of every row, then the second, …, so that one addition seldom waits for the last.
    entries: Vec<Entry>,
}

pub(super) struct Transfer {
    rows: usize,
    blocks: Vec<Block>,
}

impl Transfer {
    pub fn new(prolongation: &Sparse) -> Self {
        let ((rows, coarse), pool) = (prolongation.shape(), parallel::Pool::default());
        let blocks = parallel::ranges(rows, BLOCK_ROWS, |rows| {
            pool.with(
                || vec![u32::MAX; coarse],
                |places| {
                    let mut remaining: Vec<_> = (0..).zip(rows.map(|row| prolongation.row(row))).collect();
                    let mut entries = Vec::with_capacity(remaining.iter().map(|(_, row)| row.len()).sum());
                    let mut columns = Vec::new();
                    while !remaining.is_empty() {
                        remaining.retain_mut(|(row, rest)| {
                            let Some(&(column, weight)) = rest.split_off_first() else { return false };
                            let place = &mut places[column as usize];
                            if *place == u32::MAX {
                                *place = columns.len() as u32;
                                columns.push(column);
                            }
                            entries.push(Entry { place: *place << ROW_BITS | *row, weight: weight as f32 });
                            !rest.is_empty()
                        });
                    }
                    columns.iter().for_each(|&column| places[column as usize] = u32::MAX);
                    Block { columns, entries }
                },
            )
        });
        Self { rows, blocks }
    }

    /// coarse = Pᵀ fine.
    #[inline]
    pub fn restrict<X: Lanes>(&self, fine: impl Fn(usize) -> X + Sync, coarse: &mut [X]) {
        let partial_sums = parallel::ranges(self.rows, BLOCK_ROWS, |rows| {
            let block = &self.blocks[rows.start / BLOCK_ROWS];
            let mut values = [X::default(); BLOCK_ROWS];
            for (value, row) in values.iter_mut().zip(rows) {
                *value = fine(row);
            }
            let mut sums = vec![X::default(); block.columns.len()];
            for entry in &block.entries {
                sums[entry.column()] += values[entry.row()] * entry.weight;
            }
            sums
        });
        coarse.fill(X::default());
        for (block, sums) in self.blocks.iter().zip(partial_sums) {
            block.columns.iter().zip(sums).for_each(|(&column, sum)| coarse[column as usize] += sum);
        }
    }

    /// Hands every `stride`-th of `results` its entry of P coarse.
    #[inline]
    pub fn prolong<X: Lanes, Y: Send>(
        &self,
        coarse: &[X],
        results: &mut [Y],
        stride: usize,
        add: impl Fn(&mut Y, X) + Sync,
    ) {
        parallel::chunks(results, BLOCK_ROWS * stride, |index, results| {
            let block = &self.blocks[index];
            let values: Vec<X> = block.columns.iter().map(|&column| coarse[column as usize]).collect();
            let mut sums = [X::default(); BLOCK_ROWS];
            for entry in &block.entries {
                sums[entry.row()] += values[entry.column()] * entry.weight;
            }
            for (result, &sum) in results.iter_mut().step_by(stride).zip(&sums) {
                add(result, sum);
            }
        });
    }
}
