//! At order 0: the weak gradients of values at the vertices.

use std::array::from_fn;

use pdwg_mesh::{CellId, Mesh, Shape, Vec3};
use pdwg_solvers::Sparse;

use super::Gradient;
use crate::System;
use crate::iterative::geometry::{Geometry, narrow};

/// The weak gradients of values at the vertices of cells with few faces, a face's value being the mean of its
/// corners'. Cells with more faces constrain q too tightly for gradients to be a near-kernel.
pub(super) fn vertex_gradients<const M: usize, const F: usize>(
    system: &System,
    geometry: &Geometry<M, F>,
    numbers: &[u32],
) -> Option<Sparse<Gradient<M>>> {
    const MOST_FACES: usize = 5;
    let mesh = system.mesh();
    let mut is_used = vec![false; mesh.vertex_count()];
    for cell in mesh.cells().filter(|&cell| mesh.cell_faces(cell).len() <= MOST_FACES) {
        mesh.cell_vertices(cell).iter().for_each(|vertex| is_used[vertex.index()] = true);
    }
    is_used.contains(&true).then_some(())?;
    Some(Sparse::new(
        (geometry.layout.cells, mesh.vertex_count()),
        Vec::new,
        |row, sums: &mut Vec<Vec3>, entries| {
            let cell = geometry.layout.cell(row);
            let corners = mesh.cell_vertices(cell);
            corner_gradients(mesh, cell, sums);
            let (length, used) = (
                system.units(cell).length,
                corners.iter().zip(&*sums).filter(|(corner, _)| is_used[corner.index()]),
            );
            entries.extend(
                used.map(|(corner, sum)| (numbers[corner.index()], [narrow(sum * length).into(); M])),
            );
        },
    ))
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
