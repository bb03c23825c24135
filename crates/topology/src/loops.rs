//! Closed paths on the boundary.

use std::collections::BTreeMap;

use pdwg_mesh::{FaceId, Mesh, Vec3, VertexId};

use crate::Topology;
use crate::order::{Extent, sort_by_position};
use crate::search::UPHILL;
use crate::surface::{Surface, sides};

/// A simple closed path along edges of the boundary.
///
/// It runs anticlockwise about the coordinate axis that is nearest to its own axis.
#[derive(Clone, Debug)]
pub struct Loop {
    body: usize,
    wall: usize,
    vertices: Vec<VertexId>,
    strip: Vec<(FaceId, Vec<f64>)>,
}

impl Loop {
    /// The body that it lies on.
    pub fn body(&self) -> usize {
        self.body
    }

    /// The position in [`Topology::walls`] of the wall that it lies on.
    pub fn wall(&self) -> usize {
        self.wall
    }

    /// Its vertices in order. The last is joined to the first.
    pub fn vertices(&self) -> &[VertexId] {
        &self.vertices
    }

    /// The coordinates of its vertices.
    pub fn points(&self, mesh: &Mesh) -> Vec<Vec3> {
        self.vertices.iter().map(|&vertex| mesh.point(vertex)).collect()
    }

    /// The faces that touch it on the left, seen from outside the domain, each with the values of φ at
    /// its [corners](Mesh::face_vertices).
    ///
    /// φ is 1 at the loop's vertices when they are approached from the left, and 0 at all others. Its
    /// gradient, taken face by face, has no tangential jump: it is the surface cocycle dual to the loop.
    pub fn strip(&self) -> &[(FaceId, Vec<f64>)] {
        &self.strip
    }

    /// The loop along half-edges.
    pub(crate) fn along(topology: &Topology, path: &[usize]) -> Self {
        let surface = &topology.surface;
        let mut strip = BTreeMap::new();
        for (step, &arrival) in path.iter().enumerate() {
            let mut corner = path[(step + 1) % path.len()];
            for _ in surface.fan(surface.node(corner)) {
                let round = surface.round(surface.facet(corner));
                let values = strip.entry(surface.face(corner)).or_insert_with(|| vec![0.0; round.len()]);
                values[corner - round.start] = 1.0;
                if surface.previous(corner) == arrival {
                    break;
                }
                corner = surface.leftwards(corner);
            }
        }
        let wall = wall_of(topology, path);
        let vertices = path.iter().map(|&half| surface.origin(half)).collect();
        Self { body: topology.walls()[wall].body(), wall, vertices, strip: strip.into_iter().collect() }
    }
}

fn wall_of(topology: &Topology, path: &[usize]) -> usize {
    topology.wall_of_facet[topology.surface.facet(path[0])] as usize
}

/// A path turned the standard way, with what decides its place among the others.
struct Placed {
    path: Vec<usize>,
    axis: usize,
    extent: Extent,
}

impl Placed {
    fn new(mesh: &Mesh, surface: &Surface, mut path: Vec<usize>) -> Self {
        let vertices: Vec<VertexId> = path.iter().map(|&half| surface.origin(half)).collect();
        let origin = mesh.point(vertices[0]);
        let (mut length, mut moment, mut area) = (f64::MIN_POSITIVE, Vec3::zeros(), Vec3::zeros());
        for (a, b) in sides(&vertices).map(|(a, b)| (mesh.point(a) - origin, mesh.point(b) - origin)) {
            length += (b - a).norm();
            moment += (b - a).norm() * 0.5 * (a + b);
            area += a.cross(&b);
        }
        // Near ties go to the later axis, so that a loop at 45° does not turn with the mesh.
        let axis = (0..3).rev().find(|&axis| area[axis].abs() >= 0.8 * area.amax()).unwrap_or(2);
        if area[axis] < 0.0 {
            path = path.into_iter().rev().map(|half| surface.twin(half)).collect();
        }
        let height = |step: &usize| (mesh.point(surface.origin(path[*step])) - origin).dot(&UPHILL);
        let start = (0..path.len()).min_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
        path.rotate_left(start);

        // A loop can slide along its own axis, so that coordinate counts last.
        let centre = origin + moment / length;
        let [first, second] = [[1, 2], [0, 2], [0, 1]][axis];
        let centre = Vec3::new(centre[first], centre[second], centre[axis]);
        Self { path, axis, extent: Extent { centre, size: length } }
    }
}

/// Orients paths, and sorts them by wall, by axis and by position.
pub(crate) fn standardise(mesh: &Mesh, topology: &Topology, paths: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    let mut families: BTreeMap<_, Vec<Placed>> = BTreeMap::new();
    for placed in paths.into_iter().map(|path| Placed::new(mesh, &topology.surface, path)) {
        families.entry((wall_of(topology, &placed.path), placed.axis)).or_default().push(placed);
    }
    let sorted = families.into_values().flat_map(|family| sort_by_position(family, |placed| placed.extent));
    sorted.map(|placed| placed.path).collect()
}
