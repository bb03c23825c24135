//! What a curved mesh adds to the straight one with the same corners.

use std::sync::Arc;

use super::map::Map;
use crate::rows::Rows;
use crate::{CellId, Vec3, VertexId};

const STRAIGHT: u32 = u32::MAX;

/// For each bent cell, the map that it lies in, and where its vertices are on that map's reference cell. Refinement
/// makes no new maps, so children lie exactly on their parents' faces.
#[derive(Clone, Default)]
pub(crate) struct Bends {
    pub(super) maps: Arc<Vec<Map>>,
    /// The highest order of any map.
    pub(super) order: usize,
    pub(super) dents: Arc<[Dent]>,
    /// For each cell, its number among the bent ones.
    numbers: Vec<u32>,
    map_numbers: Vec<u32>,
    places: Rows<(VertexId, Vec3)>,
}

/// A face of a wall or an interface that moved when a cell was straightened.
#[derive(Clone, Copy, Debug)]
pub struct Dent {
    /// Its middle.
    pub place: Vec3,
    /// About the volume that it swept.
    pub volume: f64,
}

impl std::fmt::Debug for Bends {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Bends").field("cells", &self.count()).finish_non_exhaustive()
    }
}

/// One bent cell.
#[derive(Clone, Copy)]
pub(super) struct Placement<'a> {
    pub map_number: u32,
    pub map: &'a Map,
    pub places: &'a [(VertexId, Vec3)],
}

impl Placement<'_> {
    /// Where a vertex of the cell is on the reference cell.
    pub fn of(&self, vertex: VertexId) -> Option<Vec3> {
        self.places.iter().find(|(own, _)| *own == vertex).map(|&(_, place)| place)
    }
}

impl Bends {
    /// With no cells yet.
    pub(super) fn new(maps: Arc<Vec<Map>>) -> Self {
        Self { order: maps.iter().map(Map::order).max().unwrap_or(1), maps, ..Self::default() }
    }

    pub(super) fn push_straight(&mut self) {
        self.numbers.push(STRAIGHT);
    }

    pub(super) fn push(&mut self, map_number: u32, places: &[(VertexId, Vec3)]) {
        self.numbers.push(self.map_numbers.len() as u32);
        self.map_numbers.push(map_number);
        self.places.push(places);
    }

    /// The number of bent cells.
    pub fn count(&self) -> usize {
        self.map_numbers.len()
    }

    /// A cell's number among them.
    #[inline]
    pub fn number(&self, cell: CellId) -> Option<usize> {
        Some(self.numbers[cell.index()]).filter(|&number| number != STRAIGHT).map(|number| number as usize)
    }

    pub(super) fn of(&self, cell: CellId) -> Option<Placement<'_>> {
        let number = self.number(cell)?;
        let map_number = self.map_numbers[number];
        Some(Placement { map_number, map: &self.maps[map_number as usize], places: &self.places[number] })
    }
}
