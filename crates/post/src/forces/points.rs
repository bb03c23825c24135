//! The points of the tetrahedra, as a graph that spans the ranks.

use std::collections::BTreeMap;

use pdwg_mesh::{Mesh, Vec3, VertexId};
use pdwg_solvers::Halo;

use crate::conforming::{Beyond, Tetrahedra};

/// A point's distance from a seed, and where that is. The least in this order is the nearest on any number of ranks.
type Lead = [f64; 4];

pub(super) struct Points {
    neighbours: Vec<Vec<u32>>,
    /// Those that other ranks may have too, and their halo.
    shared: Vec<usize>,
    halo: Halo,
}

fn nearer(a: Lead, b: Lead) -> Lead {
    if b < a { b } else { a }
}

impl Points {
    pub fn new(mesh: &Mesh, tetrahedra: &Tetrahedra) -> Self {
        let mut neighbours = vec![Vec::new(); tetrahedra.points.len()];
        for piece in &tetrahedra.all {
            piece.corners.iter().for_each(|&point| neighbours[point as usize].extend(piece.corners));
        }
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
            list.shrink_to_fit();
        }
        let of_others =
            mesh.cells().filter(|&cell| !mesh.owns(cell)).flat_map(|cell| mesh.cell_vertices(cell));
        let is_used = |vertex: &&VertexId| !neighbours[vertex.index()].is_empty();
        let mut keys = BTreeMap::from_iter(
            of_others.filter(is_used).map(|&vertex| (vertex.index(), [mesh.vertex_name(vertex), 0])),
        );
        for &side in &tetrahedra.seams.sides {
            if let (Beyond::Seam(face), [.., hub]) = (tetrahedra.beyond(side), tetrahedra.corners(side)) {
                keys.entry(hub as usize).or_insert([mesh.face_name(face), 1]);
            }
        }
        let (shared, keys): (Vec<_>, Vec<_>) = keys.into_iter().unzip();
        Self { neighbours, shared, halo: Halo::of_keys(mesh.team(), keys.len(), |index| keys[index]) }
    }

    /// Raises the flags that any rank has raised. Says whether that has changed one anywhere.
    pub fn share(&self, flags: &mut [bool]) -> bool {
        let mut raised = Vec::from_iter(self.shared.iter().map(|&point| u8::from(flags[point])));
        self.halo.agree(&mut raised, u8::max);
        let raised = self.shared.iter().zip(raised).filter(|&(_, flag)| flag != 0);
        self.halo
            .team()
            .count(raised.filter(|&(&point, _)| !std::mem::replace(&mut flags[point], true)).count())
            > 0
    }

    /// About the distance from each point to the nearest seed that can be reached from it. In each round, the points that
    /// have found a nearer seed pass it on.
    pub fn distances(&self, places: &[Vec3], is_seed: &[bool]) -> Vec<f64> {
        let mut front = Vec::from_iter((0..is_seed.len()).filter(|&point| is_seed[point]));
        let mut leads = vec![[f64::INFINITY; 4]; is_seed.len()];
        front.iter().for_each(|&point| leads[point] = places[point].insert_row(0, 0.0).into());
        while self.halo.team().any(!front.is_empty()) {
            for (point, [_, x, y, z]) in Vec::from_iter(front.drain(..).map(|point| (point, leads[point]))) {
                for other in self.neighbours[point].iter().map(|&other| other as usize) {
                    // The two sides of a slit lie at one place, and only one may be a seed.
                    let lead = [(places[other] - Vec3::new(x, y, z)).norm().max(f64::MIN_POSITIVE), x, y, z];
                    if lead < leads[other] {
                        leads[other] = lead;
                        front.push(other);
                    }
                }
            }
            let mut agreed = Vec::from_iter(self.shared.iter().map(|&point| leads[point]));
            self.halo.agree(&mut agreed, nearer);
            for (&point, lead) in self.shared.iter().zip(agreed) {
                front.extend((std::mem::replace(&mut leads[point], lead) != lead).then_some(point));
            }
            front.sort_unstable();
            front.dedup();
        }
        leads.into_iter().map(|[distance, ..]| distance).collect()
    }
}
