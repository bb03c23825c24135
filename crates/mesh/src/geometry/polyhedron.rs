//! Cells given by their faces: cleaning, orienting, and recognising standard shapes.

use crate::geometry::{Solid, mean, sides};
use crate::rows::Rows;
use crate::{Shape, Vec3, VertexId};

/// Removes the sides of no length, and the spikes that go out and back along one side.
pub(crate) fn collapse(ring: &mut Vec<VertexId>) {
    while ring.len() > 1 {
        let n = ring.len();
        let is_idle =
            |i: usize| ring[i] == ring[(i + 1) % n] || (n > 2 && ring[(i + n - 1) % n] == ring[(i + 1) % n]);
        match (0..n).find(|&i| is_idle(i)) {
            Some(i) => ring.remove(i),
            None => return,
        };
    }
}

pub(crate) fn distinct_vertices(faces: &Rows<VertexId>) -> Vec<VertexId> {
    let mut vertices = faces.items.clone();
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}

/// Turns the faces so that they all point outwards.
pub(crate) fn orient(points: &[Vec3], faces: &mut Rows<VertexId>) {
    let mut uses = Vec::with_capacity(faces.items.len());
    for (face, ring) in faces.iter().enumerate() {
        uses.extend(sides(ring).map(|(a, b)| ((a.min(b), a.max(b)), face, a < b)));
    }
    uses.sort_unstable();
    let pairs = uses.chunk_by(|a, b| a.0 == b.0).filter(|edge| edge.len() == 2);
    let links = pairs.flat_map(|edge| [0, 1].map(|i| (edge[i].1, (edge[1 - i].1, edge[0].2 == edge[1].2))));
    let links = Rows::sorted_into(faces.len(), links);

    // Faces agree when they run along their common edge in opposite directions.
    let centre = mean(points, &faces.items);
    let mut turned = vec![None; faces.len()];
    let mut sheets = Vec::new();
    for seed in 0..faces.len() {
        if turned[seed].is_some() {
            continue;
        }
        turned[seed] = Some(false);
        let (mut sheet, mut solid, mut next) = (vec![seed], Solid::about(centre), 0);
        while let Some(&face) = sheet.get(next) {
            next += 1;
            let turn = turned[face] == Some(true);
            if turn {
                faces[face][1..].reverse();
            }
            solid.add_face(points, &faces[face]);
            for &(other, clash) in &links[face] {
                if turned[other].is_none() {
                    turned[other] = Some(turn != clash);
                    sheet.push(other);
                }
            }
        }
        sheets.push((sheet, solid));
    }

    // A closed sheet beside a larger one is the wall of a void in the cell.
    let largest = sheets.iter().map(|(_, solid)| solid.volume.abs()).fold(0.0, f64::max);
    for (sheet, solid) in sheets {
        let is_void = solid.volume.abs() < largest && solid.gap.norm() <= 1e-12 * solid.area;
        if (solid.volume < 0.0) != is_void {
            sheet.into_iter().for_each(|face| faces[face][1..].reverse());
        }
    }
}

/// The standard shape that outward faces make, if there is one, with its corners.
pub(crate) fn recognise(faces: &Rows<VertexId>) -> Option<(Shape, Vec<VertexId>)> {
    let vertices = distinct_vertices(faces);
    let (shape, base_size) = match (vertices.len(), faces.len()) {
        (4, 4) => (Shape::Tetrahedron, 3),
        (5, 5) => (Shape::Pyramid, 4),
        (8, 6) => (Shape::Hexahedron, 4),
        (corners, count) if corners >= 6 && corners + 4 == 2 * count => (Shape::Prism, corners / 2),
        _ => return None,
    };
    let base = faces.iter().find(|ring| ring.len() == base_size)?;
    let mut corners: Vec<VertexId> = base.iter().rev().copied().collect();
    for i in 0..vertices.len() - base_size {
        let (_, above) = faces.iter().flat_map(sides).find(|(a, b)| *a == corners[i] && !base.contains(b))?;
        corners.push(above);
    }
    let mut ring = Vec::new();
    let matches = (0..faces.len()).all(|local| {
        shape.face(&corners, local, &mut ring);
        faces.iter().any(|face| face.len() == ring.len() && sides(face).all(|s| sides(&ring).any(|t| s == t)))
    });
    matches.then_some((shape, corners))
}
