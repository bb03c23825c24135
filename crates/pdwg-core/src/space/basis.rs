//! Polynomials that are orthonormal on one cell or facet.
//!
//! The inner product is the mean of the product, so the first polynomial is 1 and the first coefficient of a
//! function is its mean, whatever the units. They are ordered by degree.

use pdwg_mesh::Vec3;

use super::quadrature::Points;
use crate::Mat3;

/// The highest degree k, which the quadrature rules set.
pub(crate) const HIGHEST_ORDER: usize = 4;

/// The dimension of P_k in `variables` variables.
pub(crate) const fn dimension(variables: usize, order: usize) -> usize {
    match variables {
        2 => (order + 1) * (order + 2) / 2,
        _ => (order + 1) * (order + 2) * (order + 3) / 6,
    }
}

pub(crate) const MOST_MODES: usize = dimension(3, HIGHEST_ORDER);

/// An orthonormal basis of P_k in `D` variables.
#[derive(Clone)]
pub(crate) struct Basis<const D: usize> {
    origin: Vec3,
    /// Takes x − origin to coordinates with unit covariance, in which a thin shape is a round one.
    whitening: Mat3,
    /// The rows of the Cholesky factor of the monomials' Gram matrix, packed. Up to degree 1 they are
    /// orthonormal already.
    gram: Box<[f64]>,
}

impl<const D: usize> Basis<D> {
    /// The basis on the shape that `points` integrate to degree 2k. The first `D` rows of `axes` span the
    /// shape. `None` if the shape is degenerate.
    pub fn new(order: usize, points: &Points, axes: Mat3) -> Option<Self> {
        let measure: f64 = points.weights.iter().sum();
        let weighted = || points.samples.iter().zip(&points.weights).map(|(at, w)| (at.point, w / measure));
        let anchor = points.samples.first()?.point;
        let origin = anchor + weighted().map(|(x, w)| (x - anchor) * w).sum::<Vec3>();
        let mut whitening = axes;
        // The second pass removes the rounding error of the first, which grows as the aspect ratio squared.
        for _ in 0..2 {
            let local = weighted().map(|(x, w)| (whitening * (x - origin), w));
            let mut covariance: Mat3 = local.map(|(y, w)| y * y.transpose() * w).sum();
            if D == 2 {
                covariance[(2, 2)] = 1.0;
            }
            whitening = covariance.cholesky()?.l().solve_lower_triangular(&whitening)?;
        }
        let mut basis = Self { origin, whitening, gram: Box::default() };
        if order > 1 {
            let size = dimension(D, order);
            let mut gram = nalgebra::DMatrix::zeros(size, size);
            let mut monomials = nalgebra::DVector::zeros(size);
            for (x, w) in weighted() {
                basis.evaluate(x, monomials.as_mut_slice());
                gram.syger(w, &monomials, &monomials, 1.0);
            }
            let factor = gram.cholesky()?.unpack_dirty();
            basis.gram = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|at| factor[at]).collect();
        }
        Some(basis)
    }

    /// Fills `values`, whose length is the dimension of the basis, with the polynomials at a point.
    pub fn evaluate(&self, point: Vec3, values: &mut [f64]) {
        let y = self.whitening * (point - self.origin);
        // The monomials of one degree are y₀ times all of the degree before, y₁ times those without y₀, ….
        values[0] = 1.0;
        let (mut starts, mut filled) = ([0; D], 1);
        while filled < values.len() {
            let end = filled;
            for (axis, start) in starts.iter_mut().enumerate() {
                for lower in std::mem::replace(start, filled)..end {
                    values[filled] = y[axis] * values[lower];
                    filled += 1;
                }
            }
        }
        if !self.gram.is_empty() {
            for i in 1..values.len() {
                let row = &self.gram[i * (i + 1) / 2..][..=i];
                let lower: f64 = row.iter().zip(&values[..i]).map(|(entry, value)| entry * value).sum();
                values[i] = (values[i] - lower) / row[i];
            }
        }
    }
}
