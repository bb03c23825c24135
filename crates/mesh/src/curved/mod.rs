//! Curved cells.
//!
//! A curved mesh keeps the straight one with the same corners, and for each cell that differs a [`Bend`] from the one to
//! the other. Such a cell is called bent. In a curved mesh every cell is, unless its map is affine.

mod access;
mod bend;
mod bends;
mod element;
mod given;
mod inherited;
mod lattice;
mod map;
mod measure;
mod nodes;
mod shipping;

pub use bend::Bend;
pub(crate) use bends::Bends;
pub(crate) use given::Given;
pub(crate) use inherited::Inherited;
pub use lattice::Lattice;
pub use map::Image;
pub(crate) use measure::curved;
pub use nodes::NodeLayout;
