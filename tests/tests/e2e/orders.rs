//! `order: auto`.

use serde_json::Value;

use crate::harness::{Folder, Output, mesh, number, run};

const SMOOTH: &str = "{exact: [sin(y), sin(z), sin(x)]}";

fn stages(mesh: &str, problem: &str, options: &str) -> String {
    format!(
        "stages: [mesh: {mesh}, topology, problem: {problem}, discretize: {{order: auto{options}}}, solve]"
    )
}

/// What `check` makes of a pipeline's `discretize`, with this many gigabytes.
fn checked(pipeline: &str, gigabytes: &str) -> Value {
    let folder = Folder::new();
    let mut command = folder.write("test.yaml", pipeline).command(&["check", "test.yaml", "--json"]);
    Output::of(command.env("PDWG_MEMORY_GB", gigabytes)).json()["runs"][0]["discretize"].clone()
}

#[test]
fn the_order_follows_the_mesh_and_the_problem() {
    let cube = |size: &str| format!("{{box: {{size: {size}, cells: tet}}}}");
    let file = |name: &str| format!("{{file: {}}}", mesh(name));
    let ell = "{box: {size: 0.25, remove: [{min: [0.5, 0.5, 0], max: [1, 1, 1]}]}}".to_owned();
    let cases = [
        (cube("1/3"), SMOOTH, "", 4, "smooth"),
        (cube("1/22"), SMOOTH, "", 2, "minutes"),
        (cube("1/3"), SMOOTH, ", quadrature: 5", 2, "quadrature"),
        (cube("1/3"), SMOOTH, ", quadrature: midpoint", 0, "quadrature"),
        (cube("1/3"), "{exact: 'grad((x^2+y^2)^(1/3) * sin(2/3 * atan2(y, x)))'}", "", 1, "singular"),
        (cube("1/3"), "{div: 1, boundary: {zmin: {normal: 0}}}", "", 4, "smooth"),
        (ell, SMOOTH, "", 1, "re-entrant"),
        (file("torus.msh"), SMOOTH, "", 1, "facets"),
        (file("capacitor-curved.msh.gz"), SMOOTH, "", 1, "curved"),
        (file("voronoi.vtu"), SMOOTH, "", 2, "polyhedra"),
    ];
    for (mesh, problem, options, order, reason) in cases {
        let found = checked(&stages(&mesh, problem, options), "100");
        let is_right = found["order"] == order && found["order_reason"].as_str().unwrap().contains(reason);
        assert!(is_right, "{mesh} {problem}: {found}");
    }
}

#[test]
fn the_order_falls_with_the_memory() {
    let pipeline = stages("{box: {size: 1/12, cells: tet}}", SMOOTH, "");
    let orders = ["8", "0.9", "0.45", "0.2", "0.06"].map(|gigabytes| {
        let found = checked(&pipeline, gigabytes);
        assert!(number(&found, "/estimated_bytes") < 0.5e9 * gigabytes.parse::<f64>().unwrap(), "{found}");
        number(&found, "/order")
    });
    assert_eq!(orders, [4.0, 3.0, 2.0, 1.0, 0.0]);
}

#[test]
fn the_result_is_that_of_the_order_named_even_after_adapt() {
    let pipeline =
        stages("{box: {size: 0.5, cells: tet}}", SMOOTH, "").replace("solve]", "solve, adapt, errors]");
    let [auto, named] = ["auto", "4"].map(|order| run(&pipeline.replace("auto", order)).json());
    assert_eq!(auto["runs"][0]["errors"], named["runs"][0]["errors"]);
    assert!(number(&auto, "/runs/0/errors/l2") < 1e-5);
    assert!(named["runs"][0]["discretize"].get("order_reason").is_none());
    let shown = Folder::new().run(&pipeline, &[]);
    assert!(shown.stdout.contains("order 4 (the field looks smooth)"));
    shown.exits(0, &[]);
    run(&pipeline.replace("auto", "best")).exits(2, &["auto or a whole number"]);
}
