//! Bad input exits with status 2, and a message that names the place and the remedy.

use std::fs;

use crate::harness::{Folder, Output, mesh, root, run};

/// A pipeline with one stage on each of the lines 2 to 7, in which `stage` replaces its namesake.
fn with(stage: &str) -> String {
    let stages = [
        "mesh: {box: {size: 0.5}}",
        "topology",
        "problem: {exact: [x, y, z]}",
        "discretize",
        "solve",
        "errors",
    ];
    let name = |text: &'_ str| text.split(':').next().unwrap().to_owned();
    let lines = stages.map(|own| format!("  - {}\n", if name(own) == name(stage) { stage } else { own }));
    format!("stages:\n{}", lines.concat())
}

#[track_caller]
fn refused(text: &str, phrases: &[&str]) {
    let folder = Folder::new();
    assert_eq!(folder.run(text, &[]).exits(2, phrases).stdout, "");
    assert!(!folder.path("out").exists(), "bad input left outputs behind");
}

#[test]
fn a_missing_or_truncated_mesh() {
    refused(&with("mesh: {file: absent.msh}"), &["absent.msh", "test.yaml:2:18"]);
    let folder = Folder::new();
    let whole = fs::read(root().join("meshes/cube.msh")).unwrap();
    folder.write("cut.msh", &whole[..whole.len() / 2]);
    folder.run(&with("mesh: {file: cut.msh}"), &[]).exits(2, &["cut.msh", "test.yaml:2:"]);
    folder.run(&with(""), &["--mesh", "absent.msh"]).exits(2, &["absent.msh"]);
    folder.pdwg(&["info", "cut.msh"]).exits(2, &["cut.msh"]);
    folder.pdwg(&["info", "absent.msh"]).exits(2, &["absent.msh"]);
    folder.pdwg(&["run", "absent.yaml"]).exits(2, &["absent.yaml", "pdwg new"]);
    folder.pdwg(&["run", "cut.msh"]).exits(2, &["not a pipeline", "--mesh"]);
}

#[test]
fn unknown_names_get_a_suggestion_and_the_choices() {
    refused(
        &with("solve: {tolerence: 1e-8}"),
        &["test.yaml:6:13", "did you mean `tolerance`?", "method, tolerance"],
    );
    refused(
        &with("solve: {method: itrative}"),
        &["test.yaml:6:21", "`iterative`?", "auto, direct, iterative"],
    );
    refused(&with("solve: {method:direct}"), &["a colon and a space"]);
    refused(&with("mesh: {box: {cells: tets}}"), &["mesh.box.cells", "`tet`?"]);
    refused(&with("").replace("solve", "slove"), &["test.yaml:6:5", "unknown stage", "`solve`?"]);
    refused(&with("").replace("stages", "stage"), &["test.yaml:1:1", "`stages`?"]);
    refused(
        &format!("parameters: {{size: 1}}\n{}", with("mesh: {box: {size: ${sise}}}")),
        &["test.yaml:3:24", "`size`?"],
    );
}

#[test]
fn unknown_regions_and_surfaces() {
    let on_torus =
        |problem| with(problem).replace("{box: {size: 0.5}}", &format!("{{file: {}}}", mesh("torus.msh")));
    refused(
        &on_torus("problem: {exact: [1, 0, 0], epsilon: {tours: 2, default: 1}}"),
        &["test.yaml:4:", "`torus`?"],
    );
    refused(
        &on_torus("problem: {exact: [1, 0, 0], boundary: {wal: tangential}}"),
        &["test.yaml:4:", "`wall`?"],
    );
}

#[test]
fn values_of_the_wrong_kind_or_range() {
    for (stage, phrase) in [
        ("mesh: {box: {min: [0, 0]}}", "expected a list of 3"),
        ("mesh: {box: {min: [0, 0, 0, 0]}}", "expected a list of 3"),
        ("mesh: {box: {size: 0}}", "must be positive"),
        ("mesh: {box: {size: .nan}}", "expected a number"),
        ("mesh: {box: {size: 1e999}}", "expected a number"),
        ("mesh: {box: {size: 1/0}}", "not finite"),
        ("mesh: {box: {max: [1, 0, 1]}}", "must exceed"),
        ("mesh: {box: {remove: [{min: [0, 0, 0]}]}}", "`max` is missing"),
        ("mesh: {scale: -1}", "must be positive"),
        ("mesh: {merge: maybe}", "true, false or a distance"),
        ("mesh: {file: test.yaml, box: {}}", "not both"),
        ("mesh: {file: }", "no value"),
        ("mesh: {box: {size: 0,25}}", "decimals with a point"),
        ("mesh: {box: {size: $h}}", "${name}"),
        ("mesh: part.msh", "valid keys: file"),
        ("discretize: {order: -1}", "0 or more"),
        ("discretize: {order: 0.5}", "whole number"),
        ("discretize: {order: 99}", "discretize.order"),
        ("discretize: {rho: [1, 0, 1]}", "discretize.rho"),
        ("discretize: {order: 1, quadrature: midpoint}", "discretize.quadrature"),
        ("discretize: {quadrature: gauss}", "auto, midpoint or a degree"),
        ("solve: {tolerance: 0}", "solve.tolerance"),
    ] {
        refused(&with(stage), &[phrase, "test.yaml:"]);
    }
}

#[test]
fn stages_out_of_order() {
    refused("stages: [solve, mesh]", &["test.yaml:1:10", "linear system", "`discretize`"]);
    refused(&with("").replace("  - problem", "  - refine\n  - problem"), &["test.yaml:6:5", "topology"]);
    refused(&with("problem: {div: 1}"), &["test.yaml:7:5", "`exact`"]);
}

#[test]
fn a_bad_formula_is_shown_at_its_column() {
    refused(&with(r#"problem: {exact: [x, "2 * sinn(y)", z]}"#), &["test.yaml:4:31", "sinn", "`sin`"]);
    refused(&with("problem: {exact: [atan2(y, x), 0, 0]}"), &["test.yaml:4:23", "comma", "quotes"]);
    refused(&with("problem: {div: max(x, y)}"), &["test.yaml:4:20", "comma", "quotes"]);
    refused(&with("problem: {curl: [-y, x, 0]/r}"), &["test.yaml:4:", "quotes"]);
}

#[test]
fn a_fault_in_the_last_run_or_stage_is_found_before_any_work() {
    refused(
        &format!("sweep: {{k: [0, 1, 99]}}\n{}", with("discretize: {order: ${k}}")),
        &["k = 99", "test.yaml:1:19"],
    );
    refused(&format!("{}  - export: {{fil: a.vtu}}", with("")), &["test.yaml:8:"]);
}

#[test]
fn data_that_cannot_be_solved_for() {
    refused(&with(r#"problem: {exact: ["sqrt(x - 0.5)", 0, 0]}"#), &["not finite at (", "test.yaml:4:"]);
    let without_errors = |problem| with(problem).replace("  - errors\n", "");
    refused(&without_errors(r#"problem: {div: "log(x - 0.5)"}"#), &["not finite at (", "problem.div"]);
    for epsilon in ["-1", "x - 0.5", "[[1, 2, 0], [2, 1, 0], [0, 0, 1]]"] {
        refused(
            &with(&format!("problem: {{exact: [x, y, z], epsilon: {epsilon}}}")),
            &["positive", "problem.epsilon"],
        );
    }
}

#[test]
fn malformed_pipelines() {
    refused("", &["`stages`"]);
    refused("stages: []", &["list of stages"]);
    refused("stages:\n  mesh: {}\n", &["dash"]);
    refused("stages:\n  - mesh:\n    file: a.msh\n", &["test.yaml:3:", "indent"]);
    refused("stages:\n\t- mesh\n", &["test.yaml:2:", "tabs"]);
    refused("stages:\n  - mesh: {scale: 1, scale: 2}\n", &["test.yaml:2:22", "duplicate key `scale`"]);
    refused("stages: [mesh]\n---\nstages: [mesh]\n", &["second YAML document"]);
    refused("stages:\n  - mesh: {file: \"C:\\meshes\\part.msh\"}\n", &["backslash"]);
    refused("sweep: {h: []}\nstages: [mesh]", &["no values"]);
    refused("parameters: {a: ${b}, b: ${a}}\nstages: [mesh]", &["parameter"]);
    refused(&format!("stages: {}", "[".repeat(100)), &["test.yaml:1:"]);
}

#[test]
fn aliases_and_parameters_cannot_expand_without_bound() {
    let levels = |item: &dyn Fn(usize) -> String| -> String {
        (1..30)
            .map(|level| format!("  p{level}: &p{level} [{}]\n", vec![item(level - 1); 9].join(", ")))
            .collect()
    };
    for item in
        [&(|level| format!("*p{level}")) as &dyn Fn(usize) -> String, &|level| format!("${{p{level}}}")]
    {
        refused(&format!("parameters:\n  p0: &p0 x\n{}stages: [mesh]", levels(item)), &["16 MiB"]);
    }
}

#[test]
fn a_run_that_cannot_fit_in_memory_is_refused_beforehand() {
    let within_a_gigabyte = |text: &str, command| {
        let folder = Folder::new();
        Output::of(
            folder.write("test.yaml", text).command(&[command, "test.yaml"]).env("PDWG_MEMORY_GB", "1"),
        )
    };
    let direct = with("solve: {method: direct}")
        .replace("0.5", "1/24")
        .replace("discretize", "discretize: {order: 1}");
    for command in ["run", "check"] {
        within_a_gigabyte(&with("mesh: {box: {size: 1e-3}}"), command).exits(2, &["memory", "mesh.box.size"]);
        within_a_gigabyte("stages: [mesh, refine: {levels: 9}]", command)
            .exits(2, &["memory", "refine.levels"]);
        within_a_gigabyte(&direct, command).exits(2, &["memory", "iterative"]);
    }
    if cfg!(target_os = "linux") {
        refused(&with("mesh: {box: {size: 1e-6}}"), &["memory"]);
    }
}

#[test]
fn failed_solves_and_expectations_exit_with_1() {
    run(&with("topology: {expect: {betti: [1, 1, 0]}}")).exits(1, &["[1, 0, 0]", "test.yaml:3:"]);
    run(&with("errors: {expect: {l2: 1e-3}}")).exits(1, &["errors.expect.l2", "more than 0.001"]);
    run(&with("errors: {expect: {l2: 1, ratio: 1.5}}")).exits(0, &[]);
    let hasty = with("solve: {method: iterative, max_iterations: 2}").replace("0.5", "0.125");
    run(&hasty).exits(1, &["residual"]);
}

#[test]
fn bad_arguments() {
    let folder = Folder::new();
    let text = format!("parameters: {{size: 1}}\n{}", with(""));
    folder.run(&text, &["--set", "sise=2"]).exits(2, &["--set sise", "`size`?"]);
    folder.run(&text, &["--set", "size"]).exits(2, &["NAME=VALUE"]);
    folder.run(&text, &["--set", "slove.method=direct"]).exits(2, &["`solve`?"]);
    folder.run(&text, &["--set", "solve.metod=direct"]).exits(2, &["`method`?"]);
    folder.run(&text, &["--set", "size=1,2"]).exits(2, &["[1,2]"]);
    folder.run(&text, &["--threads", "0"]).exits(2, &["--threads"]);
    folder.run(&text, &["--out", "test.yaml"]).exits(2, &["not a folder"]);
    folder.pdwg(&["stages", "slove"]).exits(2, &["`solve`?"]);
}
