//! Data from the arrays of a mesh file.

use pdwg_mesh::{BoxMesh, Vec3};

use super::{assert_between, assert_exact, attempt, file, pipeline, quiet, solved};
use crate::harness::{Folder, Output, assert_close, number};

/// Runs a problem on sheared hexahedra with arrays that are linear in the point.
fn on_hexahedra(problem: &str, after: &[&str]) -> Output {
    let mesh = BoxMesh::new([0.0; 3], [1.0; 3], 1.0 / 3.0).build().unwrap();
    let shear = |p: Vec3| p + Vec3::new(0.2 * p.y, 0.0, 0.1 * p.x);
    let points: Vec<_> = mesh.points().iter().copied().map(shear).collect();
    let centres: Vec<_> = mesh.cells().map(|cell| shear(mesh.cell_centroid(cell))).collect();
    let rows = |places: &[Vec3], row: &dyn Fn(Vec3) -> String| {
        places.iter().map(|&p| row(p) + "\n").collect::<String>()
    };
    let arrays = |places: &[Vec3], suffix: &str| {
        format!(
            "SCALARS eps{suffix} double\nLOOKUP_TABLE default\n{}VECTORS v{suffix} double\n{}TENSORS tensor double\n{}",
            rows(places, &|p| format!("{}", 1.0 + p.x + 2.0 * p.z)),
            rows(places, &|p| format!("{} {} {}", p.x - p.y, p.x, 3.0 * p.y)),
            rows(places, &|p| format!("2 {0} 0 {0} 3 0 0 0 1", p.y)),
        )
    };
    let corners =
        mesh.cells().map(|cell| mesh.cell_vertices(cell).iter().map(|corner| format!(" {}", corner.index())));
    let text = format!(
        "# vtk DataFile Version 3.0\narrays\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 64 double\n{}CELLS 27 243\n{}\
         CELL_TYPES 27\n{}POINT_DATA 64\n{}CELL_DATA 27\n{}",
        rows(&points, &|p| format!("{} {} {}", p.x, p.y, p.z)),
        corners.map(|corners| format!("8{}\n", corners.collect::<String>())).collect::<String>(),
        "12\n".repeat(27),
        arrays(&points, ""),
        arrays(&centres, "_cells"),
    );
    Folder::new().write("box.vtk", text).run(&pipeline("{file: box.vtk}", problem, after), &["--json"])
}

fn energy(problem: &str) -> f64 {
    number(&quiet(&on_hexahedra(problem, &["solve", "energy"]).json())[0], "/energy/total")
}

#[test]
fn velocity_is_recovered_from_a_vorticity_array() {
    let energy = solved(
        &file("vorticity.vtu"),
        "curl: {array: vorticity}, boundary: {default: {normal: 0}}",
        &["energy"],
    );
    // Linear interpolation on 8 cells a side loses some of the vorticity.
    assert_close(number(&energy, "/energy/total"), 1.0 / 8.0, 0.12);

    let problem =
        "exact: {array: velocity}, div: 0, curl: {array: vorticity}, boundary: {default: {normal: 0}}";
    let run = solved(&file("vorticity.vtu"), problem, &["errors"]);
    assert_between(number(&run, "/errors/ratio"), 1.0, 1.1);
}

#[test]
fn linear_point_arrays_act_as_their_formulas() {
    let (epsilon, v) = ("'1 + x + 2*z'", "[x - y, x, 3*y]");
    for (arrays, formulas) in [
        ("epsilon: {array: eps}, exact: {array: v}".into(), format!("epsilon: {epsilon}, exact: {v}")),
        (
            format!("epsilon: {{array: tensor, on: points}}, exact: {v}"),
            format!("epsilon: [[2, y, 0], [y, 3, 0], [0, 0, 1]], exact: {v}"),
        ),
        ("div: {array: eps, factor: '1/2'}".into(), "div: '0.5 + x/2 + z'".into()),
        (
            "div: 1, curl: [3, 0, 2], boundary: {default: {tangential: {array: v}}}".into(),
            format!("div: 1, curl: [3, 0, 2], boundary: {{default: {{tangential: {v}}}}}"),
        ),
        (
            "div: 1, boundary: {default: {normal: {array: v}}}".into(),
            format!("div: 1, boundary: {{default: {{normal: {v}}}}}"),
        ),
    ] {
        assert_close(energy(&arrays), energy(&formulas), 1e-7);
    }
}

#[test]
fn cell_arrays_act_as_the_means_of_their_formulas() {
    let arrays = energy("epsilon: {array: eps_cells}, div: {default: {array: eps_cells}}");
    assert_close(arrays, energy("epsilon: '1 + x + 2*z', div: '1 + x + 2*z'"), 1e-7);
}

#[test]
fn a_linear_point_array_is_solved_exactly_at_order_one() {
    let stages = ["discretize: {order: 1}", "solve: {method: direct}", "errors"];
    assert_exact(&quiet(&on_hexahedra("exact: {array: v}", &stages).json())[0]);
}

#[test]
fn unusable_arrays_are_refused() {
    for (problem, phrase) in [
        ("curl: {array: eps}", "is 1, but must be 3"),
        ("epsilon: {array: tensor}", "on: cells"),
        ("epsilon: {array: eps, on: cells}", "unknown array `eps`"),
        ("epsilon: {array: eps, factor: -1}", "not positive definite"),
        ("epsilon: {array: eps, scale: 2}", "unknown key `scale`"),
        ("exact: {array: v_cells}", "give both `div` and `curl`"),
    ] {
        on_hexahedra(problem, &[]).exits(2, &[phrase, "test.yaml:4"]);
    }
    let mesh = file("vorticity.vtu");
    attempt(&mesh, "curl: {array: Vorticity}", &[]).exits(2, &["did you mean `vorticity`?"]);
    attempt(&mesh, "curl: vorticity", &[]).exits(2, &["{array: vorticity}"]);
}
