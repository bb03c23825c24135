//! Sparse rows cut into blocks, each of which one thread works through in its own cache.
//!
//! A block first copies the values that it reads into a local array: its own rows', then its halo's. Sweeps
//! are therefore Gauss–Seidel within a block and Jacobi between blocks. The blocks do not depend on the number
//! of threads, so neither do the results.

use std::ops::{AddAssign, Range};

use crate::{Halo, parallel, prefetch, vectorised};

/// The column of an entry that has nothing beyond it. Its value reads as zero.
pub const NOWHERE: u32 = u32::MAX;

struct Block<E> {
    /// The columns that are the block's own rows, which come first in the local array.
    own: Range<usize>,
    halo: Vec<u32>,
    /// For each row, where its entries start and where those beyond the diagonal start; then the end.
    bounds: Vec<u32>,
    entries: Vec<(u32, E)>,
    /// The entries of the blocks before it.
    first_entry: usize,
}

/// One row of a [`Stencil`]. Its columns index the local array that comes with it.
pub struct StencilRow<'a, E> {
    /// The row's number.
    pub index: usize,
    /// Where the row's own value is in the local array of a square stencil.
    pub local: usize,
    /// Its entries.
    pub entries: &'a [(u32, E)],
    /// The number of the first, among those of all rows.
    pub first_entry: usize,
    earlier: usize,
}

impl<'a, E> StencilRow<'a, E> {
    /// Asks for the entries of a row that a loop in this direction, 1 or −1, will soon reach.
    #[inline(always)]
    fn prefetch(&self, direction: isize) {
        const BYTES_AHEAD: usize = 2048;
        const TYPICAL_ENTRIES: isize = 4;
        let ahead = direction * BYTES_AHEAD.div_ceil(size_of::<(u32, E)>()) as isize;
        prefetch(self.entries, ahead..ahead + TYPICAL_ENTRIES);
    }

    /// The entries that a forward sweep has visited when it reaches this row.
    #[inline(always)]
    pub fn earlier(&self) -> &'a [(u32, E)] {
        &self.entries[..self.earlier]
    }

    /// The other entries.
    #[inline(always)]
    pub fn later(&self) -> &'a [(u32, E)] {
        &self.entries[self.earlier..]
    }
}

impl<E> Block<E> {
    #[inline(always)]
    fn row(&self, first: usize, local: usize) -> StencilRow<'_, E> {
        let [start, split, end] = self.bounds[2 * local..2 * local + 3] else { unreachable!() };
        let entries = &self.entries[start as usize..end as usize];
        let first_entry = self.first_entry + start as usize;
        StencilRow { index: first + local, local, entries, first_entry, earlier: (split - start) as usize }
    }

    #[inline(always)]
    fn column(&self, place: u32) -> Option<usize> {
        match (place as usize).checked_sub(self.own.len()) {
            None => Some(self.own.start + place as usize),
            Some(index) => (self.halo[index] != NOWHERE).then_some(self.halo[index] as usize),
        }
    }

    #[inline(always)]
    fn gather<X: Copy>(&self, zero: X, value: &impl Fn(usize) -> X) -> Vec<X> {
        let mut values = vec![zero; self.own.len() + self.halo.len()];
        let (own, halo) = values.split_at_mut(self.own.len());
        for (place, column) in own.iter_mut().zip(self.own.clone()) {
            *place = value(column);
        }
        for (place, &column) in halo.iter_mut().zip(&self.halo) {
            if column != NOWHERE {
                *place = value(column as usize);
            }
        }
        values
    }
}

/// The rows of a [`Stencil`] that one task works through.
pub struct StencilBlock<'a, E> {
    block: &'a Block<E>,
    first: usize,
}

impl<'a, E> StencilBlock<'a, E> {
    /// A row, counted from the block's first.
    #[inline(always)]
    pub fn row(&self, local: usize) -> StencilRow<'a, E> {
        self.block.row(self.first, local)
    }

    /// The entries of N rows in a run.
    #[inline(always)]
    pub fn entries<const N: usize>(&self, local: usize) -> [&'a [(u32, E)]; N] {
        let Block { bounds, entries, .. } = self.block;
        let bounds = &bounds[2 * local..][..2 * N + 1];
        std::array::from_fn(|i| &entries[bounds[2 * i] as usize..bounds[2 * i + 2] as usize])
    }

    /// The true column of an entry, if it has one.
    #[inline(always)]
    pub fn column(&self, place: u32) -> Option<usize> {
        self.block.column(place)
    }

    /// The other columns that the rows read, and perhaps [`NOWHERE`].
    pub fn halo(&self) -> &'a [u32] {
        &self.block.halo
    }

    /// The local array that the rows' columns index.
    #[inline(always)]
    pub fn gather<X: Copy>(&self, zero: X, value: impl Fn(usize) -> X) -> Vec<X> {
        self.block.gather(zero, &value)
    }
}

type Fill<'a, E> = dyn Fn(usize, &mut Vec<(u32, E)>) + Sync + 'a;

/// Sparse rows with entries of type `E`.
pub struct Stencil<E> {
    block_rows: usize,
    blocks: Vec<Block<E>>,
}

impl<E: Copy + Send + Sync> Stencil<E> {
    /// Rows that couple unknowns to one another. `fill` appends the entries of a row, but not its diagonal.
    ///
    /// They keep their order if those of earlier rows in the same block come first.
    pub fn square(size: usize, block_rows: usize, fill: impl Fn(usize, &mut Vec<(u32, E)>) + Sync) -> Self {
        Self::new((size, size), block_rows, Some(&Halo::alone(size)), &fill)
    }

    /// The same among the unknowns of a halo. No sweep visits a copy, so those never count as earlier.
    pub(crate) fn among(
        halo: &Halo,
        block_rows: usize,
        fill: impl Fn(usize, &mut Vec<(u32, E)>) + Sync,
    ) -> Self {
        Self::new((halo.size(), halo.size()), block_rows, Some(halo), &fill)
    }

    /// Rows that take one set of unknowns to another.
    pub fn transfer(
        shape: (usize, usize),
        block_rows: usize,
        fill: impl Fn(usize, &mut Vec<(u32, E)>) + Sync,
    ) -> Self {
        Self::new(shape, block_rows, None, &fill)
    }

    fn new(
        (rows, columns): (usize, usize),
        block_rows: usize,
        square: Option<&Halo>,
        fill: &Fill<E>,
    ) -> Self {
        // Each column's place in the local array, plus one. The last stands for `NOWHERE`.
        let scratch = || (vec![0_u32; columns + 1], Vec::new());
        let build = |range: Range<usize>, (places, entries): &mut (Vec<u32>, Vec<(u32, E)>)| {
            let own = if square.is_some() { range.clone() } else { 0..0 };
            let (mut halo, mut bounds) = (Vec::new(), Vec::with_capacity(2 * range.len() + 1));
            entries.clear();
            for (local, row) in range.enumerate() {
                let start = entries.len();
                fill(row, entries);
                let mut split = start;
                for position in start..entries.len() {
                    let column = entries[position].0 as usize;
                    let place = if own.contains(&column) {
                        column - own.start
                    } else {
                        let place = &mut places[column.min(columns)];
                        if *place == 0 {
                            halo.push(column as u32);
                            *place = (own.len() + halo.len()) as u32;
                        }
                        *place as usize - 1
                    };
                    entries[position].0 = place as u32;
                    if place < local && square.is_some_and(|unknowns| !unknowns.is_copy(column)) {
                        entries.swap(split, position);
                        split += 1;
                    }
                }
                bounds.extend([start as u32, split as u32]);
            }
            bounds.push(entries.len() as u32);
            halo.iter().for_each(|&column| places[(column as usize).min(columns)] = 0);
            Block { own, halo: halo.clone(), bounds, entries: entries.clone(), first_entry: 0 }
        };
        let pool = parallel::Pool::default();
        let mut blocks =
            parallel::ranges(rows, block_rows, |range| pool.with(scratch, |scratch| build(range, scratch)));
        (1..blocks.len())
            .for_each(|i| blocks[i].first_entry = blocks[i - 1].first_entry + blocks[i - 1].entries.len());
        Self { block_rows, blocks }
    }

    /// The number of a row's first entry, among those of all rows.
    #[inline]
    pub fn first_entry(&self, row: usize) -> usize {
        self.blocks[row / self.block_rows].row(0, row % self.block_rows).first_entry
    }

    /// The entries of a row, each with its true column if it has one.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (Option<usize>, &E)> {
        let block = &self.blocks[row / self.block_rows];
        block.row(0, row % self.block_rows).entries.iter().map(|(place, entry)| (block.column(*place), entry))
    }

    /// The bytes that one pass reads, apart from the vectors.
    pub fn bytes(&self) -> usize {
        let bytes =
            |block: &Block<E>| size_of_val(&block.entries[..]) + 4 * (block.bounds.len() + block.halo.len());
        self.blocks.iter().map(bytes).sum()
    }

    /// Calls `task` with each block and the results of its rows.
    #[inline(always)]
    pub fn for_each_block<Y: Send>(
        &self,
        results: &mut [Y],
        task: impl Fn(StencilBlock<E>, &mut [Y]) + Sync,
    ) {
        parallel::chunks(results, self.block_rows, |index, results| {
            task(StencilBlock { block: &self.blocks[index], first: index * self.block_rows }, results);
        });
    }

    /// Updates each row's result from the values at its columns.
    #[inline(always)]
    pub fn map<X: Copy + Sync, Y: Send>(
        &self,
        zero: X,
        value: impl Fn(usize) -> X + Sync,
        results: &mut [Y],
        update: impl Fn(StencilRow<E>, &[X], &mut Y) + Sync,
    ) {
        self.for_each_block(results, |block, results| {
            vectorised(
                #[inline(always)]
                || {
                    let values = block.gather(zero, &value);
                    for (local, result) in results.iter_mut().enumerate() {
                        let row = block.row(local);
                        row.prefetch(1);
                        update(row, &values, result);
                    }
                },
            );
        });
    }

    /// A Gauss–Seidel sweep: forward from zero if there is no `start`, and otherwise backward from it.
    #[inline(always)]
    pub fn sweep<X: Copy + Sync, Y: Send>(
        &self,
        zero: X,
        start: Option<&[X]>,
        results: &mut [Y],
        store: impl Fn(usize, X) -> Y + Sync,
        relax: impl Fn(StencilRow<E>, &[X]) -> X + Sync,
    ) {
        parallel::chunks(results, self.block_rows, |index, results| {
            let block = &self.blocks[index];
            vectorised(
                #[inline(always)]
                || {
                    let mut values = match start {
                        Some(start) => block.gather(zero, &|column| start[column]),
                        None => vec![zero; block.own.len() + block.halo.len()],
                    };
                    for step in 0..results.len() {
                        let local = if start.is_some() { results.len() - 1 - step } else { step };
                        let row = block.row(block.own.start, local);
                        row.prefetch(if start.is_some() { -1 } else { 1 });
                        values[local] = relax(row, &values);
                    }
                    for ((result, row), value) in results.iter_mut().zip(block.own.clone()).zip(values) {
                        *result = store(row, value);
                    }
                },
            );
        });
    }

    /// Applies the transpose of a transfer: each column's result is the sum of `term` over its entries' numbers.
    #[inline(always)]
    pub fn restrict<V, X: Copy + Default + AddAssign + Send>(
        &self,
        value: impl Fn(usize) -> V + Sync,
        results: &mut [X],
        term: impl Fn(usize, &V) -> X + Sync,
    ) {
        let partial_sums = parallel::ranges(self.blocks.len(), 1, |Range { start: index, .. }| {
            let block = &self.blocks[index];
            vectorised(
                #[inline(always)]
                || {
                    let mut sums = vec![X::default(); block.halo.len()];
                    for local in 0..block.bounds.len() / 2 {
                        let row = block.row(index * self.block_rows, local);
                        row.prefetch(1);
                        let value = value(row.index);
                        for (entry, (place, _)) in (row.first_entry..).zip(row.entries) {
                            sums[*place as usize] += term(entry, &value);
                        }
                    }
                    sums
                },
            )
        });

        results.fill(X::default());
        for (block, sums) in self.blocks.iter().zip(partial_sums) {
            block.halo.iter().zip(sums).for_each(|(&column, sum)| results[column as usize] += sum);
        }
    }
}
