use pdwg_mesh::{FaceId, Mesh, Vec3};
use pdwg_post::{OrientationError, OrientedSurface};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::cube;

/// A cube of tetrahedra in the order given by `keys`, so that the faces' own normals point every way.
fn shuffled_cube(keys: &[u32]) -> Mesh {
    let ordered = cube(4).tetrahedra().build().unwrap();
    let mut builder = pdwg_mesh::MeshBuilder::new();
    for &point in ordered.points() {
        builder.add_point(point);
    }
    let mut cells: Vec<_> = ordered.cells().collect();
    cells.sort_by_key(|cell| keys[cell.index()]);
    for cell in cells {
        let copy = builder.add_cell(ordered.cell_shape(cell), ordered.cell_vertices(cell));
        if ordered.cell_centroid(cell).x > 0.5 {
            builder.add_to_region("right", copy);
        }
    }
    builder.build().unwrap()
}

fn faces(mesh: &Mesh, holds: impl Fn(Vec3) -> bool) -> Vec<FaceId> {
    mesh.faces()
        .filter(|&face| mesh.face_vertices(face).iter().all(|&vertex| holds(mesh.point(vertex))))
        .collect()
}

/// The faces between the cells whose centroids are `inside` and everything else.
fn skin(mesh: &Mesh, inside: impl Fn(Vec3) -> bool) -> Vec<FaceId> {
    let holds = |cell| inside(mesh.cell_centroid(cell));
    mesh.faces().filter(|&face| holds(mesh.owner(face)) != mesh.neighbour(face).is_some_and(holds)).collect()
}

/// The flux of (x, y, z), whose divergence is 3.
fn flux(mesh: &Mesh, surface: Result<OrientedSurface, OrientationError>) -> (f64, String) {
    let surface = surface.unwrap();
    let flux = surface.flux(|face| mesh.face_centroid(face).dot(&mesh.face_area_vector(face)));
    ((flux * 1e9).round() / 1e9, surface.description().into())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn orientation_does_not_depend_on_the_order_of_cells(keys in prop::collection::vec(any::<u32>(), 384)) {
        let mesh = &shuffled_cube(&keys);
        let by_default = |faces: Vec<FaceId>| flux(mesh, OrientedSurface::new(mesh, &faces));
        let middle = faces(mesh, |p| p.x == 0.5);
        let core = skin(mesh, |p| (p - Vec3::repeat(0.5)).amax() < 0.25);
        let tube: Vec<_> = skin(mesh, |p| (p - Vec3::repeat(0.5)).xy().amax() < 0.25);
        let tube = tube.into_iter().filter(|&face| mesh.neighbour(face).is_some()).collect();

        prop_assert_eq!(by_default(mesh.boundary_faces().collect()), (3.0, "out of the domain".into()));
        prop_assert_eq!(by_default(middle.clone()), (0.5, "towards +x".into()));
        prop_assert_eq!(by_default([faces(mesh, |p| p.z == 0.25), faces(mesh, |p| p.z == 0.75)].concat()).0, 1.0);
        prop_assert_eq!(by_default(core.clone()), (0.375, "outwards".into()));
        prop_assert_eq!(by_default(tube), (0.5, "outwards".into()));
        prop_assert_eq!(by_default(skin(mesh, |p| p.x > 0.5)).0, 1.5);

        let right = mesh.region("right").unwrap();
        prop_assert_eq!(flux(mesh, OrientedSurface::out_of(mesh, &middle, right)), (-0.5, "out of right".into()));
        prop_assert_eq!(flux(mesh, OrientedSurface::towards(mesh, &middle, Vec3::new(-1.0, 5.0, 0.0))).0, -0.5);
        prop_assert_eq!(OrientedSurface::out_of(mesh, &core, right).unwrap_err(), OrientationError::OffRegion);
        prop_assert_eq!(OrientedSurface::towards(mesh, &core, Vec3::x()).unwrap_err(), OrientationError::AlongDirection);
        let crossing = [middle, faces(mesh, |p| p.y == 0.5)].concat();
        prop_assert_eq!(OrientedSurface::new(mesh, &crossing).unwrap_err(), OrientationError::NoSides);
    }
}
