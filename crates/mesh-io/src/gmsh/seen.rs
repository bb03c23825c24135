//! Finds the cells that a file of version 2 repeats.

use pdwg_mesh::VertexId;

use crate::grid::Lists;

/// The cells read so far, by their corners: a cell is written once for each physical group that holds it.
///
/// An open-addressed table of cell numbers, since a map with the corners as keys would cost more than
/// the parsing does.
#[derive(Default)]
pub(super) struct Seen {
    /// The high half of a hash and a cell number plus one, or zero for a free slot.
    slots: Vec<(u32, u32)>,
}

impl Seen {
    pub fn reserve(&mut self, cells: &Lists, additional: usize) {
        let needed = (cells.len() + additional) * 3 / 2 + 1;
        if needed > self.slots.len() {
            self.slots = vec![(0, 0); needed.next_power_of_two()];
            (0..cells.len()).for_each(|cell| _ = self.probe(cells, cells.get(cell), cell));
        }
    }

    /// The earlier cell with these corners. If there is none, the next cell is recorded as having them.
    pub fn find_or_insert(&mut self, cells: &Lists, corners: &[VertexId]) -> Option<usize> {
        self.probe(cells, corners, cells.len())
    }

    fn probe(&mut self, cells: &Lists, corners: &[VertexId], new: usize) -> Option<usize> {
        // A sum, because a group that holds its volume with a minus sign reorders the corners.
        let mix = |vertex: &VertexId| {
            let spread = (vertex.index() as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (spread ^ spread >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(32)
        };
        let hash = corners.iter().map(mix).fold(0, u64::wrapping_add);
        let (check, mask) = ((hash >> 32) as u32, self.slots.len() - 1);
        let same =
            |other: &[VertexId]| other.len() == corners.len() && corners.iter().all(|v| other.contains(v));
        let mut slot = hash as usize & mask;
        while let Some(cell) = (self.slots[slot].1 as usize).checked_sub(1) {
            if self.slots[slot].0 == check && same(cells.get(cell)) {
                return Some(cell);
            }
            slot = (slot + 1) & mask;
        }
        self.slots[slot] = (check, new as u32 + 1);
        None
    }
}
