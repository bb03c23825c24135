//! Corners that lie on the edges of other faces.
//!
//! A polyhedron with several faces on one side often omits their corners from the faces beside them.
//! Listing such a corner in every face along that edge makes all edges conform.

use std::collections::BTreeMap;

use crate::geometry::sides;
use crate::rows::Rows;
use crate::{Vec3, VertexId};

/// How far a corner may be from an edge, over the edge's length: 32-bit coordinates.
const OFF_EDGE: f64 = 1e-4;

/// The edges that an odd number of faces use.
pub(crate) fn open_edges(faces: &Rows<VertexId>) -> Vec<[VertexId; 2]> {
    let mut edges: Vec<_> = faces.iter().flat_map(sides).map(|(a, b)| [a.min(b), a.max(b)]).collect();
    edges.sort_unstable();
    edges.chunk_by(|a, b| a == b).filter(|uses| uses.len() % 2 == 1).map(|uses| uses[0]).collect()
}

/// The vertices within edges, in order from the lower-numbered end.
#[derive(Default)]
pub(crate) struct Stitches(BTreeMap<[VertexId; 2], Vec<VertexId>>);

impl Stitches {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, [a, b]: [VertexId; 2], vertex: VertexId) {
        self.0.insert([a.min(b), a.max(b)], vec![vertex]);
    }

    /// Records the ends of a cell's open edges that lie within others.
    pub fn add_from(&mut self, points: &[Vec3], faces: &Rows<VertexId>) {
        let open = open_edges(faces);
        let mut ends = open.concat();
        ends.sort_unstable();
        ends.dedup();
        for edge @ [a, b] in open {
            let (start, along) = (points[a.index()], points[b.index()] - points[a.index()]);
            let fraction = |v: &VertexId| (points[v.index()] - start).dot(&along) / along.norm_squared();
            let is_within = |v: &VertexId| {
                let offset = points[v.index()] - start - fraction(v) * along;
                !edge.contains(v)
                    && 0.0 < fraction(v)
                    && fraction(v) < 1.0
                    && offset.norm() <= OFF_EDGE * along.norm()
            };
            let mut within: Vec<VertexId> = ends.iter().copied().filter(is_within).collect();
            within.sort_by(|v, w| fraction(v).total_cmp(&fraction(w)));
            if !within.is_empty() {
                self.0.insert(edge, within);
            }
        }
    }

    /// A ring with the vertices within its sides.
    pub fn applied(&self, ring: &[VertexId]) -> Vec<VertexId> {
        let mut stitched = Vec::with_capacity(ring.len());
        for (a, b) in sides(ring) {
            stitched.push(a);
            match self.0.get(&[a.min(b), a.max(b)]) {
                Some(within) if a < b => stitched.extend(within),
                Some(within) => stitched.extend(within.iter().rev()),
                None => {}
            }
        }
        stitched
    }

    pub fn applied_to_all(&self, rings: &Rows<VertexId>) -> Rows<VertexId> {
        rings.iter().map(|ring| self.applied(ring)).collect()
    }
}
