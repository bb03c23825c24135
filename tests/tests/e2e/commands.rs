//! The commands other than `run`, and the options that they share.

use std::process::Stdio;

use serde_json::json;

use crate::harness::{Folder, assert_close, number, root, runs};

const SMALL: &str = "
parameters: {h: 0.25}
stages:
  - mesh: {box: {size: ${h}, cells: tet}}
  - topology
  - problem: {exact: [y*z, sin(x), x*y*z]}
  - discretize
  - solve: {method: iterative}
  - errors
  - export
";

#[test]
fn the_starter_runs_in_an_empty_folder() {
    let folder = Folder::new();
    folder.pdwg(&["new", "start.yaml"]).exits(0, &[]);
    let output = folder.pdwg(&["run", "start.yaml"]);
    assert_eq!(output.exits(0, &[]).stderr, "", "progress is quiet off a terminal");
    for phrase in ["reached 1%", "guaranteed", " ± ", "report.html"] {
        assert!(output.stdout.contains(phrase), "no {phrase:?} in {}", output.stdout);
    }
    let summary = folder.read("out/start/summary.json").parse().unwrap();
    assert!(number(&summary, "/runs/0/capacitance/relative_error") <= 0.01);

    // What the starter's comments suggest works too.
    let text = folder.read("start.yaml");
    let (head, rest) = text.split_once("  - problem:").unwrap();
    let (_, rest) = rest.split_once("  # - problem:").unwrap();
    let edited = format!("{head}  - problem:{}  - errors\n", rest.replace("\n  # ", "\n  "));
    let summary = folder.run(&edited.replace("tolerance: 0.01", "tolerance: 0.1"), &["--json"]).json();
    assert!(number(&summary, "/runs/0/errors/relative") < 0.1);

    folder.write("start.yaml", "mine").pdwg(&["new", "start.yaml"]).exits(2, &["exists"]);
    assert_eq!(folder.read("start.yaml"), "mine");
}

#[test]
fn check_fills_in_defaults_and_counts_unknowns_without_writing() {
    let folder = Folder::new();
    let printed = folder.write("test.yaml", SMALL).pdwg(&["check", "test.yaml"]).exits(0, &[]).stdout.clone();
    for phrase in ["size: 0.25", "quadrature: auto", "3,072 unknowns", "of memory"] {
        assert!(printed.contains(phrase), "no {phrase:?} in {printed}");
    }
    let estimate = folder.pdwg(&["check", "test.yaml", "--json"]).json();
    assert!(!folder.path("out").exists());

    let solved = folder.run(SMALL, &["--json"]).json();
    let unknowns = "/runs/0/discretize/unknowns";
    assert_eq!(number(&estimate, unknowns), number(&solved, unknowns));
    let (expanded, _) = printed.split_once("\n\n").unwrap();
    assert_eq!(folder.run(expanded, &["--json"]).json()["runs"][0]["errors"], solved["runs"][0]["errors"]);
}

#[test]
fn info_describes_a_mesh() {
    let torus = root().join("meshes/torus.msh");
    let found = Folder::new().pdwg(&["info", torus.to_str().unwrap(), "--json"]).json();
    assert_eq!(found["topology"]["betti"], json!([1, 1, 0]));
    assert_eq!(found["mesh"]["regions"]["torus"], found["mesh"]["cells"]);
    assert_close(number(&found, "/mesh/volume"), 2.0 * (0.4 * std::f64::consts::PI).powi(2), 0.03);
    let text = Folder::new().pdwg(&["info", torus.to_str().unwrap()]).stdout;
    assert!(["tetrahedra", "1 handle", "quality"].iter().all(|phrase| text.contains(phrase)), "{text}");
}

#[test]
fn the_mesh_can_be_swapped_from_the_working_folder() {
    let folder = Folder::new();
    folder
        .write("mine.msh", std::fs::read(root().join("meshes/cube.msh")).unwrap())
        .write("jobs/a.yaml", SMALL);
    let summary =
        folder.pdwg(&["run", "jobs/a.yaml", "--mesh", "mine.msh", "--out", "here", "--json"]).json();
    assert!(number(&summary, "/runs/0/mesh/regions/cube") > 1000.0);
    assert_eq!(folder.read("here/summary.json").parse::<serde_json::Value>().unwrap(), summary);
    let swept = ["check", "jobs/a.yaml", "--mesh", "mine.msh", "--set", "h=[1, 2]"];
    folder.pdwg(&swept).exits(0, &["sweeping `h` changes nothing"]);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let results = ["1", "3"].map(|threads| {
        let folder = Folder::new();
        let summary = folder.run(SMALL, &["--set", "h=1/8", "--threads", threads, "--json"]).json();
        (runs(&summary)[0]["errors"].clone(), std::fs::read(folder.path("out/test/field.vtu")).unwrap())
    });
    assert!(results[0] == results[1], "{} differs from {}", results[0].0, results[1].0);
}

#[test]
fn stages_and_schema_describe_the_options() {
    let folder = Folder::new();
    let list = folder.pdwg(&["stages"]).exits(0, &[]).stdout.clone();
    let schema = folder.pdwg(&["schema"]).json();
    let stages = schema.pointer("/properties/stages/items/anyOf/1/properties").unwrap().as_object().unwrap();
    assert!(stages.len() >= 10);
    for name in stages.keys() {
        assert!(list.lines().any(|line| line.starts_with(&format!("{name} "))), "{name} is not listed");
    }
    let solve = folder.pdwg(&["stages", "solve"]).stdout;
    assert!(solve.contains("method: `auto` or `direct` or `iterative`, by default auto"), "{solve}");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = Folder::new();
    folder.write("test.yaml", SMALL);
    for (arguments, status) in
        [(&["schema"][..], 0), (&["run", "test.yaml"], 0), (&["run", "absent.yaml"], 2)]
    {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        assert_eq!(
            folder.command(arguments).stdout(closed()).stderr(closed()).status().unwrap().code(),
            Some(status)
        );
    }
}
