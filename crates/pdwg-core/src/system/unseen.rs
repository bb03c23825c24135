//! The error that data finer than a cell makes, and that leaves no trace in the solution.

use pdwg_mesh::CellId;

/// The field e that is missing in one cell, because of what one projection left out.
#[derive(Clone, Copy)]
pub(crate) struct Unseen {
    pub cell: CellId,
    /// About ∫ εe·εe, from f or from normal data.
    pub flux: f64,
    /// About ∫ e·e, from g or from tangential data.
    pub field: f64,
}
