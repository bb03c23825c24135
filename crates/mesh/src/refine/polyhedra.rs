//! The children of a polyhedron whose centre sees all its faces.

use crate::geometry::polyhedron;
use crate::geometry::tangle::corner_openings;
use crate::geometry::{Solid, area_vector, fan, mean, sides};
use crate::rows::Rows;
use crate::{Vec3, VertexId};

/// Whether the mean of the corners is well inside every outward face.
pub(super) fn is_star_shaped(points: &[Vec3], faces: &Rows<VertexId>) -> bool {
    let centre = mean(points, &polyhedron::distinct_vertices(faces));
    let mut solid = Solid::about(centre);
    faces.iter().for_each(|ring| solid.add_face(points, ring));
    let clearance = 0.1 * solid.volume.abs() / solid.area;
    let mut triangles = faces.iter().flat_map(|ring| fan(centre, points, ring));
    triangles.all(|t| area_vector(&t).dot(&t[0]) >= clearance * area_vector(&t).norm())
}

/// Cones the `pieces` of the faces to the centre, and joins the cones at each of the `corners` if the children
/// can then be refined again without cutting. With `only_standard`, each child has a standard shape.
pub(super) fn children(
    points: &[Vec3],
    corners: &[VertexId],
    pieces: &[Rows<VertexId>],
    centre: VertexId,
    only_standard: bool,
) -> Vec<Rows<VertexId>> {
    let mut pieces: Vec<&[VertexId]> = pieces.iter().flat_map(Rows::iter).collect();
    pieces.sort_by_key(|piece| piece[0]);

    // The middle piece of a triangle starts at a new point, and stays alone.
    let corners = || pieces.chunk_by(|a, b| a[0] == b[0] && corners.contains(&a[0]));
    // Warped faces are safe only on a child that a template can split in its turn.
    let fits_a_template = |child: &Rows<VertexId>| {
        polyhedron::recognise(child).is_some_and(|(shape, corners)| {
            corner_openings(points, shape, &corners).all(|opening| opening > 1e-3)
        })
    };
    let mut children: Vec<_> = corners().map(|cap| cone(cap, centre, true)).collect();
    if !children.iter().all(fits_a_template) {
        children = corners().map(|cap| cone(cap, centre, false)).collect();
        if only_standard || !children.iter().all(|child| is_star_shaped(points, child)) {
            children = pieces.iter().map(|&piece| cone(&[piece], centre, false)).collect();
        }
    }
    children
}

/// The faces of the cone from `apex` over a cap of pieces. With `pair_up`, the two triangles at the
/// midpoint between two quadrilaterals are one face, so that a corner of three gives a hexahedron.
fn cone(cap: &[&[VertexId]], apex: VertexId, pair_up: bool) -> Rows<VertexId> {
    let mut faces: Rows<VertexId> = cap.iter().collect();
    let is_rim = |&(a, b): &(VertexId, VertexId)| {
        !cap.iter().flat_map(|piece| sides(piece)).any(|side| side == (b, a))
    };
    let mut rim: Vec<_> = cap.iter().flat_map(|piece| sides(piece)).filter(is_rim).collect();
    let quadrilaterals = || cap.iter().filter(|piece| pair_up && piece.len() == 4);
    for (first, second) in quadrilaterals().flat_map(|a| quadrilaterals().map(move |b| (a, b))) {
        if first[3] == second[1] {
            rim.retain(|&side| side != (first[2], first[3]) && side != (second[1], second[2]));
            faces.push(&[second[2], second[1], first[2], apex]);
        }
    }
    rim.into_iter().for_each(|(a, b)| faces.push(&[b, a, apex]));
    faces
}
