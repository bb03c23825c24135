//! The values that kernels work on.

use std::ops::{Add, AddAssign, Mul, Sub};

/// One number, or several that go through the same arithmetic.
pub trait Lanes:
    Copy + Default + Send + Sync + Add<Output = Self> + Sub<Output = Self> + AddAssign + Mul<f32, Output = Self>
{
}

impl<X> Lanes for X where
    X: Copy + Default + Send + Sync + Add<Output = X> + Sub<Output = X> + AddAssign + Mul<f32, Output = X>
{
}
