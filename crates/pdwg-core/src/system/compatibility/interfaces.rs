//! The current that leaks through the facets of a curved interface, such as the skin of a round wire.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, FaceId, Mesh, Vec3};

use super::ledger::{Flow, Sum};
use super::walls::{Walls, edges};
use crate::problem::{Field, Sample};
use crate::space::region_labels;

/// The faces between regions on which g jumps, each with g on its owner's side and on its neighbour's.
fn jumps(mesh: &Mesh, g: &Field<Vec3>) -> BTreeMap<FaceId, [Vec3; 2]> {
    let labels = region_labels(mesh);
    let between = |face: FaceId| {
        let cells = [mesh.owner(face), mesh.neighbour(face)?];
        (labels[cells[0].index()] != labels[cells[1].index()]).then_some((face, cells))
    };
    let faces = Vec::from_iter(mesh.faces().filter_map(between));
    let samples =
        faces.iter().flat_map(|&(face, cells)| cells.map(|cell| Sample::new(cell, mesh.face_centroid(face))));
    let values = g.values(&Vec::from_iter(samples));
    let sides = faces.iter().map(|&(face, _)| face).zip(values.as_chunks::<2>().0.iter().copied());
    sides.filter(|(_, [near, far])| (near - far).norm() > 1e-6 * (near + far).norm()).collect()
}

/// What each cell beside such a face would gain in outflow, if the interface were the smooth one that it stands for.
pub(super) fn leaks(mesh: &Mesh, g: &Field<Vec3>) -> Vec<Flow> {
    let jumps = jumps(mesh, g);
    let order = |side: &Vec3| [side.norm(), side.x, side.y, side.z];
    let flipped = jumps.iter().filter(|(_, [near, far])| order(near) < order(far)).map(|(&face, _)| face);
    let walls = Walls::of_faces(mesh, &Vec::from_iter(jumps.keys().copied()), flipped.collect());
    let mut flows = Vec::new();
    for (&face, [near, far]) in &jumps {
        let mut amount = Sum::default();
        for ((a, b), sign) in edges(mesh, face) {
            let Some(bulge) = walls.bulge((a, b)) else { continue };
            let sliver = bulge.offset.cross(&(mesh.point(b) - mesh.point(a))) * (sign * 2.0 / 3.0);
            let gain = 0.5 * (far - near).dot(&sliver);
            // The slivers of neighbouring faces cancel, so their errors count as noise and do not add up.
            amount.add(1.0, Sum { variance: (bulge.doubt * gain).powi(2), ..Sum::of_facets(gain, 0.0) });
        }
        let flow = |cell: CellId| Flow { from: cell.index() as u32, to: None, amount };
        flows.extend([Some(mesh.owner(face)), mesh.neighbour(face)].into_iter().flatten().map(flow));
    }
    flows
}
