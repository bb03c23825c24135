//! The scheme's unknowns in sets of four single-precision lanes.

use std::ops::AddAssign;

use glam::{Mat3A, Vec3A, Vec4};
use pdwg_mesh::Vec3;

use crate::Mat3;
use crate::scheme;

impl scheme::Vector for Vec3A {
    type Number = f32;
    type Matrix = Mat3A;

    #[inline(always)]
    fn times(self, matrix: &Mat3A) -> Self {
        *matrix * self
    }

    #[inline(always)]
    fn dot(&self, other: &Self) -> f32 {
        Self::dot(*self, *other)
    }

    #[inline(always)]
    fn cross(&self, other: &Self) -> Self {
        Self::cross(*self, *other)
    }
}

/// A vector in single or double precision, in which the stored geometry can be worked with.
pub(crate) trait Precision: scheme::Vector<Number: From<f32> + Default> + Default + AddAssign {
    fn from_stored(vector: [f32; 3]) -> Self;

    fn matrix(stored: Mat3A) -> Self::Matrix;
}

impl Precision for Vec3A {
    #[inline(always)]
    fn from_stored(vector: [f32; 3]) -> Self {
        vector.into()
    }

    #[inline(always)]
    fn matrix(stored: Mat3A) -> Mat3A {
        stored
    }
}

impl Precision for Vec3 {
    #[inline(always)]
    fn from_stored(vector: [f32; 3]) -> Self {
        widen(vector)
    }

    fn matrix(stored: Mat3A) -> Mat3 {
        Mat3::from_iterator(stored.to_cols_array().map(f64::from))
    }
}

#[inline(always)]
pub(crate) fn narrow(vector: Vec3) -> Vec3A {
    Vec3A::new(vector.x as f32, vector.y as f32, vector.z as f32)
}

#[inline(always)]
pub(crate) fn widen([x, y, z]: [f32; 3]) -> Vec3 {
    Vec3::new(x.into(), y.into(), z.into())
}

pub(crate) fn narrow_matrix(matrix: Mat3) -> Mat3A {
    Mat3A::from_cols_slice(matrix.cast().as_slice())
}

/// (u, λ) and (q, s).
#[inline(always)]
pub(crate) fn halves(row: &[f32; 8]) -> [Vec4; 2] {
    [Vec4::from_slice(&row[..4]), Vec4::from_slice(&row[4..])]
}

#[inline(always)]
pub(crate) fn join(u_lambda: Vec4, q_s: Vec4) -> [f32; 8] {
    let mut row = [0.0; 8];
    u_lambda.write_to_slice(&mut row[..4]);
    q_s.write_to_slice(&mut row[4..]);
    row
}

#[inline(always)]
pub(crate) fn vector(lanes: Vec4) -> Vec3A {
    Vec3A::from_vec4(lanes)
}
