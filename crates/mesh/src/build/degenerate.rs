//! Faces with no area, which have no normal to solve with.
//!
//! They come from cells collapsed by giving two points the same coordinates, and from slivers between
//! polyhedra. Removing them leaves the same solid.

use crate::build::offspring::Offspring;
use crate::geometry::polyhedron;
use crate::geometry::{face_geometry, sides};
use crate::parallel;
use crate::rows::Rows;
use crate::{FaceId, Mesh, MeshBuilder, Place, Shape, Vec3, VertexId};

/// Widths below this fraction of a length beside them are rounding.
const ROUNDING: f64 = 1e-13;

fn is_flat(points: &[Vec3], ring: &[VertexId], area: Vec3) -> bool {
    let side = |(a, b): (VertexId, VertexId)| (points[a.index()] - points[b.index()]).norm_squared();
    area.norm() <= ROUNDING * sides(ring).map(side).fold(0.0, f64::max)
}

pub(crate) fn first_flat_face(mesh: &Mesh) -> Option<Place> {
    // A tetrahedron with such a face has been refused already.
    if mesh.shapes.iter().all(|&shape| shape == Shape::Tetrahedron) {
        return None;
    }
    let face = parallel::find_map(mesh.face_count(), |face| {
        Some(FaceId::new(face))
            .filter(|&f| is_flat(mesh.points(), mesh.face_vertices(f), mesh.face_area_vector(f)))
    })?;
    Some(Place(mesh.face_centroid(face)))
}

/// The mesh with edges of no length collapsed, and then without the faces that still have no area.
pub(crate) fn without_flat_faces(mesh: &Mesh) -> MeshBuilder {
    let mut targets: Vec<VertexId> = (0..mesh.vertex_count()).map(VertexId::new).collect();
    let target = |targets: &[VertexId], mut vertex: VertexId| {
        while targets[vertex.index()] != vertex {
            vertex = targets[vertex.index()];
        }
        vertex
    };
    for face in mesh.faces() {
        let size = mesh.cell_volume(mesh.owner(face)).cbrt();
        for (a, b) in sides(mesh.face_vertices(face)) {
            if (mesh.point(a) - mesh.point(b)).norm() <= ROUNDING * size {
                let (a, b) = (target(&targets, a), target(&targets, b));
                targets[a.max(b).index()] = a.min(b);
            }
        }
    }
    let welded = |ring: &[VertexId]| ring.iter().map(|&vertex| target(&targets, vertex)).collect::<Vec<_>>();
    let collapsed = |face: FaceId| {
        let mut ring = welded(mesh.face_vertices(face));
        polyhedron::collapse(&mut ring);
        (ring.len() >= 3).then_some(ring)
    };
    let is_sliver = |ring: &Vec<VertexId>| is_flat(mesh.points(), ring, face_geometry(mesh.points(), ring).0);

    let mut mended = Offspring::of(mesh);
    for cell in mesh.cells() {
        let faces = || mesh.cell_faces(cell).iter().filter_map(|&face| collapsed(face));
        match mesh.cell_shape(cell) {
            shape if shape == Shape::Polyhedron || faces().any(|ring| is_sliver(&ring)) => {
                mended.add_polyhedron(cell, &faces().filter(|ring| !is_sliver(ring)).collect());
            }
            shape => mended.add_cell(cell, shape, &welded(mesh.cell_vertices(cell))),
        }
    }
    let mut builder = mended.finish(|face| Rows::from_iter(collapsed(face).filter(|ring| !is_sliver(ring))));
    mesh.notices().iter().for_each(|notice| builder.notice(notice));
    builder
}
