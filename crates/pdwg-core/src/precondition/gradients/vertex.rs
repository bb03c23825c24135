//! At order 0: the weak gradients of values at the vertices.

use std::array::from_fn;

use pdwg_mesh::{CellId, Mesh, Shape, Vec3};
use pdwg_solvers::Sparse;

use super::table::Gradients;
use crate::kernels::{Geometry, narrow};
use crate::system::Discrete;

/// The weak gradients of values at the vertices of cells with few faces, a face's value being the mean of its
/// corners'. Cells with more faces constrain q too tightly for gradients to be a near-kernel.
pub(super) fn vertex_gradients(
    discrete: &Discrete,
    geometry: &Geometry,
    numbers: &[u32],
) -> Option<Gradients> {
    const MOST_FACES: usize = 5;
    let mesh = discrete.mesh();
    let mut is_used = vec![false; mesh.vertex_count()];
    for cell in mesh.cells().filter(|&cell| mesh.cell_faces(cell).len() <= MOST_FACES) {
        mesh.cell_vertices(cell).iter().for_each(|vertex| is_used[vertex.index()] = true);
    }
    is_used.contains(&true).then_some(())?;
    let corners = |row| mesh.cell_vertices(geometry.layout.cell(row));
    let functions = Sparse::new(
        (geometry.layout.cells, mesh.vertex_count()),
        || (),
        |row, (), entries| {
            let used = corners(row).iter().filter(|corner| is_used[corner.index()]);
            entries.extend(used.map(|corner| (numbers[corner.index()], ())));
        },
    );
    Some(Gradients::new(functions, 1, |row, slopes: &mut Vec<Vec3>, values| {
        let cell = geometry.layout.cell(row);
        corner_gradients(mesh, cell, slopes);
        let used = corners(row).iter().zip(&*slopes).filter(|(corner, _)| is_used[corner.index()]);
        values.extend(used.map(|(_, slope)| narrow(slope * discrete.units(cell).length).to_array()));
    }))
}

/// For each corner of a cell, the weak gradient of the values that are 1 there and 0 at the others.
pub(super) fn corner_gradients(mesh: &Mesh, cell: CellId, gradients: &mut Vec<Vec3>) {
    let corners = mesh.cell_vertices(cell);
    gradients.clear();
    if mesh.cell_shape(cell) == Shape::Tetrahedron {
        return gradients.extend(barycentric_gradients(from_fn(|i| mesh.point(corners[i]))));
    }
    gradients.resize(corners.len(), Vec3::zeros());
    for &face in mesh.cell_faces(cell) {
        let (ring, sign) = (mesh.face_vertices(face), if mesh.owner(face) == cell { 1.0 } else { -1.0 });
        let part = mesh.face_area_vector(face) * (sign / (ring.len() as f64 * mesh.cell_volume(cell)));
        corners
            .iter()
            .zip(&mut *gradients)
            .filter(|(corner, _)| ring.contains(corner))
            .for_each(|(_, sum)| *sum += part);
    }
}

pub(super) fn barycentric_gradients([origin, a, b, c]: [Vec3; 4]) -> [Vec3; 4] {
    let (a, b, c) = (a - origin, b - origin, c - origin);
    let [a, b, c] = [b.cross(&c), c.cross(&a), a.cross(&b)].map(|normal| normal / a.cross(&b).dot(&c));
    [-a - b - c, a, b, c]
}
