//! The vectors of one block, with a value for each polynomial of each row.

use std::ops::Range;

use glam::Vec3A;
use pdwg_solvers::{Lanes, parallel};

use crate::kernels::Geometry;

/// The values in one task of a light loop.
pub(super) const BATCH: usize = 4096;

pub(super) fn zeros<X: Lanes>(geometry: &Geometry) -> Vec<X> {
    parallel::collect(geometry.polynomials(), |_| X::default())
}

/// The product of a solution and a load.
pub(super) fn dot(geometry: &Geometry, a: &[Vec3A], b: &[Vec3A]) -> f64 {
    geometry.team().sum(own_dot(a, b))
}

/// This rank's part of it.
pub(super) fn own_dot(a: &[Vec3A], b: &[Vec3A]) -> f64 {
    parallel::reduce(a.len().min(b.len()), BATCH, |range: Range<usize>| {
        let products = a[range.clone()].iter().zip(&b[range]).map(|(a, b)| a * b);
        products.sum::<Vec3A>().as_dvec3().element_sum()
    })
}

/// x = keep × x + factor × y.
pub(super) fn update(x: &mut [Vec3A], keep: f64, factor: f64, y: &[Vec3A]) {
    parallel::chunks(x, BATCH, |batch, x| {
        let y = y.iter().skip(batch * BATCH);
        x.iter_mut().zip(y).for_each(|(x, y)| *x = *x * keep as f32 + y * factor as f32);
    });
}
