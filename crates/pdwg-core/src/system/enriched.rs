//! Products of ε with recovered fields, whose degree is beyond the moments of ε that the scheme keeps.

use std::sync::OnceLock;

use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::parallel;

use crate::space::{MOST_FIELD_MODES, Points, Rule};
use crate::{Field, Mat3, Piecewise};

/// ε on one cell.
enum Epsilon {
    Constant(Mat3),
    Sampled(Points, Vec<Mat3>),
}

impl Epsilon {
    /// For products of two fields like `v`.
    fn new(epsilon: &Field<Mat3>, cell: CellId, v: &Piecewise<Vec3>) -> Self {
        static RULES: [OnceLock<Rule>; 7] = [const { OnceLock::new() }; 7];
        if let Some(value) = epsilon.as_constant() {
            return Self::Constant(value);
        }
        let mut points = Points::default();
        RULES[v.order()].get_or_init(|| Rule::of_degree(2 * v.order() + 2)).on_cell(
            v.mesh(),
            cell,
            &mut points,
        );
        let values = epsilon.values(&points.samples);
        if values.iter().all(|value| *value == values[0]) {
            Self::Constant(values[0])
        } else {
            Self::Sampled(points, values)
        }
    }
}

/// The coefficients of the projection of εv onto the polynomials of `onto` on one cell.
fn project(epsilon: &Field<Mat3>, cell: CellId, v: &Piecewise<Vec3>, onto: &Piecewise<Vec3>) -> Vec<Vec3> {
    let (space, mut coefficients) = (&onto.space, vec![Vec3::zeros(); onto.space.modes]);
    match Epsilon::new(epsilon, cell, onto) {
        Epsilon::Constant(epsilon) => {
            coefficients.iter_mut().zip(v.on(cell)).for_each(|(coefficient, v)| *coefficient = epsilon * v);
        }
        Epsilon::Sampled(points, values) => {
            let (phi, volume) = (&mut [0.0; MOST_FIELD_MODES][..space.modes], space.mesh.cell_volume(cell));
            for ((at, weight), epsilon) in points.samples.iter().zip(&points.weights).zip(values) {
                space.evaluate(cell, at.point, phi);
                let v: Vec3 = v.on(cell).iter().zip(&*phi).map(|(v, phi)| v * *phi).sum();
                let term = epsilon * v * (weight / volume);
                coefficients.iter_mut().zip(&*phi).for_each(|(coefficient, phi)| *coefficient += term * *phi);
            }
        }
    }
    coefficients
}

/// The projection of εv onto the space of v.
pub(super) fn epsilon_times(epsilon: &Field<Mat3>, v: &Piecewise<Vec3>) -> Piecewise<Vec3> {
    let mut product = v.clone();
    parallel::chunks(&mut product.coefficients, 64 * v.space.modes, |batch, coefficients| {
        for (cell, coefficients) in (64 * batch..).zip(coefficients.chunks_exact_mut(v.space.modes)) {
            coefficients.copy_from_slice(&project(epsilon, CellId::new(cell), v, v));
        }
    });
    product
}

/// ∫ εv·w over one cell.
pub(super) fn cell_product(
    epsilon: &Field<Mat3>,
    cell: CellId,
    v: &Piecewise<Vec3>,
    w: &Piecewise<Vec3>,
) -> f64 {
    let (lower, higher) = if v.order() > w.order() { (w, v) } else { (v, w) };
    let terms = project(epsilon, cell, lower, higher).into_iter().zip(higher.on(cell)).map(|(a, b)| a.dot(b));
    v.mesh().cell_volume(cell) * terms.sum::<f64>()
}
