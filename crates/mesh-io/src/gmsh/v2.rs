//! Nodes and elements in versions 1 and 2, where each element carries its own physical tag.

use pdwg_mesh::VertexId;

use super::{INT, Parser, Version, elements};
use crate::Result;
use crate::grid::{Added, Element, Lists};

impl Parser<'_> {
    pub(super) fn nodes_v2(&mut self, parametric: bool) -> Result<()> {
        let count = self.counted_line("nodes")?;
        self.nodes.reserve(count);
        let cursor = &mut self.cursor;
        for _ in 0..count {
            let (tag, point) = (cursor.int(INT)?, cursor.point(self.real)?);
            self.nodes.add(tag, point, cursor)?;
            if parametric {
                let (dimension, _entity) = (cursor.int(INT)?, cursor.int(INT)?);
                for _ in 0..dimension % 3 {
                    cursor.float(self.real)?;
                }
            }
        }
        Ok(())
    }

    /// A count in text, after whose line binary data may start.
    fn counted_line(&mut self, items: &str) -> Result<usize> {
        let count = self.cursor.count(8, items)?;
        if self.cursor.binary.is_some() {
            self.cursor.line();
        }
        Ok(count)
    }

    pub(super) fn elements_v2(&mut self) -> Result<()> {
        let count = self.counted_line("elements")?;
        self.cell_tags.iter_mut().for_each(|tags| tags.expect(count));
        self.seen.reserve(&self.grid.cells, count);
        let mut vertices = Vec::new();
        // In binary, the type and the number of tags are given once for a run of elements.
        let (mut run, mut number, mut tags) = (0, 0, 0);
        for _ in 0..count {
            let cursor = &mut self.cursor;
            while cursor.binary.is_some() && run == 0 {
                (number, run, tags) = (cursor.int(INT)?, cursor.size(INT)?, cursor.size(INT)?);
            }
            let tag = cursor.int(INT)?;
            if cursor.binary.is_some() {
                run -= 1;
            } else {
                number = cursor.integer()?;
                // Version 1 has the physical tag, the elementary tag and the node count.
                tags = if self.version == Version::V1 { 3 } else { cursor.natural()? };
            }
            let (element, nodes) = elements::lookup(number, cursor)?;
            let physical = if tags > 0 { cursor.int(INT)?.saturating_abs() } else { 0 };
            for _ in 1..tags {
                cursor.int(INT)?;
            }
            self.nodes.read(cursor, nodes, INT, &mut vertices)?;
            self.add_v2(tag, physical, element, &vertices);
        }
        Ok(())
    }

    fn add_v2(&mut self, tag: i64, physical: i64, element: Element, vertices: &[VertexId]) {
        let repeated = match element {
            Element::Cell(_, corners) => self.seen.find_or_insert(&self.grid.cells, &vertices[..corners]),
            _ => None,
        };
        let added = repeated.map_or_else(|| self.grid.add(element, vertices), Added::Cell);
        if let (Added::Cell(cell), Some(tags)) = (added, &mut self.cell_tags) {
            tags.insert(tag, cell);
        }
        if physical != 0 {
            added.label(physical, &mut self.regions, &mut self.surfaces);
        }
    }
}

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
    fn reserve(&mut self, cells: &Lists, additional: usize) {
        let needed = (cells.len() + additional) * 3 / 2 + 1;
        if needed > self.slots.len() {
            self.slots = vec![(0, 0); needed.next_power_of_two()];
            (0..cells.len()).for_each(|cell| _ = self.probe(cells, cells.get(cell), cell));
        }
    }

    /// The earlier cell with these corners. If there is none, the next cell is recorded as having them.
    fn find_or_insert(&mut self, cells: &Lists, corners: &[VertexId]) -> Option<usize> {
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
