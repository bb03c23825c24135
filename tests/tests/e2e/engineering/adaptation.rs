//! `adapt`, against exact fields and a capacitance from conformal mapping.

use serde_json::{Value, json};

use super::{CUBE, assert_between, attempt, file, pipeline, quiet, solved};
use crate::harness::{Folder, Output, assert_close, number, run, runs};

/// A field like r^(−1/3) at the re-entrant edge of [`ell`].
const EDGE: &str = "exact: 'grad((x^2 + y^2)^(1/3) * sin(2*(atan2(-x - y, y - x) + 3*pi/4)/3))'";
const COAX: &str =
    "boundary: {removed1: {potential: 1}, zmin: {normal: 0}, zmax: {normal: 0}, default: {potential: 0}}";
/// Of [`coax`], for each unit of length.
const COAX_CAPACITANCE: f64 = 10.234_093;

fn ell(cells: &str) -> String {
    format!(
        "{{box: {{min: [-1, -1, 0], max: [1, 1, 0.5], remove: [{{min: [0, -1, 0], max: [1, 0, 1]}}], size: 0.5, cells: {cells}}}}}"
    )
}

/// Half a unit of a square coaxial line with sides 1 and 2.
fn coax(cells: &str, scale: f64) -> String {
    format!(
        "{{scale: {scale}, box: {{min: [-1, -1, 0], max: [1, 1, 0.5], size: 0.5, cells: {cells}, \
         remove: [{{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}}]}}}}"
    )
}

fn at_order(order: usize, pipeline: &str) -> String {
    pipeline.replace("- discretize\n", &format!("- discretize: {{order: {order}}}\n"))
}

/// The r of error ∝ cells^(−r), over the last two steps.
fn rate(run: &Value) -> f64 {
    let last = run["adapt"]["steps"].as_u64().unwrap();
    let fall = |key: &str| {
        let [early, late] = [last - 2, last].map(|step| number(run, &format!("/adapt/history/{step}/{key}")));
        (early / late).ln()
    };
    -fall("error") / fall("cells")
}

#[test]
fn the_field_at_an_edge_comes_within_tolerance_at_the_full_rate() {
    for (cells, order, tolerance, least_rate) in
        [("tet", 0, 0.05, 0.3), ("hex", 0, 0.045, 0.3), ("tet", 1, 0.02, 0.45)]
    {
        let stages = ["solve", &format!("adapt: {{tolerance: {tolerance}}}"), "errors"];
        let summary = run(&at_order(order, &pipeline(&ell(cells), EDGE, &stages))).json();
        let run = &quiet(&summary)[0];
        assert_eq!((&run["adapt"]["reached"], &run["adapt"]["cells"]), (&json!(true), &run["mesh"]["cells"]));
        assert_between(number(run, "/errors/relative"), 0.5 * tolerance, tolerance);
        assert_between(rate(run), least_rate, 0.7);
        let all: f64 =
            run["adapt"]["history"].as_array().unwrap().iter().map(|step| number(step, "/cells")).sum();
        assert_between(all / number(run, "/adapt/cells"), 1.0, 2.3);
        let modes = [1.0, 4.0][order];
        assert_eq!(number(run, "/discretize/unknowns"), 8.0 * modes * number(run, "/adapt/cells"));
    }
}

#[test]
fn a_capacitance_or_an_energy_comes_within_tolerance_in_any_units() {
    for (cells, goal, order, tolerance) in [("tet", "capacitance", 1, 0.01), ("hex", "energy", 0, 0.05)] {
        let found = [(1.0, 1.0), (1e-6, 8.854e-12)].map(|(scale, epsilon)| {
            let stages =
                ["solve", &format!("adapt: {{tolerance: {tolerance}, of: {goal}}}"), "capacitance", "energy"];
            let text = pipeline(&coax(cells, scale), &format!("epsilon: {epsilon:e}, {COAX}"), &stages);
            let summary = run(&at_order(order, &text)).json();
            let (run, exact) = (&runs(&summary)[0], 0.5 * COAX_CAPACITANCE * scale * epsilon);
            assert_eq!((&run["adapt"]["reached"], &run["adapt"]["guaranteed"]), (&json!(true), &json!(true)));
            assert_between(number(run, "/adapt/steps"), 1.0, 6.0);
            assert_close(number(run, "/capacitance/matrix/0/0"), exact, tolerance);
            assert_close(number(run, "/energy/total"), 0.5 * exact, tolerance);
            number(run, "/adapt/cells")
        });
        assert_close(found[0], found[1], 0.05);
    }
}

#[test]
fn polyhedra_and_materials_are_refined() {
    let sphere = "epsilon: {sphere: 1000, air: 1}, \
                  exact: {sphere: [0, 0, 3/1002], air: 'grad(z - 999/1002 * z/(x^2 + y^2 + z^2)^1.5)'}";
    for (mesh, problem, most) in [
        ("voronoi.vtu", "exact: [sin(3*y), x*z, exp(2*x)]", 1500),
        ("dielectric-sphere.msh.gz", sphere, 40_000),
    ] {
        let stages = [
            "solve",
            "errors",
            "energy",
            &format!("adapt: {{tolerance: 1e-4, max_cells: {most}}}"),
            "errors",
            "energy",
        ];
        let summary = attempt(&file(mesh), problem, &stages).json();
        let run = &runs(&summary)[0];
        assert_between(number(run, "/errors_2/l2") / number(run, "/errors/l2"), 0.1, 0.9);
        for (name, region) in run["energy"]["regions"].as_object().unwrap() {
            assert_close(
                number(&run["energy_2"]["regions"][name], "/volume"),
                number(region, "/volume"),
                1e-10,
            );
        }
    }
}

#[test]
fn a_generator_keeps_its_circulation() {
    let mesh = "{box: {max: [5, 3, 1], size: 1, cells: tet, \
                remove: [{min: [1, 1, 0], max: [2, 2, 1]}, {min: [3, 1, 0], max: [4, 2, 1]}]}}";
    let problem = "boundary: {default: {normal: 0}}, circulations: [{generator: 1, value: 1}, {generator: 2, value: -3}]";
    let probes = "probes: {points: [[0.5, 1.5, 0.5], [4.5, 1.5, 0.5]]}";
    let again = probes.replace("{points", "{file: again.csv, points");
    let summary = attempt(mesh, problem, &["solve", probes, "adapt: {tolerance: 0.15}", &again]).json();
    let run = &quiet(&summary)[0];
    assert_between(number(run, "/adapt/steps"), 1.0, 9.0);
    for point in 0..2 {
        let [before, after] =
            ["probes", "probes_2"].map(|stage| number(&run[stage], &format!("/points/{point}/u/1")));
        assert_close(after, before, 0.5);
    }
}

#[test]
fn the_last_mesh_is_read_back_with_its_names_and_gives_the_same_energy() {
    for cells in ["tet", "hex"] {
        let folder = Folder::new();
        let stages = ["solve", "adapt: {tolerance: 0.2, file: fine.vtu}", "energy"];
        let first = folder.run(&pipeline(&coax(cells, 1.0), COAX, &stages), &["--json"]).json();
        let again =
            pipeline("{file: out/test/fine.vtu}", COAX, &["solve", "energy", "adapt: {tolerance: 0.15}"]);
        let second = folder.run(&again, &["--json", "--out", "again"]).json();
        let [first, second] = [&first, &second].map(|summary| &runs(summary)[0]);
        assert_between(number(first, "/adapt/steps"), 1.0, 9.0);
        assert_eq!(second["adapt"]["history"][0]["cells"], first["adapt"]["cells"]);
        assert_close(number(second, "/energy/total"), number(first, "/energy/total"), 1e-6);
        assert_eq!(second["adapt"]["reached"], true);
    }
}

#[test]
fn a_limit_gives_a_warning_and_the_best_solution_so_far() {
    let text = pipeline(
        &coax("tet", 1.0),
        COAX,
        &["solve", "adapt: {tolerance: 1e-4, max_cells: '${most}'}", "report"],
    );
    let folder = Folder::new();
    let output = folder.run(&format!("sweep: {{most: [10, 2000]}}\n{text}"), &[]);
    output.exits(0, &["did not reach 0.01%", "`max_cells`"]);
    let summary: Value = folder.read("out/test/summary.json").parse().unwrap();
    let solves: usize =
        runs(&summary).iter().map(|run| run["adapt"]["history"].as_array().unwrap().len()).sum();
    assert!(
        solves >= 5 && output.stdout.matches("cells: field within").count() == solves,
        "{}",
        output.stdout
    );
    for (run, cells) in runs(&summary).iter().zip([[72.0, 72.0], [1700.0, 2000.0]]) {
        assert_eq!(
            (&run["adapt"]["reached"], &run["adapt"]["stopped_by"]),
            (&json!(false), &json!("max_cells"))
        );
        assert_between(number(run, "/mesh/cells"), cells[0], cells[1]);
    }
    assert!(folder.read("out/test/report.html").contains("relative error against cells"));

    let mut command = folder.command(&["run", "test.yaml", "--json", "--set", "most=100000000"]);
    let summary =
        Output::of(command.env("PDWG_MEMORY_GB", "0.05")).exits(0, &["would not fit in memory"]).json();
    assert_eq!(runs(&summary)[0]["adapt"]["stopped_by"], "memory");
    assert_between(number(&summary, "/runs/0/adapt/cells"), 1000.0, 40_000.0);
}

#[test]
fn a_field_that_is_exact_or_zero_needs_no_step() {
    for problem in ["exact: [1, 2, 3]", ""] {
        let run = solved(CUBE, problem, &["adapt: {tolerance: 1e-5}"]);
        assert_eq!((&run["adapt"]["reached"], &run["adapt"]["steps"]), (&json!(true), &json!(0)));
    }
}

#[test]
fn flat_faces_that_stand_for_a_sphere_are_told_of() {
    let stages = ["solve", "adapt: {tolerance: 0.02, of: capacitance}"];
    let text = pipeline(&file("shell-coarse.msh.gz"), "boundary: {inner: {potential: 1}}", &stages);
    run(&at_order(1, &text)).exits(0, &["the shape as meshed", "mesh those surfaces more finely"]);
}

#[test]
fn what_cannot_work_is_refused() {
    for (stages, phrase) in [
        (["solve", "adapt: {tolerance: 5}"], "for 1%, write 0.01"),
        (["solve", "adapt: {max_cells: 0}"], "at least one cell"),
        (["solve", "adapt: {of: capacitance}"], "two electrodes"),
        (["solve", "adapt: {of: flux}"], "field, capacitance, inductance, energy"),
        (["solve", "adapt: {file: fine.msh}"], ".vtu"),
        (["matrix", "adapt"], "the `solve` stage"),
    ] {
        attempt(CUBE, "", &stages).exits(2, &[phrase, "test.yaml:7"]);
    }
}

#[test]
fn the_last_mesh_can_be_solved_on_again_and_adapted_further() {
    let summary = run("stages:
  - mesh: {box: {size: 0.5, cells: tet}}
  - topology
  - problem: {exact: '[sin(3*x) * y, z*z, x*y]'}
  - discretize
  - solve
  - adapt: {max_cells: 200}
  - solve: {tolerance: 1e-10}
  - errors
  - adapt: {max_cells: 800}
  - errors")
    .exits(0, &[])
    .json();
    let run = &runs(&summary)[0];
    assert!(number(run, "/errors_2/l2") < 0.9 * number(run, "/errors/l2"), "{run}");
}
