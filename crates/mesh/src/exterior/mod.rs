//! Cells for the space beyond a wall, which grow with their distance until that no longer matters.

mod front;
mod wall;

use std::collections::HashMap;

use crate::{CellId, FaceId, Mesh, MeshError};
use front::Front;
use wall::Wall;

/// How far the cells reach, in radii of the wall.
pub const EXTERIOR_REACH: f64 = 1e5;

/// A mesh that goes on beyond one of its walls.
pub struct Exterior {
    /// The original's points, cells and faces come first, with their numbers.
    pub mesh: Mesh,
    /// The faces at the far end.
    pub far: Vec<FaceId>,
    /// The faces that continue a plane beside the wall, each with one of the original's on that plane.
    pub beside: Vec<(FaceId, FaceId)>,
}

impl Mesh {
    /// Fills the space beyond some boundary faces. The walls that they meet are continued, so those must be planes
    /// through one point, from which all the faces are seen. Walls of different `kind` stay apart.
    #[doc(hidden)]
    pub fn with_exterior(
        &self,
        faces: &[FaceId],
        kind: impl Fn(FaceId) -> usize,
    ) -> Result<Exterior, MeshError> {
        let wall = Wall::new(self, faces).map_err(MeshError::InvalidOption)?;
        let mut builder = self.to_builder();
        let sides = Front::new(self, &wall, &kind, &mut builder).advance(EXTERIOR_REACH * wall.radius);
        let sides: HashMap<_, _> = sides.into_iter().collect();
        builder.end_exterior(self.cell_count());
        let mesh = builder.build()?;
        if mesh.is_curved() != self.is_curved() {
            return Err(MeshError::InvalidOption(
                "a curved mesh with polyhedra cannot be continued: use the mesh as its generator saved it"
                    .to_owned(),
            ));
        }
        let (mut far, mut beside) = (Vec::new(), Vec::new());
        for face in mesh.boundary_faces().filter(|face| face.index() >= self.face_count()) {
            let mut corners = mesh.face_vertices(face).to_vec();
            corners.sort_unstable();
            match sides.get(&corners) {
                Some(&original) => beside.push((face, original)),
                None => far.push(face),
            }
        }
        Ok(Exterior { mesh, far, beside })
    }

    /// The number of cells before those of an [`Exterior`], which refinement keeps last.
    #[doc(hidden)]
    #[inline]
    pub fn inner_count(&self) -> usize {
        self.inner_count.unwrap_or(self.cell_count())
    }

    /// Whether it has an [`Exterior`], or is an excerpt of a mesh that has.
    #[doc(hidden)]
    pub fn is_open(&self) -> bool {
        self.inner_count.is_some()
    }

    /// Whether a cell is one of an [`Exterior`].
    #[doc(hidden)]
    #[inline]
    pub fn is_exterior(&self, cell: CellId) -> bool {
        cell.index() >= self.inner_count()
    }
}
