//! From a file's own numbers for nodes or elements, which may be sparse or shuffled, to positions.

use std::collections::HashMap;

use pdwg_mesh::{Vec3, VertexId};

use crate::Result;
use crate::cursor::Cursor;

const ABSENT: u32 = u32::MAX;

/// A table for small tags, and a hash map for those that would make the table wasteful.
#[derive(Default, Clone)]
pub(crate) struct Numbering {
    dense: Vec<u32>,
    sparse: HashMap<i64, u32>,
    expected: usize,
}

impl Numbering {
    /// Announces `count` more tags, so that shuffled ones still go in the table.
    pub(crate) fn expect(&mut self, count: usize) {
        self.expected += count;
    }

    /// Sets the position of `tag`.
    #[inline]
    pub(crate) fn insert(&mut self, tag: i64, position: usize) {
        match usize::try_from(tag) {
            Ok(slot) if slot == self.dense.len() => self.dense.push(position as u32),
            Ok(slot) if slot < self.dense.len().max(4 * self.expected.max(position) + 64) => {
                if slot >= self.dense.len() {
                    self.dense.resize(slot + 1, ABSENT);
                }
                self.dense[slot] = position as u32;
            }
            _ => _ = self.sparse.insert(tag, position as u32),
        }
    }

    #[inline]
    pub(crate) fn get(&self, tag: i64) -> Option<usize> {
        match usize::try_from(tag).ok().and_then(|slot| self.dense.get(slot)) {
            Some(&position) if position != ABSENT => Some(position as usize),
            _ => self.sparse.get(&tag).map(|&position| position as usize),
        }
    }
}

/// Points under the numbers that a file gives them.
#[derive(Default, Clone)]
pub(crate) struct Nodes {
    pub(crate) points: Vec<Vec3>,
    pub(crate) numbering: Numbering,
}

impl Nodes {
    pub(crate) fn reserve(&mut self, count: usize) {
        self.points.reserve(count);
        self.numbering.expect(count);
    }

    /// Adds a node. Files made of partitions repeat nodes, which is harmless if they agree.
    pub(crate) fn add(&mut self, tag: i64, point: Vec3, cursor: &Cursor) -> Result<()> {
        match self.numbering.get(tag) {
            Some(known) if self.points[known] == point => {}
            Some(_) => return Err(cursor.error(format!("node {tag} is given twice, at different places"))),
            None => {
                self.numbering.insert(tag, self.points.len());
                self.points.push(point);
            }
        }
        Ok(())
    }

    /// Reads the tags of `count` nodes, each of `width` bytes if in binary, and finds their vertices.
    #[inline]
    pub(crate) fn read(
        &self,
        cursor: &mut Cursor,
        count: usize,
        width: usize,
        into: &mut Vec<VertexId>,
    ) -> Result<()> {
        into.clear();
        for _ in 0..count {
            let tag = cursor.int(width)?;
            match self.numbering.get(tag) {
                Some(position) => into.push(VertexId::new(position)),
                None => return Err(cursor.error(format!("an element uses node {tag}, which is not defined"))),
            }
        }
        Ok(())
    }
}
