//! Values at the vertices, carried into cells of any shape.
//!
//! A cell is cut into tetrahedra by the means of its vertices and of each face's corners, which take the
//! means of the values. Linear interpolation in these is exact for linear data. It is also continuous,
//! except in a cell so far from convex that those means are not inside it.

use pdwg_core::{Mat3, Sample, Value};
use pdwg_mesh::{CellId, Mesh, Shape, Vec3, VertexId};

/// A tetrahedron with its apex at the mean of the cell's vertices.
struct Simplex<'a> {
    /// Each other corner is the mean of these vertices.
    base: [&'a [VertexId]; 3],
    /// Its rows are the gradients of those corners' barycentric coordinates.
    gradients: Mat3,
}

/// The tetrahedra of the latest cell, since samples come cell after cell.
pub(super) struct Simplices<'a> {
    mesh: &'a Mesh,
    cell: Option<CellId>,
    apex: &'a [VertexId],
    origin: Vec3,
    simplices: Vec<Simplex<'a>>,
}

impl<'a> Simplices<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, cell: None, apex: &[], origin: Vec3::zeros(), simplices: Vec::new() }
    }

    /// The interpolant of `value` at a sample, or its derivative `along` an axis.
    pub fn interpolate<T: Value>(
        &mut self,
        sample: &Sample,
        along: Option<usize>,
        value: impl Fn(VertexId) -> T,
    ) -> T {
        if self.cell != Some(sample.cell) {
            self.cut(sample.cell);
        }
        let offset = sample.point - self.origin;
        let depths = self.simplices.iter().map(|simplex| {
            let weights = simplex.gradients * offset;
            (weights.min().min(1.0 - weights.sum()), weights, simplex)
        });
        let at_apex = mean(self.apex, &value);
        let Some((_, weights, simplex)) = depths.max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return at_apex * f64::NAN;
        };
        let (start, weights) =
            along.map_or((at_apex, weights), |axis| (T::default(), simplex.gradients.column(axis).into()));
        (0..3).fold(start, |sum, i| sum + (mean(simplex.base[i], &value) - at_apex) * weights[i])
    }

    fn cut(&mut self, cell: CellId) {
        let (mesh, vertices) = (self.mesh, self.mesh.cell_vertices(cell));
        let is_simplex = mesh.cell_shape(cell) == Shape::Tetrahedron;
        self.cell = Some(cell);
        self.apex = if is_simplex { &vertices[3..] } else { vertices };
        self.origin = mean(self.apex, |vertex| mesh.point(vertex));
        self.simplices.clear();
        let mut add = |base: [&'a [VertexId]; 3]| {
            let [a, b, c] = base.map(|corner| mean(corner, |v| mesh.point(v)) - self.origin);
            let determinant = a.cross(&b).dot(&c);
            if determinant.abs() > 1e-6 * mesh.cell_volume(cell) {
                let gradients =
                    Mat3::from_columns(&[b.cross(&c), c.cross(&a), a.cross(&b)]).transpose() / determinant;
                self.simplices.push(Simplex { base, gradients });
            }
        };
        if is_simplex {
            return add([0, 1, 2].map(|i| &vertices[i..=i]));
        }
        for ring in mesh.cell_faces(cell).iter().map(|&face| mesh.face_vertices(face)) {
            let corner = |i: usize| std::slice::from_ref(&ring[i % ring.len()]);
            match ring.len() {
                3 => add([0, 1, 2].map(corner)),
                sides => (0..sides).for_each(|i| add([ring, corner(i), corner(i + 1)])),
            }
        }
    }
}

fn mean<T: Value>(vertices: &[VertexId], value: impl Fn(VertexId) -> T) -> T {
    vertices.iter().fold(T::default(), |sum, &vertex| sum + value(vertex)) * (1.0 / vertices.len() as f64)
}

#[cfg(test)]
mod tests {
    use pdwg_mesh::MeshBuilder;

    use super::*;

    fn cell(shape: Shape, corners: &[[f64; 3]]) -> Mesh {
        let mut builder = MeshBuilder::default();
        let corners: Vec<_> = corners.iter().map(|&corner| builder.add_point(corner.into())).collect();
        builder.add_cell(shape, &corners);
        builder.build().unwrap()
    }

    fn prism(base: &[[f64; 2]], twist: f64) -> Mesh {
        let ring = |z: f64| base.iter().map(move |&[x, y]| [x + twist * z * y, y, z + twist * x * y]);
        cell(Shape::Prism, &ring(0.0).chain(ring(1.0)).collect::<Vec<_>>())
    }

    /// Cells that can be seen whole from the mean of their vertices. The last is not convex.
    fn star_shaped() -> [Mesh; 5] {
        let pyramid = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.1], [0.0, 1.0, 0.0], [0.3, 0.4, 1.0]];
        [
            cell(Shape::Tetrahedron, &pyramid[1..]),
            cell(Shape::Pyramid, &pyramid),
            prism(&[[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], 0.0),
            prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], 0.2),
            letter_l(1.5),
        ]
    }

    fn letter_l(width: f64) -> Mesh {
        prism(&[[0.0, 0.0], [2.0, 0.0], [2.0, width], [width, width], [width, 2.0], [0.0, 2.0]], 0.0)
    }

    #[test]
    fn vertices_keep_their_values() {
        for mesh in star_shaped() {
            let (cell, mut simplices) = (CellId::new(0), Simplices::new(&mesh));
            for &vertex in mesh.cell_vertices(cell) {
                let corner = Sample::new(cell, mesh.point(vertex));
                let hat = simplices.interpolate(&corner, None, |other| f64::from(other == vertex));
                assert!((hat - 1.0).abs() < 1e-12, "{hat}");
            }
        }
    }

    #[test]
    fn linear_data_is_exact_even_where_the_mean_is_on_an_edge_or_outside() {
        for mesh in star_shaped().into_iter().chain([letter_l(1.0), letter_l(0.3)]) {
            let (cell, mut simplices) = (CellId::new(0), Simplices::new(&mesh));
            let slope = Vec3::new(2.0, -3.0, 5.0);
            let linear = |vertex| 1.0 + slope.dot(&mesh.point(vertex));
            for &vertex in mesh.cell_vertices(cell) {
                let inside = Sample::new(cell, mesh.point(vertex).lerp(&mesh.cell_centroid(cell), 0.3));
                let value = simplices.interpolate(&inside, None, linear);
                assert!((value - 1.0 - slope.dot(&inside.point)).abs() < 1e-12);
                assert!((simplices.interpolate(&inside, Some(1), linear) - slope.y).abs() < 1e-12);
            }
        }
    }
}
