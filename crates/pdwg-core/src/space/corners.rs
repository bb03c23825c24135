//! Functions that are given by their values at the corners of a cell or a face.

use std::array::from_fn;

use pdwg_mesh::{CellId, FaceId, Mesh, Shape, Vec3};

/// For each corner of a cell, the weak gradient of the values that are 1 there and 0 at the others.
pub(crate) fn corner_gradients(mesh: &Mesh, cell: CellId, gradients: &mut Vec<Vec3>) {
    let corners = mesh.cell_vertices(cell);
    gradients.clear();
    if mesh.cell_shape(cell) == Shape::Tetrahedron {
        return gradients.extend(barycentric_gradients(from_fn(|i| mesh.point(corners[i]))));
    }
    gradients.resize(corners.len(), Vec3::zeros());
    for &face in mesh.cell_faces(cell) {
        let (ring, sign) = (mesh.face_vertices(face), if mesh.owner(face) == cell { 1.0 } else { -1.0 });
        let part = mesh.face_area_vector(face) * (sign / (ring.len() as f64 * mesh.cell_volume(cell)));
        corners
            .iter()
            .zip(&mut *gradients)
            .filter(|(corner, _)| ring.contains(corner))
            .for_each(|(_, sum)| *sum += part);
    }
}

pub(crate) fn barycentric_gradients([origin, a, b, c]: [Vec3; 4]) -> [Vec3; 4] {
    let (a, b, c) = (a - origin, b - origin, c - origin);
    let [a, b, c] = [b.cross(&c), c.cross(&a), a.cross(&b)].map(|normal| normal / a.cross(&b).dot(&c));
    [-a - b - c, a, b, c]
}

/// A function on a face that is linear on each triangle of its fan. The centre takes the mean of the corners' values.
pub(crate) struct OnFace<'a> {
    corners: Vec<Vec3>,
    values: &'a [f64],
}

impl<'a> OnFace<'a> {
    pub fn new(mesh: &Mesh, face: FaceId, values: &'a [f64]) -> Self {
        Self { corners: mesh.face_vertices(face).iter().map(|&vertex| mesh.point(vertex)).collect(), values }
    }

    fn at_corner(&self, point: Vec3) -> f64 {
        let centre = || self.values.iter().sum::<f64>() / self.values.len() as f64;
        self.corners.iter().position(|&corner| corner == point).map_or_else(centre, |i| self.values[i])
    }

    /// The gradient on one of the triangles.
    pub fn gradient(&self, [a, b, c]: [Vec3; 3]) -> Vec3 {
        let twice_area = (b - a).cross(&(c - a));
        let rotated = (c - b) * self.at_corner(a) + (a - c) * self.at_corner(b) + (b - a) * self.at_corner(c);
        twice_area.cross(&rotated) / twice_area.norm_squared()
    }

    /// The function on one of the triangles.
    pub fn on(&self, triangle: [Vec3; 3]) -> impl Fn(Vec3) -> f64 + use<> {
        let (value, gradient) = (self.at_corner(triangle[0]), self.gradient(triangle));
        move |point| value + gradient.dot(&(point - triangle[0]))
    }
}
