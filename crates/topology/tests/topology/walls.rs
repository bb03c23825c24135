use pdwg_mesh::{BoxMesh, Mesh, Vec3};
use pdwg_topology::{Topology, Wall};
use proptest::prelude::*;

use crate::domains::*;

fn betti(mesh: &Mesh) -> [usize; 3] {
    let topology = Topology::new(mesh);
    assert_eq!(topology.warnings(), [""; 0]);
    topology.betti()
}

fn centre(mesh: &Mesh, wall: &Wall) -> Vec3 {
    wall.faces().iter().map(|&face| mesh.face_centroid(face)).sum::<Vec3>() / wall.faces().len() as f64
}

#[test]
fn the_papers_domains() {
    for (domain, expected) in [
        (BoxMesh::new([0.0; 3], [1.0; 3], 1.0), [1, 0, 0]),
        (domain_a(1.0), [1, 1, 0]),
        (domain_b(1.0), [1, 0, 1]),
        (domain_c(0.5), [1, 2, 0]),
    ] {
        assert_eq!(betti(&domain.build().unwrap()), expected);
        assert_eq!(betti(&domain.tetrahedra().build().unwrap()), expected);
    }
}

#[test]
fn hollow_knotted_and_linked_domains() {
    assert_eq!(betti(&hollow_torus()), [1, 2, 1]);
    assert_eq!(betti(&hollowed(32, &[trefoil()])), [1, 1, 1]);
    assert_eq!(betti(&knotted_tunnel()), [1, 1, 0]);
    let link = [circle([9.0, 12.0, 12.0], 2, 6.0), circle([15.0, 12.0, 12.0], 1, 6.0)];
    assert_eq!(betti(&hollowed(24, &link)), [1, 2, 2]);
}

#[test]
fn a_hollow_body_in_the_cavity_of_another() {
    let depth = |voxel: Voxel| voxel.map(|i| i.abs_diff(3)).into_iter().max().unwrap();
    let mesh = voxels([7; 3], |voxel| depth(voxel) % 2 == 1);
    let topology = Topology::new(&mesh);
    assert_eq!(topology.betti(), [2, 0, 2]);
    let walls: Vec<_> =
        topology.walls().iter().map(|w| (w.name(), w.body(), w.is_outer(), w.faces().len())).collect();
    assert_eq!(
        walls,
        [
            ("gamma0", 0, true, 294),
            ("gamma0", 1, true, 54),
            ("gamma1", 0, false, 150),
            ("gamma2", 1, false, 6)
        ]
    );
    for cell in mesh.cells() {
        let is_inner = mesh.cell_centroid(cell).add_scalar(-3.5).amax() < 2.0;
        assert_eq!(topology.body_of(cell), usize::from(is_inner));
    }
    for face in mesh.faces() {
        assert_eq!(topology.wall_of(face), topology.walls().iter().position(|w| w.faces().contains(&face)));
    }
}

#[test]
fn cavities_are_numbered_by_position_despite_small_offsets() {
    for offset in [-0.01, 0.0, 0.01] {
        let mesh = BoxMesh::new([0.0; 3], [5.0, 5.0, 3.0], 1.0)
            .remove([3.0, 1.0, 1.0], [4.0, 2.0, 2.0])
            .remove([1.0 + offset, 3.0, 1.0], [2.0 + offset, 4.0, 2.0])
            .remove([1.0; 3], [2.0; 3])
            .build()
            .unwrap();
        let topology = Topology::new(&mesh);
        for (wall, name) in topology.walls()[1..].iter().zip(["removed3", "removed2", "removed1"]) {
            assert_eq!(wall.faces(), mesh.surface(name).unwrap().members());
        }
    }
}

#[test]
fn pinched_boundaries_get_a_warning_and_the_numbers_of_the_open_domain() {
    let cases: [(Mesh, [usize; 3], &str); 5] = [
        (voxels([2, 2, 1], |[i, j, _]| i == j), [2, 0, 0], "1 edge, at (1, 1, 0.5)"),
        (voxels([2; 3], |[i, j, k]| i == j && j == k), [2, 0, 0], "1 point, at (1, 1, 1)"),
        // A ring that closes along an edge only is not a ring.
        (voxels([3, 3, 1], |[i, j, _]| i != j || i == 2), [1, 0, 0], "1 edge"),
        // Cavities that touch along an edge are one.
        (voxels([4, 4, 3], |v| v != [1, 1, 1] && v != [2, 2, 1]), [1, 0, 1], "1 edge"),
        (voxels([4; 3], |v| v != [1; 3] && v != [2; 3]), [1, 0, 2], "1 point"),
    ];
    for (mesh, expected, place) in cases {
        let topology = Topology::new(&mesh);
        assert_eq!(topology.betti(), expected, "{place}");
        assert!(topology.warnings()[0].contains("pinched") && topology.warnings()[0].contains(place));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn renumbering_mirroring_and_rigid_motion_change_nothing(
        filled in prop::collection::vec(prop::bool::weighted(0.8), 216),
        seed: u64,
        mirror in prop::array::uniform3(0.1..1.0f64),
        exponent in -6..6,
    ) {
        let mesh = voxels([6; 3], |[i, j, k]| filled[i + 6 * j + 36 * k]);
        let topology = Topology::new(&mesh);

        let renumbered = shuffled(&mesh, seed, |p| p);
        for (a, b) in topology.walls().iter().zip(Topology::new(&renumbered).walls()) {
            prop_assert!((centre(&mesh, a) - centre(&renumbered, b)).norm() < 1e-12);
            prop_assert_eq!((a.name(), a.body(), a.genus()), (b.name(), b.body(), b.genus()));
        }

        let (normal, scale) = (Vec3::from(mirror).normalize(), 10f64.powi(exponent));
        let reflect = |p: Vec3| p - 2.0 * p.dot(&normal) * normal;
        for side in [1.0, -1.0] {
            let moved = shuffled(&mesh, seed, |p| scale * reflect(side * p).add_scalar(1e4));
            prop_assert_eq!(Topology::new(&moved).betti(), topology.betti());
            prop_assert!((moved.volume() / scale.powi(3) / mesh.volume() - 1.0).abs() < 1e-10);
        }
    }
}
