//! The boundary as a closed surface of half-edges.
//!
//! Two boundary faces are adjacent when turning through the cells about their edge leads from one to
//! the other, and a vertex is a cycle of adjacent corners. A pinched boundary thus becomes a manifold.

use std::ops::Range;

use pdwg_mesh::{CellId, FaceId, Mesh, Partition, VertexId};
use rayon::prelude::*;

/// Each corner of a face with the next.
pub(crate) fn sides(ring: &[VertexId]) -> impl Iterator<Item = (VertexId, VertexId)> {
    ring.iter().copied().zip(ring[1..].iter().chain(&ring[..1]).copied())
}

/// Facets are the boundary faces, numbered in order. A half-edge runs along a facet, which lies on its
/// left when seen from outside; it also stands for the facet's corner where it starts.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    pub faces: Vec<FaceId>,
    starts: Vec<u32>,
    facets: Vec<u32>,
    origins: Vec<VertexId>,
    twins: Vec<u32>,
    /// The surface's own vertex at the start of each half-edge.
    nodes: Vec<u32>,
    /// A half-edge leaving each node.
    pub homes: Vec<u32>,
    /// Edges with more than two boundary faces.
    pub pinched_edges: Vec<[VertexId; 2]>,
    /// Mesh vertices with more than one node, in order.
    pub pinched_vertices: Vec<VertexId>,
}

impl Surface {
    pub fn of(mesh: &Mesh) -> Self {
        let faces: Vec<FaceId> = mesh.boundary_faces().collect();
        let (mut starts, mut facets, mut origins) = (vec![0], Vec::new(), Vec::new());
        for (facet, &face) in faces.iter().enumerate() {
            origins.extend_from_slice(mesh.face_vertices(face));
            facets.resize(origins.len(), facet as u32);
            starts.push(origins.len() as u32);
        }
        let mut surface = Self {
            twins: (0..origins.len() as u32).collect(),
            nodes: vec![u32::MAX; origins.len()],
            homes: Vec::new(),
            pinched_edges: Vec::new(),
            pinched_vertices: Vec::new(),
            faces,
            starts,
            facets,
            origins,
        };
        surface.pair_half_edges(mesh);
        surface.find_nodes();
        surface
    }

    fn pair_half_edges(&mut self, mesh: &Mesh) {
        let key = |half: usize| {
            let (a, b) = (self.origins[half].index() as u64, self.origins[self.next(half)].index() as u64);
            a.min(b) << 32 | a.max(b)
        };
        let mut edges: Vec<(u64, u32)> = self.half_edges().map(|half| (key(half), half as u32)).collect();
        edges.par_sort_unstable_by_key(|&(key, _)| key);
        for edge in edges.chunk_by(|a, b| a.0 == b.0) {
            if let &[(_, a), (_, b)] = edge {
                (self.twins[a as usize], self.twins[b as usize]) = (b, a);
                continue;
            }
            let mut unpaired: Vec<usize> = edge.iter().map(|&(_, half)| half as usize).collect();
            unpaired.sort_unstable();
            self.pinched_edges.push([unpaired[0], self.next(unpaired[0])].map(|half| self.origins[half]));
            while let Some(half) = unpaired.pop() {
                let reached = self.turn(mesh, half, |_, _| {});
                let found = unpaired.iter().position(|&other| Some(self.face(other)) == reached);
                if let Some(twin) = found.map(|position| unpaired.remove(position)) {
                    (self.twins[half], self.twins[twin]) = (twin as u32, half as u32);
                }
            }
        }
    }

    fn find_nodes(&mut self) {
        for home in self.half_edges() {
            if self.nodes[home] == u32::MAX {
                let mut half = home;
                while self.nodes[half] == u32::MAX {
                    self.nodes[half] = self.homes.len() as u32;
                    half = self.leftwards(half);
                }
                self.homes.push(home as u32);
            }
        }
        let mut vertices: Vec<VertexId> =
            self.homes.iter().map(|&home| self.origins[home as usize]).collect();
        vertices.sort_unstable();
        self.pinched_vertices =
            vertices.chunk_by(|a, b| a == b).filter(|v| v.len() > 1).map(|v| v[0]).collect();
    }

    /// Turns about a half-edge from its facet through the cells, and gives the boundary face reached.
    /// `cross` is told each interior face on the way and the cell that is left.
    pub fn turn(&self, mesh: &Mesh, half: usize, mut cross: impl FnMut(FaceId, CellId)) -> Option<FaceId> {
        let (a, b) = (self.origins[half], self.origins[self.next(half)]);
        let mut face = self.face(half);
        let mut cell = mesh.owner(face);
        for _ in 0..mesh.cell_count() {
            let runs_back = |other: FaceId| {
                let back = if mesh.owner(other) == cell { (b, a) } else { (a, b) };
                sides(mesh.face_vertices(other)).any(|side| side == back)
            };
            face = mesh.cell_faces(cell).iter().copied().find(|&other| other != face && runs_back(other))?;
            let Some(beyond) = mesh.across(face, cell) else { return Some(face) };
            cross(face, cell);
            cell = beyond;
        }
        None
    }

    /// The pieces of the facets that `keep` chooses, connected through edges.
    pub fn pieces(&self, keep: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut partition = Partition::new(self.faces.len());
        for half in self.half_edges().filter(|&half| half < self.twin(half)) {
            let (left, right) = (self.facet(half), self.facet(self.twin(half)));
            if keep(left) && keep(right) {
                partition.join(left, right);
            }
        }
        let (labels, count) = partition.into_labels();
        let mut pieces = vec![Vec::new(); count];
        (0..labels.len())
            .filter(|&facet| keep(facet))
            .for_each(|facet| pieces[labels[facet] as usize].push(facet));
        pieces.retain(|piece| !piece.is_empty());
        pieces
    }

    /// The number of handles of a closed piece, from its Euler characteristic.
    pub fn genus(&self, piece: &[usize]) -> usize {
        let halves = || piece.iter().flat_map(|&facet| self.round(facet));
        let nodes = halves().filter(|&half| self.homes[self.node(half)] as usize == half).count();
        (2 + halves().count() / 2).saturating_sub(nodes + piece.len()) / 2
    }

    pub fn half_edges(&self) -> Range<usize> {
        0..self.origins.len()
    }

    /// The half-edges of a facet, in the order of the face's corners.
    #[inline]
    pub fn round(&self, facet: usize) -> Range<usize> {
        self.starts[facet] as usize..self.starts[facet + 1] as usize
    }

    #[inline]
    pub fn facet(&self, half: usize) -> usize {
        self.facets[half] as usize
    }

    #[inline]
    pub fn face(&self, half: usize) -> FaceId {
        self.faces[self.facet(half)]
    }

    #[inline]
    pub fn node(&self, half: usize) -> usize {
        self.nodes[half] as usize
    }

    #[inline]
    pub fn twin(&self, half: usize) -> usize {
        self.twins[half] as usize
    }

    #[inline]
    pub fn next(&self, half: usize) -> usize {
        let round = self.round(self.facet(half));
        if half + 1 == round.end { round.start } else { half + 1 }
    }

    #[inline]
    pub fn previous(&self, half: usize) -> usize {
        let round = self.round(self.facet(half));
        if half == round.start { round.end - 1 } else { half - 1 }
    }

    /// The mesh vertex where a half-edge starts.
    #[inline]
    pub fn origin(&self, half: usize) -> VertexId {
        self.origins[half]
    }

    /// The mesh vertex at a node.
    #[inline]
    pub fn vertex(&self, node: usize) -> VertexId {
        self.origins[self.homes[node] as usize]
    }

    /// The half-edges that leave a node, anticlockwise from its home.
    pub fn fan(&self, node: usize) -> impl Iterator<Item = usize> {
        let home = self.homes[node] as usize;
        std::iter::successors(Some(home), move |&half| {
            Some(self.leftwards(half)).filter(|&next| next != home)
        })
    }

    /// The next half-edge anticlockwise about the node where this one starts.
    #[inline]
    pub fn leftwards(&self, half: usize) -> usize {
        self.twin(self.previous(half))
    }
}
