//! Which faces meet at each interior edge.

use pdwg_mesh::{FaceId, Mesh, VertexId};
use rayon::prelude::*;

use crate::surface::{Surface, sides};

/// Stands in the list of an edge's faces for the boundary.
const BOUNDARY: u32 = u32::MAX;

/// The edges off the boundary of some chosen faces. Faces go by their position among those chosen.
pub(crate) struct InteriorEdges {
    face_starts: Vec<u32>,
    /// Twice the face, plus 1 if it runs along the edge from the lower vertex to the higher.
    faces: Vec<u32>,
    edge_starts: Vec<u32>,
    edges: Vec<u32>,
}

/// A counting sort: where each row starts, and the items. `emit` is called twice.
fn bucket<T: Copy + Default>(rows: usize, emit: impl Fn(&mut dyn FnMut(usize, T))) -> (Vec<u32>, Vec<T>) {
    let mut ends = vec![0u32; rows + 1];
    emit(&mut |row, _| ends[row] += 1);
    (1..=rows).for_each(|row| ends[row] += ends[row - 1]);
    let mut items = vec![T::default(); ends[rows] as usize];
    emit(&mut |row, item| {
        ends[row] -= 1;
        items[ends[row] as usize] = item;
    });
    (ends, items)
}

impl InteriorEdges {
    pub fn of(mesh: &Mesh, surface: &Surface, chosen: &[FaceId]) -> Self {
        let mut in_order: Vec<(FaceId, u32)> = chosen.iter().copied().zip(0..).collect();
        in_order.par_sort_unstable();
        let (starts, mut uses) = bucket::<(VertexId, u32)>(mesh.vertex_count(), |add| {
            for &(face, position) in &in_order {
                for (a, b) in sides(mesh.face_vertices(face)) {
                    add(a.min(b).index(), (a.max(b), 2 * position + u32::from(a < b)));
                }
            }
            for (a, b) in surface.faces.iter().flat_map(|&face| sides(mesh.face_vertices(face))) {
                add(a.min(b).index(), (a.max(b), BOUNDARY));
            }
        });
        drop(in_order);

        let (mut face_starts, mut faces) = (vec![0], Vec::with_capacity(uses.len()));
        for range in starts.windows(2) {
            let uses = &mut uses[range[0] as usize..range[1] as usize];
            uses.sort_unstable();
            for edge in uses.chunk_by(|a, b| a.0 == b.0).filter(|edge| edge[edge.len() - 1].1 != BOUNDARY) {
                faces.extend(edge.iter().map(|&(_, face)| face));
                face_starts.push(faces.len() as u32);
            }
        }
        drop(uses);
        let (edge_starts, edges) = bucket(chosen.len(), |add| {
            for (edge, range) in face_starts.windows(2).enumerate() {
                let faces = &faces[range[0] as usize..range[1] as usize];
                faces.iter().for_each(|&face| add(face as usize / 2, edge as u32));
            }
        });
        Self { face_starts, faces, edge_starts, edges }
    }

    pub fn len(&self) -> usize {
        self.face_starts.len() - 1
    }

    /// The faces at an edge, and whether each runs along it rather than against it.
    pub fn faces(&self, edge: usize) -> impl Iterator<Item = (usize, bool)> {
        let faces = &self.faces[self.face_starts[edge] as usize..self.face_starts[edge + 1] as usize];
        faces.iter().map(|&face| (face as usize / 2, face % 2 == 1))
    }

    pub fn of_face(&self, face: usize) -> impl Iterator<Item = usize> {
        let edges = &self.edges[self.edge_starts[face] as usize..self.edge_starts[face + 1] as usize];
        edges.iter().map(|&edge| edge as usize)
    }
}
