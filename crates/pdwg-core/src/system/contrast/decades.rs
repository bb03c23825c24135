//! Cells, sorted by the order of magnitude of a weight.

use std::ops::Index;

use pdwg_mesh::{CellId, Mesh};

/// For each cell, the whole powers of ten by which its weight exceeds the least.
pub(super) struct Decades {
    of_cells: Vec<u8>,
    pub highest: u8,
}

impl Decades {
    pub fn new(mesh: &Mesh, weight: impl Fn(CellId) -> f64) -> Self {
        let least = mesh.cells().map(&weight).fold(f64::INFINITY, f64::min);
        // A ratio of just 100 must count as two decades in any units.
        let of_cells: Vec<u8> =
            mesh.cells().map(|cell| ((weight(cell) / least).log10() + 1e-6) as u8).collect();
        Self { highest: of_cells.iter().copied().max().unwrap_or(0), of_cells }
    }

    /// The cells of one decade.
    pub fn cells(&self, decade: u8) -> impl Iterator<Item = CellId> + Clone {
        (0..self.of_cells.len()).map(CellId::new).filter(move |&cell| self[cell] == decade)
    }
}

impl Index<CellId> for Decades {
    type Output = u8;

    fn index(&self, cell: CellId) -> &u8 {
        &self.of_cells[cell.index()]
    }
}
