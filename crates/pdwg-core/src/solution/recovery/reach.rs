//! The cells that each rank needs, to recover the field on its own as a process alone would.

use pdwg_mesh::{CellId, Mesh, VertexId};
use pdwg_solvers::parallel;

use super::interfaces::Interfaces;
use super::patch::{MOST_RINGS, Patch};
use crate::system::Discrete;

const BATCH: usize = 4096;

/// Pairs of a rank and a cell of another, in order: the cells that share a vertex or a patch with the rank's own.
pub(crate) fn reach(discrete: &Discrete, owners: &[u32]) -> Vec<(u32, CellId)> {
    let (mesh, interfaces) = (discrete.true_mesh(), Interfaces::new(discrete, &|_| false));
    let (is_near, mut around) = (near_other_ranks(mesh, owners), vec![None; mesh.vertex_count()]);
    let mut rank_at = vec![None; mesh.vertex_count()];
    for (cell, vertex) in corners(mesh) {
        if is_near[cell.index()]
            || *rank_at[vertex].get_or_insert(owners[cell.index()]) != owners[cell.index()]
        {
            around[vertex] = Some(Vec::new());
        }
    }
    corners(mesh).for_each(|(cell, vertex)| around[vertex].iter_mut().for_each(|cells| cells.push(cell)));

    let pool = parallel::Pool::default();
    let batches = parallel::ranges(around.len() + is_near.len(), BATCH, |batch| {
        let mut pairs = Vec::new();
        let mut add = |takers: &[CellId], cells: &mut dyn Iterator<Item = CellId>| {
            let mut ranks = Vec::from_iter(takers.iter().map(|cell| owners[cell.index()]));
            ranks.sort_unstable();
            ranks.dedup();
            for cell in cells {
                pairs.extend(
                    ranks.iter().filter(|&&rank| rank != owners[cell.index()]).map(|&rank| (rank, cell)),
                );
            }
        };
        let work = |patch: &mut Patch| {
            for index in batch {
                if let Some(cell) = index.checked_sub(around.len()).map(CellId::new) {
                    if is_near[cell.index()] {
                        patch.round_cell(cell);
                        add(&[cell], &mut patch.cells());
                    }
                } else if let Some(mut left) = around[index].clone() {
                    add(&left, &mut left.iter().copied());
                    while !left.is_empty() {
                        patch.round_vertex(VertexId::new(index), &left);
                        let core = Vec::from_iter(patch.cells().take(patch.core));
                        add(&core, &mut patch.cells());
                        left.retain(|cell| !core.contains(cell));
                    }
                }
            }
        };
        pool.with(|| Patch::new(mesh, &interfaces, discrete.space.order), work);
        sorted(pairs)
    });
    sorted(batches.concat())
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = (CellId, usize)> {
    mesh.cells().flat_map(|cell| mesh.cell_vertices(cell).iter().map(move |vertex| (cell, vertex.index())))
}

/// Whether the rings round each cell may hold a cell of another rank.
fn near_other_ranks(mesh: &Mesh, owners: &[u32]) -> Vec<bool> {
    let (mut is_near, mut ring) = (vec![false; mesh.cell_count()], Vec::new());
    for (a, b) in mesh.faces().filter_map(|face| Some((mesh.owner(face), mesh.neighbour(face)?))) {
        if owners[a.index()] != owners[b.index()] {
            ring.extend([a, b]);
        }
    }
    for _ in 0..MOST_RINGS {
        ring.retain(|cell| !std::mem::replace(&mut is_near[cell.index()], true));
        let beside =
            |&cell: &CellId| mesh.cell_faces(cell).iter().filter_map(move |&face| mesh.across(face, cell));
        ring = ring.iter().flat_map(beside).collect();
    }
    is_near
}
