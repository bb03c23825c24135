//! Uniform refinement.
//!
//! Every edge is halved. A face becomes a quadrilateral at each corner, except that a triangle of a
//! standard shape becomes four triangles. Both of its cells use those pieces, so all shapes conform.

use super::midpoints::Midpoints;
use super::templates::{self, Parent};
use super::{polyhedra, simplify};
use crate::build::builder::MAX_CORNERS;
use crate::build::offspring::Offspring;
use crate::{CellId, Mesh, MeshError, Shape, Vec3, VertexId};

impl Mesh {
    /// The mesh with every edge halved. Regions, surfaces and cell arrays pass to the children, and point
    /// arrays are interpolated.
    ///
    /// Tetrahedra, hexahedra and triangular prisms give eight of their kind, and tetrahedra stay shape
    /// regular however often this is repeated. A pyramid gives six pyramids and four tetrahedra. Other
    /// cells give a child at each corner, after being cut into simpler parts if they are far from convex.
    pub fn refined(&self) -> Result<Self, MeshError> {
        let count = 8 * self.corners.items.len();
        if count > MAX_CORNERS {
            return Err(MeshError::TooLarge {
                what: "cell corners",
                count: count as f64,
                limit: MAX_CORNERS,
            });
        }
        let simplified = simplify::simplified(self, None)?;
        let mesh = simplified.as_ref().unwrap_or(self);
        let mut fine = Offspring::of(mesh);
        let midpoints = Midpoints::add(mesh, &mut fine, |cell| templates::fitting(mesh, cell).is_some());
        for cell in mesh.cells() {
            let mut parent = Splitting { midpoints: &midpoints, fine: &mut fine, cell };
            match templates::fitting(mesh, cell) {
                Some((shape, corners)) => templates::split(&mut parent, shape, &corners),
                None => parent.split_polyhedron(),
            }
        }
        let builder = fine.finish(|face| midpoints.pieces(face, mesh.face_vertices(face)));
        drop(midpoints);
        builder.build()
    }
}

struct Splitting<'a, 'm> {
    midpoints: &'a Midpoints<'a>,
    fine: &'a mut Offspring<'m>,
    cell: CellId,
}

impl Splitting<'_, '_> {
    fn split_polyhedron(self) {
        let Self { midpoints, fine, cell } = self;
        let (mesh, corners) = (midpoints.mesh, midpoints.mesh.cell_vertices(cell));
        let (centre, outward) = (fine.add_mean(corners), mesh.outward_faces(cell));
        let faces = mesh.cell_faces(cell).iter().zip(outward.iter());
        let pieces: Vec<_> = faces.map(|(&face, ring)| midpoints.pieces(face, ring)).collect();
        for child in polyhedra::children(fine.points(), corners, &pieces, centre, false) {
            fine.add_solid(cell, &child);
        }
    }
}

impl Parent for Splitting<'_, '_> {
    fn points(&self) -> &[Vec3] {
        self.fine.points()
    }

    fn midpoint(&self, a: VertexId, b: VertexId) -> VertexId {
        self.midpoints.of_edge(a, b)
    }

    fn centre(&self, corners: &[VertexId]) -> Option<VertexId> {
        let mesh = self.midpoints.mesh;
        let mut faces = mesh.cell_faces(self.cell).iter();
        let face =
            faces.find(|&&face| corners.iter().all(|corner| mesh.face_vertices(face).contains(corner)))?;
        self.midpoints.centres[face.index()]
    }

    fn add_mean(&mut self, corners: &[VertexId]) -> VertexId {
        self.fine.add_mean(corners)
    }

    fn add_child(&mut self, shape: Shape, corners: &[VertexId]) {
        self.fine.add_cell(self.cell, shape, corners);
    }
}
