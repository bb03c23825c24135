//! The error that refinement cannot mend: flat faces where the true walls and interfaces are curved.

use std::collections::BTreeMap;

use pdwg_core::Solution;
use pdwg_mesh::{CellId, FaceId, Mesh, Vec3, VertexId};

/// Faces that meet at a greater angle than this, in radians, are taken to meet at a true edge.
const SHARP: f64 = 0.7;

/// A face of a wall or an interface, as one of its edges sees it.
struct Flap {
    /// From the edge to the face's farthest corner, at right angles to the edge.
    reach: Vec3,
    /// The energy that a unit of volume is worth when the face moves, by Hadamard's formula.
    pressure: f64,
}

/// About how much the energy would change, relatively, if surfaces that bend slightly at their edges were smooth.
pub(super) fn relative_error(solution: &Solution) -> f64 {
    let (system, u) = (solution.system(), solution.u());
    let (mesh, d) = (system.mesh(), system.epsilon_times(u));
    let mut edges = BTreeMap::<[VertexId; 2], Vec<Flap>>::new();
    for face in mesh.faces() {
        let (own, ring) = (mesh.owner(face), mesh.face_vertices(face));
        let pressure = 0.5
            * match mesh.neighbour(face) {
                None => d.mean(own).dot(&u.mean(own)),
                Some(other) if is_interface(mesh, own, other) => {
                    (d.mean(own).dot(&u.mean(other)) - d.mean(other).dot(&u.mean(own))).abs()
                }
                Some(_) => continue,
            };
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            edges
                .entry([a.min(b), a.max(b)])
                .or_default()
                .push(Flap { reach: reach(mesh, face, a, b), pressure });
        }
    }
    let change = edges.iter().map(|(&[a, b], flaps)| {
        let [left, right] = &flaps[..] else { return 0.0 };
        let bend = left.reach.angle(&-right.reach);
        // A chord of width w cuts bend·w²/12 off a circle.
        let gap =
            bend * left.reach.norm() * right.reach.norm() / 12.0 * (mesh.point(a) - mesh.point(b)).norm();
        if bend < SHARP { gap * left.pressure.midpoint(right.pressure) } else { 0.0 }
    });
    let energy = 0.5 * system.product(u, u);
    if energy > 0.0 { change.sum::<f64>() / energy } else { 0.0 }
}

fn is_interface(mesh: &Mesh, a: CellId, b: CellId) -> bool {
    mesh.regions().iter().any(|region| region.contains(a) != region.contains(b))
}

fn reach(mesh: &Mesh, face: FaceId, a: VertexId, b: VertexId) -> Vec3 {
    let along = (mesh.point(b) - mesh.point(a)).normalize();
    let offsets = mesh.face_vertices(face).iter().map(|&corner| mesh.point(corner) - mesh.point(a));
    let across = offsets.map(|offset| offset - along * offset.dot(&along));
    across.max_by(|p, q| p.norm().total_cmp(&q.norm())).unwrap_or_default()
}
