//! Polynomials that are orthonormal on one cell or facet.
//!
//! The inner product is the mean of the product, so the first polynomial is 1 and the first coefficient of a
//! function is its mean, whatever the units. They are ordered by degree.

use std::borrow::Cow;

use pdwg_mesh::{CellId, Mesh, Vec3};

use super::facet::cones;
use super::monomials::{Affine, HIGHEST_RECOVERED, monomial_gradients};
use super::quadrature::Points;
use crate::{Mat3, Value};

/// The highest degree k, which the quadrature rules set.
pub(crate) const HIGHEST_ORDER: usize = 4;

/// The dimension of P_k in `variables` variables.
#[inline(always)]
pub(crate) const fn dimension(variables: usize, order: usize) -> usize {
    match variables {
        2 => (order + 1) * (order + 2) / 2,
        _ => (order + 1) * (order + 2) * (order + 3) / 6,
    }
}

/// Among the polynomials in `TO` variables, the first whose degree is `rise` above that of one in `FROM` variables.
///
/// A trace has no higher degree than its polynomial, and a derivative a lower one, so such tables begin with zeros.
#[inline(always)]
pub(crate) const fn first_of_degree<const FROM: usize, const TO: usize>(mode: usize, rise: usize) -> usize {
    let degree = (mode >= 1) as usize
        + (mode >= dimension(FROM, 1)) as usize
        + (mode >= dimension(FROM, 2)) as usize
        + (mode >= dimension(FROM, 3)) as usize;
    if degree + rise == 0 { 0 } else { dimension(TO, degree + rise - 1) }
}

pub(crate) const MOST_MODES: usize = dimension(3, HIGHEST_ORDER);
/// The same for any field, a recovered one included.
pub(crate) const MOST_FIELD_MODES: usize = dimension(3, HIGHEST_RECOVERED);

/// An orthonormal basis of P_k in `D` variables.
#[derive(Clone)]
pub(crate) struct Basis<const D: usize> {
    origin: Vec3,
    /// Takes x − origin to coordinates with unit covariance, in which a thin shape is a round one.
    whitening: Mat3,
    /// The rows of the Cholesky factor of the monomials' Gram matrix, packed. Up to degree 1 they are
    /// orthonormal already.
    gram: Cow<'static, [f64]>,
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
        Self { origin, whitening, gram: Cow::default() }.orthonormalised(order, points)
    }

    /// The basis on a shape that has mean zero and unit covariance already.
    pub(super) fn of_round(order: usize, points: &Points) -> Self {
        let monomials = Self { origin: Vec3::zeros(), whitening: Mat3::identity(), gram: Cow::default() };
        monomials.orthonormalised(order, points).expect("a round shape is not degenerate")
    }

    fn orthonormalised(self, order: usize, points: &Points) -> Option<Self> {
        if order <= 1 {
            return Some(self);
        }
        let (size, measure) = (dimension(D, order), points.weights.iter().sum::<f64>());
        let mut gram = nalgebra::DMatrix::zeros(size, size);
        let mut monomials = nalgebra::DVector::zeros(size);
        for (at, weight) in points.samples.iter().zip(&points.weights) {
            self.monomials(at.point, monomials.as_mut_slice());
            gram.syger(weight / measure, &monomials, &monomials, 1.0);
        }
        let factor = gram.cholesky()?.unpack_dirty();
        let gram = (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|at| factor[at]).collect();
        Some(Self { gram, ..self })
    }

    /// The same polynomials on an affine image of a round shape.
    pub(super) fn moved(&'static self, origin: Vec3, whitening: Mat3) -> Self {
        Self { origin, whitening, gram: Cow::Borrowed(&self.gram) }
    }

    pub(super) fn whitening(&self) -> &Mat3 {
        &self.whitening
    }

    /// Fills `values`, whose length is the dimension of the basis, with the polynomials at a point.
    pub fn evaluate(&self, point: Vec3, values: &mut [f64]) {
        self.monomials(point, values);
        self.combine(values);
    }

    /// Adds to each of `moments` the sum of its polynomial times the terms at their points.
    pub fn add_moments<T: Value>(&self, terms: impl Iterator<Item = (Vec3, T)>, moments: &mut [T]) {
        let (mut sums, mut monomials) = (vec![T::default(); moments.len()], [0.0; MOST_FIELD_MODES]);
        for (point, term) in terms {
            self.monomials(point, &mut monomials[..sums.len()]);
            sums.iter_mut().zip(&monomials).for_each(|(sum, &monomial)| *sum += term * monomial);
        }
        self.combine(&mut sums);
        moments.iter_mut().zip(sums).for_each(|(moment, sum)| *moment += sum);
    }

    /// Turns what is linear in the monomials into the same of the polynomials.
    #[inline]
    fn combine<T: Value>(&self, values: &mut [T]) {
        for i in (1..values.len()).filter(|_| !self.gram.is_empty()) {
            let row = &self.gram[i * (i + 1) / 2..][..=i];
            let lower =
                row.iter().zip(&values[..i]).fold(T::default(), |sum, (&entry, &value)| sum + value * entry);
            values[i] = (values[i] - lower) * row[i].recip();
        }
    }

    #[inline]
    fn monomials(&self, point: Vec3, values: &mut [f64]) {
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
    }
}

impl Basis<3> {
    /// Fills `slopes` with the gradients of the polynomials at a point.
    pub fn gradients(&self, point: Vec3, slopes: &mut [Vec3]) {
        monomial_gradients(self.whitening * (point - self.origin), &self.whitening, slopes);
        self.combine(slopes);
    }

    /// The basis of degree 1 from a cell's second moments, which is quicker than by quadrature. `None` if the cell is so
    /// thin that rounding would matter.
    pub fn linear(mesh: &Mesh, cell: CellId) -> Option<Self> {
        const THINNEST: f64 = 1e-3;
        let origin = mesh.cell_centroid(cell);
        let square = |v: Vec3| v * v.transpose();
        let moments = cones(mesh, cell).map(|([_, a, b, c], sign)| {
            let (a, b, c) = (a - origin, b - origin, c - origin);
            (square(a) + square(b) + square(c) + square(a + b + c)) * (sign * a.cross(&b).dot(&c))
        });
        let covariance = moments.sum::<Mat3>() / (120.0 * mesh.cell_volume(cell));
        let factor = covariance.cholesky()?.l();
        (factor.diagonal().min() > THINNEST * covariance.trace().sqrt()).then_some(())?;
        Some(Self { origin, whitening: factor.try_inverse()?, gram: Cow::default() })
    }

    /// The polynomials of `lower`, or the constant alone, and then zeros: for a cell that can carry no more.
    pub fn padded(lower: Option<&Self>, order: usize) -> Self {
        let constant = Self { origin: Vec3::zeros(), whitening: Mat3::zeros(), gram: Cow::default() };
        let Some(lower) = lower else { return constant };
        let entries = (0..dimension(3, order)).flat_map(|i| (0..=i).map(move |j| (i, j))).enumerate();
        let entry = |(at, (i, j)): (usize, (usize, usize))| match lower.gram.get(at) {
            Some(&entry) => entry,
            None if i != j => 0.0,
            None if i < 4 => 1.0,
            None => f64::INFINITY,
        };
        Self { gram: entries.map(entry).collect(), ..*lower }
    }

    /// Whether it ends in zeros.
    pub fn is_padded(&self) -> bool {
        self.whitening == Mat3::zeros() || self.gram.last().is_some_and(|last| last.is_infinite())
    }

    /// The map from its round coordinates to space.
    pub fn placement(&self) -> Affine {
        Affine { offset: self.origin, axes: self.whitening.try_inverse().unwrap_or_default() }
    }

    /// Each monomial of the round coordinates as a combination of the polynomials up to it, packed. Empty up to degree 1.
    pub(super) fn gram_factor(&self) -> &[f64] {
        &self.gram
    }
}
