//! Sparse matrices for setting a preconditioner up: built row by row on all threads, then only read.

use crate::parallel;

const CHUNK: usize = 512;

struct Chunk<T> {
    starts: Vec<u32>,
    entries: Vec<(u32, T)>,
}

/// A sparse matrix whose rows are lists of (column, value), in no particular order.
pub struct Sparse<T = f64> {
    rows: usize,
    columns: usize,
    chunks: Vec<Chunk<T>>,
}

impl<T: Copy + Send + Sync> Sparse<T> {
    /// `fill` appends the entries of a row. Each thread's calls share what `scratch` makes.
    pub fn new<S: Send>(
        (rows, columns): (usize, usize),
        scratch: impl Fn() -> S + Sync,
        fill: impl Fn(usize, &mut S, &mut Vec<(u32, T)>) + Sync,
    ) -> Self {
        let pool = parallel::Pool::default();
        let chunks = parallel::ranges(rows, CHUNK, |rows| {
            pool.with(
                || (scratch(), Vec::new()),
                |(scratch, entries)| {
                    let mut starts = Vec::with_capacity(CHUNK + 1);
                    entries.clear();
                    starts.push(0);
                    for row in rows {
                        fill(row, scratch, entries);
                        starts.push(entries.len() as u32);
                    }
                    Chunk { starts, entries: entries.clone() }
                },
            )
        });
        Self { rows, columns, chunks }
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// The entries of a row.
    #[inline]
    pub fn row(&self, row: usize) -> &[(u32, T)] {
        let (Chunk { starts, entries }, row) = (&self.chunks[row / CHUNK], row % CHUNK);
        &entries[starts[row] as usize..starts[row + 1] as usize]
    }

    /// Where the entries of each column are.
    pub fn by_column(&self) -> Columns<'_, T> {
        let mut starts = vec![0; self.columns + 2];
        for (column, _) in self.chunks.iter().flat_map(|chunk| &chunk.entries) {
            starts[*column as usize + 2] += 1;
        }
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut places = vec![[0; 2]; starts[self.columns + 1]];
        for row in 0..self.rows {
            for (position, (column, _)) in self.row(row).iter().enumerate() {
                let next = &mut starts[*column as usize + 1];
                places[*next] = [row as u32, position as u32];
                *next += 1;
            }
        }
        Columns { matrix: self, starts, places }
    }
}

/// A matrix, read by columns.
pub struct Columns<'a, T> {
    matrix: &'a Sparse<T>,
    starts: Vec<usize>,
    places: Vec<[u32; 2]>,
}

impl<T: Copy + Send + Sync> Columns<'_, T> {
    /// The rows and values of a column.
    #[inline]
    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, &T)> {
        self.places(column).map(|(row, position)| (row, &self.matrix.row(row)[position].1))
    }

    /// The rows of a column, each with the entry's position in it.
    #[inline]
    pub fn places(&self, column: usize) -> impl Iterator<Item = (usize, usize)> {
        let places = &self.places[self.starts[column]..self.starts[column + 1]];
        places.iter().map(|&[row, position]| (row as usize, position as usize))
    }
}

/// Sums the contributions to one sparse row.
pub struct Accumulator {
    sums: Vec<f64>,
    /// Which row last touched each column.
    stamps: Vec<u32>,
    stamp: u32,
    /// The first `count` are the columns of this row.
    touched: Vec<u32>,
    count: usize,
}

impl Accumulator {
    /// For rows with this many columns.
    pub fn new(columns: usize) -> Self {
        Self {
            sums: vec![0.0; columns],
            stamps: vec![0; columns],
            stamp: 1,
            touched: vec![0; columns + 1],
            count: 0,
        }
    }

    /// Adds to one entry. It has no branch, since whether a column is new cannot be predicted.
    #[inline(always)]
    pub fn add(&mut self, column: u32, value: f64) {
        self.sums[column as usize] += value;
        self.touched[self.count] = column;
        self.count +=
            usize::from(std::mem::replace(&mut self.stamps[column as usize], self.stamp) != self.stamp);
    }

    /// Hands over the row, and starts the next.
    #[inline]
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        self.stamp += 1;
        let Self { sums, touched, count, .. } = self;
        touched[..std::mem::take(count)]
            .iter()
            .map(|&column| (column, std::mem::take(&mut sums[column as usize])))
    }
}

impl Sparse {
    /// Pᵀ A P, for this matrix A.
    pub fn galerkin(&self, prolongation: &Self) -> Self {
        let (fine, coarse) = prolongation.shape();
        let restriction = prolongation.by_column();
        let scratch = || (Accumulator::new(fine), Accumulator::new(coarse));
        Self::new((coarse, coarse), scratch, |row, (restricted, product), entries| {
            for (i, weight) in restriction.column(row) {
                self.row(i).iter().for_each(|&(j, value)| restricted.add(j, weight * value));
            }
            for (j, value) in restricted.drain() {
                prolongation
                    .row(j as usize)
                    .iter()
                    .for_each(|&(column, weight)| product.add(column, value * weight));
            }
            entries.extend(product.drain());
        })
    }

    /// The same matrix, with the entries of one row and column summed.
    pub fn merged(self) -> Self {
        Self::new(
            self.shape(),
            || Accumulator::new(self.shape().1),
            |row, sums, entries| {
                self.row(row).iter().for_each(|&(column, value)| sums.add(column, value));
                entries.extend(sums.drain());
            },
        )
    }

    /// The diagonal entry of a row.
    pub fn diagonal(&self, row: usize) -> f64 {
        self.row(row).iter().filter(|&&(column, _)| column as usize == row).map(|&(_, value)| value).sum()
    }
}
