//! Multigrid for a positive definite matrix of dense blocks, whose coarse spaces are given and not smoothed.
//!
//! Such spaces overstate a smooth function's energy more on each level, so each is solved by a few steps of conjugate
//! gradients: a K-cycle.

use crate::{Ldlt, SolveError, parallel, vectorised};

/// The steps on each level but the coarsest.
const STEPS: usize = 3;

/// A symmetric matrix with `size` unknowns to a node.
pub struct BlockMatrix {
    /// The unknowns of a node.
    pub size: usize,
    /// For each node, the others that it couples to.
    pub neighbours: Vec<Vec<u32>>,
    /// For each node, its diagonal block and then those of its neighbours, each row by row.
    pub rows: Vec<Vec<f64>>,
}

impl BlockMatrix {
    fn block(&self, row: usize, column: usize) -> &[f64] {
        let position =
            self.neighbours[row].iter().position(|&other| other as usize == column).map_or(0, |at| at + 1);
        &self.rows[row][position * self.size.pow(2)..][..self.size.pow(2)]
    }

    /// Writes a block, row by row.
    pub fn write(&self, row: usize, column: usize, numbers: &mut [f64]) {
        numbers.copy_from_slice(self.block(row, column));
    }
}

/// Groups of nodes, and how a group's unknowns give those of its members. Each component goes the same way.
pub struct Agglomeration {
    /// The functions of a node. Its unknowns are the components of the first, then of the second, ….
    pub functions: usize,
    /// The nodes of each group.
    pub members: Vec<Vec<u32>>,
    /// Each node's group.
    pub group_of: Vec<u32>,
    /// For each node, entry (i, j) is the coefficient of its function i in the group's function j.
    pub prolongations: Vec<f32>,
}

impl Agglomeration {
    /// The matrix that takes a group's functions to a node's.
    #[inline]
    pub fn prolongation(&self, node: usize) -> &[f32] {
        &self.prolongations[node * self.functions.pow(2)..][..self.functions.pow(2)]
    }

    /// PᵀAP, for the matrix A with these `neighbours` and blocks of this `size`, which `block` writes.
    pub fn galerkin(
        &self,
        size: usize,
        neighbours: &(dyn Fn(usize) -> Vec<u32> + Sync),
        block: &(dyn Fn(usize, usize, &mut [f64]) + Sync),
    ) -> BlockMatrix {
        let functions = self.functions;
        let on_group = |group: usize| {
            let (mut columns, mut sums) = (vec![group as u32], vec![0.0; size * size]);
            let (mut fine, mut half) = (vec![0.0; size * size], vec![0.0; size * size]);
            for &node in &self.members[group] {
                for other in neighbours(node as usize).into_iter().chain([node]) {
                    let column = self.group_of[other as usize];
                    let position = columns.iter().position(|&known| known == column).unwrap_or_else(|| {
                        columns.push(column);
                        sums.resize(columns.len() * size * size, 0.0);
                        columns.len() - 1
                    });
                    // By symmetry this is the transpose of the block that is wanted.
                    block(other as usize, node as usize, &mut fine);
                    half.fill(0.0);
                    add_transposed_product(self.prolongation(other as usize), functions, &fine, &mut half);
                    (0..size * size).for_each(|at| fine[at] = half[at % size * size + at / size]);
                    add_transposed_product(
                        self.prolongation(node as usize),
                        functions,
                        &fine,
                        &mut sums[position * size * size..][..size * size],
                    );
                }
            }
            (columns.split_off(1), sums)
        };
        let groups =
            parallel::ranges(self.members.len(), 16, |groups| groups.map(on_group).collect::<Vec<_>>());
        let (neighbours, rows) = groups.into_iter().flatten().unzip();
        BlockMatrix { size, neighbours, rows }
    }

    /// coarse = Pᵀ fine, where `fine` gives a component of a function's coefficient, counted over all nodes.
    #[inline]
    pub fn restrict(&self, fine: impl Fn(usize, usize) -> f32 + Sync, coarse: &mut [f32]) {
        let (functions, size) = (self.functions, coarse.len() / self.members.len());
        parallel::chunks(coarse, 64 * size, |batch, coarse| {
            for (members, sums) in self.members[64 * batch..].iter().zip(coarse.chunks_exact_mut(size)) {
                sums.fill(0.0);
                for &node in members {
                    let rows = self.prolongation(node as usize).chunks_exact(functions);
                    for (at, row) in (node as usize * functions..).zip(rows) {
                        for (sums, &entry) in sums.chunks_exact_mut(size / functions).zip(row) {
                            sums.iter_mut()
                                .enumerate()
                                .for_each(|(component, sum)| *sum += entry * fine(at, component));
                        }
                    }
                }
            }
        });
    }

    /// One component of a function's coefficient in P coarse.
    #[inline]
    pub fn prolonged(&self, coarse: &[f32], at: usize, component: usize) -> f32 {
        let (functions, size) = (self.functions, coarse.len() / self.members.len());
        let values = coarse[self.group_of[at / functions] as usize * size + component..]
            .iter()
            .step_by(size / functions);
        self.prolongations[at * functions..][..functions]
            .iter()
            .zip(values)
            .map(|(entry, value)| entry * value)
            .sum()
    }
}

/// sums += Pᵀ block, where each entry of P multiplies the rows of all a function's components.
fn add_transposed_product(prolongation: &[f32], functions: usize, block: &[f64], sums: &mut [f64]) {
    let width = block.len() / functions;
    for (entries, rows) in prolongation.chunks_exact(functions).zip(block.chunks_exact(width)) {
        for (&entry, sums) in entries.iter().zip(sums.chunks_exact_mut(width)) {
            sums.iter_mut().zip(rows).for_each(|(sum, value)| *sum += f64::from(entry) * value);
        }
    }
}

/// An approximate inverse of a [`BlockMatrix`].
pub struct BlockCycle(Level);

enum Level {
    Exact(Ldlt),
    Smoothed(Box<Smoothed>),
}

struct Smoothed {
    size: usize,
    neighbours: Vec<Vec<u32>>,
    /// As in the matrix, but each block column by column.
    rows: Vec<Vec<f32>>,
    diagonals: Vec<Ldlt>,
    agglomeration: Agglomeration,
    coarse: BlockCycle,
}

impl BlockCycle {
    /// `coarsen` gives each level's groups, or `None` for the level that is to be factorised.
    pub fn new(
        matrix: BlockMatrix,
        coarsen: &mut dyn FnMut(&BlockMatrix) -> Option<Agglomeration>,
    ) -> Result<Self, SolveError> {
        let (size, block) = (matrix.size, |i, j, numbers: &mut [f64]| matrix.write(i, j, numbers));
        let Some(agglomeration) = coarsen(&matrix) else {
            return Ok(Self(Level::Exact(Ldlt::of_blocks(&matrix.neighbours, size, block)?)));
        };
        let coarse = agglomeration.galerkin(size, &|node| matrix.neighbours[node].clone(), &block);
        let diagonal =
            |node| Ldlt::of_blocks(&[Vec::new()], size, |_, _, numbers| block(node, node, numbers));
        let diagonals =
            parallel::collect(matrix.rows.len(), diagonal).into_iter().collect::<Result<_, _>>()?;
        let by_columns = |row: Vec<f64>| {
            let entry = |at: usize| row[at - at % (size * size) + at % size * size + at / size % size] as f32;
            (0..row.len()).map(entry).collect()
        };
        let rows = matrix.rows.into_iter().map(by_columns).collect();
        let (neighbours, coarse) = (matrix.neighbours, Self::new(coarse, coarsen)?);
        Ok(Self(Level::Smoothed(Box::new(Smoothed {
            size,
            neighbours,
            rows,
            diagonals,
            agglomeration,
            coarse,
        }))))
    }

    /// Replaces a load by its approximate solution.
    pub fn solve_in_place(&self, vector: &mut [f32]) {
        let level = match &self.0 {
            Level::Exact(factor) => return factor.solve_in_place(vector),
            Level::Smoothed(level) => level,
        };
        let dot = |a: &[f32], b: &[f32]| parallel::sum(a.len(), |i| f64::from(a[i]) * f64::from(b[i]));
        let add = |x: &mut [f32], factor: f64, y: &[f32]| {
            x.iter_mut().zip(y).for_each(|(x, y)| *x += factor as f32 * y)
        };
        let (mut residual, mut earlier) = (vector.to_vec(), Vec::<(Vec<f32>, Vec<f32>, f64)>::new());
        vector.fill(0.0);
        for _ in 0..STEPS {
            let (mut step, mut image) = level.cycle(&residual);
            for (direction, its_image, energy) in &earlier {
                let overlap = dot(&step, its_image) / energy;
                add(&mut step, -overlap, direction);
                add(&mut image, -overlap, its_image);
            }
            let energy = dot(&step, &image);
            if !(energy > 0.0 && energy.is_finite()) {
                return;
            }
            let length = dot(&step, &residual) / energy;
            add(vector, length, &step);
            add(&mut residual, -length, &image);
            earlier.push((step, image, energy));
        }
    }
}

impl Smoothed {
    /// Subtracts from `sums` a node's blocks times x, for the columns that are `wanted`.
    fn subtract(&self, node: usize, x: &[f32], wanted: impl Fn(usize) -> bool, sums: &mut [f32]) {
        let size = self.size;
        let columns = [node].into_iter().chain(self.neighbours[node].iter().map(|&column| column as usize));
        vectorised(
            #[inline(always)]
            || {
                for (column, block) in columns
                    .zip(self.rows[node].chunks_exact(size * size))
                    .filter(|&(column, _)| wanted(column))
                {
                    for (&x, entries) in x[column * size..].iter().zip(block.chunks_exact(size)) {
                        sums.iter_mut().zip(entries).for_each(|(sum, entry)| *sum -= entry * x);
                    }
                }
            },
        );
    }

    /// −Ax, with only the blocks that are `wanted` by row and column.
    fn negated_product(&self, x: &[f32], wanted: impl Fn(usize, usize) -> bool + Sync) -> Vec<f32> {
        let mut product = vec![0.0; x.len()];
        parallel::chunks(&mut product, 64 * self.size, |batch, sums| {
            for (node, sums) in (64 * batch..).zip(sums.chunks_exact_mut(self.size)) {
                self.subtract(node, x, |column| wanted(node, column), sums);
            }
        });
        product
    }

    /// A sweep each way round a coarse correction. Returns the result, and the matrix times it.
    fn cycle(&self, load: &[f32]) -> (Vec<f32>, Vec<f32>) {
        let (size, nodes, components) =
            (self.size, self.rows.len(), self.size / self.agglomeration.functions);
        let (mut x, mut sums) = (vec![0.0; load.len()], vec![0.0; size]);
        let mut relax = |node: usize, reach: usize, x: &mut [f32]| {
            sums.copy_from_slice(&load[node * size..][..size]);
            self.subtract(node, x, |column| column != node && column < reach, &mut sums);
            self.diagonals[node].solve_in_place(&mut sums);
            x[node * size..][..size].copy_from_slice(&sums);
        };
        (0..nodes).for_each(|node| relax(node, node, &mut x));
        let residual = self.negated_product(&x, |row, column| column > row);
        let mut coarse = vec![0.0; self.agglomeration.members.len() * size];
        self.agglomeration.restrict(|at, component| residual[at * components + component], &mut coarse);
        self.coarse.solve_in_place(&mut coarse);
        for (index, x) in x.iter_mut().enumerate() {
            *x += self.agglomeration.prolonged(&coarse, index / components, index % components);
        }
        (0..nodes).rev().for_each(|node| relax(node, nodes, &mut x));
        let image = self.negated_product(&x, |_, _| true).iter().map(|entry| -entry).collect();
        (x, image)
    }
}
