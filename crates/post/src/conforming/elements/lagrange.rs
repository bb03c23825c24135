//! Lagrange polynomials.

use nalgebra::{DMatrix, DVector};
use pdwg_mesh::Vec3;

use super::rule::{HIGHEST_DEGREE, Rule};
use super::simplex::{barycentric, side_corners, slope};

/// The polynomials of one degree that are 1 at one point of an even lattice, and 0 at the others.
pub(crate) struct Lagrange {
    degree: usize,
    /// Each node's barycentric coordinates, times the degree.
    nodes: Vec<[usize; 4]>,
}

impl Lagrange {
    pub fn new(degree: usize) -> Self {
        let mut nodes = Vec::new();
        for a in (0..=degree).rev() {
            for b in (0..=degree - a).rev() {
                nodes.extend((0..=degree - a - b).rev().map(|c| [a, b, c, degree - a - b - c]));
            }
        }
        Self { degree, nodes }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn position(&self, node: usize) -> Vec3 {
        let [_, x, y, z] = self.nodes[node].map(|steps| steps as f64 / self.degree as f64);
        if self.degree == 0 { Vec3::repeat(0.25) } else { Vec3::new(x, y, z) }
    }

    /// The nodes whose polynomials do not vanish on a side. Neighbours list them in the same order.
    pub fn on_side(&self, opposite: usize) -> Vec<usize> {
        (0..self.len()).filter(|&node| self.nodes[node][opposite] == 0).collect()
    }

    /// A polynomial is a product of one factor for each barycentric coordinate. These are their values and
    /// derivatives.
    fn factors(&self, node: usize, point: Vec3) -> [(f64, f64); 4] {
        let (lambda, degree) = (barycentric(point), self.degree as f64);
        [0, 1, 2, 3].map(|i| {
            (0..self.nodes[node][i]).fold((1.0, 0.0), |(value, derivative), j| {
                let (root, scale) = (degree * lambda[i] - j as f64, (j + 1) as f64);
                (value * root / scale, (derivative * root + value * degree) / scale)
            })
        })
    }

    pub fn value(&self, node: usize, point: Vec3) -> f64 {
        self.factors(node, point).iter().map(|factor| factor.0).product()
    }

    /// The values of all the polynomials, which share their factors.
    pub fn values(&self, point: Vec3) -> Vec<f64> {
        let factors = barycentric(point).map(|lambda| {
            let mut factors = [1.0; HIGHEST_DEGREE + 2];
            for j in 0..self.degree {
                factors[j + 1] = factors[j] * (self.degree as f64 * lambda - j as f64) / (j + 1) as f64;
            }
            factors
        });
        self.nodes.iter().map(|node| (0..4).map(|i| factors[i][node[i]]).product()).collect()
    }

    pub fn gradient(&self, node: usize, point: Vec3) -> Vec3 {
        let factors = self.factors(node, point);
        let term = |i: usize| side_corners(i).iter().map(|&j| factors[j].0).product::<f64>() * factors[i].1;
        (0..4).map(|i| slope(i) * term(i)).sum()
    }

    /// Some of the polynomials, at the points of a rule.
    pub(crate) fn tabulate(&self, nodes: impl IntoIterator<Item = usize>, rule: &Rule) -> Scalars {
        let nodes: Vec<usize> = nodes.into_iter().collect();
        let mut values = DMatrix::zeros(rule.len(), nodes.len());
        for (q, &point) in rule.points.iter().enumerate() {
            let all = self.values(point);
            nodes.iter().enumerate().for_each(|(j, &node)| values[(q, j)] = all[node]);
        }
        let moments = DMatrix::from_fn(nodes.len(), rule.len(), |j, q| rule.weights[q] * values[(q, j)]);
        let mass = &moments * &values;
        let projection = mass.clone().cholesky().expect("the polynomials are independent").solve(&moments);
        Scalars { means: mass.column_sum(), values, moments, mass, projection }
    }
}

/// Polynomials at the points of a rule. All integrals are means.
pub(crate) struct Scalars {
    /// Takes coefficients to values.
    pub values: DMatrix<f64>,
    /// Takes a function's values to its integrals against the polynomials.
    pub moments: DMatrix<f64>,
    /// Takes them to the coefficients of its L² projection.
    pub projection: DMatrix<f64>,
    pub mass: DMatrix<f64>,
    /// The integrals of the polynomials, which must sum to 1.
    pub means: DVector<f64>,
}
