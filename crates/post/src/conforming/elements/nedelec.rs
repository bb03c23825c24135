//! Nédélec's element, whose tangential part is continuous and whose curl is a Raviart–Thomas field.
//!
//! Its fields are L·(λ_a∇λ_b − λ_b∇λ_a), for the edges ab and the Lagrange polynomials L of one degree less than
//! its own. Those of the edges come first: the coefficient of each is u·(b − a) at its node. Then come those of the
//! sides, which have no part along any edge, and those with no tangential part at all.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use pdwg_mesh::Vec3;

use super::dense::pseudo_inverse;
use super::lagrange::{Lagrange, Scalars};
use super::raviart_thomas::RaviartThomas;
use super::rule::Rule;
use super::simplex::{EDGES, barycentric, corner, side_corners, slope};
use super::vectors::tabulate;

/// The fields as pairs of a Lagrange node and an edge.
struct Basis {
    scalars: Lagrange,
    fields: Vec<(usize, [usize; 2])>,
}

impl Basis {
    fn new(degree: usize) -> Self {
        let (scalars, mut fields) = (Lagrange::new(degree - 1), Vec::new());
        // The fields of an edge that reach to these other corners, and to no more.
        let mut add = |edge: [usize; 2], reach: &[usize]| {
            let fits = |node: &usize| {
                (0..4).all(|i| edge.contains(&i) || reach.contains(&i) != scalars.on_side(i).contains(node))
            };
            fields.extend((0..scalars.len()).filter(fits).map(|node| (node, edge)));
        };
        EDGES.into_iter().for_each(|edge| add(edge, &[]));
        for [a, b, c] in (0..4).map(side_corners) {
            add([a, b], &[c]);
            add([a, c], &[b]);
        }
        add([0, 1], &[2, 3]);
        add([0, 2], &[1, 3]);
        add([0, 3], &[1, 2]);
        Self { scalars, fields }
    }

    fn whitney([a, b]: [usize; 2], point: Vec3) -> Vec3 {
        slope(b) * barycentric(point)[a] - slope(a) * barycentric(point)[b]
    }

    fn value(&self, field: usize, point: Vec3) -> Vec3 {
        let (node, edge) = self.fields[field];
        Self::whitney(edge, point) * self.scalars.value(node, point)
    }

    fn curl(&self, field: usize, point: Vec3) -> Vec3 {
        let (node, edge @ [a, b]) = self.fields[field];
        self.scalars.gradient(node, point).cross(&Self::whitney(edge, point))
            + slope(a).cross(&slope(b)) * (2.0 * self.scalars.value(node, point))
    }
}

/// What gives the coefficients of one side.
pub(crate) struct OnSide {
    pub rule: Rule,
    /// The fields' values at its points.
    pub values: DMatrix<f64>,
    /// Takes values to the side's coefficients that have the same tangential moments.
    pub interpolation: DMatrix<f64>,
    /// Takes a normal curl of mean zero to the side's coefficients that have it.
    from_curl: DMatrix<f64>,
}

pub(crate) struct Nedelec {
    basis: Basis,
    degree: usize,
    /// The values of the fields.
    pub values: DMatrix<f64>,
    /// The Raviart–Thomas coefficients of their curls, over 6: the reference tetrahedron's volume is then 1.
    pub curl: DMatrix<f64>,
    /// The polynomials of an edge, at the points of a rule on a line.
    pub on_edge: Scalars,
    pub sides: [OnSide; 4],
    inner_from_curl: DMatrix<f64>,
}

impl Nedelec {
    pub fn new(degree: usize, rule: &Rule, fluxes: &RaviartThomas) -> Self {
        let (basis, each) = (Basis::new(degree), fluxes.side_len());
        let values_at = |rule: &Rule| tabulate(rule, basis.fields.len(), &|field, x| basis.value(field, x));
        let curl = tabulate(rule, basis.fields.len(), &|field, x| basis.curl(field, x) / 6.0);
        let curl = pseudo_inverse(&fluxes.values) * curl;
        let sides = [0, 1, 2, 3].map(|side| {
            let (rule, own) = (Rule::on_side(degree, side), Self::of_side_at(degree, side));
            let (values, [a, b, c]) = (values_at(&rule), side_corners(side).map(corner));
            let lower = Lagrange::new(degree.max(2) - 2);
            let test = |j: usize, x| [b - a, c - a][j % 2] * lower.value(lower.on_side(side)[j / 2], x);
            let mut moments = tabulate(&rule, own.len(), &test).transpose();
            (0..moments.ncols()).for_each(|row| moments.column_mut(row).scale_mut(rule.weights[row / 3]));
            OnSide {
                interpolation: pseudo_inverse(&(&moments * values.columns_range(own.clone()).into_owned()))
                    * moments,
                from_curl: pseudo_inverse(&curl.view_range(side * each..(side + 1) * each, own).into_owned()),
                rule,
                values,
            }
        });
        let edge_nodes = basis.fields[..degree].iter().map(|(node, _)| *node);
        Self {
            inner_from_curl: pseudo_inverse(
                &curl.columns_range(Self::of_side_at(degree, 3).end..).into_owned(),
            ),
            on_edge: basis.scalars.tabulate(edge_nodes, &Rule::on_line(corner(0), corner(1))),
            values: values_at(rule),
            degree,
            curl,
            sides,
            basis,
        }
    }

    pub fn len(&self) -> usize {
        self.basis.fields.len()
    }

    pub fn of_edge(&self, edge: usize) -> Range<usize> {
        edge * self.degree..(edge + 1) * self.degree
    }

    pub fn of_side(&self, side: usize) -> Range<usize> {
        Self::of_side_at(self.degree, side)
    }

    fn of_side_at(degree: usize, side: usize) -> Range<usize> {
        let each = degree * (degree - 1);
        6 * degree + side * each..6 * degree + (side + 1) * each
    }

    /// Given the coefficients of the edges and of the sides that are `set`, finds the others that give this curl.
    pub fn complete(&self, coefficients: &mut DVector<f64>, set: [bool; 4], curl: &DVector<f64>) {
        let lacking = curl - &self.curl * &*coefficients;
        for (side, OnSide { from_curl, .. }) in self.sides.iter().enumerate().filter(|(side, _)| !set[*side])
        {
            let own = from_curl * lacking.rows(side * from_curl.ncols(), from_curl.ncols()).into_owned();
            coefficients.as_mut_slice()[self.of_side(side)].copy_from_slice(own.as_slice());
        }
        let inner = &self.inner_from_curl * (curl - &self.curl * &*coefficients);
        coefficients.as_mut_slice()[self.of_side(3).end..].copy_from_slice(inner.as_slice());
    }

    /// ∫ u·t of each field along a line.
    pub fn along(&self, from: Vec3, to: Vec3) -> DVector<f64> {
        let rule = Rule::on_line(from, to);
        let integral = |field: usize, _| {
            let terms = rule.points.iter().zip(&rule.weights);
            terms.map(|(&point, weight)| weight * self.basis.value(field, point).dot(&(to - from))).sum()
        };
        DVector::from_fn(self.len(), integral)
    }
}
