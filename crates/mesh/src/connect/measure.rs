//! Measures each cell, and refuses those that are flat or tangled.

use crate::connect::cells::Cells;
use crate::geometry::tangle::{corner_openings, is_tangled};
use crate::geometry::{Solid, mean};
use crate::parallel;
use crate::{CellId, MeshError, Shape, Vec3, VertexId};

const BATCH: usize = 1 << 10;

#[derive(Clone, Debug)]
pub(crate) struct Measures {
    pub volumes: Vec<f64>,
    pub centroids: Vec<Vec3>,
    /// The largest aspect ratio and its cell, found here while the corners are in the cache.
    pub worst: (f64, CellId),
}

impl Measures {
    /// Also mirrors the cells that are inside out.
    pub fn of(cells: &mut Cells, points: &[Vec3]) -> Result<Self, MeshError> {
        let (mut volumes, mut centroids) = (vec![0.0; cells.len()], vec![Vec3::zeros(); cells.len()]);
        let worse = |a: (f64, CellId), b: (f64, CellId)| if b.0 > a.0 { b } else { a };
        let batches = volumes.chunks_mut(BATCH).zip(centroids.chunks_mut(BATCH)).enumerate();
        let results = parallel::each(batches, |(batch, (volumes, centroids))| {
            let (mut worst, mut ring) = (Default::default(), Vec::new());
            for (cell, (volume, centroid)) in (batch * BATCH..).zip(volumes.iter_mut().zip(centroids)) {
                let solid = sound_solid(cells, points, cell, &mut ring)?;
                (*volume, *centroid) = (solid.volume, solid.centroid());
                let aspect_ratio = diameter(points, &cells.corners[cell]) * solid.area / (6.0 * volume.abs());
                worst = worse(worst, (aspect_ratio, CellId::new(cell)));
            }
            Ok::<_, MeshError>(worst)
        });
        let mut worst = Default::default();
        for result in results {
            worst = worse(worst, result?);
        }
        for (cell, volume) in volumes.iter_mut().enumerate().filter(|(_, volume)| **volume < 0.0) {
            *volume = -*volume;
            cells.mirror(cell);
        }
        Ok(Self { volumes, centroids, worst })
    }

    pub fn total_volume(&self) -> f64 {
        self.volumes.chunks(BATCH).map(|batch| batch.iter().sum::<f64>()).sum()
    }
}

#[inline]
fn diameter(points: &[Vec3], corners: &[VertexId]) -> f64 {
    let mut squared = 0.0f64;
    for (i, a) in corners.iter().enumerate() {
        for b in &corners[..i] {
            squared = squared.max((points[a.index()] - points[b.index()]).norm_squared());
        }
    }
    squared.sqrt()
}

#[inline]
fn sound_solid(
    cells: &Cells,
    points: &[Vec3],
    cell: usize,
    ring: &mut Vec<VertexId>,
) -> Result<Solid, MeshError> {
    let (shape, corners) = (cells.shapes[cell], &cells.corners[cell]);
    let point = |i: usize| points[corners[i].index()];
    let solid = if shape == Shape::Tetrahedron {
        Solid::tetrahedron([point(0), point(1), point(2), point(3)])
    } else {
        let mut solid = Solid::about(mean(points, corners));
        cells.for_each_face(cell, ring, |face| solid.add_face(points, face));
        let has_open_corners = || {
            shape != Shape::Polyhedron
                && corner_openings(points, shape, corners).all(|opening| opening * solid.volume > 0.0)
        };
        if !solid.is_star_shaped() && !has_open_corners() && is_tangled(points, &cells.faces(cell)) {
            return Err(MeshError::Tangled { cell: CellId::new(cell), at: cells.place(points, cell) });
        }
        solid
    };
    if solid.is_flat() {
        return Err(MeshError::ZeroVolume { cell: CellId::new(cell), at: cells.place(points, cell) });
    }
    Ok(solid)
}
