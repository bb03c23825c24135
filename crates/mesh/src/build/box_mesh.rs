//! Meshes of a box with smaller boxes removed.

use crate::build::builder::MAX_CORNERS;
use crate::{FaceId, Group, Mesh, MeshBuilder, MeshError, Place, Shape, Vec3, VertexId};

/// The offsets of a hexahedron's corners on the grid.
const CORNERS: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
/// The six tetrahedra round a hexahedron's diagonal from corner 0 to corner 6.
const TETRAHEDRA: [[usize; 4]; 6] =
    [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];
const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];
/// Lengths that differ by less than this fraction are the same.
const SLACK: f64 = 1e-9;

/// A grid of hexahedra or tetrahedra on a box, less some removed boxes.
///
/// Grid planes pass through the sides of every removed box, so the geometry is exact at any size.
/// The surfaces are `xmin`, `xmax`, `ymin`, `ymax`, `zmin`, `zmax`, and `removed1`, `removed2`, … for
/// the walls of the removed boxes.
#[derive(Clone, Debug)]
pub struct BoxMesh {
    min: Vec3,
    max: Vec3,
    size: f64,
    tetrahedra: bool,
    removed: Vec<(Vec3, Vec3)>,
}

impl BoxMesh {
    /// Hexahedra with edges of length `size`, or shorter where `size` does not divide the box.
    pub fn new(min: impl Into<Vec3>, max: impl Into<Vec3>, size: f64) -> Self {
        Self { min: min.into(), max: max.into(), size, tetrahedra: false, removed: Vec::new() }
    }

    /// Splits each hexahedron into the six tetrahedra round the diagonal from its lowest corner.
    #[must_use]
    pub fn tetrahedra(self) -> Self {
        Self { tetrahedra: true, ..self }
    }

    /// Leaves out a box, which may reach beyond the meshed one.
    #[must_use]
    pub fn remove(mut self, min: impl Into<Vec3>, max: impl Into<Vec3>) -> Self {
        self.removed.push((min.into(), max.into()));
        self
    }

    /// Generates the mesh.
    pub fn build(&self) -> Result<Mesh, MeshError> {
        self.check()?;
        let planes = self.planes()?;
        let [nx, ny, nz] = [0, 1, 2].map(|axis| planes[axis].len() - 1);
        let point = |[i, j, k]: [usize; 3]| Vec3::new(planes[0][i], planes[1][j], planes[2][k]);

        let mut builder = MeshBuilder::new();
        let mut vertices = vec![None::<VertexId>; (nx + 1) * (ny + 1) * (nz + 1)];
        for [i, j, k] in (0..nx * ny * nz).map(|n| [n % nx, n / nx % ny, n / (nx * ny)]) {
            if self.remover(0.5 * (point([i, j, k]) + point([i + 1, j + 1, k + 1]))).is_some() {
                continue;
            }
            let corners = CORNERS.map(|[di, dj, dk]| {
                let [i, j, k] = [i + di, j + dj, k + dk];
                let vertex = &mut vertices[i + (nx + 1) * (j + (ny + 1) * k)];
                *vertex.get_or_insert_with(|| builder.add_point(point([i, j, k])))
            });
            if self.tetrahedra {
                for tetrahedron in TETRAHEDRA {
                    builder.add_cell(Shape::Tetrahedron, &tetrahedron.map(|corner| corners[corner]));
                }
            } else {
                builder.add_cell(Shape::Hexahedron, &corners);
            }
        }
        if builder.cell_count() == 0 {
            return Err(MeshError::InvalidOption(
                "the removed boxes cover the whole box; shrink them".into(),
            ));
        }
        let mut mesh = builder.build()?;
        mesh.surfaces = self.surfaces(&mesh, &planes);
        Ok(mesh)
    }

    fn check(&self) -> Result<(), MeshError> {
        let refuse = |message: String| Err(MeshError::InvalidOption(message));
        if !(self.size > 0.0 && self.size.is_finite()) {
            return refuse(format!("the cell size is {}; give a positive number", self.size));
        }
        for (index, &(min, max)) in [(self.min, self.max)].iter().chain(&self.removed).enumerate() {
            let name = if index == 0 { "the box".to_owned() } else { format!("removed box {index}") };
            let name = format!("{name}, from {} to {},", Place(min), Place(max));
            if !(max - min).iter().all(|extent| *extent > 0.0 && extent.is_finite()) {
                return refuse(format!(
                    "{name} has no volume; `max` must be finite and exceed `min` along each axis"
                ));
            }
            if (max.inf(&self.max) - min.sup(&self.min)).min() <= 0.0 {
                return refuse(format!("{name} lies outside the meshed box; move it or leave it out"));
            }
        }
        Ok(())
    }

    /// The stretches of an axis between the sides of the boxes: start, end and number of cells.
    fn stretches(&self, axis: usize) -> Vec<(f64, f64, f64)> {
        let (low, high) = (self.min[axis], self.max[axis]);
        let slack = SLACK * (high - low);
        let sides = self.removed.iter().flat_map(|(min, max)| [min[axis], max[axis]]);
        let mut cuts: Vec<f64> =
            sides.filter(|&x| low + slack < x && x < high - slack).chain([low, high]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, previous| *next - *previous <= slack);
        // A size typed as 0.333333 means three cells to the unit.
        let cells = |length: f64| (length / self.size * (1.0 - 1e-5)).ceil().max(1.0);
        cuts.windows(2).map(|cut| (cut[0], cut[1], cells(cut[1] - cut[0]))).collect()
    }

    /// The coordinates of the grid planes along each axis.
    fn planes(&self) -> Result<[Vec<f64>; 3], MeshError> {
        let stretches = [0, 1, 2].map(|axis| self.stretches(axis));
        let boxes: f64 =
            stretches.iter().map(|axis| axis.iter().map(|stretch| stretch.2).sum::<f64>()).product();
        let (count, limit) =
            if self.tetrahedra { (6.0 * boxes, MAX_CORNERS / 4) } else { (boxes, MAX_CORNERS / 8) };
        if count > limit as f64 {
            return Err(MeshError::TooLarge { what: "cells", count, limit });
        }
        Ok([0, 1, 2].map(|axis| {
            let divide =
                |&(a, b, n): &(f64, f64, f64)| (0..n as usize).map(move |i| a + (b - a) * i as f64 / n);
            stretches[axis].iter().flat_map(divide).chain([self.max[axis]]).collect()
        }))
    }

    /// The first removed box that holds a point.
    fn remover(&self, point: Vec3) -> Option<usize> {
        self.removed.iter().position(|(min, max)| (point - min).min() > 0.0 && (max - point).min() > 0.0)
    }

    fn surfaces(&self, mesh: &Mesh, planes: &[Vec<f64>; 3]) -> Vec<Group<FaceId>> {
        let mut members = vec![Vec::new(); SIDES.len() + self.removed.len()];
        for face in mesh.boundary_faces() {
            let axis = mesh.face_area_vector(face).iamax();
            let faces_up = mesh.face_area_vector(face)[axis] > 0.0;
            let level = mesh.point(mesh.face_vertices(face)[0])[axis];
            let plane = planes[axis].partition_point(|&x| x < level);
            let next_plane = if faces_up { plane + 1 } else { plane.wrapping_sub(1) };
            let remover = planes[axis].get(next_plane).and_then(|next_level| {
                let mut beyond = mesh.face_centroid(face);
                beyond[axis] = 0.5 * (level + next_level);
                self.remover(beyond)
            });
            members[remover.map_or(2 * axis + usize::from(faces_up), |index| SIDES.len() + index)].push(face);
        }
        let names = SIDES.map(String::from).into_iter().chain((1..).map(|index| format!("removed{index}")));
        names
            .zip(members)
            .filter(|(_, faces)| !faces.is_empty())
            .map(|(name, faces)| Group::new(name, faces))
            .collect()
    }
}
