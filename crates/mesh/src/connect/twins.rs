//! Pairs the two sides of each face in linear time.
//!
//! Both sides of a face have the same smallest vertex, so only the few sides that share it are compared.
//! Sides are sorted by that vertex in two steps, each within the cache, since generators number cells in
//! no useful order.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::connect::cells::Cells;
use crate::geometry::mean;
use crate::parallel;
use crate::rows::Rows;
use crate::{CellId, MeshError, Place, Vec3, VertexId};

/// Marks a side that has no earlier twin, and so makes a new face.
pub(crate) const FIRST: u32 = u32::MAX;

const CELLS_IN_BATCH: usize = 1 << 12;
const MAX_BANDS: usize = 1 << 8;

/// A face as one cell sees it, read from its smallest vertex towards the smaller of the two next to it.
#[derive(Clone, Copy, Default)]
struct Side {
    smallest: u32,
    /// The second and third vertices, then a digest of the others that is exact for a quadrilateral.
    rest: [u32; 3],
    /// Twice the position among the sides of all cells, plus 1 if the reading runs against the face.
    tag: u32,
}

impl Side {
    #[inline]
    fn read(ring: &[VertexId], position: usize) -> Self {
        let tag = |is_reversed: bool| 2 * position as u32 + u32::from(is_reversed);
        if let &[VertexId(a), VertexId(b), VertexId(c)] = ring {
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let rest = [a ^ b ^ c ^ low ^ high, high, u32::MAX];
            return Self { smallest: low, rest, tag: tag((a < b) ^ (b < c) ^ (c < a)) };
        }
        let n = ring.len();
        let first = (0..n).min_by_key(|&i| ring[i]).unwrap_or(0);
        let ahead = |steps: usize| ring[if first + steps < n { first + steps } else { first + steps - n }].0;
        let is_reversed = ahead(n - 1) < ahead(1);
        let vertex = |steps: usize| ahead(if is_reversed { n - steps } else { steps });
        let mix = |digest: u32, v: u32| (digest ^ 0x9e37_79b9).wrapping_mul(0x85eb_ca6b).rotate_left(15) ^ v;
        let rest = [vertex(1), vertex(2), (4..n).map(vertex).fold(vertex(3), mix)];
        Self { smallest: ahead(0), rest, tag: tag(is_reversed) }
    }

    fn position(&self) -> u32 {
        self.tag / 2
    }
}

/// For each side, the position of its earlier twin, or [`FIRST`]. `offsets` says where each cell's start.
pub(crate) fn find(cells: &Cells, points: &[Vec3], offsets: &[u32]) -> Result<Vec<u32>, MeshError> {
    let band_width = points.len().div_ceil(MAX_BANDS).next_power_of_two();
    let (shift, bands) = (band_width.ilog2(), points.len().div_ceil(band_width));
    let batches: Vec<Rows<Side>> = parallel::each((0..cells.len()).step_by(CELLS_IN_BATCH), |first| {
        let end = cells.len().min(first + CELLS_IN_BATCH);
        let (mut sides, mut ring) =
            (Vec::with_capacity((offsets[end] - offsets[first]) as usize), Vec::new());
        for cell in first..end {
            cells.for_each_face(cell, &mut ring, |ring| {
                sides.push(Side::read(ring, offsets[first] as usize + sides.len()))
            });
        }
        Rows::sorted_into(bands, sides.iter().map(|&side| (side.smallest as usize >> shift, side)))
    });

    let twins: Vec<AtomicU32> = (0..offsets[cells.len()]).map(|_| AtomicU32::new(FIRST)).collect();
    let faults = parallel::each(0..bands, |band| {
        let sides = batches.iter().flat_map(|batch| &batch[band]);
        let mut buckets = Rows::sorted_into(
            band_width,
            sides.map(|&side| (side.smallest as usize & (band_width - 1), side)),
        );
        for vertex in 0..band_width {
            let bucket = &mut buckets[vertex];
            bucket.sort_unstable_by_key(|Side { rest, .. }| {
                (u64::from(rest[0]) << 32 | u64::from(rest[1]), rest[2])
            });
            for face in bucket.chunk_by(|a, b| a.rest == b.rest) {
                match face {
                    [_] => {}
                    [a, b] if a.tag % 2 != b.tag % 2 => {
                        let (a, b) = (a.position(), b.position());
                        twins[a.max(b) as usize].store(a.min(b), Relaxed);
                    }
                    _ => return Some(diagnose(cells, points, offsets, face)),
                }
            }
        }
        None
    });
    let fault = faults.into_iter().flatten().next();
    fault.map_or_else(|| Ok(twins.into_iter().map(AtomicU32::into_inner).collect()), Err)
}

/// Explains why these sides cannot make one face.
#[cold]
fn diagnose(cells: &Cells, points: &[Vec3], offsets: &[u32], face: &[Side]) -> MeshError {
    let cell_of = |side: &Side| offsets.partition_point(|&start| start <= side.position()) - 1;
    let cell = cell_of(&face[0]);
    let at = Place(mean(points, &cells.faces(cell)[(face[0].position() - offsets[cell]) as usize]));
    let mut sharers: Vec<CellId> = face.iter().map(cell_of).map(CellId::new).collect();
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
