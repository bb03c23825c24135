//! `recover` and `estimate`, against exact fields.

use serde_json::Value;

use super::{assert_between, file, quiet};
use crate::harness::{Folder, assert_close, number, run};

const SMOOTH: &str = "exact: ['sin(3*y + z)', 'exp(x)*cos(2*z)', 'sin(2*x*y)']";

fn cube(n: usize, cells: &str) -> String {
    format!("{{box: {{size: 1/{n}, cells: {cells}}}}}")
}

fn pipeline(mesh: &str, problem: &str, order: usize, after: &str) -> String {
    format!(
        "stages: [mesh: {mesh}, topology, problem: {{{problem}}}, discretize: {{order: {order}}}, solve, {after}]"
    )
}

#[track_caller]
fn summary(mesh: &str, problem: &str, order: usize, after: &str) -> Value {
    quiet(&run(&pipeline(mesh, problem, order, after)).json())[0].clone()
}

#[derive(Debug)]
struct Outcome {
    /// The L² error before recovery over that after it.
    gain: f64,
    /// The estimate over the true error.
    effectivity: f64,
}

#[track_caller]
fn outcome(mesh: &str, problem: &str, order: usize) -> Outcome {
    let run = summary(mesh, problem, order, "errors, recover, estimate, errors");
    assert_eq!(run["errors"]["best"], run["errors_2"]["best"]);
    let error = number(&run, "/errors/l2");
    Outcome {
        gain: error / number(&run, "/errors_2/l2"),
        effectivity: number(&run, "/estimate/error") / error,
    }
}

#[track_caller]
fn assert_smooth(mesh: &str, problem: &str, order: usize) {
    let outcome = outcome(mesh, problem, order);
    let is_good = outcome.gain >= 5.0 && (outcome.effectivity - 1.0).abs() <= 0.15;
    assert!(is_good, "{mesh}, {problem}, order {order}: {outcome:?}");
}

#[test]
fn a_smooth_field_gains_fivefold_and_its_error_is_known() {
    for (mesh, order) in [(cube(8, "tet"), 0), (cube(14, "hex"), 0), (cube(4, "tet"), 1), (cube(4, "hex"), 2)]
    {
        assert_smooth(&mesh, SMOOTH, order);
    }
}

#[test]
fn a_layer_one_cell_thick_gains_as_much() {
    for (thickness, cells, order) in [(0.1, "hex", 0), (0.1, "hex", 1), (0.1, "tet", 0), (1e-3, "hex", 1)] {
        assert_smooth(
            &format!("{{box: {{max: [1, 1, {thickness}], size: 0.1, cells: {cells}}}}}"),
            SMOOTH,
            order,
        );
    }
}

#[test]
fn a_singular_field_gets_no_worse_and_its_error_is_known_roughly() {
    for (cells, order, power) in [("hex", 0, 0.5), ("tet", 0, 0.667), ("tet", 1, 0.5), ("hex", 2, 0.667)] {
        let mesh = format!(
            "{{box: {{min: [-1, -1, 0], max: [1, 1, 0.5], remove: [{{min: [0, -1, 0], max: [1, 0, 0.5]}}], \
             size: 0.25, cells: {cells}}}}}"
        );
        let problem =
            format!("exact: 'grad(hypot(x, y)^{power} * sin({power}*(atan2(-x - y, y - x) + 3*pi/4)))'");
        let outcome = outcome(&mesh, &problem, order);
        let is_good = outcome.gain >= 1.0 && (1.0 / 1.5..=1.5).contains(&outcome.effectivity);
        assert!(is_good, "{cells}, order {order}: {outcome:?}");
    }
}

#[test]
fn the_jump_of_a_formula_stays_sharp_however_small() {
    for (contrast, order) in [(80.0, 0), (1.02, 1)] {
        let problem = format!(
            "definitions: {{e: 'if(x > 0.5, {contrast}, 1)'}}, epsilon: e, div: 0, curl: 0, \
             boundary: {{default: {{tangential: ['1/e', 2, 0]}}}}"
        );
        let points = "probes: {points: [[0.499, 0.4, 0.6], [0.501, 0.4, 0.6]]}";
        let run = summary(&cube(4, "tet"), &problem, order, &format!("recover, {points}"));
        assert_close(number(&run, "/probes/points/0/u/0"), 1.0, 1e-7);
        assert_close(number(&run, "/probes/points/1/u/0"), 1.0 / contrast, 1e-7);
    }
}

#[test]
fn each_region_has_an_estimate_of_its_own() {
    let problem = "epsilon: {copper: 1.0e+4, brass: 1}, exact: {copper: [1, 0, 0], brass: [1.0e+4, 0, 0]}";
    assert_between(
        number(&summary(&file("bar.msh.gz"), problem, 0, "estimate"), "/estimate/relative"),
        0.0,
        1e-7,
    );

    let problem = "epsilon: {copper: 1.0e+4, brass: 1}, exact: [0, 'sin(x/20)', 0]";
    let estimate = &summary(&file("bar.msh.gz"), problem, 0, "estimate")["estimate"];
    let of = |region: &str, key: &str| number(estimate, &format!("/regions/{region}/{key}"));
    assert_close(of("copper", "error").hypot(of("brass", "error")), number(estimate, "/error"), 1e-12);
    assert_close(of("copper", "weighted"), 100.0 * of("copper", "error"), 1e-12);
    assert_close(of("brass", "weighted"), of("brass", "error"), 1e-12);
}

#[test]
fn fluxes_charges_and_potentials_stay_those_of_the_scheme() {
    let problem =
        "epsilon: '1 + x*y', boundary: {xmin: {potential: 0}, xmax: {potential: 5}, default: {normal: 0}}";
    let run = summary(&cube(4, "tet"), problem, 0, "flux, conductors, recover, flux, conductors");
    assert_eq!(run["flux"], run["flux_2"]);
    assert_eq!(run["conductors"], run["conductors_2"]);
    assert_close(number(&run, "/conductors_2/xmax/potential"), 5.0, 1e-9);
}

#[test]
fn energy_and_exports_take_the_recovered_field() {
    // εu is cubic, so order 1 misses it and the recovered field does not.
    let problem = "epsilon: '1 + z', exact: ['x*y', 'z^2', x]";
    let stages = "recover, energy, export: {include: [epsilon_u], subdivisions: 0}";
    let folder = Folder::new();
    let summary = folder.run(&pipeline(&cube(6, "hex"), problem, 1, stages), &["--json"]).json();
    assert_close(number(&summary, "/runs/0/energy/total"), (1.5 / 9.0 + 11.0 / 30.0 + 0.5) / 2.0, 1e-5);
    let mesh = pdwg_mesh_io::read(folder.path("out/test/field.vtu")).unwrap();
    assert_eq!(mesh.vertex_count(), 7 * 7 * 7);
    for (index, point) in mesh.points().iter().enumerate() {
        let u = [point.x * point.y, point.z * point.z, point.x];
        for (name, factor) in [("u", 1.0), ("epsilon_u", 1.0 + point.z)] {
            let array = mesh.point_arrays().iter().find(|array| array.name() == name).unwrap();
            // Without recovery, z² is off by h²/6 = 0.0046 at every vertex.
            (0..3)
                .for_each(|axis| assert_between(array.entry(index)[axis] / factor - u[axis], -0.002, 0.002));
        }
    }
}
