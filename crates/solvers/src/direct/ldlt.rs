//! Factors to precondition with: computed in double precision, then kept and applied in single.

use super::assembly::{assemble, equilibrate};
use super::numeric::factorise;
use super::ordering::Ordering;
use super::panel::{Lane, Structure, Values};
use super::substitution::{substitute, workspace};
use super::symbolic::analyse;
use super::tree::Nodes;
use crate::outcome::SolveError;
use crate::parallel::Pool;
use crate::sparse::Sparse;

/// The factors of a positive definite matrix, scaled to a unit diagonal.
pub struct Ldlt {
    structure: Structure,
    lanes: Vec<Lane<f32>>,
    reciprocals: Vec<f32>,
    scales: Vec<f32>,
}

impl Ldlt {
    /// Factorises a positive definite matrix. Rows may be empty.
    pub fn of_definite(matrix: Sparse) -> Result<Self, SolveError> {
        let size = matrix.shape().0;
        let graph =
            |row, found: &mut Vec<u32>| found.extend(matrix.row(row).iter().map(|&(column, _)| column));
        let ordering = Ordering::dissection(size, &graph)?;
        let structure = analyse(Nodes::uniform(size, 1), &graph, &ordering.nodes)?;
        let places = structure.columns();
        let values = assemble(&structure, &|columns| {
            for column in columns.range() {
                let unknown = structure.unknowns[column] as usize;
                if matrix.diagonal(unknown) == 0.0 {
                    columns.add(column, column, &[1.0]);
                }
                for &(other, value) in matrix.row(unknown) {
                    let row = places[other as usize] as usize;
                    if row >= column {
                        columns.add(row, column, &[value]);
                    }
                }
            }
        })?;
        drop(matrix);
        Self::new(structure, values)
    }

    /// Factorises a positive definite matrix of dense blocks, `size` unknowns to a node.
    ///
    /// `neighbours[i]` lists the nodes coupled to node i, each of which must list i too. `block(i, j, out)`
    /// writes the block in the rows of i and the columns of j, row by row, over zeros. It is called once for
    /// each node with itself, and once for each coupled pair, in either order.
    ///
    /// A matrix that turns out not to be positive definite is a [`SolveError::Breakdown`].
    pub fn of_blocks(
        neighbours: &[Vec<u32>],
        size: usize,
        block: impl Fn(usize, usize, &mut [f64]) + Sync,
    ) -> Result<Self, SolveError> {
        Self::of_erased_blocks(neighbours, size, &block)
    }

    /// The blocks on and below the diagonal of the factor that [`Self::of_blocks`] would make.
    pub fn fill_of_blocks(neighbours: &[Vec<u32>]) -> Result<usize, SolveError> {
        let graph = |node: usize, found: &mut Vec<u32>| found.extend_from_slice(&neighbours[node]);
        Ordering::least_degree_first(neighbours)?.fill_of(&graph)
    }

    fn of_erased_blocks(
        neighbours: &[Vec<u32>],
        size: usize,
        block: &(dyn Fn(usize, usize, &mut [f64]) + Sync),
    ) -> Result<Self, SolveError> {
        let ordering = Ordering::least_degree_first(neighbours)?;
        let graph = |node: usize, found: &mut Vec<u32>| found.extend_from_slice(&neighbours[node]);
        let structure = analyse(Nodes::uniform(neighbours.len(), size), &graph, &ordering.nodes)?;
        let (places, pool) = (structure.columns(), Pool::default());
        let values = assemble(&structure, &|columns| {
            let fill = |entries: &mut Vec<f64>| {
                for first_column in columns.range().step_by(size) {
                    let node = structure.unknowns[first_column] / size as u32;
                    let listed = &neighbours[node as usize];
                    let others = listed
                        .iter()
                        .enumerate()
                        .filter(|&(k, other)| *other != node && !listed[..k].contains(other));
                    for other in others.map(|(_, &other)| other).chain([node]) {
                        let first_row = places[other as usize * size] as usize;
                        if first_row >= first_column {
                            entries.fill(0.0);
                            block(other as usize, node as usize, entries);
                            for (row, entries) in (first_row..).zip(entries.chunks_exact(size)) {
                                columns.add(row, first_column, &entries[..size.min(row + 1 - first_column)]);
                            }
                        }
                    }
                }
            };
            pool.with(|| vec![0.0; size * size], fill);
        })?;
        let factor = Self::new(structure, values)?;
        let is_definite = factor.reciprocals.iter().all(|&reciprocal| reciprocal > 0.0);
        is_definite.then_some(factor).ok_or(SolveError::Breakdown("factorisation"))
    }

    fn new(structure: Structure, mut values: Values) -> Result<Self, SolveError> {
        let narrow = |numbers: Vec<f64>| numbers.iter().map(|&number| number as f32).collect();
        let scales = narrow(equilibrate(&structure, values.lanes_mut()));
        let reciprocals = narrow(factorise(&structure, values.lanes_mut())?);
        Ok(Self { structure, lanes: values.narrow()?, reciprocals, scales })
    }

    /// Replaces a load by its solution, without refinement.
    pub fn solve_in_place(&self, vector: &mut [f32]) {
        let (columns, mut work) =
            (self.structure.unknowns.iter().zip(&self.scales), workspace(&self.structure));
        columns
            .clone()
            .zip(&mut work)
            .for_each(|((&unknown, scale), x)| *x = vector[unknown as usize] * scale);
        substitute(&self.structure, &self.lanes, &self.reciprocals, &mut work);
        columns.zip(&work).for_each(|((&unknown, scale), x)| vector[unknown as usize] = x * scale);
    }

    /// The memory that the factors take.
    pub fn bytes(&self) -> usize {
        let numbers =
            size_of_val(&*self.lanes) + size_of_val(&*self.reciprocals) + size_of_val(&*self.scales);
        size_of::<Self>() + self.structure.bytes() + numbers
    }
}
