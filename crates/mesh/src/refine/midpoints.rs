//! The points that refinement adds, which neighbouring cells share.

use crate::build::offspring::Offspring;
use crate::geometry::sides;
use crate::rows::Rows;
use crate::{CellId, FaceId, Mesh, VertexId};

/// The new points on the edges and faces of a mesh.
pub(super) struct Midpoints<'a> {
    pub mesh: &'a Mesh,
    /// For each vertex, the higher vertices that it is joined to, in the order of their midpoints.
    pub edges: Rows<VertexId>,
    /// The centre of each face that becomes quadrilaterals.
    pub centres: Vec<Option<VertexId>>,
}

impl<'a> Midpoints<'a> {
    /// A cell `is_standard` if a template will split it.
    pub fn add(mesh: &'a Mesh, fine: &mut Offspring, is_standard: impl Fn(CellId) -> bool) -> Self {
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
        let centre = |face: FaceId| {
            let ring = mesh.face_vertices(face);
            let stays_triangles = ring.len() == 3
                && (is_standard(mesh.owner(face)) || mesh.neighbour(face).is_some_and(&is_standard));
            (!stays_triangles).then(|| fine.add_mean(ring))
        };
        let centres = mesh.faces().map(centre).collect();
        Self { mesh, edges, centres }
    }

    pub fn of_edge(&self, a: VertexId, b: VertexId) -> VertexId {
        let row = a.min(b).index();
        let edge = self.edges.range(row).start + self.edges[row].partition_point(|&end| end < a.max(b));
        VertexId::new(self.mesh.vertex_count() + edge)
    }

    /// The children of a face, turning as `ring` does.
    pub fn pieces(&self, face: FaceId, ring: &[VertexId]) -> Rows<VertexId> {
        let middles: Vec<VertexId> = sides(ring).map(|(a, b)| self.of_edge(a, b)).collect();
        pieces(ring, &middles, self.centres[face.index()])
    }
}

/// The children of a face with these midpoints on its sides: one that starts at each corner, then any middle.
pub(super) fn pieces(ring: &[VertexId], middles: &[VertexId], centre: Option<VertexId>) -> Rows<VertexId> {
    let mut pieces = Rows::default();
    for (i, &corner) in ring.iter().enumerate() {
        let (after, before) = (middles[i], middles[(i + ring.len() - 1) % ring.len()]);
        match centre {
            Some(centre) => pieces.push(&[corner, after, centre, before]),
            None => pieces.push(&[corner, after, before]),
        }
    }
    if centre.is_none() {
        pieces.push(middles);
    }
    pieces
}
