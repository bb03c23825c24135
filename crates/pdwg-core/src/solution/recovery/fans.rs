//! Fits round the vertices, each of which serves all the cells that meet there.

use pdwg_mesh::{CellId, Mesh, VertexId};
use pdwg_solvers::parallel;

use super::fit::{Fit, Fitter};

const BATCH: usize = 4;

/// The cells round a vertex on one side of any interfaces, and the fit there.
struct Fan {
    cells: Vec<CellId>,
    fit: Option<Fit>,
}

/// Runs some work with a fitter.
pub(super) type Lender<'a> = dyn Fn(&mut dyn FnMut(&mut Fitter)) + Sync + 'a;

pub(super) struct Fans<'a> {
    mesh: &'a Mesh,
    /// A cell with more corners has a patch of its own, which is then the cheaper and as good.
    most_corners: usize,
    by_vertex: Vec<Vec<Fan>>,
}

impl<'a> Fans<'a> {
    pub fn new(mesh: &'a Mesh, order: usize, lend: &Lender) -> Self {
        let most_corners = if order == 0 { 6 } else { 8 };
        let shares = |cell: CellId| mesh.cell_vertices(cell).len() <= most_corners;
        if !mesh.cells().any(shares) {
            return Self { mesh, most_corners, by_vertex: Vec::new() };
        }
        let mut around: Vec<Vec<CellId>> = (0..mesh.vertex_count()).map(|_| Vec::with_capacity(24)).collect();
        for cell in mesh.cells() {
            mesh.cell_vertices(cell).iter().for_each(|vertex| around[vertex.index()].push(cell));
        }
        let mut by_vertex: Vec<Vec<Fan>> = around.iter().map(|_| Vec::new()).collect();
        parallel::chunks(&mut by_vertex, BATCH, |batch, by_vertex| {
            lend(&mut |fitter| {
                let mut left = Vec::new();
                for (vertex, fans) in (batch * BATCH..).zip(by_vertex.iter_mut()) {
                    left.clone_from(&around[vertex]);
                    while left.iter().any(|&cell| shares(cell) && mesh.owns(cell)) {
                        let fit = fitter.round_vertex(VertexId::new(vertex), &left);
                        let cells: Vec<CellId> = fitter.core().collect();
                        let is_last = cells.len() >= left.len();
                        left.retain(|cell| !is_last && !cells.contains(cell));
                        fans.reserve_exact(1);
                        fans.push(Fan { cells, fit });
                    }
                }
            });
        });
        Self { mesh, most_corners, by_vertex }
    }

    /// The fits at the corners of a cell, unless it has too many.
    pub fn covering(&self, cell: CellId) -> impl Iterator<Item = &Fit> {
        let corners = self.mesh.cell_vertices(cell);
        let corners = if corners.len() <= self.most_corners { corners } else { &[] };
        corners.iter().filter_map(move |vertex| {
            let fans = &self.by_vertex[vertex.index()];
            fans.iter().find(|fan| fans.len() == 1 || fan.cells.contains(&cell))?.fit.as_ref()
        })
    }
}
