//! The faces of a mesh, and their cells.

use crate::connect::cells::Cells;
use crate::connect::twins::{self, FIRST};
use crate::geometry::polyhedron;
use crate::parallel;
use crate::rows::Rows;
use crate::{CellId, FaceId, MeshError, Vec3, VertexId};

/// Stands for the missing neighbour of a boundary face.
pub(crate) const OUTSIDE: CellId = CellId(u32::MAX);

#[derive(Clone, Debug)]
pub(crate) struct Faces {
    pub of_cell: Rows<FaceId>,
    pub rings: Rows<VertexId>,
    /// The owner, then the neighbour or [`OUTSIDE`].
    pub cells: Vec<[CellId; 2]>,
}

impl Faces {
    /// The faces of cells that all point outwards.
    pub fn of(cells: &Cells, points: &[Vec3]) -> Result<Self, MeshError> {
        let mut offsets = Vec::with_capacity(cells.len() + 1);
        offsets.push(0);
        for cell in 0..cells.len() {
            offsets.push(offsets[cell] + cells.face_count(cell) as u32);
        }
        let twins = twins::find(cells, points, &offsets)?;
        let count = twins.iter().filter(|&&twin| twin == FIRST).count();
        let mut faces = Self {
            of_cell: Rows { offsets, items: Vec::with_capacity(twins.len()) },
            rings: Rows::with_capacity(count, 3 * count),
            cells: Vec::with_capacity(count),
        };
        let mut ring = Vec::new();
        for cell in 0..cells.len() {
            cells.for_each_face(cell, &mut ring, |ring| {
                let is_first = twins[faces.of_cell.items.len()] == FIRST;
                faces.of_cell.items.push(FaceId::new(faces.cells.len()));
                if is_first {
                    faces.cells.push([CellId::new(cell), OUTSIDE]);
                    faces.rings.push(ring);
                }
            });
        }
        faces.rings.shrink_to_fit();

        // These scattered reads overlap one another only in a loop of their own.
        for cell in 0..cells.len() {
            let sides = faces.of_cell.range(cell);
            for side in sides.clone().filter(|&side| twins[side] != FIRST) {
                if sides.contains(&(twins[side] as usize)) {
                    return Err(MeshError::Tangled {
                        cell: CellId::new(cell),
                        at: cells.place(points, cell),
                    });
                }
                let face = faces.of_cell.items[twins[side] as usize];
                faces.of_cell.items[side] = face;
                faces.cells[face.index()][1] = CellId::new(cell);
            }
        }
        Ok(faces)
    }

    pub fn boundary(&self) -> Vec<FaceId> {
        (0..self.cells.len()).filter(|&face| self.cells[face][1] == OUTSIDE).map(FaceId::new).collect()
    }

    /// The face with each set of corners, in whatever order they are given.
    pub fn find<'a>(
        &self,
        points: usize,
        wanted: impl Iterator<Item = &'a [VertexId]>,
    ) -> Vec<Option<FaceId>> {
        let as_set = |corners: &[VertexId], set: &mut Vec<VertexId>| {
            corners.clone_into(set);
            polyhedron::collapse(set);
            set.sort_unstable();
        };
        let (mut sets, mut set) = (Rows::default(), Vec::new());
        let mut is_wanted = vec![false; points];
        for corners in wanted {
            as_set(corners, &mut set);
            set.iter().filter(|v| v.index() < points).for_each(|v| is_wanted[v.index()] = true);
            sets.push(&set);
        }
        if sets.len() == 0 {
            return Vec::new();
        }
        let candidates: Vec<(VertexId, FaceId)> = parallel::flat_map(self.rings.len(), |face| {
            let ring = Some(&self.rings[face]).filter(|ring| ring.iter().all(|v| is_wanted[v.index()]))?;
            Some((*ring.iter().min()?, FaceId::new(face)))
        });
        let by_smallest = Rows::sorted_into(points, candidates.iter().map(|&(v, face)| (v.index(), face)));
        let find = |set: &[VertexId]| {
            let smallest = set.first().filter(|v| v.index() < points)?;
            by_smallest[smallest.index()].iter().copied().find(|face| {
                let ring = &self.rings[face.index()];
                ring.len() == set.len() && ring.iter().all(|v| set.binary_search(v).is_ok())
            })
        };
        parallel::flat_map(sets.len(), |set| [find(&sets[set])])
    }
}
