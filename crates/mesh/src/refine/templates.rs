//! The children of the standard shapes.

use std::borrow::Cow;

use super::midpoints::Midpoints;
use super::polyhedra;
use crate::build::offspring::Offspring;
use crate::geometry::polyhedron::recognise;
use crate::geometry::sides;
use crate::geometry::tangle::corner_openings;
use crate::{CellId, Mesh, Shape, VertexId};

/// A cell's standard shape and corners, even if it is given as a polyhedron.
fn standard(mesh: &Mesh, cell: CellId) -> Option<(Shape, Cow<'_, [VertexId]>)> {
    match mesh.cell_shape(cell) {
        Shape::Polyhedron => {
            recognise(&mesh.outward_faces(cell)).map(|(shape, corners)| (shape, corners.into()))
        }
        shape => Some((shape, mesh.cell_vertices(cell).into())),
    }
}

/// Whether a cell is a standard shape with no inverted corner, at which children would turn inside out.
pub(super) fn is_regular(mesh: &Mesh, cell: CellId) -> bool {
    standard(mesh, cell).is_some_and(|(shape, corners)| {
        shape == Shape::Tetrahedron
            || corner_openings(mesh.points(), shape, &corners).all(|opening| opening > -1e-4)
    })
}

/// The standard shape whose children suit a cell best, with the cell's corners in its order.
pub(super) fn fitting(mesh: &Mesh, cell: CellId) -> Option<(Shape, Cow<'_, [VertexId]>)> {
    standard(mesh, cell).filter(|_| {
        is_regular(mesh, cell) || !polyhedra::is_star_shaped(mesh.points(), &mesh.outward_faces(cell))
    })
}

pub(super) fn split(
    midpoints: &Midpoints,
    fine: &mut Offspring,
    cell: CellId,
    shape: Shape,
    corners: &[VertexId],
) {
    let mut parent = Parent { midpoints, fine, cell };
    match (shape, corners) {
        (Shape::Tetrahedron, &[a, b, c, d]) => parent.split_tetrahedron([a, b, c, d]),
        (Shape::Pyramid, &[a, b, c, d, apex]) => parent.split_pyramid([a, b, c, d], apex),
        _ => parent.split_prism(corners),
    }
}

struct Parent<'a, 'm> {
    midpoints: &'a Midpoints<'a>,
    fine: &'a mut Offspring<'m>,
    cell: CellId,
}

impl Parent<'_, '_> {
    /// The centre of the face with these corners, unless it is a triangle.
    fn centre(&self, corners: &[VertexId]) -> Option<VertexId> {
        let mesh = self.midpoints.mesh;
        let mut faces = mesh.cell_faces(self.cell).iter();
        let face =
            faces.find(|&&face| corners.iter().all(|corner| mesh.face_vertices(face).contains(corner)))?;
        self.midpoints.centres[face.index()]
    }

    /// Four at the corners, and four round the shortest diagonal of the octahedron that is left. That
    /// choice keeps the shapes from degenerating.
    fn split_tetrahedron(&mut self, [a, b, c, d]: [VertexId; 4]) {
        let edges = [(a, b), (a, c), (a, d), (b, c), (b, d), (c, d)];
        let [ab, ac, ad, bc, bd, cd] = edges.map(|(from, to)| self.midpoints.of_edge(from, to));
        let points = self.fine.points();
        let length = |([from, to], _): ([VertexId; 2], _)| (points[from.index()] - points[to.index()]).norm();
        let mut shortest = ([ac, bd], [ab, ad, cd, bc]);
        for other in [([ad, bc], [ab, bd, cd, ac]), ([ab, cd], [ac, ad, bd, bc])] {
            if length(other) < (1.0 - 1e-9) * length(shortest) {
                shortest = other;
            }
        }
        let ([from, to], equator) = shortest;
        let outer = [[a, ab, ac, ad], [ab, b, bc, bd], [ac, bc, c, cd], [ad, bd, cd, d]];
        for child in outer.into_iter().chain(sides(&equator).map(|(p, q)| [from, to, p, q])) {
            self.fine.add_cell(self.cell, Shape::Tetrahedron, &child);
        }
    }

    fn split_pyramid(&mut self, base: [VertexId; 4], apex: VertexId) {
        let centre = self.centre(&base).expect("a quadrilateral has a centre");
        let waist = base.map(|corner| self.midpoints.of_edge(corner, apex));
        let middles = [0, 1, 2, 3].map(|i| self.midpoints.of_edge(base[i], base[(i + 1) % 4]));
        for tip in [apex, centre] {
            self.fine.add_cell(self.cell, Shape::Pyramid, &[waist[0], waist[1], waist[2], waist[3], tip]);
        }
        for i in 0..4 {
            let (after, before) = (middles[i], middles[(i + 3) % 4]);
            self.fine.add_cell(self.cell, Shape::Pyramid, &[base[i], after, centre, before, waist[i]]);
            self.fine.add_cell(self.cell, Shape::Tetrahedron, &[after, centre, waist[i], waist[(i + 1) % 4]]);
        }
    }

    /// Splits the base, the middle section and the top alike, and joins their pieces.
    fn split_prism(&mut self, corners: &[VertexId]) {
        let n = corners.len() / 2;
        let (base, top) = corners.split_at(n);
        let end = |ring: &[VertexId]| Section {
            corners: ring.to_vec(),
            middles: sides(ring).map(|(a, b)| self.midpoints.of_edge(a, b)).collect(),
            centre: self.centre(ring),
        };
        let (lowest, highest) = (end(base), end(top));
        let middle = Section {
            corners: base.iter().zip(top).map(|(&a, &b)| self.midpoints.of_edge(a, b)).collect(),
            middles: (0..n).filter_map(|i| self.centre(&[base[i], top[(i + 1) % n]])).collect(),
            centre: (n > 3).then(|| self.fine.add_mean(corners)),
        };
        let (shape, pieces) = if n == 3 { (Shape::Prism, 4) } else { (Shape::Hexahedron, n) };
        let mut child = Vec::with_capacity(8);
        for layer in [[&lowest, &middle], [&middle, &highest]] {
            for piece in 0..pieces {
                child.clear();
                layer.iter().for_each(|section| section.append(piece, &mut child));
                self.fine.add_cell(self.cell, shape, &child);
            }
        }
    }
}

/// A polygon across a prism, with the points that split it.
struct Section {
    corners: Vec<VertexId>,
    middles: Vec<VertexId>,
    centre: Option<VertexId>,
}

impl Section {
    fn append(&self, piece: usize, ring: &mut Vec<VertexId>) {
        let n = self.corners.len();
        if piece == n {
            return ring.extend(&self.middles);
        }
        ring.extend([self.corners[piece], self.middles[piece]]);
        ring.extend(self.centre);
        ring.push(self.middles[(piece + n - 1) % n]);
    }
}
