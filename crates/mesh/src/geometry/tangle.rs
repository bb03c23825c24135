//! Cells that pass through themselves.

use crate::geometry::polygon::{crosses_itself, fan_is_plain, pierces};
use crate::geometry::{fan, sides};
use crate::rows::Rows;
use crate::{Shape, Vec3, VertexId};

/// For each corner of a standard shape but an apex, the volume that the unit vectors along its edges span.
pub(crate) fn corner_openings(
    points: &[Vec3],
    shape: Shape,
    corners: &[VertexId],
) -> impl Iterator<Item = f64> + Clone {
    let n = shape.base(corners.len());
    let point = move |i: usize| points[corners[i.min(corners.len() - 1)].index()];
    (0..if shape.has_apex() { n } else { 2 * n }).map(move |corner| {
        let (level, i) = (corner / n * n, corner % n);
        let [before, here, after] = [i + n - 1, i, i + 1].map(|i| point(level + i % n));
        let edges = [after - here, before - here, point(n + i) - point(i)];
        edges[0].cross(&edges[1]).dot(&edges[2]) / edges.iter().map(Vec3::norm).product::<f64>()
    })
}

/// Whether a face crosses itself, or an edge goes through a face. Cells may be non-convex.
pub(crate) fn is_tangled(points: &[Vec3], faces: &Rows<VertexId>) -> bool {
    let origin = points[faces.items[0].index()];
    let is_pierced = |ring: &[VertexId]| {
        let edges =
            faces.iter().flat_map(sides).filter(|(a, b)| a < b && !ring.contains(a) && !ring.contains(b));
        edges.map(|(a, b)| (points[a.index()] - origin, points[b.index()] - origin)).any(|(from, to)| {
            let margin = 1e-4 * (to - from).norm();
            fan(origin, points, ring).any(|triangle| pierces(from, to, &triangle, margin))
        })
    };
    faces
        .iter()
        .any(|ring| if fan_is_plain(points, ring) { is_pierced(ring) } else { crosses_itself(points, ring) })
}
