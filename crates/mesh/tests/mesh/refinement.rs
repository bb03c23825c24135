use pdwg_mesh::{CellId, DataArray, Mesh, Shape, Vec3};
use proptest::prelude::*;

use crate::solids::*;

/// Refines, and checks that the children conform and inherit the groups and arrays.
fn refined(mesh: &Mesh) -> Mesh {
    let linear = |p: &Vec3| 1.0 + p.x - 2.0 * p.y + 3.0 * p.z;
    let mut builder = mesh.to_builder();
    builder.add_to_region("first", CellId::new(0));
    builder.extend_surface("all", mesh.boundary_faces().map(|face| mesh.face_vertices(face)));
    builder.add_cell_array(DataArray::new(
        "parent",
        1,
        mesh.cells().map(|cell| cell.index() as f64).collect(),
    ));
    builder.add_point_array(DataArray::new("linear", 1, mesh.points().iter().map(linear).collect()));
    let coarse = builder.build().unwrap();
    let fine = coarse.refined().unwrap();

    assert_close(fine.volume(), mesh.volume());
    assert_close(boundary_area(&fine), boundary_area(mesh));
    assert_cells_close(&fine);
    assert_eq!(fine.warnings(), [""; 0]);
    assert!(fine.boundary_faces().eq(fine.surface("all").unwrap().members().iter().copied()));
    let first =
        |mesh: &Mesh| mesh.region("first").unwrap().members().iter().map(|&c| mesh.cell_volume(c)).sum();
    assert_close(first(&fine), first(&coarse));
    let mut volumes = vec![0.0; mesh.cell_count()];
    for (cell, &parent) in fine.cells().zip(fine.cell_arrays().last().unwrap().values()) {
        volumes[parent as usize] += fine.cell_volume(cell);
    }
    mesh.cells().for_each(|cell| assert_close(volumes[cell.index()], mesh.cell_volume(cell)));
    for (point, value) in fine.points().iter().zip(fine.point_arrays()[0].values()) {
        assert!((linear(point) - value).abs() < 1e-12);
    }
    fine
}

fn count(mesh: &Mesh, shape: Shape) -> usize {
    mesh.cells().filter(|&cell| mesh.cell_shape(cell) == shape).count()
}

fn longest_chord(mesh: &Mesh) -> f64 {
    let chords = |cell| {
        let corners = mesh.cell_vertices(cell);
        corners
            .iter()
            .flat_map(move |&a| corners.iter().map(move |&b| (mesh.point(a) - mesh.point(b)).norm()))
    };
    mesh.cells().flat_map(chords).fold(0.0, f64::max)
}

#[test]
fn standard_shapes_keep_their_kind_and_conform() {
    let fine = refined(&mixed());
    let shapes = [Shape::Hexahedron, Shape::Pyramid, Shape::Prism, Shape::Tetrahedron];
    assert_eq!(shapes.map(|shape| count(&fine, shape)), [8, 6, 8, 12]);
    refined(&fine);
}

#[test]
fn warped_hexahedra_stay_hexahedra_even_when_given_as_polyhedra() {
    let mesh = unit_cube(0.25).build().unwrap().mapped(|p| jitter(p, 0.05)).unwrap();
    assert_eq!(count(&refined(&refined(&mesh)), Shape::Hexahedron), 4096);
    let voxel = |p: Vec3| p.iter().fold(0, |index, x| 4 * index + (4.0 * x) as usize);
    assert_eq!(count(&refined(&agglomerated(&mesh, voxel)), Shape::Hexahedron), 512);
}

#[test]
fn a_pentagonal_prism_gives_ten_hexahedra() {
    let pentagon = [[0., 0.], [2., 0.], [3., 1.], [1., 3.], [-1., 1.]];
    let mesh = cells(&[(Shape::Prism, extruded(&pentagon, 0.0, 1.0))]).build().unwrap();
    assert_eq!(count(&refined(&mesh), Shape::Hexahedron), 10);
}

#[test]
fn voronoi_cells_become_mostly_hexahedra_and_refine_again_and_again() {
    let mesh = voronoi(40);
    assert_close(mesh.volume(), 1.0);
    assert_close(boundary_area(&mesh), 6.0);
    assert_eq!(mesh.warnings(), [""; 0]);
    let fine = refined(&mesh);
    assert!(count(&fine, Shape::Hexahedron) > fine.cell_count() / 2);
    let finest = fine.refined().unwrap().refined().unwrap();
    assert_close(boundary_area(&finest), 6.0);
    let shrinking = longest_chord(&finest) / longest_chord(&fine);
    assert!(shrinking < 0.4, "{shrinking}");
}

#[test]
fn non_convex_cells_refine_again_and_again() {
    let twisted = |turn: f64, z: f64| {
        [0.0, 1.0, 2.0]
            .map(|i| i * std::f64::consts::TAU / 3.0 + turn)
            .map(|angle| [angle.cos(), angle.sin(), z])
    };
    // Schönhardt's polyhedron, which no tetrahedra on its own corners can fill.
    let mut schonhardt = pdwg_mesh::MeshBuilder::new();
    let v = fresh(&mut schonhardt, &[twisted(0.0, 0.0), twisted(0.5, 1.0)].concat());
    let faces = [[0, 1, 2], [3, 4, 5], [0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [2, 0, 3], [2, 3, 5]];
    schonhardt.add_polyhedron(faces.map(|face| face.map(|i| v[i])));
    let dart = [[0., 0.], [2., 1.], [0., 2.], [1.5, 1.]];
    let thirds = unit_cube(1.0 / 3.0).build().unwrap();
    for mesh in [
        interlocked(),
        interlocked().mapped(oblique).unwrap(),
        cells(&[(Shape::Prism, extruded(&L_SHAPE, 0.0, 1.0))]).build().unwrap(),
        cells(&[(Shape::Hexahedron, extruded(&dart, 0.0, 1.0))]).build().unwrap(),
        schonhardt.build().unwrap(),
        agglomerated(&thirds, |p| usize::from(p.xy().add_scalar(-0.5).amax() < 0.1 && p.z > 0.4)),
    ] {
        let fine = refined(&refined(&mesh));
        assert!(longest_chord(&fine) < 0.45 * longest_chord(&mesh));
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn tetrahedra_stay_shape_regular(corners in prop::array::uniform4(prop::array::uniform3(0.0..1.0f64))) {
        let mut mesh = cells(&[(Shape::Tetrahedron, corners.to_vec())]).build().unwrap();
        let start = mesh.quality().max_aspect_ratio;
        for _ in 0..4 {
            mesh = mesh.refined().unwrap();
            prop_assert!(mesh.quality().max_aspect_ratio < 2.0 * start);
        }
        prop_assert_eq!(count(&mesh, Shape::Tetrahedron), 4096);
        assert_close(mesh.quality().max_volume, mesh.quality().min_volume);
    }

    /// Columns of random heights make two cells that fit like teeth.
    #[test]
    fn jagged_polyhedra_refine(rises in prop::array::uniform4(prop::array::uniform4(0..3usize))) {
        let label = |p: Vec3| {
            let [i, j, k] = [p.x, p.y, p.z].map(|x| (4.0 * x) as usize);
            usize::from(k > rises[i][0].min(1) + rises[j][1].min(1))
        };
        refined(&agglomerated(&unit_cube(0.25).build().unwrap(), label).mapped(oblique).unwrap());
    }
}
