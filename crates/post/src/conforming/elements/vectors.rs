//! Vector fields on the reference tetrahedron, and their inner products.

use nalgebra::{DMatrix, DVector};
use pdwg_core::Mat3;
use pdwg_mesh::Vec3;

use super::rule::Rule;

const ENTRIES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// Some fields, at the points of a rule.
pub(crate) struct Vectors {
    /// A column for each field, with three rows for each point.
    pub values: DMatrix<f64>,
    weights: Vec<f64>,
    /// The Gram matrix for each entry of a constant symmetric metric.
    grams: [DMatrix<f64>; 6],
}

/// The vector at one point, among a field's values.
pub(crate) fn at(values: &DVector<f64>, point: usize) -> Vec3 {
    Vec3::from_column_slice(&values.as_slice()[3 * point..][..3])
}

/// The values of `count` fields, laid out as in [`Vectors`].
pub(crate) fn tabulate(rule: &Rule, count: usize, field: &dyn Fn(usize, Vec3) -> Vec3) -> DMatrix<f64> {
    DMatrix::from_fn(3 * rule.len(), count, |row, j| field(j, rule.points[row / 3])[row % 3])
}

impl Vectors {
    pub fn new(rule: &Rule, values: DMatrix<f64>) -> Self {
        let mut vectors = Self { values, weights: rule.weights.clone(), grams: Default::default() };
        vectors.grams = ENTRIES.map(|(i, j)| {
            let mut metric = Mat3::zeros();
            (metric[(i, j)], metric[(j, i)]) = (1.0, 1.0);
            vectors.products(&[metric], &vectors.values)
        });
        vectors
    }

    /// The means of vᵢ·G vⱼ. The metric G is given once, or at each point.
    pub fn gram(&self, metric: &[Mat3]) -> DMatrix<f64> {
        let [metric] = metric else { return self.products(metric, &self.values) };
        let mut gram = DMatrix::zeros(self.values.ncols(), self.values.ncols());
        for (part, entry) in self.grams.iter().zip(ENTRIES) {
            let factor = metric[entry];
            gram.as_mut_slice().iter_mut().zip(part.as_slice()).for_each(|(sum, part)| *sum += factor * part);
        }
        gram
    }

    /// The same for any other fields, given by their values.
    pub fn products(&self, metric: &[Mat3], values: &DMatrix<f64>) -> DMatrix<f64> {
        let mut weighted = values.clone();
        for field in weighted.as_mut_slice().chunks_exact_mut(values.nrows()) {
            self.weigh(metric, field);
        }
        values.transpose() * weighted
    }

    /// The mean of w·G w, for the field w with these values.
    pub fn energy(&self, metric: &[Mat3], values: &DVector<f64>) -> f64 {
        let mut weighted = values.clone();
        self.weigh(metric, weighted.as_mut_slice());
        weighted.dot(values)
    }

    /// The means of vᵢ·G w, for the field w with these values.
    pub fn moments(&self, metric: &[Mat3], mut values: DVector<f64>) -> DVector<f64> {
        self.weigh(metric, values.as_mut_slice());
        self.values.tr_mul(&values)
    }

    /// Multiplies a field's values by the metric and the weights.
    fn weigh(&self, metric: &[Mat3], values: &mut [f64]) {
        for ((value, weight), metric) in
            values.as_chunks_mut().0.iter_mut().zip(&self.weights).zip(metric.iter().cycle())
        {
            *value = (metric * Vec3::from(*value) * *weight).into();
        }
    }
}
