//! Nodes and elements in versions 1 and 2, where each element carries its own physical tag.

use pdwg_mesh::VertexId;

use super::elements;
use super::parser::{INT, Parser, Version};
use crate::Result;
use crate::grid::{Added, Element};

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
