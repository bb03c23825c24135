//! Uniform refinement.
//!
//! Every edge is halved. A face becomes a quadrilateral at each corner, except that a triangle of a
//! standard shape becomes four triangles. Both of its cells use those pieces, so all shapes conform.

mod cut;
mod polyhedra;
mod simplify;
mod templates;

use crate::builder::MAX_CORNERS;
use crate::geometry::sides;
use crate::offspring::Offspring;
use crate::rows::Rows;
use crate::{FaceId, Mesh, MeshError, VertexId};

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
        let midpoints = Midpoints::add(mesh, &mut fine);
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

/// The new points on the edges and faces of a mesh.
struct Midpoints<'a> {
    mesh: &'a Mesh,
    /// For each vertex, the higher vertices that it is joined to, in the order of their midpoints.
    edges: Rows<VertexId>,
    /// The centre of each face that becomes quadrilaterals.
    centres: Vec<Option<VertexId>>,
}

impl<'a> Midpoints<'a> {
    fn add(mesh: &'a Mesh, fine: &mut Offspring) -> Self {
        let uses = mesh.faces.rings.iter().flat_map(sides).map(|(a, b)| (a.min(b).index(), a.max(b)));
        let mut uses = Rows::sorted_into(mesh.vertex_count(), uses);
        let (mut edges, mut ends) = (Rows::default(), Vec::new());
        for vertex in 0..uses.len() {
            uses[vertex].sort_unstable();
            uses[vertex].clone_into(&mut ends);
            ends.dedup();
            edges.push(&ends);
            for &end in &ends {
                fine.add_mean(&[VertexId::new(vertex), end]);
            }
        }
        let is_standard = |cell| templates::fitting(mesh, cell).is_some();
        let centre = |face: FaceId| {
            let ring = mesh.face_vertices(face);
            let stays_triangles = ring.len() == 3
                && (is_standard(mesh.owner(face)) || mesh.neighbour(face).is_some_and(is_standard));
            (!stays_triangles).then(|| fine.add_mean(ring))
        };
        let centres = mesh.faces().map(centre).collect();
        Self { mesh, edges, centres }
    }

    fn of_edge(&self, a: VertexId, b: VertexId) -> VertexId {
        let row = a.min(b).index();
        let edge = self.edges.range(row).start + self.edges[row].partition_point(|&end| end < a.max(b));
        VertexId::new(self.mesh.vertex_count() + edge)
    }

    /// The children of a face, turning as `ring` does: one that starts at each corner, then any middle.
    fn pieces(&self, face: FaceId, ring: &[VertexId]) -> Rows<VertexId> {
        let middles: Vec<VertexId> = sides(ring).map(|(a, b)| self.of_edge(a, b)).collect();
        let mut pieces = Rows::default();
        for (i, &corner) in ring.iter().enumerate() {
            let (after, before) = (middles[i], middles[(i + ring.len() - 1) % ring.len()]);
            match self.centres[face.index()] {
                Some(centre) => pieces.push(&[corner, after, centre, before]),
                None => pieces.push(&[corner, after, before]),
            }
        }
        if self.centres[face.index()].is_none() {
            pieces.push(&middles);
        }
        pieces
    }
}
