//! Matches the faces of cells in linear time.
//!
//! Both sides of a face have the same smallest vertex, so only the few sides that share it are compared.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use crate::cells::Cells;
use crate::geometry::mean;
use crate::rows::Rows;
use crate::{CellId, FaceId, MeshError, Place, Vec3, VertexId, polyhedron};

/// Stands for the missing neighbour of a boundary face.
pub(crate) const OUTSIDE: CellId = CellId(u32::MAX);

#[derive(Clone, Debug)]
pub(crate) struct Faces {
    pub of_cell: Rows<FaceId>,
    pub rings: Rows<VertexId>,
    /// The owner, then the neighbour or [`OUTSIDE`].
    pub cells: Vec<[CellId; 2]>,
}

/// A face as one of its cells sees it.
#[derive(Clone, Copy, Default)]
struct Side {
    cell: u32,
    local: u32,
}

/// A side, read from its smallest vertex towards the smaller of the two next to it.
struct Reading {
    /// The second and third vertices, which settle nearly all comparisons.
    head: u64,
    tail: Range<u32>,
    reversed: bool,
    side: Side,
}

#[derive(Default)]
struct Bucket {
    readings: Vec<Reading>,
    tails: Vec<VertexId>,
    ring: Vec<VertexId>,
}

impl Bucket {
    fn read(&mut self, cells: &Cells, smallest: VertexId, sides: &[Side]) {
        self.readings.clear();
        self.tails.clear();
        for &side in sides {
            cells.face(side.cell as usize, side.local as usize, &mut self.ring);
            let (ring, n) = (&self.ring, self.ring.len());
            let first = ring.iter().position(|&v| v == smallest).unwrap_or(0);
            let ahead =
                |steps: usize| ring[if first + steps < n { first + steps } else { first + steps - n }];
            let reversed = ahead(n - 1) < ahead(1);
            let vertex = |steps: usize| ahead(if reversed { n - steps } else { steps });
            let start = self.tails.len() as u32;
            self.tails.extend((3..n).map(vertex));
            let head = u64::from(vertex(1).0) << 32 | u64::from(vertex(2).0);
            self.readings.push(Reading { head, tail: start..self.tails.len() as u32, reversed, side });
        }
        let tails = &self.tails;
        self.readings
            .sort_unstable_by(|a, b| a.head.cmp(&b.head).then_with(|| a.tail(tails).cmp(b.tail(tails))));
    }

    /// The sides of each face.
    fn faces(&self) -> impl Iterator<Item = &[Reading]> {
        self.readings.chunk_by(|a, b| a.head == b.head && a.tail(&self.tails).iter().eq(b.tail(&self.tails)))
    }
}

impl Reading {
    #[inline]
    fn tail<'a>(&self, tails: &'a [VertexId]) -> &'a [VertexId] {
        &tails[self.tail.start as usize..self.tail.end as usize]
    }
}

impl Faces {
    /// The faces of cells that all point outwards.
    pub fn of(cells: &Cells, points: &[Vec3]) -> Result<Self, MeshError> {
        let mut offsets = Vec::with_capacity(cells.len() + 1);
        offsets.push(0);
        for cell in 0..cells.len() {
            offsets.push(offsets[cell] + cells.face_count(cell) as u32);
        }
        let twins = find_twins(cells, points, &offsets)?;
        let count = twins.iter().enumerate().filter(|(side, twin)| twin.index() > *side).count();
        let mut faces = Self {
            of_cell: Rows { offsets, items: twins },
            rings: Rows::with_capacity(count, 3 * count),
            cells: Vec::with_capacity(count),
        };

        // Each side's twin is overwritten by its face, which the earlier of the two sides creates.
        let mut ring = Vec::new();
        for cell in 0..cells.len() {
            for (local, side) in faces.of_cell.range(cell).enumerate() {
                let twin = faces.of_cell.items[side].index();
                if twin > side {
                    faces.of_cell.items[side] = FaceId::new(faces.cells.len());
                    faces.cells.push([CellId::new(cell), OUTSIDE]);
                    cells.face(cell, local, &mut ring);
                    faces.rings.push(&ring);
                } else {
                    let face = faces.of_cell.items[twin];
                    faces.of_cell.items[side] = face;
                    faces.cells[face.index()][1] = CellId::new(cell);
                }
            }
        }
        faces.rings.shrink_to_fit();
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
        let candidates: Vec<(VertexId, FaceId)> = (self.rings.par_iter().enumerate())
            .filter(|(_, ring)| ring.iter().all(|v| is_wanted[v.index()]))
            .filter_map(|(face, ring)| Some((*ring.iter().min()?, FaceId::new(face))))
            .collect();
        let by_smallest =
            Rows::bucketed(points, |add| candidates.iter().for_each(|&(v, f)| add(v.index(), f)));
        let find = |set: &[VertexId]| {
            let smallest = set.first().filter(|v| v.index() < points)?;
            by_smallest[smallest.index()].iter().copied().find(|face| {
                let ring = &self.rings[face.index()];
                ring.len() == set.len() && ring.iter().all(|v| set.binary_search(v).is_ok())
            })
        };
        sets.par_iter().map(find).collect()
    }
}

/// For each side, the position of the other side of its face, or the largest id on the boundary.
fn find_twins(cells: &Cells, points: &[Vec3], offsets: &[u32]) -> Result<Vec<FaceId>, MeshError> {
    const BATCH: usize = 1 << 12;
    let position = |side: Side| offsets[side.cell as usize] + side.local;
    let sides_from = |first: usize| {
        (first..cells.len().min(first + BATCH)).flat_map(|cell| {
            (0..offsets[cell + 1] - offsets[cell]).map(move |local| Side { cell: cell as u32, local })
        })
    };
    let batches: Vec<Vec<VertexId>> = ((0..cells.len()).into_par_iter().step_by(BATCH))
        .map_init(Vec::new, |ring, first| {
            let smallest = |side: Side| {
                cells.face(side.cell as usize, side.local as usize, ring);
                ring.iter().copied().fold(ring[0], VertexId::min)
            };
            sides_from(first).map(smallest).collect()
        })
        .collect();
    let buckets = Rows::bucketed(points.len(), |add| {
        for (batch, smallest) in batches.iter().enumerate() {
            let mut smallest = smallest.iter();
            sides_from(batch * BATCH).for_each(|side| add(smallest.next().map_or(0, |v| v.index()), side));
        }
    });
    drop(batches);

    let twins: Vec<AtomicU32> = (0..buckets.items.len()).map(|_| AtomicU32::new(u32::MAX)).collect();
    let fault = (buckets.par_iter().enumerate())
        .map_init(Bucket::default, |bucket, (vertex, sides)| {
            bucket.read(cells, VertexId::new(vertex), sides);
            for face in bucket.faces() {
                match face {
                    [_] => {}
                    [a, b] if a.reversed != b.reversed && a.side.cell != b.side.cell => {
                        twins[position(a.side) as usize].store(position(b.side), Relaxed);
                        twins[position(b.side) as usize].store(position(a.side), Relaxed);
                    }
                    _ => return Some(diagnose(cells, points, face)),
                }
            }
            None
        })
        .find_map_first(|fault| fault);
    fault.map_or_else(|| Ok(twins.into_iter().map(|twin| FaceId(twin.into_inner())).collect()), Err)
}

/// Explains why these sides cannot make one face.
#[cold]
fn diagnose(cells: &Cells, points: &[Vec3], face: &[Reading]) -> MeshError {
    let mut ring = Vec::new();
    cells.face(face[0].side.cell as usize, face[0].side.local as usize, &mut ring);
    let at = Place(mean(points, &ring));
    let mut sharers: Vec<CellId> = face.iter().map(|reading| CellId(reading.side.cell)).collect();
    sharers.sort_unstable();
    sharers.truncate(3);
    let corners = |cell: CellId| {
        let mut corners = cells.corners[cell.index()].to_vec();
        corners.sort_unstable();
        corners
    };
    for (i, &a) in sharers.iter().enumerate() {
        for &b in &sharers[i + 1..] {
            if a == b {
                return MeshError::Tangled { cell: a, at };
            } else if corners(a) == corners(b) {
                return MeshError::DuplicateCells { cells: [a, b], at: cells.place(points, a.index()) };
            }
        }
    }
    match sharers[..] {
        [a, b, c] => MeshError::CrowdedFace { cells: [a, b, c], at },
        _ => MeshError::Folded { cells: [sharers[0], sharers[1]], at },
    }
}
