//! At order 0: the weak gradients of values at the vertices.

use pdwg_mesh::Vec3;
use pdwg_solvers::Sparse;

use super::names::Vertices;
use super::table::Gradients;
use crate::kernels::{Geometry, narrow};
use crate::space::corner_gradients;
use crate::system::Subdomain;

/// The weak gradients of values at the vertices of cells with few faces, a face's value being the mean of its
/// corners'. Cells with more faces constrain q too tightly for gradients to be a near-kernel.
pub(super) fn vertex_gradients(
    domain: &Subdomain,
    geometry: &Geometry,
    vertices: &Vertices,
) -> Option<Gradients> {
    const MOST_FACES: usize = 5;
    let (mesh, Vertices { numbers, halo, .. }) = (domain.mesh(), vertices);
    let mut uses = vec![0_u32; mesh.vertex_count()];
    for cell in mesh.cells().filter(|&cell| mesh.cell_faces(cell).len() <= MOST_FACES) {
        mesh.cell_vertices(cell).iter().for_each(|vertex| uses[numbers[vertex.index()] as usize] = 1);
    }
    halo.collect(&mut uses);
    halo.fill(&mut uses);
    let is_used = Vec::from_iter(numbers.iter().map(|&number| uses[number as usize] > 0));
    halo.team().any(is_used.contains(&true)).then_some(())?;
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
        values.extend(used.map(|(_, slope)| narrow(slope * domain.units(cell).length).to_array()));
    }))
}
