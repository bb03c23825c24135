//! The iterative solver's own numbering and units.
//!
//! Cells follow a space-filling curve, so that neighbours are near in memory. Each global unknown is a
//! further row after them, with one entry in use. Each body is scaled to unit volume and unit ε_max, which
//! keeps single precision in range and makes the iteration the same in any units.

use pdwg_mesh::{CellId, Vec3};
use pdwg_solvers::parallel;
use rayon::slice::ParallelSliceMut;

use crate::System;
use crate::boundary::GlobalKind;
use crate::face_law::{Row, slot};
use crate::medium::Units;

/// Spreads the low 21 bits of a number three apart.
fn spread(bits: u64) -> u64 {
    let masks = [
        0x001f_0000_0000_ffff,
        0x001f_0000_ff00_00ff,
        0x100f_00f0_0f00_f00f,
        0x10c3_0c30_c30c_30c3,
        0x1249_2492_4924_9249,
    ];
    masks.iter().zip([32, 16, 8, 4, 2]).fold(bits, |bits, (mask, shift)| (bits | bits << shift) & mask)
}

/// The points in Morton order, and each point's place in that order.
pub(super) fn morton_order(
    count: usize,
    (low, high): (Vec3, Vec3),
    point: impl Fn(usize) -> Vec3 + Sync,
) -> (Vec<u32>, Vec<u32>) {
    let scale = f64::from((1 << 21) - 1) / (high - low).max();
    let key = |index: usize| {
        let [x, y, z] = ((point(index) - low) * scale).map(|coordinate| spread(coordinate as u64)).into();
        u128::from(x | y << 1 | z << 2) << 32 | index as u128
    };
    let mut keys = parallel::collect(count, key);
    keys.par_sort_unstable();
    let order = parallel::collect(count, |place| keys[place] as u32);
    let mut places = vec![0; count];
    (0..).zip(&order).for_each(|(place, &index)| places[index as usize] = place);
    (order, places)
}

/// Where a row's unknowns are, and in what units.
pub(super) struct Layout {
    order: Vec<u32>,
    places: Vec<u32>,
    pub cells: usize,
    /// The cells and the global unknowns.
    pub rows: usize,
}

impl Units {
    /// The units of u, λ, q and s, when that of u is 1.
    pub(super) fn of_unknowns(self) -> Row {
        let q = self.epsilon * self.length;
        [1.0, 1.0, 1.0, self.length, q, q, q, 1.0]
    }

    /// The unit of the bilinear forms.
    pub(super) fn energy(self) -> f64 {
        self.epsilon * self.length.powi(3)
    }
}

/// An unknown in the solver's vectors.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub index: usize,
    pub unit: f64,
    /// The unit of its body's bilinear forms.
    pub energy: f64,
}

impl Layout {
    pub fn new(system: &System) -> Self {
        let (mesh, cells) = (system.mesh(), system.mesh().cell_count());
        let (order, places) =
            morton_order(cells, mesh.bounds(), |index| mesh.cell_centroid(CellId::new(index)));
        Self { order, places, cells, rows: cells + system.ghosts.globals.len() }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> CellId {
        CellId::new(self.order[row] as usize)
    }

    #[inline]
    pub fn row(&self, cell: CellId) -> usize {
        self.places[cell.index()] as usize
    }

    /// Brings what the face law needs for these cells into the cache. In the mesh's own order it lies all over
    /// memory, and a bare loop waits for many misses at once where the real work would wait for each in turn.
    pub fn prefetch(&self, system: &System, cells: impl Iterator<Item = CellId> + Clone) {
        let (mesh, mut sum) = (system.mesh(), 0.0);
        for cell in cells.clone() {
            sum += mesh.cell_faces(cell)[0].index() as f64
                + mesh.cell_volume(cell)
                + system.medium.compliance(cell).q;
        }
        for cell in cells {
            for &face in mesh.cell_faces(cell) {
                let beyond =
                    mesh.neighbour(face).unwrap_or(cell).index() ^ mesh.owner(face).index() ^ cell.index();
                sum += mesh.face_area_vector(face).x
                    + self.places.get(beyond).map_or(0.0, |&place| f64::from(place));
            }
        }
        std::hint::black_box(sum);
    }

    /// Where one of the system's unknowns is.
    pub fn entry(&self, system: &System, unknown: usize) -> Entry {
        let width = 8 * system.space.modes;
        let Some(number) = unknown.checked_sub(system.cell_unknowns()) else {
            let (cell, offset) = (CellId::new(unknown / width), unknown % width);
            let units = system.units(cell);
            return Entry {
                index: self.row(cell) * width + offset,
                unit: units.of_unknowns()[offset % 8],
                energy: units.energy(),
            };
        };
        let global = &system.ghosts.globals[number];
        let units = system.medium.units[global.body];
        let (slot, unit) = match global.kind {
            GlobalKind::Electrode(_) => (slot::LAMBDA, units.length),
            GlobalKind::Loop(_) => (slot::Q, units.epsilon * units.length.powi(2)),
            GlobalKind::NormalPiece => (slot::S, 1.0),
        };
        Entry { index: (self.cells + number) * width + slot, unit, energy: units.energy() }
    }
}

impl System {
    #[inline]
    pub(super) fn units(&self, cell: CellId) -> Units {
        self.medium.units[if self.medium.units.len() == 1 { 0 } else { self.topology.body_of(cell) }]
    }
}
