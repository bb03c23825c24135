//! Islands: patches of high ε on which the boundary does not set λ, and of low ε on which it does not set s.
//!
//! Only the material round an island holds its constant. Among the island's own equations that is lost to
//! rounding, and the island would quietly miss its balance of fluxes. So the constant gets an unknown and an equation of its own.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use pdwg_mesh::{CellId, FaceId, Partition, Vec3};

use super::decades::Decades;
use super::setting::Setting;
use crate::scheme::{State, slot};
use crate::system::ghosts::{Ghosts, Global, GlobalKind, uniform};

/// The decades by which an island exceeds its surroundings.
const LEAST_CONTRAST: u8 = 3;
/// Beyond this many, the smallest are left to multigrid.
const MOST_ISLANDS: usize = 400;

pub(crate) struct Island {
    /// Whether it is one of λ or of s.
    pub slot: usize,
    /// The number of its unknown among the global ones.
    pub global: usize,
    /// Its cells, in order.
    pub cells: Vec<CellId>,
    /// The global unknowns of the electrodes or pieces of Γν that it touches.
    pub constants: Vec<usize>,
}

/// Finds the islands of λ or of s, and adds their unknowns.
pub(super) fn find(setting: &Setting, slot: usize, ghosts: &mut Ghosts) -> Vec<Island> {
    let mut islands = floating_patches(setting, slot, ghosts);
    let mut by_size: Vec<_> =
        islands.iter().enumerate().map(|(index, island)| (Reverse(island.cells.len()), index)).collect();
    by_size.sort_unstable();
    by_size.iter().skip(MOST_ISLANDS).for_each(|&(_, index)| islands[index].cells.clear());
    islands.retain(|island| !island.cells.is_empty());
    for island in &mut islands {
        island.global = ghosts.add(setting.space, offset(setting, island, ghosts));
    }
    islands
}

/// Floods the mesh from the highest decade down. A patch is an island if the flood that reaches it is far below its peak.
fn floating_patches(
    &Setting { space, boundary, weights, .. }: &Setting,
    slot: usize,
    ghosts: &Ghosts,
) -> Vec<Island> {
    let mesh = &*space.mesh;
    let decades = Decades::new(mesh, |cell| weights.rho(cell)[if slot == slot::S { 2 } else { 0 }]);
    if decades.highest < LEAST_CONTRAST {
        return Vec::new();
    }
    // The nodes are the cells, the global unknowns, and one for all faces where the value is zero.
    let (cells, ground) = (mesh.cell_count(), mesh.cell_count() + ghosts.globals.len());
    let constants = (cells..)
        .zip(&ghosts.globals)
        .filter(|(_, global)| global.kind.is_face_value() && global.kind.slot() == slot);
    let constants: BTreeMap<FaceId, usize> =
        constants.flat_map(|(node, global)| global.unit.iter().map(move |(face, _)| (*face, node))).collect();
    let flooded_beside = |cell: CellId| {
        let (decades, constants) = (&decades, &constants);
        mesh.cell_faces(cell).iter().filter_map(move |&face| match mesh.across(face, cell) {
            Some(beyond) => (decades[beyond] >= decades[cell]).then(|| beyond.index()),
            None => (boundary.is_normal(face) == (slot == slot::S))
                .then(|| constants.get(&face).copied().unwrap_or(ground)),
        })
    };
    // For the root of each patch, the highest decade in it that is in no island yet.
    let (mut patches, mut peaks, mut islands) = (Partition::new(ground + 1), vec![0; ground + 1], Vec::new());
    for decade in (0..=decades.highest).rev() {
        let reached: BTreeSet<usize> = decades
            .cells(decade)
            .flat_map(flooded_beside)
            .map(|node| patches.root(node))
            .filter(|&root| peaks[root] >= decade.saturating_add(LEAST_CONTRAST))
            .collect();
        let grounded = patches.root(ground);
        let island = |root| (root, Island { slot, global: 0, cells: Vec::new(), constants: Vec::new() });
        let mut found: BTreeMap<_, _> =
            reached.into_iter().filter(|&root| root != grounded).map(island).collect();
        for node in 0..if found.is_empty() { 0 } else { ground } {
            match (found.get_mut(&patches.root(node)), node.checked_sub(cells)) {
                (Some(island), None) => island.cells.push(CellId::new(node)),
                (Some(island), Some(global)) => island.constants.push(global),
                (None, _) => {}
            }
        }
        found.keys().for_each(|&root| peaks[root] = decade);
        islands.extend(found.into_values());
        for cell in decades.cells(decade) {
            for node in flooded_beside(cell) {
                let peak = peaks[patches.root(cell.index())].max(peaks[patches.root(node)]).max(decade);
                patches.join(cell.index(), node);
                peaks[patches.root(node)] = peak;
            }
        }
    }
    islands
}

/// The unknown of an island: the cells round it see it added to the values within.
fn offset(&Setting { space, topology, .. }: &Setting, island: &Island, ghosts: &Ghosts) -> Global {
    let (mesh, is_within) = (&*space.mesh, |cell: CellId| island.cells.binary_search(&cell).is_ok());
    let is_shore = |&face: &FaceId| {
        mesh.neighbour(face).is_some_and(|beyond| is_within(beyond) != is_within(mesh.owner(face)))
    };
    let shore = island.cells.iter().flat_map(|&cell| mesh.cell_faces(cell)).copied().filter(is_shore);
    let of_constants =
        island.constants.iter().flat_map(|&global| &ghosts.globals[global].unit).map(|(face, _)| *face);
    let faces = shore.chain(of_constants.filter(|&face| !is_within(mesh.owner(face))));
    let (outward, inward): (Vec<_>, Vec<_>) = faces.partition(|&face| is_within(mesh.owner(face)));
    let ghost = |value: f64| {
        let mut row = [0.0; 8];
        row[island.slot] = value;
        State::new(&row, Vec3::zeros(), 0.0)
    };
    Global {
        kind: GlobalKind::Island(island.slot),
        body: topology.body_of(island.cells[0]),
        unit: [uniform(space, &inward, ghost(1.0)), uniform(space, &outward, ghost(-1.0))].concat(),
        load: 0.0,
    }
}
