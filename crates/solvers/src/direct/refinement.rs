//! The direct solver: a factor in double precision, and the refinement that undoes its shift.

use nalgebra::DVector;
use nalgebra_sparse::CsrMatrix;

use super::assembly::{SHIFT, assemble};
use super::numeric::factorise;
use super::ordering::Ordering;
use super::panel::{Structure, Values};
use super::substitution::{substitute, workspace};
use super::symbolic::analyse;
use super::tree::Nodes;
use crate::outcome::{Convergence, SolveError};

/// Refinement aims here whatever the tolerance, since a step costs little beside the factorisation.
const ROUNDING: f64 = 1e-14;
const MOST_REFINEMENTS: usize = 60;
/// The same with the factor of another matrix.
const MOST_ITERATIONS: usize = 300;

/// A factorised matrix, ready for any number of right-hand sides.
pub struct Factor {
    /// The matrix, with its rows and columns multiplied by `scale`.
    equilibrated: CsrMatrix<f64>,
    scale: DVector<f64>,
    structure: Structure,
    values: Values,
    reciprocals: Vec<f64>,
    /// Whether the factor is that of the matrix.
    is_exact: bool,
}

fn equilibrate(matrix: &mut CsrMatrix<f64>, scale: &[f64]) {
    let (offsets, indices, entries) = matrix.csr_data_mut();
    for i in 0..scale.len() {
        (offsets[i]..offsets[i + 1]).for_each(|k| entries[k] *= scale[i] * scale[indices[k]]);
    }
}

impl Factor {
    /// Factorises a symmetric quasi-definite matrix, with `block` unknowns to each node of `ordering`. Those
    /// beyond the last node are eliminated last.
    ///
    /// `weight` gives each unknown the sign of its diagonal block, and a natural size for its diagonal entry,
    /// which may itself be zero. The matrix may be singular if the right-hand sides lie in its range.
    pub fn new(
        mut matrix: CsrMatrix<f64>,
        weight: &[f64],
        ordering: &Ordering,
        block: usize,
    ) -> Result<Self, SolveError> {
        let size = matrix.nrows();
        let diagonal = |i: usize| matrix.get_entry(i, i).map_or(0.0, |entry| entry.into_value());
        let scale: Vec<_> = (0..size).map(|i| 1.0 / (diagonal(i).abs() + weight[i].abs()).sqrt()).collect();
        equilibrate(&mut matrix, &scale);
        let (offsets, indices, entries) = matrix.csr_data();

        let blocks = ordering.nodes.len();
        let nodes = Nodes { blocks, block_size: block, unknowns: size };
        let owners: Vec<u32> =
            (0..nodes.count()).flat_map(|node| nodes.unknowns_of(node).map(move |_| node as u32)).collect();
        let neighbours = |node, found: &mut Vec<u32>| {
            let rows = nodes.unknowns_of(node);
            found.extend(indices[offsets[rows.start]..offsets[rows.end]].iter().map(|&j| owners[j]));
        };
        let structure = analyse(nodes, &neighbours, &ordering.nodes)?;
        let places = structure.columns();
        let mut values = assemble(&structure, &|columns| {
            for column in columns.range() {
                let i = structure.unknowns[column] as usize;
                columns.add(column, column, &[SHIFT.copysign(weight[i])]);
                for k in offsets[i]..offsets[i + 1] {
                    let row = places[indices[k]] as usize;
                    if row >= column {
                        columns.add(row, column, &[entries[k]]);
                    }
                }
            }
        })?;
        let reciprocals = factorise(&structure, values.lanes_mut())?;
        Ok(Self { equilibrated: matrix, scale: scale.into(), structure, values, reciprocals, is_exact: true })
    }

    /// From now on solves with a matrix that is only near to the factorised one, and need not be symmetric.
    pub fn stand_for(&mut self, mut matrix: CsrMatrix<f64>) {
        equilibrate(&mut matrix, self.scale.as_slice());
        (self.equilibrated, self.is_exact) = (matrix, false);
    }

    fn substitute(&self, load: &DVector<f64>) -> DVector<f64> {
        let (unknowns, mut work) = (&self.structure.unknowns, workspace(&self.structure));
        work.iter_mut().zip(unknowns).for_each(|(place, &unknown)| *place = load[unknown as usize]);
        substitute(&self.structure, self.values.lanes(), &self.reciprocals, &mut work);
        let mut solution = vec![0.0; load.len()];
        work.iter().zip(unknowns).for_each(|(&x, &unknown)| solution[unknown as usize] = x);
        solution.into()
    }

    /// Solves, and refines until the true residual of the equilibrated system is at rounding level.
    pub fn solve(&self, load: &[f64], tolerance: f64) -> Result<(Vec<f64>, Convergence), SolveError> {
        let mut b = DVector::from_column_slice(load).component_mul(&self.scale);
        let magnitude = b.amax();
        if magnitude == 0.0 {
            return Ok((vec![0.0; load.len()], Convergence::default()));
        }
        b /= magnitude;
        let (x, history) = self.refine(&b, tolerance);
        let (iterations, residual) = (history.len() - 1, history[history.len() - 1]);
        if !residual.is_finite() {
            return Err(SolveError::Breakdown("factorisation"));
        }
        if residual > tolerance {
            return Err(SolveError::Stalled { iterations, residual, tolerance });
        }
        Ok((
            (x.component_mul(&self.scale) * magnitude).data.into(),
            Convergence { history, traffic: None, residual },
        ))
    }

    /// Generalised conjugate residuals, which also mend the few modes that the shift distorts.
    fn refine(&self, b: &DVector<f64>, tolerance: f64) -> (DVector<f64>, Vec<f64>) {
        let (target, most, stalled) = if self.is_exact {
            (ROUNDING, MOST_REFINEMENTS, 0.99)
        } else {
            (tolerance, MOST_ITERATIONS, 1.0)
        };
        let (mut x, mut residual) = (DVector::zeros(b.len()), b.clone());
        let mut directions: Vec<(DVector<f64>, DVector<f64>)> = Vec::new();
        let mut history = vec![1.0];
        for _ in 0..most {
            let mut step = self.substitute(&residual);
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
            if after.is_nan() || after >= stalled * before {
                break;
            }
            x = next;
            history.push(after);
            if after <= target {
                break;
            }
            directions.push((step, image));
        }
        (x, history)
    }
}
