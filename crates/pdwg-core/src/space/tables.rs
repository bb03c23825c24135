//! Tables of the traces and the derivatives of polynomials.

use pdwg_mesh::Vec3;

use super::basis::{Basis, MOST_MODES, dimension, first_of_degree};
use super::quadrature::Points;
use crate::Mat3;

/// The traces on one face.
pub(super) enum Traces {
    /// It lies between tetrahedra, opposite this corner of its owner and that of its neighbour.
    Shared([u8; 2]),
    /// For each of its facets: the area vector, the owner's trace matrix and the neighbour's.
    Own(Box<[f64]>),
}

/// The gradients of a cell's polynomials.
pub(crate) struct Derivatives<'a> {
    /// Entry (i, j) is the coefficient of polynomial i in the derivatives of polynomial j. Rows of zeros are left out.
    pub table: &'a [Vec3],
    /// Takes those derivatives to the gradient.
    pub axes: Mat3,
}

/// Adds the matrix that takes a cell's coefficients to those of their trace on a facet with these points.
pub(super) fn add_trace(cell: &Basis<3>, facet: &Basis<2>, points: &Points, order: usize, trace: &mut [f64]) {
    let (mut psi, mut phi) = ([0.0; MOST_MODES], [0.0; MOST_MODES]);
    let (psi, phi) = (&mut psi[..dimension(2, order)], &mut phi[..dimension(3, order)]);
    let area: f64 = points.weights.iter().sum();
    for (sample, weight) in points.samples.iter().zip(&points.weights) {
        facet.evaluate(sample.point, psi);
        cell.evaluate(sample.point, phi);
        for (row, psi) in trace.chunks_exact_mut(phi.len()).zip(&*psi) {
            let factor = weight / area * psi;
            row.iter_mut().zip(&*phi).for_each(|(entry, phi)| *entry += factor * phi);
        }
    }
}

/// Adds a facet's part of a cell's derivatives, given its outward area over the volume.
///
/// By parts, ∫ φᵢ∇φⱼ = ∮ φᵢφⱼ n − ∫ φⱼ∇φᵢ, and the last term vanishes where φᵢ has the lower degree.
pub(super) fn add_derivatives(trace: &[f64], normal: Vec3, modes: usize, derivatives: &mut [Vec3]) {
    for trace in trace.chunks_exact(modes) {
        for (i, row) in derivatives.chunks_exact_mut(modes).enumerate() {
            (first_of_degree::<3, 3>(i, 1)..modes).for_each(|j| row[j] += normal * (trace[i] * trace[j]));
        }
    }
}
