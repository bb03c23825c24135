//! Conforming bisection of tetrahedra, by Arnold, Mukherjee and Pouly's marking.
//!
//! Each face has a marked edge, across which it is cut first; at the start that is its longest. A tetrahedron
//! [a, b, c, d] is cut across ab, which both faces at that edge have marked. Any conforming mesh may be the start,
//! and the descendants of one tetrahedron fall into at most 72 classes of similar ones.

use std::array::from_fn;

use super::forest::Forest;
use super::marks::{Marks, Peak};
use crate::rows::Rows;
use crate::{Mesh, Shape, VertexId};

/// Orders edges by length. Those that differ only by rounding go by their ends, so that units do not matter.
fn rank(mesh: &Mesh, a: VertexId, b: VertexId) -> impl Ord + use<> {
    let (min, max) = mesh.bounds();
    let length = (mesh.point(a) - mesh.point(b)).norm() / (max - min).norm();
    ((length.ln() * 1e6).round() as i64, a.min(b), a.max(b))
}

/// The corners of a triangle, turned so that the longest edge comes first.
fn longest_first(mesh: &Mesh, ring: [VertexId; 3]) -> [VertexId; 3] {
    let start = (0..3).max_by_key(|&i| rank(mesh, ring[i], ring[(i + 1) % 3])).unwrap_or(0);
    from_fn(|i| ring[(start + i) % 3])
}

/// Adds a root for each cell.
pub(super) fn plant(forest: &mut Forest, base: &Mesh) {
    base.cells().for_each(|cell| add_root(forest, base, base.cell_vertices(cell)));
}

fn add_root(forest: &mut Forest, mesh: &Mesh, corners: &[VertexId]) {
    let orders = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2], [1, 2, 0, 3], [1, 3, 0, 2], [2, 3, 0, 1]];
    let longest = orders.into_iter().max_by_key(|order| rank(mesh, corners[order[0]], corners[order[1]]));
    let corners @ [a, b, c, d] = longest.unwrap_or_default().map(|i| corners[i]);
    let peaks = [a, b].map(|end| match longest_first(mesh, [end, c, d])[2] {
        peak if peak == c => Peak::C,
        peak if peak == d => Peak::D,
        _ => Peak::End,
    });
    forest.add_leaf(Shape::Tetrahedron, &corners, Marks { peaks, is_flagged: false });
}

/// Bisects a leaf, and then others until no point hangs.
pub(super) fn split(forest: &mut Forest, leaf: usize) {
    let mut pending = vec![leaf];
    while let Some(leaf) = pending.pop() {
        if !forest.is_leaf(leaf) {
            continue;
        }
        let corners @ [a, b, ..]: [VertexId; 4] = from_fn(|i| forest.corners[leaf][i]);
        let (marks, known) = (forest.nodes[leaf].marks, forest.points.len());
        let middle = forest.add_mean(&[a, b]);
        forest.split(leaf, |forest| (0..2).for_each(|end| add_half(forest, corners, marks, end, middle)));
        if middle.index() == known {
            pending.extend(forest.hung_on(middle));
        }
        pending.extend(forest.children(leaf).filter(|&child| {
            let corners = &forest.corners[child];
            (0..4).any(|i| (0..i).any(|j| forest.mean(&[corners[i], corners[j]]).is_some()))
        }));
    }
}

/// Adds the child at corner 0 or 1. It is cut next across the marked edge of the face that it inherits whole.
fn add_half(forest: &mut Forest, parent: [VertexId; 4], marks: Marks, end: usize, middle: VertexId) {
    let [end_point, c, d] = [parent[end], parent[2], parent[3]];
    let corners = match marks.peaks[end] {
        Peak::End => [c, d, end_point, middle],
        Peak::C => [end_point, d, c, middle],
        Peak::D => [end_point, c, d, middle],
    };
    let is_planar = marks.peaks[0] == marks.peaks[1] && marks.peaks[0] != Peak::End;
    // New faces have the new point as their peak, except that between the children of a flagged planar parent.
    let between = if is_planar && marks.is_flagged { Peak::C } else { Peak::D };
    let marks = Marks { peaks: [Peak::D, between], is_flagged: is_planar && !marks.is_flagged };
    forest.add_leaf(Shape::Tetrahedron, &corners, marks);
}

/// The faces that now cover a face of the base mesh.
pub(super) fn cover(forest: &Forest, base: &Mesh, ring: &[VertexId]) -> Rows<VertexId> {
    let (mut pieces, mut pending) = (Rows::default(), vec![longest_first(base, from_fn(|i| ring[i]))]);
    while let Some(triangle @ [a, b, peak]) = pending.pop() {
        match forest.mean(&[a, b]) {
            Some(middle) => pending.extend([[peak, a, middle], [b, peak, middle]]),
            None => pieces.push(&triangle),
        }
    }
    pieces
}
