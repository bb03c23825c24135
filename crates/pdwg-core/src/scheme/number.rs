//! What the scheme asks of its numbers: f64, f32 and SIMD lanes all qualify.

use std::ops::{Add, Mul, Neg, Sub};

use pdwg_mesh::Vec3;

use crate::Mat3;

/// A vector of three numbers.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Self::Number, Output = Self>
{
    type Number: Copy
        + Add<Output = Self::Number>
        + Sub<Output = Self::Number>
        + Mul<Output = Self::Number>
        + Neg<Output = Self::Number>;
    type Matrix: Copy;

    fn times(self, matrix: &Self::Matrix) -> Self;

    fn dot(&self, other: &Self) -> Self::Number;

    fn cross(&self, other: &Self) -> Self;
}

impl Vector for Vec3 {
    type Number = f64;
    type Matrix = Mat3;

    #[inline(always)]
    fn times(self, matrix: &Mat3) -> Self {
        matrix * self
    }

    #[inline(always)]
    fn dot(&self, other: &Self) -> f64 {
        Self::dot(self, other)
    }

    #[inline(always)]
    fn cross(&self, other: &Self) -> Self {
        Self::cross(self, other)
    }
}
