//! The operator and its blocks, tuned: single precision, cells in Morton order, and loops of fixed length.
//!
//! Only the loops that run in every iteration are compiled for each order. `M` is then the number of polynomials on a
//! cell, `F` that on a facet, and `P` is `M` rounded up to whole sets of lanes.

mod bent;
mod couplings;
mod epsilons;
mod facets;
mod geometry;
mod lanes;
mod layout;
mod links;
mod operator;
mod order_zero;
mod products;
mod shapes;
mod side;
mod traces;
mod wide;

pub(crate) use couplings::{field_of_multipliers, gradient_of_s};
pub(crate) use geometry::{Geometry, GlobalColumn, Traced};
pub(crate) use lanes::{Precision, halves, join, narrow, narrow_matrix, vector, widen};
pub(crate) use layout::{Layout, morton_order, unit_of_energy, units_of_unknowns};
pub(crate) use operator::apply;
pub(crate) use products::{Columns, Matrix, OVERHANG, lane_starts};
pub(crate) use shapes::REGULAR_TRACES;
pub(crate) use side::Side;
pub(crate) use traces::{Cells, Kernel, at_order};
pub(crate) use wide::{Wide, WideVector};
