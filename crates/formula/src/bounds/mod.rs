//! What a formula may do over a region, by interval arithmetic.

mod affine;
mod enclosure;
mod interval;
mod survey;

pub(crate) use affine::{Hull, Point, dot};
pub(crate) use enclosure::{Enclosure, sloped_nodes};
pub(crate) use interval::Interval;
pub use survey::Survey;
pub(crate) use survey::axes_of_nodes;
