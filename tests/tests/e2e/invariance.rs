//! Renumbering, mirroring and rigid motion change neither the topology nor the error.

use std::fmt::Write;

use pdwg_mesh::{BoxMesh, Vec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::harness::{Folder, assert_close, number};

/// x ↦ shift + the reflections of x in these planes in turn: two make a rotation, and three mirror it.
#[derive(Clone, Debug, Default)]
struct Motion {
    normals: Vec<[f64; 3]>,
    shift: [f64; 3],
}

impl Motion {
    fn turn(&self, vector: Vec3) -> Vec3 {
        let normals = self.normals.iter().map(|&normal| Vec3::from(normal).normalize());
        normals.fold(vector, |vector, normal| vector - 2.0 * vector.dot(&normal) * normal)
    }
}

/// Solves on a moved and renumbered box with a handle and a cavity, for a field that moves with it.
fn solve(motion: &Motion, keys: &[u32]) -> Value {
    let block = BoxMesh::new([0.0; 3], [5.0, 3.0, 3.0], 1.0).tetrahedra();
    let mesh = block.remove([1.0; 3], [2.0; 3]).remove([3.0, 1.0, 0.0], [4.0, 2.0, 3.0]).build().unwrap();
    let shuffled = |count: usize| {
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&index| keys.get(index));
        order
    };
    let tags = shuffled(mesh.vertex_count());
    let mut file = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", mesh.vertex_count());
    for (tag, &vertex) in tags.iter().enumerate() {
        let point = motion.turn(mesh.points()[vertex]) + Vec3::from(motion.shift);
        writeln!(file, "{} {} {} {}", tag + 1, point.x, point.y, point.z).unwrap();
    }
    writeln!(file, "$EndNodes\n$Elements\n{}", mesh.cell_count()).unwrap();
    for (tag, cell) in shuffled(mesh.cell_count()).into_iter().enumerate() {
        let corners = mesh.cell_vertices(pdwg_mesh::CellId::new(cell)).iter();
        let corners =
            corners.map(|vertex| (tags.iter().position(|&v| v == vertex.index()).unwrap() + 1).to_string());
        let mut corners: Vec<_> = corners.collect();
        corners.rotate_left(keys.get(cell).map_or(0, |key| *key as usize % 4));
        writeln!(file, "{} 4 2 1 1 {}", tag + 1, corners.join(" ")).unwrap();
    }
    file += "$EndElements\n";

    // The field is linear in the moving coordinates a, b and c, so quadrature adds no error of its own.
    let axes = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| motion.turn(axis));
    let [p, q, r] = motion.shift;
    let [a, b, c] =
        axes.map(|e| format!("(({})*(x-({p})) + ({})*(y-({q})) + ({})*(z-({r})))", e.x, e.y, e.z));
    let components = [b, format!("({a} + 2*{c})"), format!("({c} - 3*{a})")];
    let exact =
        [0, 1, 2].map(|i| [0, 1, 2].map(|j| format!("({})*{}", axes[j][i], components[j])).join(" + "));
    let pipeline = json!({"stages": [
        {"mesh": {"file": "moved.msh"}}, "topology", {"problem": {"exact": exact}},
        "discretize", {"solve": {"tolerance": 1e-11}}, "errors"
    ]});
    Folder::new().write("moved.msh", file).run(&pipeline.to_string(), &["--json"]).json()["runs"][0].clone()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_error_does_not_depend_on_frame_or_numbering(
        normals in prop::collection::vec([0.1..1.0, -1.0..1.0, -1.0..1.0], 1..=3),
        shift in prop::array::uniform3(-100.0..100.0),
        keys in prop::collection::vec(any::<u32>(), 300),
    ) {
        let (still, moved) = (solve(&Motion::default(), &[]), solve(&Motion { normals, shift }, &keys));
        prop_assert_eq!(&moved["topology"]["betti"], &json!([1, 1, 1]));
        for measure in ["/mesh/volume", "/errors/l2", "/errors/best", "/errors/projection", "/errors/centroid_rms"] {
            assert_close(number(&moved, measure), number(&still, measure), 1e-7);
        }
    }
}
