//! Where one rank's part lies in the whole mesh.

use std::sync::OnceLock;

use pdwg_parallel::{Halo, Team};

/// A *name* is a number in the whole mesh, and names keep the order of the numbers.
pub(crate) struct Share {
    pub team: Team,
    pub rank: u32,
    /// The rank of each cell.
    pub owners: Vec<u32>,
    pub cell_names: Vec<u32>,
    pub face_names: Vec<u32>,
    pub vertex_names: Vec<u32>,
    pub whole_count: usize,
    pub halo: OnceLock<Halo>,
}
