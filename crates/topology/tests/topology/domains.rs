//! Domains built from unit cubes.

use std::collections::HashSet;
use std::f64::consts::TAU;

use pdwg_mesh::{BoxMesh, Mesh, MeshBuilder, Shape, Vec3, VertexId};
use proptest::test_runner::{Config, RngSeed};

pub type Voxel = [usize; 3];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The cubes of a grid that `keep` chooses.
pub fn voxels([nx, ny, nz]: Voxel, keep: impl Fn(Voxel) -> bool) -> Mesh {
    let grid = |[nx, ny, nz]: Voxel| (0..nx * ny * nz).map(move |n| [n % nx, n / nx % ny, n / (nx * ny)]);
    let mut builder = MeshBuilder::new();
    for corner in grid([nx + 1, ny + 1, nz + 1]) {
        builder.add_point(corner.map(|i| i as f64).into());
    }
    for [i, j, k] in grid([nx, ny, nz]).filter(|&voxel| keep(voxel)) {
        let ring = |k| {
            [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(|[i, j]| i + (nx + 1) * (j + (ny + 1) * k))
        };
        let corners: Vec<_> = [ring(k), ring(k + 1)].concat().into_iter().map(VertexId::new).collect();
        builder.add_cell(Shape::Hexahedron, &corners);
    }
    builder.build().unwrap()
}

/// A cube of `n` cells a side without those near the curves.
pub fn hollowed(n: usize, curves: &[Vec<Vec3>]) -> Mesh {
    let corners = |p: &Vec3| {
        let p = *p;
        (0..8).map(move |corner| [0, 1, 2].map(|axis| (p[axis] - 0.5) as usize + (corner >> axis & 1)))
    };
    let removed: HashSet<Voxel> = curves.iter().flatten().flat_map(corners).collect();
    voxels([n; 3], |voxel| !removed.contains(&voxel))
}

pub fn closed_curve(at: impl Fn(f64) -> Vec3) -> Vec<Vec3> {
    (0..1000).map(|i| at(TAU * f64::from(i) / 1000.0)).collect()
}

/// A circle, anticlockwise about a coordinate axis.
pub fn circle(centre: [f64; 3], axis: usize, radius: f64) -> Vec<Vec3> {
    let [u, v] = [1, 2].map(|turn| Vec3::ith((axis + turn) % 3, radius));
    closed_curve(|t| Vec3::from(centre) + t.cos() * u + t.sin() * v)
}

/// A trefoil within a cube of 32 cells a side.
pub fn trefoil() -> Vec<Vec3> {
    closed_curve(|t| {
        let radius = 8.5 + 4.0 * (3.0 * t).cos();
        Vec3::new(radius * (2.0 * t).cos(), radius * (2.0 * t).sin(), 5.0 * (3.0 * t).sin()).add_scalar(16.0)
    })
}

/// The trefoil, opened at its greatest x and led out through the side of the cube.
pub fn knotted_tunnel() -> Mesh {
    let arc = trefoil()[35..965].to_vec();
    let exit = |end: Vec3| (0..20).map(|step| end + Vec3::x() * 0.5 * f64::from(step)).collect();
    hollowed(32, &[exit(arc[0]), exit(arc[arc.len() - 1]), arc])
}

pub fn domain_a(size: f64) -> BoxMesh {
    BoxMesh::new([-2.0; 3], [2.0; 3], size).remove([-1.0, -1.0, -2.0], [1.0, 1.0, 2.0])
}

pub fn domain_b(size: f64) -> BoxMesh {
    BoxMesh::new([-2.0; 3], [2.0; 3], size).remove([-1.0; 3], [1.0; 3])
}

pub fn domain_c(size: f64) -> BoxMesh {
    BoxMesh::new([-2.0, -2.0, 0.0], [2.0, 6.0, 1.0], size)
        .remove([-1.5, -1.5, 0.0], [1.5, 1.5, 1.0])
        .remove([-1.5, 2.5, 0.0], [1.5, 5.5, 1.0])
}

/// A square ring round a square ring-shaped cavity, about the line x = y = 3.5.
pub fn hollow_torus() -> Mesh {
    voxels([7, 7, 3], |[i, j, k]| {
        let ring = i.abs_diff(3).max(j.abs_diff(3));
        ring != 0 && (ring, k) != (2, 1)
    })
}

/// A ring about the z axis of hexahedra between radii 1 and 2, with `twists` quarter turns.
pub fn ring(cells: usize, twists: usize) -> Mesh {
    let mut builder = MeshBuilder::new();
    for (section, corner) in (0..4 * cells).map(|n| (n / 4, n % 4)) {
        let turn = section as f64 / cells as f64;
        let phase = TAU / 4.0 * (0.5 + corner as f64 + turn * twists as f64);
        let (radius, z) = (1.5 + phase.cos() / 2f64.sqrt(), phase.sin() / 2f64.sqrt());
        builder.add_point(Vec3::new(radius * (TAU * turn).cos(), radius * (TAU * turn).sin(), z));
    }
    let vertex = |n: usize| VertexId::new(if n < 4 * cells { n } else { (n + twists) % 4 });
    for cell in 0..cells {
        builder.add_cell(Shape::Hexahedron, &(4 * cell..4 * cell + 8).map(vertex).collect::<Vec<_>>());
    }
    builder.build().unwrap()
}

/// The same cells, moved, with points and cells in an order that depends on `seed`.
pub fn shuffled(mesh: &Mesh, seed: u64, map: impl Fn(Vec3) -> Vec3) -> Mesh {
    let order = |count: usize| {
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&i| (i as u64 ^ seed).wrapping_mul(0x9e37_79b9_7f4a_7c15).swap_bytes());
        order
    };
    let mut builder = MeshBuilder::new();
    let mut renumbered = vec![VertexId::new(0); mesh.vertex_count()];
    for old in order(mesh.vertex_count()) {
        renumbered[old] = builder.add_point(map(mesh.points()[old]));
    }
    for cell in order(mesh.cell_count()).into_iter().map(pdwg_mesh::CellId::new) {
        let corners: Vec<_> = mesh.cell_vertices(cell).iter().map(|v| renumbered[v.index()]).collect();
        builder.add_cell(mesh.cell_shape(cell), &corners);
    }
    builder.build().unwrap()
}
