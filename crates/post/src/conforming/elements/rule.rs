//! Quadrature on the reference tetrahedron, its sides and lines.

use fenris_quadrature::{polyquad, univariate};
use pdwg_mesh::Vec3;

use super::simplex::{barycentric, corner, side_corners};

/// The highest degree whose squares the rules integrate.
pub(crate) const HIGHEST_DEGREE: usize = 5;

/// Points, with weights that sum to 1.
pub(crate) struct Rule {
    pub points: Vec<Vec3>,
    pub weights: Vec<f64>,
}

impl Rule {
    /// Exact for the product of two polynomials of `degree`.
    pub fn inside(degree: usize) -> Self {
        let (weights, points) = polyquad::tetrahedron(2 * degree).expect("tabulated up to degree 10");
        Self::normalised(
            points.iter().map(|&point| Vec3::from(point).add_scalar(1.0) / 2.0).collect(),
            weights,
        )
    }

    /// The same on one side. The points of all sides lie alike among their corners.
    pub fn on_side(degree: usize, side: usize) -> Self {
        let (weights, points) = polyquad::triangle(2 * degree).expect("tabulated up to degree 20");
        let [a, b, c] = side_corners(side).map(corner);
        let place = |&[x, y]: &[f64; 2]| a + ((b - a) * (x + 1.0) + (c - a) * (y + 1.0)) / 2.0;
        Self::normalised(points.iter().map(place).collect(), weights)
    }

    /// The same on a line, for any degree. Its points crowd towards the ends, where data may be singular.
    pub fn on_line(from: Vec3, to: Vec3) -> Self {
        static GAUSS: std::sync::LazyLock<fenris_quadrature::Rule<1>> =
            std::sync::LazyLock::new(|| univariate::gauss(3 * HIGHEST_DEGREE + 1));
        let (weights, points) = &*GAUSS;
        let weights = weights.iter().zip(points).map(|(weight, [s])| weight * (1.0 - s * s)).collect();
        let place = |[s]: &[f64; 1]| from.lerp(&to, 0.5 + (3.0 * s - s * s * s) / 4.0);
        Self::normalised(points.iter().map(place).collect(), weights)
    }

    /// The product of two rules on lines: along each edge of a side, and from there to its centre.
    pub fn graded_on_side(side: usize) -> Self {
        let ([a, b, c], outwards) = (side_corners(side).map(corner), Self::on_line(Vec3::zeros(), Vec3::x()));
        let (centre, mut points, mut weights) = ((a + b + c) / 3.0, Vec::new(), Vec::new());
        for edge in [(a, b), (b, c), (c, a)].map(|(from, to)| Self::on_line(from, to)) {
            for (out, weight) in outwards.points.iter().zip(&outwards.weights) {
                points.extend(edge.points.iter().map(|end| centre.lerp(end, out.x)));
                weights.extend(edge.weights.iter().map(|along| along * weight * out.x));
            }
        }
        Self::normalised(points, weights)
    }

    /// The points of a rule for the tetrahedron or for its side 3, moved to another simplex of that kind.
    pub fn points_in(&self, corners: &[Vec3]) -> Vec<Vec3> {
        let place =
            |&point: &Vec3| corners.iter().zip(barycentric(point)).map(|(corner, part)| corner * part).sum();
        self.points.iter().map(place).collect()
    }

    fn normalised(points: Vec<Vec3>, weights: Vec<f64>) -> Self {
        let total: f64 = weights.iter().sum();
        Self { points, weights: weights.iter().map(|weight| weight / total).collect() }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }
}
