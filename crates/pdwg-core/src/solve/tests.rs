//! The tuned operator against the general one.

use pdwg_mesh::{BoxMesh, FaceId, Mesh, MeshBuilder, NodeLayout, Shape, Vec3};
use pdwg_solvers::Preconditioned;
use pdwg_topology::Topology;

use super::scaled::{Load, Prepared, Scaled};
use crate::precondition::{Census, Seeds};
use crate::{Condition, Field, Mat3, Problem, Scheme, System};

/// Cuts every third cube into pyramids, so that cells side by side differ in their number of faces.
fn with_pyramids(cubes: &Mesh) -> Mesh {
    let mut builder = MeshBuilder::new();
    cubes.points().iter().for_each(|&point| _ = builder.add_point(point));
    for cell in cubes.cells() {
        if cell.index() % 3 != 0 {
            builder.add_cell(Shape::Hexahedron, cubes.cell_vertices(cell));
            continue;
        }
        let apex = builder.add_point(cubes.cell_centroid(cell));
        for &face in cubes.cell_faces(cell) {
            builder.add_cell(Shape::Pyramid, &[cubes.face_vertices(face), &[apex]].concat());
        }
    }
    builder.build().unwrap()
}

/// Curves one edge of every fifth hexahedron.
fn with_bulges(mesh: &Mesh) -> Mesh {
    let (mut builder, layout) =
        (MeshBuilder::new(), NodeLayout::new(Shape::Hexahedron, [[0.5, 0.5]]).unwrap());
    mesh.points().iter().for_each(|&point| _ = builder.add_point(point));
    for cell in mesh.cells() {
        let corners = mesh.cell_vertices(cell);
        if corners.len() == 8 && cell.index() % 5 == 0 {
            let middle =
                builder.add_point(mesh.point(corners[0]).lerp(&mesh.point(corners[1]), 0.5).add_scalar(5e-5));
            builder.add_curved_cell(&layout, &[corners, &[middle]].concat());
        } else {
            builder.add_cell(mesh.cell_shape(cell), corners);
        }
    }
    Some(builder.build().unwrap()).filter(Mesh::is_curved).unwrap()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cells {
    Mixed,
    Curved,
    /// These share their tables, the more so as their ε is one number.
    Tetrahedra,
}

/// A bent ring with a cavity, mixed data and a varying tensor, which has every kind of global unknown.
pub(super) fn ring(cells: Cells, size: f64) -> (Mesh, Problem) {
    let ring = BoxMesh::new([0.0; 3], [6.0, 3.0, 3.0], size)
        .remove([1.0; 3], [2.0; 3])
        .remove([4.0, 1.0, 0.0], [5.0, 2.0, 3.0]);
    let ring = if cells == Cells::Tetrahedra {
        ring.tetrahedra().build().unwrap()
    } else {
        with_pyramids(&ring.build().unwrap())
    };
    let ends: Vec<FaceId> =
        ring.boundary_faces().filter(|&face| (ring.face_centroid(face).x - 3.0).abs() > 2.9).collect();
    let mesh = ring.mapped(|p| 1e-3 * (p + Vec3::z() * 0.02 * p.x * p.y)).unwrap();
    let mesh = if cells == Cells::Curved { with_bulges(&mesh) } else { mesh };
    let epsilon = match cells {
        Cells::Tetrahedra => Field::constant(1e-9 * Mat3::identity()),
        _ => Field::new(|p: Vec3| 1e-9 * (Mat3::identity() + 1e6 * p * p.transpose())),
    };
    let problem = Problem::new()
        .epsilon(epsilon)
        .boundary("ends", &ends, Condition::Tangential(Field::constant(Vec3::y())))
        .boundary_elsewhere(Condition::Normal(Field::zero()));
    (mesh, problem)
}

fn assert_operators_agree(order: usize, cells: Cells) {
    let (mesh, problem) = ring(cells, 1.0);
    let system = System::new(mesh.clone(), Topology::new(&mesh), &problem, &Scheme::of_order(order)).unwrap();
    assert_eq!(system.discrete.ghosts.globals.len(), 3);

    let mut prepared = Prepared::new(
        &system.discrete,
        &system.border,
        Census::of(mesh.straight()),
        Seeds::new(&system.discrete),
        None,
    );
    let mut z = vec![0.0; 8 * prepared.geometry.polynomials()];
    (0..system.unknowns()).for_each(|i| {
        z[prepared.geometry.layout.entry(&system.discrete, i).index] = (i as f32 * 12.9898).sin()
    });
    let scaled = Scaled::new(
        &system.discrete,
        &system.border,
        &mut prepared,
        Load { values: system.load(), with_data: true, coil: None },
    )
    .unwrap();
    let [mut load, mut residual, mut tuned] = [(); 3].map(|()| vec![0.0; z.len()]);
    scaled.residual(None, &mut load);
    scaled.residual(Some(&z.iter().map(|&z| f64::from(z)).collect::<Vec<_>>()), &mut residual);
    scaled.apply(&z, &mut tuned);
    let largest = tuned.iter().fold(0.0, |largest, w| w.abs().max(largest));
    for (i, tuned) in tuned.iter().enumerate() {
        assert!(
            (load[i] - residual[i] - tuned).abs() < 2e-6 * largest,
            "order {order}, {cells:?}, entry {i}"
        );
    }
}

#[test]
fn the_tuned_operator_is_the_general_one() {
    for order in 0..=Scheme::HIGHEST_ORDER {
        for cells in [Cells::Mixed, Cells::Curved, Cells::Tetrahedra] {
            assert_operators_agree(order, cells);
        }
    }
}
