use pdwg_mesh::{CellId, DataArray, Demand, Mesh, Refinement, Shape, Vec3};
use proptest::prelude::*;

use crate::solids::*;

fn linear(p: &Vec3) -> f64 {
    1.0 + p.x - 2.0 * p.y + 3.0 * p.z
}

/// The mesh with a region, two surfaces and two arrays to follow.
fn labelled(mesh: &Mesh) -> Mesh {
    let mut builder = mesh.to_builder();
    builder.add_to_region("first", CellId::new(0));
    builder.extend_surface("wall", mesh.boundary_faces().map(|face| mesh.face_vertices(face)));
    builder.extend_surface("skin", mesh.cell_faces(CellId::new(0)).iter().map(|&f| mesh.face_vertices(f)));
    builder.add_cell_array(DataArray::new("origin", 1, mesh.cells().map(|c| c.index() as f64).collect()));
    builder.add_point_array(DataArray::new("linear", 1, mesh.points().iter().map(linear).collect()));
    builder.build().unwrap()
}

/// Splits each cell that is near a point for its size, once.
fn towards(from: &Refinement, point: Vec3) -> Refinement {
    let mesh = from.mesh();
    let distance = |cell| (mesh.cell_centroid(cell) - point).norm();
    let nearest = mesh.cells().map(distance).fold(f64::INFINITY, f64::min);
    let weights: Vec<f64> = mesh.cells().map(|cell| f64::from(distance(cell) <= 1.2 * nearest)).collect();
    let mut demand = Demand::new(&weights, usize::MAX);
    demand.decay = f64::INFINITY;
    from.refined(demand).unwrap()
}

fn assert_fills(coarse: &Mesh, fine: &Mesh, parents: &[CellId]) {
    let (mut volumes, mut moments) =
        (vec![0.0; coarse.cell_count()], vec![Vec3::zeros(); coarse.cell_count()]);
    for (cell, parent) in fine.cells().zip(parents) {
        volumes[parent.index()] += fine.cell_volume(cell);
        moments[parent.index()] +=
            fine.cell_volume(cell) * (fine.cell_centroid(cell) - coarse.cell_centroid(*parent));
    }
    for cell in coarse.cells() {
        assert!((volumes[cell.index()] / coarse.cell_volume(cell) - 1.0).abs() < 1e-8);
        assert!(moments[cell.index()].norm() < 1e-8 * coarse.cell_volume(cell));
    }
}

/// The faces must be flat. Checks that each round conforms and keeps all that the mesh had, and gives the last.
fn refined_towards(mesh: &Mesh, point: Vec3, rounds: usize) -> Refinement {
    refined_by(mesh, rounds, |_, now| towards(now, point))
}

fn refined_by(mesh: &Mesh, rounds: usize, step: impl Fn(usize, &Refinement) -> Refinement) -> Refinement {
    let original = labelled(mesh);
    let mut now = Refinement::of(original.clone()).unwrap();
    for round in 0..rounds {
        let next = step(round, &now);
        assert!(next.mesh().cell_count() > now.mesh().cell_count());
        assert_close(boundary_area(next.mesh()), boundary_area(mesh));
        assert!((next.mesh().volume() / mesh.volume() - 1.0).abs() < 1e-12);
        now = next;
    }
    let fine = now.mesh();
    assert_fills(&original, fine, now.origins());
    assert_eq!(fine.notices(), [""; 0]);
    assert!(fine.boundary_faces().eq(fine.surface("wall").unwrap().members().iter().copied()));
    let is_first = |cell: CellId| now.origins()[cell.index()].index() == 0;
    assert!(
        fine.cells().filter(|&c| is_first(c)).eq(fine.region("first").unwrap().members().iter().copied())
    );
    let skin = fine.faces().filter(|&f| is_first(fine.owner(f)) != fine.neighbour(f).is_some_and(is_first));
    assert!(skin.eq(fine.surface("skin").unwrap().members().iter().copied()));
    let origins = fine.cell_arrays().last().unwrap().values();
    assert!(origins.iter().zip(now.origins()).all(|(&value, cell)| value == cell.index() as f64));
    let values = fine.point_arrays()[0].values();
    assert!(fine.points().iter().zip(values).all(|(point, value)| (linear(point) - value).abs() < 1e-12));
    for face in original.faces() {
        let area: f64 = now.pieces(face).iter().map(|&piece| fine.face_area_vector(piece).norm()).sum();
        assert!((area / original.face_area_vector(face).norm() - 1.0).abs() < 1e-8);
    }
    now
}

fn aspect_ratio(mesh: &Mesh) -> f64 {
    mesh.quality().max_aspect_ratio
}

#[test]
fn a_cube_beside_a_split_one_has_nine_faces() {
    let fine = refined_towards(&unit_cube(0.5).build().unwrap(), Vec3::zeros(), 1);
    let mut faces: Vec<_> = fine.mesh().cells().map(|cell| fine.mesh().cell_faces(cell).len()).collect();
    faces.sort_unstable();
    assert_eq!(faces, [[6; 12].as_slice(), &[9; 3]].concat());
}

#[test]
fn the_tetrahedra_of_a_cube_come_back_after_three_bisections() {
    let mesh = unit_cube(0.5).tetrahedra().build().unwrap();
    let fine = Refinement::of(mesh.clone()).unwrap().refined(Demand::new(&[1.0; 48], 8 * 48)).unwrap();
    assert_eq!(fine.mesh().cell_count(), 8 * 48);
    assert_close(fine.mesh().quality().min_volume, fine.mesh().quality().max_volume);
    assert_close(aspect_ratio(fine.mesh()), aspect_ratio(&mesh));
}

#[test]
fn every_shape_refines_with_bounded_quality() {
    let refined_before = refined_towards(&unit_cube(0.5).build().unwrap(), Vec3::zeros(), 1);
    let mut unlabelled = pdwg_mesh::MeshBuilder::new();
    let before = refined_before.mesh();
    before.points().iter().for_each(|&point| _ = unlabelled.add_point(point));
    for cell in before.cells() {
        unlabelled.add_polyhedron(before.cell_faces(cell).iter().map(|&face| before.face_vertices(face)));
    }
    for (mesh, point) in [
        (mixed(), Vec3::new(1.0, 0.0, 1.0)),
        (voronoi(12), Vec3::new(0.4, 0.5, 0.6)),
        (interlocked().mapped(oblique).unwrap(), oblique(Vec3::new(1.0, 1.0, 1.0))),
        (unlabelled.build().unwrap(), Vec3::new(0.5, 0.5, 0.25)),
    ] {
        let [early, late] = [6, 14].map(|rounds| refined_towards(&mesh, point, rounds));
        assert!(late.mesh().quality().min_volume < 1e-2 * early.mesh().quality().min_volume);
        let [early, late] = [early, late].map(|fine| aspect_ratio(fine.mesh()));
        assert!(late < 1.5 * early, "{early}, then {late}");
    }
}

#[test]
fn a_refinement_goes_on_in_tetrahedra() {
    let point = Vec3::new(0.4, 0.5, 0.6);
    for mesh in [unit_cube(0.5).build().unwrap(), mixed(), voronoi(12)] {
        let fine = refined_by(&mesh, 7, |round, now| {
            let next = if round == 3 { now.in_tetrahedra().unwrap().unwrap() } else { towards(now, point) };
            // Before the cut, hanging points move the warped faces inside a split polyhedron.
            if round >= 3 {
                assert_fills(now.mesh(), next.mesh(), next.parents());
            }
            next
        });
        assert!(fine.mesh().cells().all(|cell| fine.mesh().cell_shape(cell) == Shape::Tetrahedron));
    }
    let cut = |mesh: Mesh| Refinement::of(mesh).unwrap().in_tetrahedra().unwrap().unwrap();
    assert_eq!(cut(unit_cube(0.5).build().unwrap()).mesh().cell_count(), 6 * 8);
    let warped = unit_cube(0.25).build().unwrap().mapped(|p| jitter(p, 0.05)).unwrap();
    let fine = cut(warped.clone());
    assert_fills(&warped, fine.mesh(), fine.parents());
}

#[test]
fn warped_hexahedra_refine() {
    let mesh = unit_cube(0.25).build().unwrap().mapped(|p| jitter(p, 0.05)).unwrap();
    let start = Refinement::of(mesh.clone()).unwrap();
    let fine = (0..10).fold(start, |now, _| towards(&now, Vec3::new(0.4, 0.5, 0.6)));
    assert_close(fine.mesh().volume(), 1.0);
    assert_close(boundary_area(fine.mesh()), 6.0);
    assert!(aspect_ratio(fine.mesh()) < 2.0 * aspect_ratio(&mesh));
}

/// Thin layers on a saddle, whose faces are warped by more than their thickness, and Voronoi cells with tiny edges.
#[test]
fn slivers_are_not_tangled_by_their_neighbours() {
    let saddle = |p: Vec3| Vec3::new(p.x, p.y, 0.004 * p.z + 0.5 * p.x * p.y);
    for mesh in [unit_cube(0.25).build().unwrap().mapped(saddle).unwrap(), voronoi(60)] {
        let mut now = Refinement::of(mesh.clone()).unwrap();
        for cells in [170, 450, 1100, 2800, 7000, 18_000] {
            let weight = |cell: CellId| {
                (1.0 + 7.3 * cell.index() as f64).sin().powi(8) * now.mesh().cell_volume(cell).sqrt()
            };
            let weights: Vec<f64> = now.mesh().cells().map(weight).collect();
            now = now.refined(Demand::new(&weights, cells)).unwrap();
        }
        assert!(now.mesh().cell_count() < 20_000);
        assert!((now.mesh().volume() / mesh.volume() - 1.0).abs() < 1e-3);
    }
}

#[test]
fn splitting_ends_before_rounding_matters() {
    let start = Refinement::of(unit_cube(1.0).build().unwrap()).unwrap();
    let fine = (0..40).fold(start, |now, _| towards(&now, Vec3::zeros()));
    assert_eq!(fine.mesh().cell_count(), 1 + 7 * 24);
    assert!(fine.refined(Demand::new(&[1.0], 9)).is_err());
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn bisection_conforms_and_keeps_the_quality(point in prop::array::uniform3(0.0..1.0f64), shift in 0.0..0.08) {
        let mesh = unit_cube(1.0 / 3.0).tetrahedra().build().unwrap().mapped(|p| jitter(p, shift)).unwrap();
        let sheared = |p: Vec3| Vec3::new(p.x - 5.0 * shift * p.y, p.y - 5.0 * shift * p.z, p.z);
        let mesh = mesh.mapped(sheared).unwrap();
        let fine = refined_towards(&mesh, sheared(point.into()), 30);
        let fine = fine.mesh();
        prop_assert!(fine.cells().all(|cell| fine.cell_shape(cell) == Shape::Tetrahedron));
        prop_assert!(fine.quality().min_volume < 1e-6 * mesh.quality().min_volume);
        prop_assert!(aspect_ratio(fine) < 4.0 * aspect_ratio(&mesh), "{}", aspect_ratio(fine) / aspect_ratio(&mesh));
    }

    #[test]
    fn neighbours_stay_within_one_level(point in prop::array::uniform3(0.0..1.0f64)) {
        let fine = refined_towards(&unit_cube(0.5).build().unwrap(), point.into(), 10);
        let fine = fine.mesh();
        assert_close(aspect_ratio(fine), 3f64.sqrt());
        for (face, neighbour) in fine.faces().filter_map(|face| Some((face, fine.neighbour(face)?))) {
            let levels = (fine.cell_volume(neighbour) / fine.cell_volume(fine.owner(face))).log(8.0);
            prop_assert!(levels.abs() < 1.001);
        }
    }

    #[test]
    fn the_count_is_met_and_the_limit_kept(seed in 0.0..1.0f64, kind in 0..3usize, is_limited: bool) {
        let mesh = [unit_cube(0.5).tetrahedra().build().unwrap(), unit_cube(0.5).build().unwrap(), mixed()];
        let mut now = Refinement::of(mesh[kind].clone()).unwrap();
        for cells in [100, 300, 900] {
            let weight = |cell: CellId| (seed + 7.3 * cell.index() as f64).sin().powi(8);
            let weights: Vec<f64> = now.mesh().cells().map(weight).collect();
            let mut demand = Demand::new(&weights, cells);
            demand.most_cells = if is_limited { cells } else { usize::MAX };
            let next = now.refined(demand).unwrap();
            let allowed = if is_limited { cells / 2..=cells } else { cells..=3 * cells / 2 };
            prop_assert!(allowed.contains(&next.mesh().cell_count()));
            assert_fills(now.mesh(), next.mesh(), next.parents());
            assert_cells_close(next.mesh());
            prop_assert_eq!(next.mesh().warnings(), [""; 0]);
            now = next;
        }
    }
}
