//! The operator as a sparse matrix, for the direct solver and for export.

use nalgebra_sparse::pattern::SparsityPattern;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use pdwg_mesh::{CellId, Mesh};
use pdwg_solvers::parallel;

use super::border::{self, BorderEntry};
use super::discrete::Discrete;
use super::operator::Operator;
use super::subdomain::Subdomain;
use crate::scheme::slot;

/// A cell and its face neighbours, in order.
fn stencil(mesh: &Mesh, cell: CellId) -> Vec<CellId> {
    let mut cells: Vec<_> =
        mesh.cell_faces(cell).iter().filter_map(|&face| mesh.across(face, cell)).collect();
    cells.push(cell);
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// Which cells share a face.
pub(crate) fn cell_graph(mesh: &Mesh) -> SparsityPattern {
    let (mut offsets, mut indices) = (vec![0], Vec::new());
    for cell in mesh.cells() {
        indices.extend(stencil(mesh, cell).into_iter().map(CellId::index));
        offsets.push(indices.len());
    }
    SparsityPattern::try_from_offsets_and_indices(mesh.cell_count(), mesh.cell_count(), offsets, indices)
        .expect("each stencil is sorted")
}

/// The symmetric matrix that has the held ε throughout, if K has another too.
pub(crate) fn assemble_held(discrete: &Discrete) -> Option<CsrMatrix<f64>> {
    let domain = Subdomain { medium: discrete.held.clone()?, held: None, ..discrete.domain.clone() };
    let symmetric = Discrete { domain, ..discrete.clone() };
    Some(assemble(&symmetric, &border::entries(&symmetric)))
}

/// K, with every diagonal entry stored.
pub(crate) fn assemble(discrete: &Discrete, entries: &[BorderEntry]) -> CsrMatrix<f64> {
    let (mesh, size) = (discrete.mesh(), 8 * discrete.space.modes);
    let mut border = CooMatrix::new(discrete.unknowns(), discrete.unknowns());
    for &BorderEntry { row, column, value, transposed } in entries {
        border.push(row, column, value);
        if row != column {
            border.push(column, row, transposed);
        }
    }
    let border = CsrMatrix::from(&border);
    let (mut offsets, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut append = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
        let border = border.row(offsets.len() - 1);
        let border = border.col_indices().iter().copied().zip(border.values().iter().copied());
        for (column, value) in entries.chain(border) {
            columns.push(column);
            values.push(value);
        }
        offsets.push(columns.len());
    };
    let cells: Vec<CellId> = mesh.cells().collect();
    for batch in cells.chunks(4096 / size) {
        let blocks = |cell| {
            let mut operator = Operator::new(discrete);
            stencil(mesh, cell).into_iter().map(|source| (source, operator.block(cell, source))).collect()
        };
        for (cell, blocks) in
            batch.iter().zip(parallel::ranges::<Vec<_>>(batch.len(), 1, |range| blocks(batch[range.start])))
        {
            for i in 0..size {
                let entries = blocks.iter().flat_map(|(source, block)| {
                    (0..size).map(move |j| (source.index() * size + j, block[(i, j)]))
                });
                append(
                    &mut entries.filter(|&(column, value)| value != 0.0 || column == cell.index() * size + i),
                );
            }
        }
    }
    discrete.ghosts.globals.iter().for_each(|_| append(&mut std::iter::empty()));
    CsrMatrix::try_from_csr_data(discrete.unknowns(), discrete.unknowns(), offsets, columns, values)
        .expect("each row is sorted")
}

/// For each unknown, the sign of its diagonal block times the size of its mass term.
pub(crate) fn natural_weights(discrete: &Discrete) -> Vec<f64> {
    let mut weights = Vec::with_capacity(discrete.unknowns());
    for cell in discrete.mesh().cells() {
        let (volume, [lambda, q, s]) = (discrete.mesh().cell_volume(cell), discrete.weights.rho(cell));
        let (u, laplacian) = (-volume / q, volume / discrete.units(cell).length.powi(2));
        let [lambda, q, s] = [lambda, q, -s].map(|rho| rho * laplacian);
        weights.extend(std::iter::repeat_n([u, u, u, lambda, q, q, q, s], discrete.space.modes).flatten());
    }
    // A global unknown always has a diagonal entry of its own.
    let globals = discrete.ghosts.globals.iter();
    weights.extend(globals.map(|global| if global.kind.slot() == slot::S { -0.0 } else { 0.0 }));
    weights
}
