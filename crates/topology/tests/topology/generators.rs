use std::collections::BTreeMap;

use pdwg_mesh::{BoxMesh, FaceId, Mesh, Vec3, VertexId};
use pdwg_topology::{BoundarySplit, CurveError, Generators, Loop, Topology};
use proptest::prelude::*;

use crate::domains::*;

fn sides<T: Copy>(ring: &[T]) -> impl Iterator<Item = (T, T)> {
    (0..ring.len()).map(|i| (ring[i], ring[(i + 1) % ring.len()]))
}

fn length(mesh: &Mesh, path: &Loop) -> f64 {
    sides(&path.points(mesh)).map(|(a, b)| (b - a).norm()).sum()
}

/// ∇φ has no tangential jump, and ∫ ∇φ × n over the strip pairs with any field as the loop does.
fn check_strip(mesh: &Mesh, path: &Loop) {
    let mut jumps: BTreeMap<(VertexId, VertexId), (f64, f64)> = BTreeMap::new();
    for (face, values) in path.strip() {
        assert_eq!(mesh.neighbour(*face), None);
        for ((a, b), (at_a, at_b)) in sides(mesh.face_vertices(*face)).zip(sides(values)) {
            let jump = jumps.entry((a.min(b), a.max(b))).or_default();
            jump.0 += at_b - at_a;
            jump.1 += if a < b { at_a } else { -at_b };
        }
    }
    for (a, b) in sides(path.vertices()) {
        jumps.get_mut(&(a.min(b), a.max(b))).unwrap().1 -= if a < b { 1.0 } else { -1.0 };
    }
    assert!(jumps.values().all(|&jump| jump == (0.0, 0.0)));
}

fn checked(mesh: &Mesh, is_normal: impl Fn(Vec3) -> bool) -> BoundarySplit {
    let split = BoundarySplit::new(mesh, &Topology::new(mesh), |face| is_normal(mesh.face_centroid(face)));
    for (index, path) in split.loops().iter().enumerate() {
        check_strip(mesh, path);
        let mut distinct = path.vertices().to_vec();
        distinct.sort();
        distinct.dedup();
        assert_eq!(distinct.len(), path.vertices().len());
        let unit: Vec<f64> = (0..split.loops().len()).map(|other| f64::from(other == index)).collect();
        assert_eq!(split.winding(mesh, &path.points(mesh)).unwrap(), unit);
    }
    split
}

#[test]
fn a_ring_has_one_loop_round_its_hole() {
    for cells in [3, 4, 24] {
        let mesh = ring(cells, 0);
        let split = checked(&mesh, |_| true);
        assert_eq!((split.loops().len(), split.patches().len()), (1, 0));
        assert!(split.loops()[0].points(&mesh).iter().all(|p| (p.xy().norm() - 1.0).abs() < 1e-12));
    }
}

#[test]
fn curves_count_their_turns_even_just_outside_a_faceted_wall() {
    let mesh = ring(12, 0);
    let split = checked(&mesh, |_| true);
    let winding = |curve: &[Vec3]| split.winding(&mesh, curve).unwrap();
    for radius in [1.0, 1.5, 2.0] {
        let mut curve = circle([0.0, 0.0, 0.5], 2, radius);
        assert_eq!(winding(&curve), [1.0]);
        assert_eq!(winding(&curve.repeat(3)), [3.0]);
        curve.reverse();
        assert_eq!(winding(&curve), [-1.0]);
    }
    assert_eq!(winding(&circle([1.5, 0.0, 0.0], 1, 0.5)), [0.0]);
}

#[test]
fn curves_that_leave_the_domain_are_refused() {
    let mesh = domain_a(0.5).tetrahedra().build().unwrap();
    let split = checked(&mesh, |_| true);
    let through_hole = [Vec3::new(-1.5, 0.0, 0.0), Vec3::new(1.5, 0.0, 0.0), Vec3::new(1.5, 1.5, 0.0)];
    let Err(CurveError::Leaves(place)) = split.winding(&mesh, &through_hole) else { panic!() };
    assert!((place.0 - Vec3::new(-0.9, 0.0, 0.0)).norm() < 0.1);
    assert!(matches!(split.winding(&mesh, &through_hole[..2]), Err(CurveError::TooShort(2))));
    assert!(matches!(split.winding(&mesh, &[Vec3::repeat(f64::NAN); 3]), Err(CurveError::NotFinite(_))));
    assert!(split.winding(&mesh, &[through_hole[0], Vec3::repeat(1e300), through_hole[1]]).is_err());

    let gapped = domain_a(0.5).remove([1.0, 0.0, -2.0], [2.0, 0.001, 2.0]).build().unwrap();
    let across = checked(&gapped, |_| true).winding(&gapped, &circle([0.0; 3], 2, 1.7));
    assert!(matches!(across, Err(CurveError::Jumps(_))));
}

#[test]
fn each_hole_of_a_plate_gets_its_own_loop_in_order() {
    let mesh = domain_c(0.5).tetrahedra().build().unwrap();
    let split = checked(&mesh, |_| true);
    let rectangle = |low: f64, high: f64| {
        [[-1.7, low], [1.7, low], [1.7, high], [-1.7, high]].map(|[x, y]| Vec3::new(x, y, 0.3))
    };
    assert_eq!(split.winding(&mesh, &rectangle(-1.8, 2.0)).unwrap(), [1.0, 0.0]);
    assert_eq!(split.winding(&mesh, &rectangle(2.0, 5.8)).unwrap(), [0.0, 1.0]);
    assert_eq!(split.winding(&mesh, &rectangle(-2.0, 6.0)).unwrap(), [1.0, 1.0]);

    let sieve = voxels([31, 31, 2], |[i, j, _]| i % 3 != 1 || j % 3 != 1);
    let split = checked(&sieve, |_| true);
    assert_eq!(split.loops().len(), 100);
    for (index, path) in split.loops().iter().enumerate() {
        assert_eq!(length(&sieve, path), 4.0);
        assert_eq!(
            path.points(&sieve)[0],
            Vec3::new((index / 10 * 3 + 1) as f64, (index % 10 * 3 + 1) as f64, 0.0)
        );
    }
}

#[test]
fn a_fine_mesh_still_gets_the_shortest_loop() {
    let mesh = domain_a(0.1).build().unwrap();
    assert!((length(&mesh, &checked(&mesh, |_| true).loops()[0]) - 8.0).abs() < 1e-12);
}

#[test]
fn a_hollow_torus_has_a_loop_on_each_wall() {
    let mesh = hollow_torus();
    let split = checked(&mesh, |_| true);
    assert_eq!(split.loops().iter().map(Loop::wall).collect::<Vec<_>>(), [0, 1]);
    assert_eq!(split.winding(&mesh, &circle([3.5, 3.5, 0.5], 2, 2.0)).unwrap(), [1.0, 0.0]);
    let meridian = split.winding(&mesh, &circle([1.5, 3.5, 1.5], 1, 1.0)).unwrap();
    assert_eq!([meridian[0], meridian[1].abs()], [0.0, 1.0]);

    // Either wall holds loops of both kinds, so tangential data on it leaves nothing free.
    let topology = Topology::new(&mesh);
    for wall in 0..2 {
        let split = BoundarySplit::new(&mesh, &topology, |face| topology.wall_of(face) != Some(wall));
        assert_eq!((split.loops().len(), split.patches().len(), split.patches()[0].wall()), (0, 1, wall));
    }
}

#[test]
fn knots_have_one_generator_that_counts_links() {
    let mesh = hollowed(32, &[trefoil()]);
    let split = checked(&mesh, |_| true);
    assert_eq!(split.loops().len(), 1);
    // The trefoil goes three times round the circle at the core of its torus.
    let core = split.winding(&mesh, &circle([16.0; 3], 2, 8.5)).unwrap();
    assert_eq!(core[0].abs(), 3.0);
    let tunnel = knotted_tunnel();
    assert_eq!(checked(&tunnel, |_| true).loops().len(), 1);
}

#[test]
fn a_tangential_band_fixes_the_circulation_only_if_it_goes_round_the_handle() {
    let mesh = domain_a(0.5).tetrahedra().build().unwrap();
    let count = |is_tangential: &dyn Fn(Vec3) -> bool| {
        let split = checked(&mesh, |p| !is_tangential(p));
        (split.patches().len(), split.loops().len())
    };
    assert_eq!(count(&|_| true), (1, 0));
    assert_eq!(count(&|p| p.z > 1.99), (1, 0));
    assert_eq!(count(&|p| p.z.abs() < 0.5), (2, 0));
    assert_eq!(count(&|p| p.x > 0.0 && p.y.abs() < 0.5), (1, 1));
    assert_eq!(count(&|p| p.y.abs() < 0.5), (2, 1));
    assert_eq!(count(&|p| p.x < 0.0 || p.y.abs() > 0.5), (1, 1));
}

#[test]
fn a_band_round_two_holes_ties_their_circulations() {
    let mesh = domain_c(0.5).build().unwrap();
    let split = checked(&mesh, |p| p.x.abs() < 1.99 && (p.y - 2.0).abs() < 3.99);
    let round = |y: f64| {
        let square = [[-1.7, -1.7], [1.7, -1.7], [1.7, 1.7], [-1.7, 1.7]];
        split.winding(&mesh, &square.map(|[dx, dy]| Vec3::new(dx, y + dy, 0.5))).unwrap()
    };
    assert_eq!([round(0.0), round(4.0)], [[1.0], [-1.0]]);
}

#[test]
fn a_band_that_goes_round_twice_fixes_the_circulation() {
    let mesh = ring(24, 2);
    // After half a turn the side through corners 0 and 1 becomes the side through 2 and 3.
    let opposite_sides = |face: FaceId| {
        let first = *mesh.face_vertices(face).iter().min().unwrap();
        mesh.face_vertices(face).contains(&VertexId::new(first.index() ^ 1))
    };
    let split = BoundarySplit::new(&mesh, &Topology::new(&mesh), opposite_sides);
    assert_eq!((split.patches().len(), split.loops().len()), (1, 0));
}

#[test]
fn patches_are_sorted_and_do_not_join_at_corners() {
    let mesh = BoxMesh::new([0.0; 3], [2.0; 3], 1.0).build().unwrap();
    let split = checked(&mesh, |p| !(p.z == 0.0 && p.x != p.y));
    let centres: Vec<_> = split.patches().iter().map(|patch| mesh.face_centroid(patch.faces()[0])).collect();
    assert_eq!(centres, [Vec3::new(0.5, 1.5, 0.0), Vec3::new(1.5, 0.5, 0.0)]);
}

proptest! {
    #![proptest_config(seeded(48))]

    /// The count of generators comes from the cells and b₁ from the boundary, by unrelated methods.
    #[test]
    fn sponges_have_b1_generators_whose_cuts_end_on_the_boundary(
        filled in prop::collection::vec(prop::bool::weighted(0.75), 343),
    ) {
        let mesh = voxels([7; 3], |[i, j, k]| filled[i + 7 * j + 49 * k]);
        let topology = Topology::new(&mesh);
        let generators = Generators::new(&mesh, &topology);
        prop_assert_eq!(generators.loops().len(), topology.betti()[1]);
        generators.loops().iter().for_each(|path| check_strip(&mesh, path));
        for cut in generators.cuts() {
            let mut rim = BTreeMap::new();
            for &(face, weight) in cut.faces() {
                for (a, b) in sides(mesh.face_vertices(face)) {
                    *rim.entry((a.min(b), a.max(b))).or_insert(0.0) += if a < b { weight } else { -weight };
                }
            }
            prop_assert!(!rim.is_empty());
            for edge in mesh.boundary_faces().flat_map(|face| sides(mesh.face_vertices(face))) {
                rim.remove(&edge);
            }
            prop_assert!(rim.values().all(|sum| sum.abs() < 1e-12));
        }
    }

    #[test]
    fn loops_do_not_depend_on_the_numbering(seed: u64) {
        for mesh in [domain_c(0.5).tetrahedra().build().unwrap(), hollow_torus()] {
            let curves = |mesh: &Mesh| -> Vec<_> {
                Generators::new(mesh, &Topology::new(mesh)).loops().iter().map(|path| path.points(mesh)).collect()
            };
            prop_assert_eq!(curves(&shuffled(&mesh, seed, |p| p)), curves(&mesh));
        }
    }
}
