//! Which rank gets which cells: ranges of the Morton order.

use pdwg_mesh::{CellId, Mesh};
use pdwg_solvers::parallel;

use crate::kernels::morton_order;

/// The first rank holds the whole system besides. To relieve it, the others take this much more than an equal share.
const EXTRA: f64 = 0.12;

/// The least part of an equal share that it keeps.
const LEAST_KEPT: f64 = 0.05;

/// The part of the cells that the first of so many ranks gets.
pub(in crate::solve) fn leaders_share(ranks: usize) -> f64 {
    (1.0 - EXTRA * (ranks - 1) as f64).max(LEAST_KEPT) / ranks as f64
}

/// The cells of a mesh, dealt out to some ranks.
#[doc(hidden)]
pub struct Partition {
    /// The rank of each cell.
    pub owners: Vec<u32>,
    ranks: usize,
}

impl Partition {
    /// Every rank gets a cell, if there are enough.
    pub fn new(mesh: &Mesh, ranks: usize) -> Self {
        let (mesh, count) = (mesh.straight(), mesh.cell_count());
        let (_, places) = morton_order(mesh, count, |index| mesh.cell_centroid(CellId::new(index)));
        let kept = ((count as f64 * leaders_share(ranks)).round() as usize).max(1);
        let owner =
            |place: usize| place.checked_sub(kept).map_or(0, |rest| 1 + rest * (ranks - 1) / (count - kept));
        Self { owners: parallel::collect(count, |index| owner(places[index] as usize) as u32), ranks }
    }

    /// For each rank, its own cells and those that share a face with them, in order.
    pub(super) fn with_neighbours(&self, mesh: &Mesh) -> Vec<Vec<CellId>> {
        let (mut lists, owner) =
            (vec![Vec::new(); self.ranks], |cell: CellId| self.owners[cell.index()] as usize);
        mesh.cells().for_each(|cell| lists[owner(cell)].push(cell));
        for (a, b) in mesh.faces().filter_map(|face| Some((mesh.owner(face), mesh.neighbour(face)?))) {
            if owner(a) != owner(b) {
                lists[owner(a)].push(b);
                lists[owner(b)].push(a);
            }
        }
        for cells in &mut lists {
            cells.sort();
            cells.dedup();
            cells.shrink_to_fit();
        }
        lists
    }
}
