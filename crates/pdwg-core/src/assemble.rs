//! The operator as a sparse matrix, for the direct solver and for export.

use nalgebra::DMatrix;
use nalgebra_sparse::pattern::SparsityPattern;
use nalgebra_sparse::{CooMatrix, CsrMatrix};
use pdwg_mesh::{CellId, Mesh};
use pdwg_solvers::parallel;

use crate::System;
use crate::boundary::GlobalKind;
use crate::face_law::State;
use crate::operator::BorderEntry;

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

impl System {
    /// The block of K in the rows of `cell` and the columns of `source`, found column by column.
    pub(crate) fn block(&self, cell: CellId, source: CellId) -> DMatrix<f64> {
        let modes = self.space.modes;
        let mut block = DMatrix::zeros(8 * modes, 8 * modes);
        let (mut unit, mut states, mut equations) =
            (vec![[0.0; 8]; modes], vec![], vec![State::default(); modes]);
        let facets = self.space.facets(cell).filter(|facet| source == cell || facet.beyond == Some(source));
        let facets: Vec<_> = facets.map(|facet| (self.law(cell, &facet), facet)).collect();
        for column in 0..8 * modes {
            unit.as_flattened_mut()[column] = if source == cell { 1.0 } else { -1.0 };
            self.load_states(source, |mode| unit[mode], &mut states);
            unit.as_flattened_mut()[column] = 0.0;
            equations.fill(State::default());
            for (law, facet) in &facets {
                let traces = if source == cell { facet.trace } else { facet.trace_beyond };
                for (mode, trace) in traces.chunks_exact(modes).enumerate() {
                    let deviation = law.deviation(facet.normal, &State::combination(trace, &states));
                    self.lift(facet, mode, &law.response(facet.normal, &deviation), &mut equations);
                }
            }
            if source == cell {
                self.differentiate(cell, &states, &mut equations);
            }
            let values = self.finish(cell, &equations).flatten();
            block.column_mut(column).iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        }
        block
    }

    /// K, with every diagonal entry stored.
    pub(crate) fn assemble(&self) -> CsrMatrix<f64> {
        let (mesh, size) = (&*self.space.mesh, 8 * self.space.modes);
        let mut border = CooMatrix::new(self.unknowns(), self.unknowns());
        for &BorderEntry { row, column, value } in &self.border {
            border.push(row, column, value);
            if row != column {
                border.push(column, row, value);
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
                stencil(mesh, cell).into_iter().map(|source| (source, self.block(cell, source))).collect()
            };
            for (cell, blocks) in batch
                .iter()
                .zip(parallel::ranges::<Vec<_>>(batch.len(), 1, |range| blocks(batch[range.start])))
            {
                for i in 0..size {
                    let entries = blocks.iter().flat_map(|(source, block)| {
                        (0..size).map(move |j| (source.index() * size + j, block[(i, j)]))
                    });
                    append(
                        &mut entries
                            .filter(|&(column, value)| value != 0.0 || column == cell.index() * size + i),
                    );
                }
            }
        }
        self.ghosts.globals.iter().for_each(|_| append(&mut std::iter::empty()));
        CsrMatrix::try_from_csr_data(self.unknowns(), self.unknowns(), offsets, columns, values)
            .expect("each row is sorted")
    }

    /// For each unknown, the sign of its diagonal block times the size of its mass term.
    pub(crate) fn natural_weights(&self) -> Vec<f64> {
        let mesh = &*self.space.mesh;
        let mut weights = Vec::with_capacity(self.unknowns());
        for cell in mesh.cells() {
            let (volume, compliance) = (mesh.cell_volume(cell), self.medium.compliance(cell));
            let (h, length) = (volume.cbrt(), self.medium.units[self.topology.body_of(cell)].length);
            let laplacian = volume * h / length.powi(2);
            let u = -volume * compliance.q / h;
            let (lambda, q, s) =
                (laplacian / compliance.lambda, laplacian / compliance.q, -laplacian / compliance.s);
            weights.extend(std::iter::repeat_n([u, u, u, lambda, q, q, q, s], self.space.modes).flatten());
        }
        // A global unknown always has a diagonal entry of its own.
        weights.extend(
            self.ghosts
                .globals
                .iter()
                .map(|global| if global.kind == GlobalKind::NormalPiece { -0.0 } else { 0.0 }),
        );
        weights
    }
}
