//! Small dense equations Gx = b of any rank.

use nalgebra::DMatrix;

/// A column that is this small beside the largest, once those before it are taken out, depends on them.
const DEPENDENT: f64 = 1e-9;

/// An orthonormal basis of a matrix's range, by Gram–Schmidt with pivoting.
fn range(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let (mut rest, mut basis, size) = (matrix.clone(), DMatrix::zeros(matrix.nrows(), 0), matrix.norm());
    while rest.norm() > DEPENDENT * size {
        let longest = rest.column(rest.component_mul(&rest).row_sum_tr().imax()).normalize();
        let unit = (&longest - &basis * basis.tr_mul(&longest)).normalize();
        rest -= &unit * unit.tr_mul(&rest);
        basis.extend(unit.iter().copied());
    }
    basis
}

/// The matrix that takes b to the shortest x among those that fit best.
pub(crate) fn pseudo_inverse(equations: &DMatrix<f64>) -> DMatrix<f64> {
    let (left, right) = (range(equations), range(&equations.transpose()));
    let core = left.tr_mul(&(equations * &right));
    let solved = (core.is_square() && !core.is_empty()).then(|| core.lu().solve(&left.transpose())).flatten();
    solved.map_or_else(|| DMatrix::zeros(equations.ncols(), equations.nrows()), |solved| right * solved)
}

/// An orthonormal basis of the solutions for b = 0, of which there must be some.
pub(crate) fn kernel(equations: &DMatrix<f64>) -> DMatrix<f64> {
    let rows = range(&equations.transpose());
    range(&(DMatrix::identity(rows.nrows(), rows.nrows()) - &rows * rows.transpose()))
}
