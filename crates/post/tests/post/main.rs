//! Tests of the writers and the derived quantities, on fields given as closures.

mod export;
mod probes;
mod report;
mod surfaces;
mod tables;

use pdwg_mesh::{BoxMesh, Mesh, MeshBuilder, Shape, Vec3};

const HOSTILE: &str = "</script><b a=\"1\">&'é %20\\{x}_,;\n";

fn cube(cells_a_side: usize) -> BoxMesh {
    BoxMesh::new([0.0; 3], [1.0; 3], 1.0 / cells_a_side as f64)
}

/// Separate cells of every shape. The last is a U, whose centroid lies outside it.
fn every_shape() -> Mesh {
    let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    let pentagon = [[0.0, 0.0], [1.0, 0.0], [1.2, 0.7], [0.5, 1.0], [-0.1, 0.6]];
    let u = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.9, 1.0], [0.9, 0.1], [0.1, 0.1], [0.1, 1.0], [0.0, 1.0]];
    let cells: [(Shape, &[[f64; 2]]); 6] = [
        (Shape::Tetrahedron, &square[..3]),
        (Shape::Pyramid, &square),
        (Shape::Prism, &square[..3]),
        (Shape::Hexahedron, &square),
        (Shape::Prism, &pentagon),
        (Shape::Prism, &u),
    ];
    let mut builder = MeshBuilder::new();
    for (index, (shape, base)) in cells.into_iter().enumerate() {
        let top = if matches!(shape, Shape::Tetrahedron | Shape::Pyramid) { &[[0.5, 0.4]] } else { base };
        let points = base.iter().map(|&[x, y]| [x, y, 0.0]).chain(top.iter().map(|&[x, y]| [x, y, 1.0]));
        let corners: Vec<_> =
            points.map(|[x, y, z]| builder.add_point(Vec3::new(x + 2.0 * index as f64, y, z))).collect();
        builder.add_cell(shape, &corners);
    }
    builder.build().unwrap()
}

fn quadratic(p: Vec3) -> Vec3 {
    Vec3::new(p.x * p.y, p.z * p.z - p.x, 1.0 + p.y)
}
