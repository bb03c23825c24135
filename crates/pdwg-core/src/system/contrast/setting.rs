//! What the search for islands and rings reads.

use pdwg_topology::Topology;

use crate::problem::Boundary;
use crate::scheme::Weights;
use crate::space::Space;

#[derive(Clone, Copy)]
pub(in crate::system) struct Setting<'a> {
    pub space: &'a Space,
    pub topology: &'a Topology,
    pub boundary: &'a Boundary,
    pub weights: &'a Weights,
}
