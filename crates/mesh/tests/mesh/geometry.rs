use pdwg_mesh::{BoxMesh, CellId, Locator, MeshBuilder, Shape, Vec3};
use proptest::prelude::*;

use crate::solids::*;

#[test]
fn boxes_have_the_right_cells_faces_and_surfaces() {
    let mesh = unit_cube(0.333333).tetrahedra().build().unwrap();
    assert_eq!((mesh.cell_count(), mesh.face_count(), mesh.vertex_count()), (162, 378, 64));
    assert_cells_close(&mesh);

    let mesh = unit_cube(0.5).remove([0.3, 0.4, -1.0], [0.6, 2.0, 2.0]).build().unwrap();
    assert_close(mesh.volume(), 1.0 - 0.3 * 0.6);
    let names = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "removed1"];
    for (name, area) in names.into_iter().zip([1.0, 1.0, 1.0, 0.7, 0.82, 0.82, 1.5]) {
        let faces = mesh.surface(name).unwrap().members();
        assert_close(faces.iter().map(|&face| mesh.face_area_vector(face).norm()).sum(), area);
    }
}

#[test]
fn senseless_boxes_are_refused() {
    for (block, cause) in [
        (unit_cube(0.0), "positive"),
        (unit_cube(f64::NAN), "positive"),
        (unit_cube(1e-9), "limit"),
        (BoxMesh::new([0.0; 3], [1.0, 0.0, 1.0], 0.5), "no volume"),
        (unit_cube(0.5).remove([2.0; 3], [3.0; 3]), "outside"),
        (unit_cube(0.5).remove([0.0; 3], [1.0; 3]), "cover"),
    ] {
        assert!(block.build().unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn mixed_cells_share_their_faces() {
    let mesh = mixed();
    for (cell, volume) in mesh.cells().zip([1.0, 1.0 / 3.0, 0.5, 1.0 / 6.0]) {
        assert_close(mesh.cell_volume(cell), volume);
    }
    assert_eq!(mesh.face_count() - mesh.boundary_faces().len(), 3);
    assert!((mesh.cell_centroid(CellId::new(1)) - Vec3::new(0.5, 0.5, 1.25)).norm() < 1e-14);
    assert_cells_close(&mesh);
}

#[test]
fn a_non_convex_cell_has_its_centroid_outside() {
    let mesh = cells(&[(Shape::Prism, extruded(&L_SHAPE, 0.0, 2.0))]).build().unwrap();
    let middle = 14.5 / 9.0;
    assert_close(mesh.volume(), 18.0);
    assert!((mesh.cell_centroid(CellId::new(0)) - Vec3::new(middle, middle, 1.0)).norm() < 1e-14);
    let top = mesh.faces().find(|&face| mesh.face_area_vector(face).z > 1.0).unwrap();
    assert!((mesh.face_centroid(top) - Vec3::new(middle, middle, 2.0)).norm() < 1e-14);

    let locator = Locator::new(&mesh);
    for z in [0.0, 0.7, 2.0] {
        assert_eq!(locator.locate(Vec3::new(middle, middle, z)), None);
        assert_close(locator.nearest(Vec3::new(middle, middle, z)).1, middle - 1.0);
        assert_eq!(locator.locate(Vec3::new(4.0, 0.5, z)), Some(CellId::new(0)));
    }
}

#[test]
fn collapsed_hexahedra_take_the_shape_that_is_left() {
    for (corners, shape, volume) in [
        ([0, 1, 2, 2, 4, 5, 6, 6], Shape::Prism, 0.5),
        ([0, 1, 2, 3, 0, 1, 6, 7], Shape::Prism, 0.5),
        ([0, 1, 2, 3, 4, 4, 4, 4], Shape::Pyramid, 1.0 / 3.0),
        ([0, 1, 2, 2, 4, 4, 4, 4], Shape::Tetrahedron, 1.0 / 6.0),
        ([0, 1, 2, 3, 4, 5, 6, 3], Shape::Polyhedron, 0.75),
    ] {
        let mut builder = MeshBuilder::new();
        let cube = fresh(&mut builder, &extruded(&SQUARE, 0.0, 1.0));
        builder.add_cell(Shape::Hexahedron, &corners.map(|i| cube[i]));
        builder.add_to_surface("base", &[0, 1, 2, 3].map(|i| cube[corners[i]]));
        let mesh = builder.build().unwrap();
        assert_eq!((mesh.cell_shape(CellId::new(0)), mesh.surfaces().len()), (shape, 1));
        assert_close(mesh.volume(), volume);
        assert_cells_close(&mesh);
    }
}

#[test]
fn faces_with_no_area_are_removed() {
    let mut builder = MeshBuilder::new();
    let wedge = fresh(&mut builder, &extruded(&[[0., 0.], [1., 0.], [0., 1.], [0., 1.]], 0.0, 1.0));
    builder.add_cell(Shape::Hexahedron, &wedge);
    builder.add_to_surface("base", &wedge[..4]);
    let mesh = builder.build().unwrap();
    assert_eq!(
        (mesh.cell_shape(CellId::new(0)), mesh.face_count(), mesh.surfaces().len()),
        (Shape::Prism, 5, 1)
    );
    assert!(mesh.notices()[0].contains("no area"));

    let mut builder = MeshBuilder::new();
    let v = fresh(&mut builder, &[[0., 0., 0.], [2., 0., 0.], [0., 1., 0.], [0., 0., 3.], [1., 0., 0.]]);
    let faces = [[0, 4, 2], [4, 1, 2], [0, 1, 4], [0, 1, 3], [1, 2, 3], [2, 0, 3]];
    builder.add_polyhedron(faces.map(|face| face.map(|i| v[i])));
    let mesh = builder.build().unwrap();
    assert_eq!(mesh.face_count(), 5);
    assert_close(mesh.volume(), 1.0);
    assert_cells_close(&mesh);
}

#[test]
fn polyhedra_are_oriented_even_round_a_void() {
    let mesh = agglomerated(&unit_cube(1.0 / 3.0).build().unwrap(), |p| {
        usize::from(p.add_scalar(-0.5).amax() < 0.1)
    });
    assert_close(mesh.cell_volume(CellId::new(0)), 26.0 / 27.0);
    assert_cells_close(&mesh);
}

#[test]
fn corners_that_a_face_omits_are_stitched_in() {
    let mut builder = MeshBuilder::new();
    let v = fresh(&mut builder, &extruded(&SQUARE, 0.0, 1.0));
    let middle = fresh(&mut builder, &[[0.5, 0.0, 1.0], [0.5, 1.0, 1.0]]);
    let plain =
        [[0, 1, 2, 3], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]].map(|face| face.map(|i| v[i]));
    builder.add_polyhedron(
        plain.into_iter().chain([[v[4], middle[0], middle[1], v[7]], [middle[0], v[5], v[6], middle[1]]]),
    );
    let far = fresh(&mut builder, &[[0., -1., 0.], [1., -1., 0.], [1., -1., 1.], [0., -1., 1.]]);
    builder.add_cell(Shape::Hexahedron, &[&plain[1][..], &far].concat());
    builder.add_to_surface("between", &plain[1]);
    let mesh = builder.build().unwrap();
    assert_close(mesh.volume(), 2.0);
    let between = mesh.surface("between").unwrap().members()[0];
    assert_eq!((mesh.face_vertices(between).len(), mesh.neighbour(between)), (5, Some(CellId::new(1))));
    assert_close(boundary_area(&mesh.refined().unwrap()), 10.0);
}

#[test]
fn quality_of_a_cube_and_of_a_sheared_box() {
    let cube = unit_cube(0.5).build().unwrap();
    let quality = cube.quality();
    assert_close(quality.max_aspect_ratio, 3f64.sqrt());
    assert_close(quality.min_volume, 0.125);
    assert!(quality.max_warp < 1e-15 && quality.max_non_orthogonality < 1e-5);
    assert_close(cube.mapped(|p| p + Vec3::x() * p.z).unwrap().quality().max_non_orthogonality, 45.0);
    let saddle = cube.mapped(|p| p + Vec3::z() * 0.01 * p.x * p.y).unwrap();
    assert!((saddle.quality().max_warp / 0.00125 - 1.0).abs() < 1e-2);
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn geometry_follows_any_similarity(exponent in -9..9, shift in -1e4..1e4f64, mirrored: bool) {
        let scale = 10f64.powi(exponent) * if mirrored { -1.0 } else { 1.0 };
        let map = |p: Vec3| scale * oblique(p).add_scalar(shift);
        for mesh in [mixed(), interlocked(), unit_cube(0.25).build().unwrap().mapped(|p| jitter(p, 0.06)).unwrap()] {
            let moved = mesh.mapped(map).unwrap();
            for cell in mesh.cells() {
                prop_assert!((moved.cell_volume(cell) / mesh.cell_volume(cell) / scale.abs().powi(3) - 1.0).abs() < 1e-9);
                prop_assert!((moved.cell_centroid(cell) - map(mesh.cell_centroid(cell))).norm() < 1e-9 * scale.abs());
            }
            prop_assert_eq!(moved.face_count(), mesh.face_count());
            prop_assert_eq!(moved.warnings(), [""; 0]);
        }
    }

    #[test]
    fn the_locator_agrees_with_the_grid(point in prop::array::uniform3(-0.5..1.5f64)) {
        let point = Vec3::from(point);
        let clamped = point.map(|x| x.clamp(0.0, 1.0));
        for block in [unit_cube(0.2), unit_cube(0.2).tetrahedra()] {
            let mesh = block.build().unwrap().mapped(oblique).unwrap();
            let locator = Locator::new(&mesh);
            let (cell, distance) = locator.nearest(oblique(point));
            prop_assert!((distance - (point - clamped).norm()).abs() < 1e-12);
            let voxel = |p: Vec3| p.map(|x| (5.0 * x).floor().min(4.0));
            prop_assert_eq!(voxel(oblique(mesh.cell_centroid(cell))), voxel(clamped));
            prop_assert_eq!(locator.locate(oblique(point)).is_some(), point == clamped);
            prop_assert!(locator.locate(oblique(clamped)).is_some());
        }
    }

    /// Any cells on a few grid points give a mesh or an error, and what is accepted can be used.
    #[test]
    fn arbitrary_cells_never_panic(
        meshes in prop::collection::vec(prop::collection::vec(prop::collection::vec(0..27usize, 4..=10), 1..3), 100),
    ) {
        for cells in meshes {
            let mut builder = MeshBuilder::new();
            let grid: Vec<_> = (0..27).map(|n| [n % 3, n / 3 % 3, n / 9].map(f64::from)).collect();
            let grid = fresh(&mut builder, &grid);
            for corners in cells {
                let corners: Vec<_> = corners.iter().map(|&i| grid[i]).collect();
                match corners.len() {
                    4 => builder.add_cell(Shape::Tetrahedron, &corners),
                    5 => builder.add_cell(Shape::Pyramid, &corners),
                    7 => builder.add_polyhedron(corners.windows(3)),
                    _ => builder.add_cell(Shape::Prism, &corners),
                };
            }
            if let Ok(mesh) = builder.build() {
                prop_assert!(mesh.volume() > 0.0 && mesh.warnings().len() <= 3);
                prop_assert!(mesh.refined().map_or(true, |fine| fine.cell_count() > mesh.cell_count()));
            }
        }
    }
}
