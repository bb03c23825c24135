//! The values that kernels work on.

use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::Pod;

/// One number, or several that go through the same arithmetic.
pub trait Lanes:
    Pod + Default + Send + Sync + Add<Output = Self> + Sub<Output = Self> + AddAssign + Mul<f32, Output = Self>
{
}

impl<X> Lanes for X where
    X: Pod + Default + Send + Sync + Add<Output = X> + Sub<Output = X> + AddAssign + Mul<f32, Output = X>
{
}
