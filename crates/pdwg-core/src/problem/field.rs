//! Functions of position: the data of a problem.

use std::ops::{Add, AddAssign, Mul, Sub};
use std::sync::Arc;

use pdwg_mesh::{CellId, Vec3};

/// A 3×3 tensor.
pub type Mat3 = nalgebra::Matrix3<f64>;

/// A place at which a field is wanted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// The position. For a non-convex cell it may lie slightly outside the cell.
    pub point: Vec3,
    /// The cell whose value is wanted, which tells the two sides of an interface apart.
    pub cell: CellId,
    /// The unit normal that leaves the cell, on a face; zero elsewhere.
    pub normal: Vec3,
}

impl Sample {
    /// A point of a cell.
    #[inline]
    pub fn new(cell: CellId, point: Vec3) -> Self {
        Self { point, cell, normal: Vec3::zeros() }
    }
}

/// What a field can take as its values: `f64`, [`Vec3`] or [`Mat3`].
pub trait Value:
    Copy
    + Default
    + PartialEq
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<f64, Output = Self>
    + AddAssign
    + 'static
{
    /// The sum of the squares of the components.
    fn squared(&self) -> f64;
}

impl Value for f64 {
    fn squared(&self) -> f64 {
        self * self
    }
}

impl Value for Vec3 {
    fn squared(&self) -> f64 {
        self.norm_squared()
    }
}

impl Value for Mat3 {
    fn squared(&self) -> f64 {
        self.norm_squared()
    }
}

type Batched<T> = dyn Fn(&[Sample], &mut [T]) + Send + Sync;

#[derive(Clone)]
enum Definition<T> {
    Constant(T),
    Batched(Arc<Batched<T>>),
}

/// A scalar, vector or tensor field. Clones are cheap.
#[derive(Clone)]
pub struct Field<T>(Definition<T>);

impl<T: Value> Field<T> {
    /// The same value everywhere. The solver saves work on a field that it knows to be constant.
    pub fn constant(value: T) -> Self {
        Self(Definition::Constant(value))
    }

    /// Zero everywhere.
    pub fn zero() -> Self {
        Self::constant(T::default())
    }

    /// A function of position.
    pub fn new(function: impl Fn(Vec3) -> T + Send + Sync + 'static) -> Self {
        Self::batched(move |samples, values| {
            for (sample, value) in samples.iter().zip(values) {
                *value = function(sample.point);
            }
        })
    }

    /// A function that fills in one value for each sample. It gets hundreds at a time, cell after cell.
    pub fn batched(function: impl Fn(&[Sample], &mut [T]) + Send + Sync + 'static) -> Self {
        Self(Definition::Batched(Arc::new(function)))
    }

    /// Writes the value at each sample.
    pub fn evaluate(&self, samples: &[Sample], values: &mut [T]) {
        match &self.0 {
            Definition::Constant(value) => values.fill(*value),
            Definition::Batched(function) => function(samples, values),
        }
    }

    /// The value at each sample.
    pub fn values(&self, samples: &[Sample]) -> Vec<T> {
        let mut values = vec![T::default(); samples.len()];
        self.evaluate(samples, &mut values);
        values
    }

    pub(crate) fn as_constant(&self) -> Option<T> {
        match self.0 {
            Definition::Constant(value) => Some(value),
            Definition::Batched(_) => None,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.as_constant() == Some(T::default())
    }

    /// The value at each sample, or the first point where it is not finite.
    pub(crate) fn finite_values(&self, samples: &[Sample]) -> Result<Vec<T>, Vec3> {
        let values = self.values(samples);
        match values.iter().position(|value| !value.squared().is_finite()) {
            Some(index) => Err(samples[index].point),
            None => Ok(values),
        }
    }
}

impl<T: Value> From<T> for Field<T> {
    fn from(value: T) -> Self {
        Self::constant(value)
    }
}
