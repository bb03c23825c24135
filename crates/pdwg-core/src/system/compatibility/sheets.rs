//! Sheets of current, as currents through faces.
//!
//! A sheet's face counts as lying just inside its owner. What leaves it across an edge goes round that edge to the first
//! cell there, or out through the walls, and the next face of the sheet takes it from there.

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};

use super::integrals::integral;
use super::ledger::Sum;
use super::walls::{Edge, edges};
use crate::problem::Sample;
use crate::space::gauss;
use crate::system::discrete::Discrete;

/// On flat facets, a current along a round sheet is off by about this part.
const FACET_NOISE: f64 = 0.03;

/// The faces that are crossed in turning about an edge, from a cell and away from one of its faces, each with the cell
/// that is left. The turn ends on a wall, or back at that face.
fn turn(mesh: &Mesh, edge: Edge, start: FaceId, first: CellId) -> Vec<(FaceId, CellId)> {
    let (mut crossed, mut at) = (Vec::new(), Some((start, first)));
    while let Some((face, cell)) = at.filter(|_| crossed.len() < mesh.cell_count()) {
        let is_next = |&&other: &&FaceId| other != face && edges(mesh, other).any(|(own, _)| own == edge);
        let Some(&next) = mesh.cell_faces(cell).iter().find(is_next) else { break };
        crossed.push((next, cell));
        at = mesh.across(next, cell).filter(|_| next != start).map(|beyond| (next, beyond));
    }
    crossed
}

pub(super) fn add_currents(system: &Discrete, currents: &mut [Sum]) {
    let mesh = system.mesh();
    for (sheet, jump) in system.problem.conditions.currents() {
        for &face in &sheet.faces {
            let (owner, normal) = (mesh.owner(face), mesh.face_area_vector(face).normalize());
            for (edge, sign) in edges(mesh, face) {
                let (a, b) = (mesh.point(edge.0), mesh.point(edge.1));
                let inside = |t: f64| a.lerp(&b, t).lerp(&mesh.face_centroid(face), 1e-6);
                let values =
                    jump.values(&gauss().map(|(t, _)| Sample { point: inside(t), cell: owner, normal }));
                let weights: [Vec3; 3] = gauss().map(|(_, weight)| (b - a) * (sign * weight));
                let mut leaving = integral(&values, &weights, 1, jump.is_formula());
                leaving.add(1.0, Sum::term(0.0, FACET_NOISE * values[1].norm() * (b - a).norm()));
                for (path, share) in paths(system, edge, face) {
                    for (crossed, cell) in path {
                        currents[crossed.index()]
                            .add(if mesh.owner(crossed) == cell { share } else { -share }, leaving);
                    }
                }
            }
        }
    }
}

/// The ways on from one edge of a sheet's face, each with its share. The data along a wall's edge is the mean over
/// the faces that have any.
fn paths(system: &Discrete, edge: Edge, face: FaceId) -> Vec<(Vec<(FaceId, CellId)>, f64)> {
    let (mesh, owner) = (system.mesh(), system.mesh().owner(face));
    let mut forwards = turn(mesh, edge, face, owner);
    let Some(&(wall, _)) = forwards.last().filter(|(last, _)| mesh.neighbour(*last).is_none()) else {
        forwards.truncate((0..forwards.len()).min_by_key(|&step| forwards[step].1).unwrap_or(0));
        return vec![(forwards, 1.0)];
    };
    let backwards = turn(mesh, edge, forwards[0].0, owner);
    let is_free = |wall: FaceId| f64::from(system.boundary().is_normal(wall));
    let share = 0.5 + 0.5 * (is_free(wall) - backwards.last().map_or(0.0, |&(other, _)| is_free(other)));
    vec![(forwards, share), (backwards, 1.0 - share)]
}
