//! Scalars, vectors and tensors as lists of components.

use pdwg_core::{Mat3, Value};
use pdwg_mesh::Vec3;

use crate::{Error, Result};

/// A scalar, vector or tensor, as formulas and arrays give it: component by component.
pub(super) trait Components: Value {
    /// The ways to write one.
    const FORMS: &str;
    /// The numbers of components that it may be given by.
    const COUNTS: &[usize];

    /// Sets what component `index` of `count` stands for.
    fn set(&mut self, index: usize, count: usize, value: f64);

    fn from_components(components: &[f64]) -> Self {
        let mut value = Self::default();
        components.iter().enumerate().for_each(|(index, &part)| value.set(index, components.len(), part));
        value
    }

    /// Refuses a constant that no problem can have.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

impl Components for f64 {
    const FORMS: &str = "a scalar: a number or a formula";
    const COUNTS: &[usize] = &[1];

    fn set(&mut self, _: usize, _: usize, value: f64) {
        *self = value;
    }
}

impl Components for Vec3 {
    const FORMS: &str = "a vector: three numbers or formulas, or a formula such as \"grad(x*y)\"";
    const COUNTS: &[usize] = &[3];

    fn set(&mut self, index: usize, _: usize, value: f64) {
        self[index] = value;
    }
}

impl Components for Mat3 {
    const FORMS: &str = "a scalar, three diagonal entries, or three rows of three entries";
    const COUNTS: &[usize] = &[1, 3, 6, 9];

    fn set(&mut self, index: usize, count: usize, value: f64) {
        /// The order of a symmetric tensor in VTK.
        const SYMMETRIC: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
        match count {
            1 => self.fill_diagonal(value),
            9 => self[(index / 3, index % 3)] = value,
            _ => {
                let (i, j) = SYMMETRIC[index];
                (self[(i, j)], self[(j, i)]) = (value, value);
            }
        }
    }

    /// The core checks ε at every point, but only once the mesh has been read.
    fn check(&self) -> Result<()> {
        if (self - self.transpose()).amax() > 2e-6 * self.amax() {
            Err(Error::input("ε is not symmetric").help("entry (i, j) must equal entry (j, i)"))
        } else if self.cholesky().is_none() {
            let least = crate::format::significant(least_eigenvalue(self), 4);
            Err(Error::input(format!("ε is not positive definite: its least eigenvalue is {least}"))
                .help("a scalar ε must be positive, and so must all three eigenvalues of a matrix"))
        } else {
            Ok(())
        }
    }
}

/// Of a matrix that is not positive definite. Bisection spares a message the build of a whole eigensolver.
fn least_eigenvalue(matrix: &Mat3) -> f64 {
    let (mut below, mut above) = (-4.0 * matrix.amax(), 0.0);
    for _ in 0..2 * f64::MANTISSA_DIGITS {
        let middle = 0.5 * (below + above);
        if (matrix - Mat3::from_diagonal_element(middle)).cholesky().is_some() {
            below = middle;
        } else {
            above = middle;
        }
    }
    above
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_eigenvalue_is_found() {
        let coupled = Mat3::new(1.0, 3.0, 0.0, 3.0, 1.0, 0.0, 0.0, 0.0, 5.0);
        for scale in [1e-12, 1.0, 1e300] {
            assert!((least_eigenvalue(&(scale * coupled)) / scale + 2.0).abs() < 1e-13);
        }
        assert_eq!(least_eigenvalue(&Mat3::zeros()), 0.0);
        assert_eq!(least_eigenvalue(&Mat3::from_diagonal(&Vec3::new(1.0, 0.0, 2.0))), 0.0);
    }
}
