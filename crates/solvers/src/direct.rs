//! Sparse LDLᵀ of a symmetric quasi-definite matrix, in a nested dissection order and without pivoting.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::pattern::SparsityPattern;

use crate::{Convergence, SolveError, Sparse};

/// Makes semidefinite diagonal blocks definite, so that any order has nonzero pivots.
const SHIFT: f64 = 1e-10;
/// Refinement aims here whatever the tolerance, since a step costs little beside the factorisation.
const ROUNDING: f64 = 1e-14;
const MOST_REFINEMENTS: usize = 60;

/// A nested dissection order of a graph whose nodes are blocks of unknowns.
pub struct Ordering {
    nodes: Vec<usize>,
}

impl Ordering {
    /// Orders the nodes of a symmetric graph.
    pub fn nested_dissection(graph: &SparsityPattern) -> Result<Self, SolveError> {
        let narrow = |indices: &[usize]| -> Result<Vec<i32>, SolveError> {
            indices.iter().map(|&i| i32::try_from(i).map_err(|_| SolveError::OutOfMemory)).collect()
        };
        let (offsets, indices) = (narrow(graph.major_offsets())?, narrow(graph.minor_indices())?);
        let order = feral_metis::CscPattern::new(graph.major_dim(), &offsets, &indices)
            .and_then(|pattern| feral_metis::metis_order(&pattern).ok())
            .ok_or(SolveError::Breakdown("ordering"))?;
        Ok(Self { nodes: order.into_iter().map(|node| node as usize).collect() })
    }

    /// The entries of the factor of `graph` itself. With dense blocks of size b there are b² times as many.
    pub fn fill(&self, graph: &SparsityPattern) -> Result<usize, SolveError> {
        let symbolic = analyse(graph, &self.nodes)?;
        Ok(symbolic.len_val())
    }

    /// The order of `size` unknowns, `block` to a node. Those beyond the last node come last.
    fn of_unknowns(&self, block: usize, size: usize) -> Vec<usize> {
        let blocks = self.nodes.iter().flat_map(|node| node * block..(node + 1) * block);
        blocks.chain(self.nodes.len() * block..size).collect()
    }
}

fn columns(pattern: &SparsityPattern) -> SymbolicSparseColMatRef<'_, usize> {
    let size = pattern.major_dim();
    SymbolicSparseColMatRef::new_checked(size, size, pattern.major_offsets(), None, pattern.minor_indices())
}

fn analyse(pattern: &SparsityPattern, order: &[usize]) -> Result<SymbolicCholesky<usize>, SolveError> {
    let mut position = vec![0; order.len()];
    for (place, &unknown) in order.iter().enumerate() {
        position[unknown] = place;
    }
    let ordering = SymmetricOrdering::Custom(PermRef::new_checked(order, &position, order.len()));
    factorize_symbolic_cholesky(columns(pattern), Side::Lower, ordering, Default::default())
        .map_err(|_| SolveError::OutOfMemory)
}

/// The factors of a matrix whose rows and columns have been multiplied by `scale`, and its diagonal shifted.
pub struct Ldlt {
    scale: DVector<f64>,
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Ldlt {
    /// Leaves `matrix` equilibrated.
    fn new(
        matrix: &mut CsrMatrix<f64>,
        weight: &[f64],
        ordering: &Ordering,
        block: usize,
    ) -> Result<Self, SolveError> {
        let size = matrix.nrows();
        let diagonal = |i: usize| matrix.get_entry(i, i).map_or(0.0, |entry| entry.into_value());
        let scale = DVector::from_fn(size, |i, _| 1.0 / (diagonal(i).abs() + weight[i].abs()).sqrt());
        for (i, j, value) in matrix.triplet_iter_mut() {
            *value *= scale[i] * scale[j];
        }
        let shifted: Vec<f64> = matrix
            .triplet_iter()
            .map(|(i, j, &value)| if i == j { value + SHIFT.copysign(weight[i]) } else { value })
            .collect();

        let symbolic = analyse(matrix.pattern(), &ordering.of_unknowns(block, size))?;
        let mut values = Vec::new();
        values.try_reserve_exact(symbolic.len_val()).map_err(|_| SolveError::OutOfMemory)?;
        values.resize(symbolic.len_val(), 0.0);
        let threads = Par::rayon(0);
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(threads, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| SolveError::OutOfMemory)?;
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                SparseColMatRef::new(columns(matrix.pattern()), &shifted),
                Side::Lower,
                LdltRegularization::default(),
                threads,
                MemStack::new(&mut scratch),
                Default::default(),
            )
            .map_err(|_| SolveError::Breakdown("factorisation"))?;
        Ok(Self { scale, symbolic, values })
    }

    /// Factorises a positive definite matrix, to precondition with. Rows may be empty.
    pub fn of_definite(matrix: Sparse) -> Result<Self, SolveError> {
        let size = matrix.shape().0;
        let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in 0..size {
            let mut entries =
                if matrix.row(row).is_empty() { vec![(row as u32, 1.0)] } else { matrix.row(row).to_vec() };
            entries.sort_unstable_by_key(|&(column, _)| column);
            columns.extend(entries.iter().map(|&(column, _)| column as usize));
            values.extend(entries.iter().map(|&(_, value)| value));
            offsets.push(columns.len());
        }
        drop(matrix);
        let mut matrix = CsrMatrix::try_from_csr_data(size, size, offsets, columns, values)
            .map_err(|_| SolveError::Breakdown("factorisation"))?;
        let ordering = Ordering::nested_dissection(matrix.pattern())?;
        Self::new(&mut matrix, &vec![f64::MIN_POSITIVE; size], &ordering, 1)
    }

    /// Replaces a load by its solution, without refinement.
    pub fn solve_in_place(&self, vector: &mut [f32]) {
        let load = DVector::from_fn(vector.len(), |i, _| f64::from(vector[i]) * self.scale[i]);
        let solution = self.substitute(load).component_mul(&self.scale);
        vector.iter_mut().zip(&solution).for_each(|(place, &x)| *place = x as f32);
    }

    fn substitute(&self, mut vector: DVector<f64>) -> DVector<f64> {
        let size = vector.len();
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        LdltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(vector.as_mut_slice(), size, 1),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        vector
    }
}

/// A factorised matrix, ready for any number of right-hand sides.
pub struct Factor {
    equilibrated: CsrMatrix<f64>,
    ldlt: Ldlt,
}

impl Factor {
    /// Factorises a symmetric matrix that stores every diagonal entry.
    ///
    /// `weight` gives each unknown the sign of its diagonal block, and a natural size for its diagonal entry,
    /// which may itself be zero. The matrix may be singular if the right-hand sides lie in its range.
    pub fn new(
        mut matrix: CsrMatrix<f64>,
        weight: &[f64],
        ordering: &Ordering,
        block: usize,
    ) -> Result<Self, SolveError> {
        let ldlt = Ldlt::new(&mut matrix, weight, ordering, block)?;
        Ok(Self { equilibrated: matrix, ldlt })
    }

    /// Solves, and refines until the true residual of the equilibrated system is at rounding level.
    pub fn solve(&self, load: &[f64], tolerance: f64) -> Result<(Vec<f64>, Convergence), SolveError> {
        let mut b = DVector::from_column_slice(load).component_mul(&self.ldlt.scale);
        let magnitude = b.amax();
        if magnitude == 0.0 {
            return Ok((vec![0.0; load.len()], Convergence::default()));
        }
        b /= magnitude;
        let (x, history) = self.refine(&b);
        let (iterations, residual) = (history.len() - 1, history[history.len() - 1]);
        if !residual.is_finite() {
            return Err(SolveError::Breakdown("factorisation"));
        }
        if residual > tolerance {
            return Err(SolveError::Stalled { iterations, residual, tolerance });
        }
        Ok(((x.component_mul(&self.ldlt.scale) * magnitude).data.into(), Convergence { history, residual }))
    }

    /// Generalised conjugate residuals, which also mend the few modes that the shift distorts.
    fn refine(&self, b: &DVector<f64>) -> (DVector<f64>, Vec<f64>) {
        let (mut x, mut residual) = (DVector::zeros(b.len()), b.clone());
        let mut directions: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
        let mut history = vec![1.0];
        for _ in 0..MOST_REFINEMENTS {
            let mut step = self.ldlt.substitute(residual.clone());
            let mut image = &self.equilibrated * &step;
            for (earlier_step, earlier_image) in &directions {
                let overlap = earlier_image.dot(&image);
                step.axpy(-overlap, earlier_step, 1.0);
                image.axpy(-overlap, earlier_image, 1.0);
            }
            let length = image.norm();
            let (step, image) = (step / length, image / length);
            let next = &x + &step * image.dot(&residual);
            residual = b - &self.equilibrated * &next;
            let (before, after) = (history[history.len() - 1], residual.norm() / b.norm());
            if after.is_nan() || after >= 0.99 * before {
                break;
            }
            x = next;
            history.push(after);
            if after <= ROUNDING {
                break;
            }
            directions.push((step, image));
        }
        (x, history)
    }
}
