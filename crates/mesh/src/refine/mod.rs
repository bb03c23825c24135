//! Uniform refinement.
//!
//! Every edge is halved. A face becomes a quadrilateral at each corner, except that a triangle of a
//! standard shape becomes four triangles. Both of its cells use those pieces, so all shapes conform.

mod cut;
mod midpoints;
mod polyhedra;
mod simplify;
mod templates;

use crate::build::builder::MAX_CORNERS;
use crate::build::offspring::Offspring;
use crate::{Mesh, MeshError};
use midpoints::Midpoints;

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
        let simplified = simplify::simplified(self)?;
        let mesh = simplified.as_ref().unwrap_or(self);
        let mut fine = Offspring::of(mesh);
        let midpoints = Midpoints::add(mesh, &mut fine, |cell| templates::fitting(mesh, cell).is_some());
        for cell in mesh.cells() {
            match templates::fitting(mesh, cell) {
                Some((shape, corners)) => templates::split(&midpoints, &mut fine, cell, shape, &corners),
                None => polyhedra::split(&midpoints, &mut fine, cell),
            }
        }
        let builder = fine.finish(|face| midpoints.pieces(face, mesh.face_vertices(face)));
        drop(midpoints);
        builder.build()
    }
}
