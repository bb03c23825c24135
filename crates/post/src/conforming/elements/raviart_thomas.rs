//! The Raviart–Thomas element, whose normal flux is a polynomial on each side.
//!
//! Its fields are L(x)·(x − corner)/3, for the Lagrange polynomials L of one degree less than its own. Those whose
//! nodes lie on the side opposite the corner come first, side by side: the coefficient of each is the side's area
//! times the normal flux at that node. The others have no normal flux.

use nalgebra::DMatrix;
use pdwg_mesh::Vec3;

use super::dense::{kernel, pseudo_inverse};
use super::lagrange::{Lagrange, Scalars};
use super::rule::Rule;
use super::simplex::corner;
use super::vectors::{Vectors, tabulate};

pub(crate) struct RaviartThomas {
    /// The polynomials in which the divergence lies.
    pub scalars: Lagrange,
    /// Those that do not vanish on a side, on that side.
    pub on_side: Scalars,
    /// The values of the fields.
    pub values: DMatrix<f64>,
    /// The coefficients of a basis of the fields without divergence.
    pub solenoidal: DMatrix<f64>,
    /// The values of that basis.
    pub solenoidal_values: Vectors,
    /// Takes the nodal values of a divergence to the coefficients of a field that has it.
    pub with_divergence: DMatrix<f64>,
    /// Takes the coefficients on the sides to all those of a field with constant divergence.
    pub extension: DMatrix<f64>,
    /// Takes coefficients to the integrals of the normal flux against the polynomials of the sides.
    pub traces: DMatrix<f64>,
}

impl RaviartThomas {
    pub fn new(degree: usize, rule: &Rule) -> Self {
        let scalars = Lagrange::new(degree - 1);
        let mut fields: Vec<(usize, usize)> = Vec::new();
        (0..4).for_each(|side| fields.extend(scalars.on_side(side).into_iter().map(|node| (node, side))));
        let outer = fields.len();
        for side in 1..4 {
            let inner = (0..scalars.len()).filter(|node| !scalars.on_side(side).contains(node));
            fields.extend(inner.map(|node| (node, side)));
        }
        let field = |j: usize, x: Vec3| (x - corner(fields[j].1)) * (scalars.value(fields[j].0, x) / 3.0);
        let divergence = DMatrix::from_fn(scalars.len(), fields.len(), |i, j| {
            let (x, (node, side)) = (scalars.position(i), fields[j]);
            scalars.value(node, x) + (x - corner(side)).dot(&scalars.gradient(node, x)) / 3.0
        });
        let sides_and_variation = DMatrix::from_fn(outer + scalars.len() - 1, fields.len(), |i, j| {
            if i < outer { f64::from(i == j) } else { divergence[(i - outer + 1, j)] - divergence[(0, j)] }
        });
        let on_side = scalars.tabulate(scalars.on_side(0), &Rule::on_side(degree, 0));
        let each = outer / 4;
        let traces = DMatrix::from_fn(outer, fields.len(), |i, j| {
            if i / each == j / each { on_side.mass[(i % each, j % each)] } else { 0.0 }
        });
        let (values, solenoidal) = (tabulate(rule, fields.len(), &field), kernel(&divergence));
        Self {
            solenoidal_values: Vectors::new(rule, &values * &solenoidal),
            with_divergence: pseudo_inverse(&divergence),
            extension: pseudo_inverse(&sides_and_variation).columns(0, outer).into_owned(),
            scalars,
            on_side,
            values,
            solenoidal,
            traces,
        }
    }

    /// The number of fields.
    pub fn len(&self) -> usize {
        self.values.ncols()
    }

    /// The number of nodes on one side.
    pub fn side_len(&self) -> usize {
        self.on_side.means.len()
    }

    /// The nodes of the sides, one side after another.
    pub fn side_nodes(&self) -> Vec<Vec3> {
        let position = |side: usize, node: usize| match self.scalars.len() {
            1 => (Vec3::repeat(1.0) - corner(side)) / 3.0,
            _ => self.scalars.position(node),
        };
        let of_side = |side| self.scalars.on_side(side).into_iter().map(move |node| position(side, node));
        (0..4).flat_map(of_side).collect()
    }
}
