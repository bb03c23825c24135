//! Polynomials on the reference tetrahedron, whose coordinates are the last three barycentric ones.

mod dense;
mod lagrange;
mod nedelec;
mod raviart_thomas;
mod rule;
mod simplex;
mod vectors;

pub(crate) use dense::pseudo_inverse;
pub(crate) use lagrange::{Lagrange, Scalars};
pub(crate) use nedelec::Nedelec;
pub(crate) use raviart_thomas::RaviartThomas;
pub(crate) use rule::{HIGHEST_DEGREE, Rule};
pub(crate) use simplex::{EDGES, barycentric, corner, side_edges, slope};
pub(crate) use vectors::{Vectors, at, tabulate};
