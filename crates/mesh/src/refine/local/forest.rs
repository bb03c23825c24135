//! Every cell that local refinement has made, as a tree on each cell of the base mesh.
//!
//! A node keeps its own shape, whatever has been split beside it. Every new point is the mean of some earlier ones,
//! and is found again by them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::marks::Marks;
use crate::geometry::mean;
use crate::geometry::polyhedron::distinct_vertices;
use crate::rows::Rows;
use crate::{Shape, Vec3, VertexId};

#[derive(Clone)]
pub(super) struct Node {
    pub shape: Shape,
    pub marks: Marks,
    /// For a root, itself.
    pub parent: u32,
    children: Range<u32>,
}

#[derive(Clone)]
pub(super) struct Forest {
    pub points: Vec<Vec3>,
    /// For each point, those that it is the mean of; none if it is the base mesh's.
    pub sources: Rows<VertexId>,
    /// For each point, the means whose lowest source it is.
    means: Vec<Vec<VertexId>>,
    /// The roots come first, in the order of their cells.
    pub nodes: Vec<Node>,
    pub corners: Rows<VertexId>,
    /// The outward faces of the nodes that are polyhedra.
    polyhedra: BTreeMap<usize, Rows<VertexId>>,
    /// For each point, the leaves that have it as a corner.
    leaves_at: Vec<Vec<u32>>,
    pub leaf_count: usize,
}

impl Forest {
    pub fn new(points: &[Vec3]) -> Self {
        Self {
            points: points.to_vec(),
            sources: Rows { offsets: vec![0; points.len() + 1], items: Vec::new() },
            means: vec![Vec::new(); points.len()],
            nodes: Vec::new(),
            corners: Rows::default(),
            polyhedra: BTreeMap::new(),
            leaves_at: vec![Vec::new(); points.len()],
            leaf_count: 0,
        }
    }

    /// The mean of these points, if it has been added.
    pub fn mean(&self, sources: &[VertexId]) -> Option<VertexId> {
        self.means[sources.iter().min()?.index()].iter().copied().find(|mean| {
            let own = &self.sources[mean.index()];
            own.len() == sources.len() && own.iter().all(|source| sources.contains(source))
        })
    }

    /// The mean of these points, which is added if need be.
    pub fn add_mean(&mut self, sources: &[VertexId]) -> VertexId {
        self.mean(sources).unwrap_or_else(|| {
            let vertex = VertexId::new(self.points.len());
            self.points.push(mean(&self.points, sources));
            self.sources.push(sources);
            self.means.push(Vec::new());
            self.leaves_at.push(Vec::new());
            sources.iter().min().into_iter().for_each(|lowest| self.means[lowest.index()].push(vertex));
            vertex
        })
    }

    pub fn add_leaf(&mut self, shape: Shape, corners: &[VertexId], marks: Marks) {
        corners.iter().for_each(|corner| self.leaves_at[corner.index()].push(self.nodes.len() as u32));
        self.corners.push(corners);
        self.nodes.push(Node { shape, marks, parent: self.nodes.len() as u32, children: 0..0 });
        self.leaf_count += 1;
    }

    pub fn add_polyhedron(&mut self, faces: Rows<VertexId>) {
        self.add_leaf(Shape::Polyhedron, &distinct_vertices(&faces), Marks::default());
        self.polyhedra.insert(self.nodes.len() - 1, faces);
    }

    /// Replaces a leaf by those that `add_children` adds.
    pub fn split(&mut self, leaf: usize, add_children: impl FnOnce(&mut Self)) {
        for corner in &self.corners[leaf] {
            self.leaves_at[corner.index()].retain(|&other| other as usize != leaf);
        }
        let first = self.nodes.len();
        add_children(self);
        self.nodes[first..].iter_mut().for_each(|child| child.parent = leaf as u32);
        self.nodes[leaf].children = first as u32..self.nodes.len() as u32;
        self.leaf_count -= 1;
    }

    pub fn children(&self, node: usize) -> Range<usize> {
        let Range { start, end } = self.nodes[node].children;
        start as usize..end as usize
    }

    pub fn is_leaf(&self, node: usize) -> bool {
        self.nodes[node].children.is_empty()
    }

    /// Visits the leaves at or below a node, depth first.
    pub fn visit_leaves(&self, node: usize, visit: &mut dyn FnMut(usize)) {
        if self.is_leaf(node) {
            visit(node);
        }
        self.children(node).for_each(|child| self.visit_leaves(child, visit));
    }

    /// The leaves that have this point in the middle of an edge or a face.
    pub fn hung_on(&self, point: VertexId) -> impl Iterator<Item = usize> {
        let sources = &self.sources[point.index()];
        let near = sources.first().into_iter().flat_map(|source| &self.leaves_at[source.index()]);
        near.map(|&leaf| leaf as usize)
            .filter(|&leaf| sources[1..].iter().all(|source| self.corners[leaf].contains(source)))
    }

    /// The outward faces of a node.
    pub fn faces(&self, node: usize) -> Rows<VertexId> {
        let (shape, corners) = (self.nodes[node].shape, &self.corners[node]);
        if shape == Shape::Polyhedron {
            return self.polyhedra[&node].clone();
        }
        let (mut faces, mut ring) = (Rows::default(), Vec::new());
        for local in 0..shape.face_count(corners.len()) {
            shape.face(corners, local, &mut ring);
            faces.push(&ring);
        }
        faces
    }
}
