//! Meshes for the tests.

use std::collections::BTreeMap;

use pdwg_mesh::{BoxMesh, Mesh, MeshBuilder, Shape, Vec3, VertexId};
use proptest::test_runner::{Config, RngSeed};

pub const L_SHAPE: [[f64; 2]; 6] = [[0., 0.], [5., 0.], [5., 1.], [1., 1.], [1., 5.], [0., 5.]];
pub const U_SHAPE: [[f64; 2]; 8] =
    [[0., 0.], [3., 0.], [3., 3.], [2., 3.], [2., 1.], [1., 1.], [1., 3.], [0., 3.]];
pub const SQUARE: [[f64; 2]; 4] = [[0., 0.], [1., 0.], [1., 1.], [0., 1.]];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-11 * expected.abs(), "{found} is not {expected}");
}

/// Adds points that no other cell has.
pub fn fresh(builder: &mut MeshBuilder, points: &[[f64; 3]]) -> Vec<VertexId> {
    points.iter().map(|&point| builder.add_point(point.into())).collect()
}

pub fn extruded(base: &[[f64; 2]], bottom: f64, top: f64) -> Vec<[f64; 3]> {
    [bottom, top].iter().flat_map(|&z| base.iter().map(move |&[x, y]| [x, y, z])).collect()
}

/// Cells by their corners, which are welded.
pub fn cells(cells: &[(Shape, Vec<[f64; 3]>)]) -> MeshBuilder {
    let mut builder = MeshBuilder::new();
    for (shape, corners) in cells {
        let corners = fresh(&mut builder, corners);
        builder.add_cell(*shape, &corners);
    }
    builder.merge(0.0);
    builder
}

pub fn unit_cube(size: f64) -> BoxMesh {
    BoxMesh::new([0.0; 3], [1.0; 3], size)
}

/// Meshes of standard cells side by side, with no point in common.
pub fn unglued(meshes: &[Mesh]) -> MeshBuilder {
    let mut builder = MeshBuilder::new();
    for mesh in meshes {
        let vertices: Vec<_> = mesh.points().iter().map(|&point| builder.add_point(point)).collect();
        for cell in mesh.cells() {
            let corners: Vec<_> = mesh.cell_vertices(cell).iter().map(|v| vertices[v.index()]).collect();
            builder.add_cell(mesh.cell_shape(cell), &corners);
        }
    }
    builder
}

/// A reflection in an oblique plane.
pub fn oblique(point: Vec3) -> Vec3 {
    let normal = Vec3::new(1.0, 2.0, 3.5).normalize();
    point - 2.0 * point.dot(&normal) * normal
}

/// Moves each coordinate by up to `amount`, except on the sides of the unit cube.
pub fn jitter(point: Vec3, amount: f64) -> Vec3 {
    let phase = point.dot(&Vec3::new(912.7, 371.3, 557.1));
    Vec3::from_fn(|i, _| {
        point[i] + if point[i] % 1.0 == 0.0 { 0.0 } else { amount * (phase * (i + 1) as f64).sin() }
    })
}

/// One polyhedron for the cells with each label. Its faces turn either way.
pub fn agglomerated(mesh: &Mesh, label: impl Fn(Vec3) -> usize) -> Mesh {
    let mut builder = MeshBuilder::new();
    for &point in mesh.points() {
        builder.add_point(point);
    }
    let mut polyhedra: BTreeMap<usize, Vec<&[VertexId]>> = BTreeMap::new();
    for face in mesh.faces() {
        let labels =
            [Some(mesh.owner(face)), mesh.neighbour(face)].map(|c| c.map(|c| label(mesh.cell_centroid(c))));
        for label in labels.into_iter().flatten().filter(|_| labels[0] != labels[1]) {
            polyhedra.entry(label).or_default().push(mesh.face_vertices(face));
        }
    }
    for faces in polyhedra.values() {
        builder.add_polyhedron(faces);
    }
    builder.build().unwrap()
}

/// A cube with a pyramid on top, a prism at its side and a tetrahedron on the pyramid.
pub fn mixed() -> Mesh {
    let apex = [0.5, 0.5, 2.0];
    let builder = cells(&[
        (Shape::Hexahedron, extruded(&SQUARE, 0.0, 1.0)),
        (Shape::Pyramid, vec![[0., 0., 1.], [1., 0., 1.], [1., 1., 1.], [0., 1., 1.], apex]),
        (Shape::Prism, extruded(&[[1., 0.], [2., 0.], [1., 1.]], 0.0, 1.0)),
        (Shape::Tetrahedron, vec![[0., 0., 1.], [1., 0., 1.], apex, [0.5, -1.0, 1.0]]),
    ]);
    builder.build().unwrap()
}

/// Two layers of a U and the block that fills it.
pub fn interlocked() -> Mesh {
    let block = [[1., 1.], [2., 1.], [2., 3.], [1., 3.]];
    let layer = |z: f64| {
        [(Shape::Prism, extruded(&U_SHAPE, z, z + 1.0)), (Shape::Hexahedron, extruded(&block, z, z + 1.0))]
    };
    cells(&[layer(0.0), layer(1.0)].concat()).build().unwrap()
}

pub fn boundary_area(mesh: &Mesh) -> f64 {
    mesh.boundary_faces().map(|face| mesh.face_area_vector(face).norm()).sum()
}

/// The divergence theorem holds in each cell for constant and linear fields.
pub fn assert_cells_close(mesh: &Mesh) {
    for cell in mesh.cells() {
        let (mut gap, mut flux, mut area) = (Vec3::zeros(), 0.0, 0.0);
        for &face in mesh.cell_faces(cell) {
            let sign = if mesh.owner(face) == cell { 1.0 } else { -1.0 };
            gap += sign * mesh.face_area_vector(face);
            area += mesh.face_area_vector(face).norm();
            for [a, b, c] in mesh.face_triangles(face) {
                flux += sign * 0.5 * (b - a).cross(&(c - a)).dot(&(a - mesh.cell_centroid(cell)));
            }
        }
        assert!(gap.norm() < 1e-12 * area);
        assert!((flux / (3.0 * mesh.cell_volume(cell)) - 1.0).abs() < 1e-9);
    }
}

/// The Voronoi cells of scattered seeds in the unit cube. Some edges and faces are tiny.
pub fn voronoi(count: usize) -> Mesh {
    let seed = |i: usize| {
        Vec3::new(12.9898, 78.233, 37.719).map(|k| ((i as f64 * k).sin() * 43758.5453).rem_euclid(1.0))
    };
    let mut builder = MeshBuilder::new();
    for here in (1..=count).map(seed) {
        let images =
            (0..6).map(|side| here + Vec3::ith(side / 2, 2.0 * ((side % 2) as f64 - here[side / 2])));
        let others: Vec<Vec3> = (1..=count).map(seed).filter(|&other| other != here).chain(images).collect();
        let mut faces = Vec::new();
        for &other in &others {
            let u = (other - here).cross(&Vec3::new(1.0, 2.0, 3.0)).normalize();
            let v = (other - here).cross(&u).normalize();
            let mut ring = [u, v, -u, -v].map(|spoke| 0.5 * (here + other) + 5.0 * spoke).to_vec();
            for &third in others.iter().filter(|&&third| third != other) {
                ring = clipped(&ring, |p| (0.5 * (here + third) - p).dot(&(third - here)));
            }
            faces.push(ring.into_iter().map(|point| builder.add_point(point)).collect::<Vec<_>>());
        }
        builder.add_polyhedron(faces.iter().filter(|ring| !ring.is_empty()));
    }
    builder.merge(1e-10);
    builder.build().unwrap()
}

/// The part of a convex polygon where a linear function is positive.
fn clipped(ring: &[Vec3], height: impl Fn(Vec3) -> f64) -> Vec<Vec3> {
    let mut kept = Vec::new();
    for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        kept.extend((height(a) > 0.0).then_some(a));
        kept.extend((height(a) * height(b) < 0.0).then(|| a.lerp(&b, height(a) / (height(a) - height(b)))));
    }
    kept
}
