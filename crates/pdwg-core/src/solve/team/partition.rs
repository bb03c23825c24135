//! Which rank gets which cells: ranges of the Morton order, which cut no cluster.

use std::collections::BTreeMap;

use pdwg_mesh::{CellId, Mesh};
use pdwg_solvers::Team;

use crate::kernels::morton_order;
use crate::precondition::{Census, Plan};
use crate::solve::prospect::with_irregular_cells;
use crate::system::Discrete;

/// The part of an equal share that the first rank keeps among 1, 2, … ranks. That is if it holds the whole system besides:
/// the more ranks there are, the less it costs the others to relieve it.
const KEPT: [f64; 5] = [1.0, 0.96, 0.7, 0.35, 0.05];

/// The part of the cells that the first of so many ranks gets.
pub(in crate::solve) fn leaders_share(ranks: usize) -> f64 {
    KEPT[ranks.min(KEPT.len()) - 1] / ranks as f64
}

/// The cells of a mesh, dealt out to some ranks.
#[doc(hidden)]
pub struct Partition {
    /// The rank of each cell.
    pub owners: Vec<u32>,
    ranks: usize,
    /// That of the whole mesh, by its numbers of the cells, if clusters matter. Ranks would find and colour others.
    pub(super) plan: Option<Plan>,
}

impl Partition {
    /// One for any use, in which a rank may get no cells.
    pub fn new(mesh: &Mesh, ranks: usize) -> Self {
        Self::keeping(None, mesh.straight(), ranks, 1.0 / ranks as f64)
    }

    /// One to solve on. To cut the clusters of stretched cells would multiply the iterations by up to twenty. `None` if that
    /// leaves a rank without cells, as a thin domain does, which is all one cluster. The first rank gets a given `share`.
    pub(in crate::solve) fn of_system(discrete: &Discrete, ranks: usize, share: f64) -> Option<Self> {
        let (mesh, anisotropy) = (discrete.mesh(), |cell| discrete.weights.anisotropy(cell).copied());
        let plan = with_irregular_cells(mesh, Census::of(mesh), &discrete.scheme, &anisotropy, |cells| {
            Plan::new(cells, Team::alone())
        });
        (plan.as_ref().map_or(mesh.cell_count(), pieces) >= ranks)
            .then(|| Self::keeping(plan, mesh, ranks, share))
    }

    /// The clusters of the `plan` are of places in the Morton order. Each goes with its first cell.
    fn keeping(plan: Option<Plan>, mesh: &Mesh, ranks: usize, share: f64) -> Self {
        const NOBODY: u32 = u32::MAX;
        let count = mesh.cell_count();
        let (order, _) = morton_order(mesh, count, |index| mesh.cell_centroid(CellId::new(index)));
        let clusters = plan.iter().flat_map(|plan| plan.clusters.colours()).flatten();
        let starting_at = BTreeMap::from_iter(clusters.map(|places| (places[0], &places[..])));
        let kept = count as f64 * share;
        let end_of = |rank: usize| kept + (count as f64 - kept) * rank as f64 / (ranks - 1).max(1) as f64;
        let (mut owners, mut rank, mut dealt, mut left) =
            (vec![NOBODY; count], 0, 0, plan.as_ref().map_or(count, pieces));
        for first in 0..count as u32 {
            if owners[order[first as usize] as usize] != NOBODY {
                continue;
            }
            let places = starting_at.get(&first).copied().unwrap_or(std::slice::from_ref(&first));
            let is_full = dealt as f64 + places.len() as f64 / 2.0 > end_of(rank) || left < ranks - rank;
            rank += usize::from(is_full && dealt > 0 && rank + 1 < ranks);
            places.iter().for_each(|&place| owners[order[place as usize] as usize] = rank as u32);
            (dealt, left) = (dealt + places.len(), left - 1);
        }
        Self { owners, ranks, plan: plan.map(|plan| plan.renumbered(|place| Some(order[place] as usize))) }
    }

    /// For each rank, in order: its own cells, any that are `reached` from it, and those that share a face with either.
    pub(super) fn with_halos(&self, mesh: &Mesh, reached: &[(u32, CellId)]) -> Vec<Vec<CellId>> {
        let (mut lists, owner) =
            (vec![Vec::new(); self.ranks], |cell: CellId| self.owners[cell.index()] as usize);
        let beside = |cell| mesh.cell_faces(cell).iter().filter_map(move |&face| mesh.across(face, cell));
        mesh.cells().for_each(|cell| lists[owner(cell)].push(cell));
        for (a, b) in mesh.faces().filter_map(|face| Some((mesh.owner(face), mesh.neighbour(face)?))) {
            if owner(a) != owner(b) {
                lists[owner(a)].push(b);
                lists[owner(b)].push(a);
            }
        }
        reached.iter().for_each(|&(rank, cell)| lists[rank as usize].extend(beside(cell).chain([cell])));
        // The cells within open walls must make a mesh by themselves, whose faces have the same numbers.
        for cells in lists.iter_mut().filter(|_| mesh.is_open()) {
            let within = cells.iter().filter(|&&cell| mesh.is_exterior(cell)).flat_map(|&cell| beside(cell));
            cells.extend(Vec::from_iter(within.filter(|&cell| !mesh.is_exterior(cell))));
            if cells.iter().all(|&cell| mesh.is_exterior(cell)) {
                cells.push(CellId::new(0));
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

/// The clusters, and the cells that are in none.
fn pieces(Plan { census, clusters, .. }: &Plan) -> usize {
    census.cells - clusters.nodes() + clusters.colours().iter().map(Vec::len).sum::<usize>()
}
