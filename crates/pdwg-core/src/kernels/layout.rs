//! The iterative solver's own numbering and units.
//!
//! Cells follow a space-filling curve, so that neighbours are near in memory. A rank's own come first, and
//! then the copies of their neighbours; the rest of its halo has no rows. Each global unknown is a further
//! row after them, with one entry in use, and the first rank owns it. Each body is scaled to unit volume and unit
//! ε_max, which keeps single precision in range and makes the iteration the same in any units.

use pdwg_mesh::{CellId, Mesh, Vec3};
use pdwg_solvers::{Halo, NOWHERE, parallel};
use rayon::slice::ParallelSliceMut;

use crate::scheme::{Row, Units, slot};
use crate::system::Subdomain;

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

/// Some points of a mesh in Morton order, and each point's place in that order.
pub(crate) fn morton_order(
    mesh: &Mesh,
    count: usize,
    point: impl Fn(usize) -> Vec3 + Sync,
) -> (Vec<u32>, Vec<u32>) {
    let (low, high) = mesh.bounds();
    let (size, is_open) = ((high - low).max(), mesh.is_open());
    let scale = f64::from((1 << 21) - 1) / size;
    // Free space is drawn in along rays, to fit into the box.
    let drawn_in = |point: Vec3| {
        let offset = (point - (low + high) / 2.0) / size;
        let distance = offset.amax().max(1.0);
        (offset * ((1.0 + distance.ln()) / (32.0 * distance))).add_scalar(0.5) * size
    };
    let key = |index: usize| {
        let offset = if is_open { drawn_in(point(index)) } else { point(index) - low };
        let [x, y, z] = (offset * scale).map(|coordinate| spread(coordinate as u64)).into();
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
pub(crate) struct Layout {
    order: Vec<u32>,
    places: Vec<u32>,
    /// The cells whose equations this rank has.
    pub own: usize,
    pub cells: usize,
    /// The cells and the global unknowns.
    pub rows: usize,
    /// That of the rows.
    pub halo: Halo,
}

/// The units of u, λ, q and s, when that of u is 1.
pub(crate) fn units_of_unknowns(Units { length, epsilon }: Units) -> Row {
    let q = epsilon * length;
    [1.0, 1.0, 1.0, length, q, q, q, 1.0]
}

/// The unit of the bilinear forms.
pub(crate) fn unit_of_energy(units: Units) -> f64 {
    units.epsilon * units.length.powi(3)
}

/// An unknown in the solver's vectors.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub index: usize,
    pub unit: f64,
    /// The unit of its body's bilinear forms.
    pub energy: f64,
}

impl Layout {
    pub fn new(domain: &Subdomain) -> Self {
        let mesh = domain.mesh();
        let (mut order, mut places) =
            morton_order(mesh, mesh.cell_count(), |index| mesh.cell_centroid(CellId::new(index)));
        let is_own = |&index: &u32| mesh.owns(CellId::new(index as usize));
        if mesh.is_part() {
            let is_beside_own = |cell| {
                mesh.cell_faces(cell)
                    .iter()
                    .any(|&face| mesh.across(face, cell).is_some_and(|other| mesh.owns(other)))
            };
            order.retain(|index| is_own(index) || is_beside_own(CellId::new(*index as usize)));
            order.sort_by_key(|index| !is_own(index));
            places.fill(NOWHERE);
            (0..).zip(&order).for_each(|(place, &index)| places[index as usize] = place);
        }
        let (cells, rows) = (order.len(), order.len() + domain.ghosts.globals.len());
        let cell = |row: usize| order.get(row).map(|&index| CellId::new(index as usize));
        let name = |row| cell(row).map_or_else(|| !((row - cells) as u32), |cell| mesh.cell_name(cell));
        let halo =
            Halo::owned_by(mesh.team(), rows, name, |row| cell(row).map_or(0, |cell| mesh.rank_of(cell)));
        Self { own: order.partition_point(is_own), order, places, cells, rows, halo }
    }

    #[inline]
    pub fn cell(&self, row: usize) -> CellId {
        CellId::new(self.order[row] as usize)
    }

    /// Whether a cell has a row.
    #[inline]
    pub fn has(&self, cell: CellId) -> bool {
        self.places[cell.index()] != NOWHERE
    }

    /// That row, or else [`NOWHERE`].
    #[inline]
    pub fn row(&self, cell: CellId) -> usize {
        self.places[cell.index()] as usize
    }

    /// Brings what the face law needs for these cells into the cache. In the mesh's own order it lies all over
    /// memory, and a bare loop waits for many misses at once where the real work would wait for each in turn.
    pub fn prefetch(&self, domain: &Subdomain, cells: impl Iterator<Item = CellId> + Clone) {
        let (mesh, mut sum) = (domain.mesh(), 0.0);
        for cell in cells.clone() {
            sum += mesh.cell_faces(cell)[0].index() as f64
                + mesh.cell_volume(cell)
                + domain.weights.rho(cell)[0];
        }
        for cell in cells {
            for &face in mesh.cell_faces(cell) {
                let beyond =
                    mesh.neighbour(face).unwrap_or(cell).index() ^ mesh.owner(face).index() ^ cell.index();
                sum += mesh.face_area_vector(face).x
                    + domain.weights.owners_length(face)
                    + self.places.get(beyond).map_or(0.0, |&place| f64::from(place));
            }
        }
        std::hint::black_box(sum);
    }

    /// Where one of the system's unknowns is.
    pub fn entry(&self, domain: &Subdomain, unknown: usize) -> Entry {
        let width = 8 * domain.space.modes;
        let Some(number) = unknown.checked_sub(domain.cell_unknowns()) else {
            let (cell, offset) = (CellId::new(unknown / width), unknown % width);
            let units = domain.units(cell);
            return Entry {
                index: self.row(cell) * width + offset,
                unit: units_of_unknowns(units)[offset % 8],
                energy: unit_of_energy(units),
            };
        };
        let global = &domain.ghosts.globals[number];
        let units = domain.medium.units[global.body];
        let slot = global.kind.slot();
        // That of q is the jump of a potential.
        let unit = units_of_unknowns(units)[slot] * if slot == slot::Q { units.length } else { 1.0 };
        Entry { index: (self.cells + number) * width + slot, unit, energy: unit_of_energy(units) }
    }
}
