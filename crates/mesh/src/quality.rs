//! How well shaped the cells are.

use rayon::prelude::*;

use crate::geometry::Solid;
use crate::{CellId, FaceId, Mesh};

/// The extremes of cell shape in a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// The volume of the smallest cell.
    pub min_volume: f64,
    /// The volume of the largest cell.
    pub max_volume: f64,
    /// The largest diameter of a cell over 6·volume/area, the diameter of its inscribed sphere. It is
    /// 1.73 for a cube and 2.45 for a regular tetrahedron.
    pub max_aspect_ratio: f64,
    /// The cell with that aspect ratio.
    pub worst_cell: CellId,
    /// The largest angle, in degrees, between a face's normal and the line through its cells' centroids.
    pub max_non_orthogonality: f64,
    /// The largest distance of a face's corner from its plane, over the root of its area.
    pub max_warp: f64,
}

impl Mesh {
    /// Measures the cells.
    pub fn quality(&self) -> Quality {
        let faces = || (0..self.face_count()).into_par_iter().map(FaceId::new);
        let (max_aspect_ratio, worst_cell) = ((0..self.cell_count()).into_par_iter().map(CellId::new))
            .map(|cell| (self.aspect_ratio(cell), cell))
            .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)))
            .unwrap_or_default();
        // A face with no area gives NaN, which `min` and `max` pass over.
        let alignment = faces().filter_map(|face| self.alignment(face)).reduce(|| 1.0, f64::min);
        Quality {
            min_volume: self.volumes.iter().copied().fold(f64::INFINITY, f64::min),
            max_volume: self.volumes.iter().copied().fold(0.0, f64::max),
            max_aspect_ratio,
            worst_cell,
            max_non_orthogonality: alignment.clamp(-1.0, 1.0).acos().to_degrees(),
            max_warp: faces().map(|face| self.warp(face)).reduce(|| 0.0, f64::max),
        }
    }

    fn aspect_ratio(&self, cell: CellId) -> f64 {
        let corners = self.cell_vertices(cell);
        let mut diameter_squared = 0.0f64;
        for (i, &a) in corners.iter().enumerate() {
            for &b in &corners[..i] {
                diameter_squared = diameter_squared.max((self.point(a) - self.point(b)).norm_squared());
            }
        }
        let area = match *corners {
            // Quicker than fetching four faces from all over the mesh.
            [a, b, c, d] => Solid::tetrahedron([a, b, c, d].map(|v| self.point(v))).area,
            _ => self.cell_faces(cell).iter().map(|&face| self.face_area_vector(face).norm()).sum(),
        };
        diameter_squared.sqrt() * area / (6.0 * self.cell_volume(cell))
    }

    /// The cosine of an interior face's non-orthogonality.
    fn alignment(&self, face: FaceId) -> Option<f64> {
        let link = self.cell_centroid(self.neighbour(face)?) - self.cell_centroid(self.owner(face));
        let area = self.face_area_vector(face);
        Some(link.dot(&area) / (link.norm() * area.norm()))
    }

    fn warp(&self, face: FaceId) -> f64 {
        let ring = self.face_vertices(face);
        if ring.len() == 3 {
            return 0.0;
        }
        let (area, centroid) = (self.face_area_vector(face), self.face_centroid(face));
        let height = ring.iter().map(|&v| (self.point(v) - centroid).dot(&area).abs()).fold(0.0, f64::max);
        if height == 0.0 { 0.0 } else { height / (area.norm() * area.norm().sqrt()) }
    }
}
