//! Small meshes of every cell shape.

use pdwg_mesh::{BoxMesh, CellId, Mesh, MeshBuilder, Shape, Vec3, VertexId};

pub fn cube(n: usize) -> BoxMesh {
    BoxMesh::new([0.0; 3], [1.0; 3], 1.0 / n as f64)
}

/// The domains of the paper.
pub fn domain(name: &str, size: f64) -> BoxMesh {
    let big = BoxMesh::new([-2.0; 3], [2.0; 3], size);
    match name {
        "a" => big.remove([-1.0, -1.0, -2.0], [1.0, 1.0, 2.0]),
        "b" => big.remove([-1.0; 3], [1.0; 3]),
        "c" => BoxMesh::new([-2.0, -2.0, 0.0], [2.0, 6.0, 1.0], size)
            .remove([-1.5, -1.5, 0.0], [1.5, 1.5, 1.0])
            .remove([-1.5, 2.5, 0.0], [1.5, 5.5, 1.0]),
        _ => BoxMesh::new([0.0; 3], [1.0; 3], size),
    }
}

pub fn mapped(mesh: &Mesh, map: impl Fn(Vec3) -> Vec3) -> Mesh {
    let mut builder = copy_points(mesh);
    mesh.cells().for_each(|cell| _ = builder.add_cell(mesh.cell_shape(cell), mesh.cell_vertices(cell)));
    builder.map_points(map);
    builder.build().unwrap()
}

fn copy_points(mesh: &Mesh) -> MeshBuilder {
    let mut builder = MeshBuilder::new();
    mesh.points().iter().for_each(|&point| _ = builder.add_point(point));
    builder
}

/// Hexahedra whose every vertex is moved by up to a quarter of h.
pub fn warped(n: usize) -> Mesh {
    let noise = |p: Vec3, seed: f64| (seed * (1.0 + p.dot(&Vec3::new(127.1, 311.7, 74.7)))).sin();
    let shift = |p| Vec3::new(noise(p, 1.0), noise(p, 2.3), noise(p, 3.7)) * 0.25 / n as f64;
    mapped(&cube(n).build().unwrap(), |p| p + shift(p))
}

/// Rebuilds a mesh of cubes, each in its own way.
fn recut(n: usize, cut: impl Fn(&Mesh, CellId, &mut MeshBuilder)) -> Mesh {
    let cubes = cube(n).build().unwrap();
    let mut builder = copy_points(&cubes);
    cubes.cells().for_each(|cell| cut(&cubes, cell, &mut builder));
    builder.build().unwrap()
}

pub fn prisms(n: usize) -> Mesh {
    recut(n, |cubes, cell, builder| {
        for corners in [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]] {
            builder.add_cell(Shape::Prism, &corners.map(|i| cubes.cell_vertices(cell)[i]));
        }
    })
}

pub fn pyramids(n: usize) -> Mesh {
    recut(n, |cubes, cell, builder| {
        let apex = builder.add_point(cubes.cell_centroid(cell) + Vec3::new(0.1, -0.05, 0.07) / n as f64);
        for &face in cubes.cell_faces(cell) {
            builder.add_cell(Shape::Pyramid, &[cubes.face_vertices(face), &[apex]].concat());
        }
    })
}

/// The Voronoi cells of a body-centred lattice, which are truncated octahedra: 2n³ of them.
pub fn voronoi(n: i32) -> Mesh {
    let (mut builder, mut vertices) = (MeshBuilder::new(), std::collections::HashMap::new());
    let squares = (0..6).map(|side| {
        let turned = |corner: [i32; 3]| [0, 1, 2].map(|axis| corner[(axis + side) % 3] * [1, -1][side / 3]);
        [[2, 1, 0], [2, 0, 1], [2, -1, 0], [2, 0, -1]].map(turned).to_vec()
    });
    let hexagons = (0..8).map(|octant| {
        let mirrored = |corner: [i32; 3]| [0, 1, 2].map(|axis| corner[axis] * [1, -1][octant >> axis & 1]);
        [[2, 1, 0], [1, 2, 0], [0, 2, 1], [0, 1, 2], [1, 0, 2], [2, 0, 1]].map(mirrored).to_vec()
    });
    let faces = Vec::from_iter(squares.chain(hexagons));
    for cell in 0..2 * n.pow(3) {
        let centre = [0, 1, 2].map(|axis| 4 * (cell / 2 / n.pow(axis) % n) + 2 * (cell % 2));
        let mut vertex = |corner: &[i32; 3]| {
            let place = [0, 1, 2].map(|axis| centre[axis] + corner[axis]);
            let point = Vec3::from(place.map(f64::from)) / f64::from(4 * n);
            *vertices.entry(place).or_insert_with(|| builder.add_point(point))
        };
        let skin = Vec::from_iter(faces.iter().map(|face| Vec::from_iter(face.iter().map(&mut vertex))));
        builder.add_polyhedron(skin);
    }
    builder.build().unwrap()
}

/// The cube of 3×3×3 cubes, with seven of them joined into one U-shaped cell whose centroid lies outside it.
pub fn non_convex() -> Mesh {
    let in_u = |p: Vec3| p.z < 0.33 && !((p.x - 0.5).abs() < 0.1 && p.y > 0.33);
    recut(3, |cubes, cell, builder| {
        let member = |cell: CellId| in_u(cubes.cell_centroid(cell));
        if !member(cell) {
            builder.add_cell(Shape::Hexahedron, cubes.cell_vertices(cell));
        } else if cubes.cells().find(|&cell| member(cell)) == Some(cell) {
            let skin = cubes
                .faces()
                .filter(|&face| member(cubes.owner(face)) != cubes.neighbour(face).is_some_and(member));
            builder.add_polyhedron(skin.map(|face| cubes.face_vertices(face)).collect::<Vec<&[VertexId]>>());
        }
    })
}

pub fn every_shape() -> Vec<(&'static str, Mesh)> {
    let turn = nalgebra::Rotation3::from_euler_angles(0.3, -0.7, 1.1);
    vec![
        ("tetrahedra", cube(2).tetrahedra().build().unwrap()),
        ("warped hexahedra", warped(2)),
        ("frusta", mapped(&cube(2).build().unwrap(), |p| turn * (p / (1.0 + 0.4 * p.z)))),
        ("prisms", prisms(2)),
        ("pyramids", pyramids(2)),
        ("non-convex", non_convex()),
        ("one cell", cube(1).build().unwrap()),
    ]
}
