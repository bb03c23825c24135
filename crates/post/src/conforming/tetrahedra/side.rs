//! The sides of the tetrahedra.

use pdwg_mesh::FaceId;

/// The side of a tetrahedron opposite one of its corners.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Side(pub(super) u32);

impl Side {
    pub fn new(tetrahedron: usize, opposite: usize) -> Self {
        Self((4 * tetrahedron + opposite) as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn tetrahedron(self) -> usize {
        self.index() / 4
    }

    pub fn opposite(self) -> usize {
        self.index() % 4
    }
}

/// What lies beyond a side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Beyond {
    Side(Side),
    Wall(FaceId),
    /// A tetrahedron of another rank, across this face.
    Seam(FaceId),
    /// The edges of the cell's faces do not meet.
    Nothing,
}
