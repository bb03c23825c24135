//! Cells that pass through themselves.

use crate::geometry::{fan, sides};
use crate::polygon::{crosses_itself, fan_is_plain, pierces};
use crate::rows::Rows;
use crate::{Vec3, VertexId};

/// Whether a face crosses itself, or an edge goes through a face. Cells may be non-convex.
pub(crate) fn is_tangled(points: &[Vec3], faces: &Rows<VertexId>) -> bool {
    let origin = points[faces.items[0].index()];
    let is_pierced = |ring: &[VertexId]| {
        let edges =
            faces.iter().flat_map(sides).filter(|(a, b)| a < b && !ring.contains(a) && !ring.contains(b));
        edges.map(|(a, b)| (points[a.index()] - origin, points[b.index()] - origin)).any(|edge| {
            let margin = 1e-4 * (edge.1 - edge.0).norm();
            fan(origin, points, ring).any(|triangle| pierces(edge, &triangle, margin))
        })
    };
    faces
        .iter()
        .any(|ring| if fan_is_plain(points, ring) { is_pierced(ring) } else { crosses_itself(points, ring) })
}
