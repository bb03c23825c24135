//! The `exec` stage, with standard programs in place of the user's.
#![cfg(unix)]

use serde_json::json;

use crate::harness::{Folder, assert_close, number, run};

const SOLVED: &str = "stages:
  - mesh: {box: {size: 0.5}}
  - topology
  - problem: {exact: [1, 2, 3]}
  - discretize
  - solve
";

#[test]
fn json_comes_back_from_a_file_or_from_stdout() {
    let summary = run(r#"stages:
  - mesh
  - exec: {command: [cp, "{summary}", "{result}"]}
  - exec: {command: [echo, '{"answer": 42}']}
  - exec: {command: [echo, chatter]}"#)
    .json();
    assert_eq!(summary["runs"][0]["exec"]["mesh"]["cells"], 64);
    assert_eq!(summary["runs"][0]["exec_2"], json!({"answer": 42}));
}

#[test]
fn the_fields_are_handed_over() {
    let folder = Folder::new();
    folder
        .run(&format!("{SOLVED}  - exec: {{command: [cp, '{{table}}', '{{fields}}', '{{out}}']}}"), &[])
        .exits(0, &[]);
    let table = folder.read("out/test/table.csv");
    assert_eq!(table.lines().count(), 9);
    for (value, expected) in
        table.lines().nth(1).unwrap().split(',').zip([0.25, 0.25, 0.25, 0.125, 1.0, 2.0, 3.0])
    {
        assert_close(value.parse().unwrap(), expected, 1e-8);
    }
    assert_eq!(folder.pdwg(&["info", "out/test/fields.vtu", "--json"]).json()["mesh"]["cell_arrays"]["u"], 3);
}

#[test]
fn a_mesh_comes_back() {
    let round_trip =
        SOLVED.replace("  - topology", "  - exec: {command: [cp, '{mesh}', '{new_mesh}']}\n  - topology");
    let summary = run(&round_trip).json();
    assert_eq!(number(&summary, "/runs/0/mesh/surfaces/xmin"), 4.0);

    let folder = Folder::new();
    folder.write("jobs/part", std::fs::read(crate::harness::root().join("meshes/torus.msh")).unwrap());
    folder.write("jobs/a.yaml", "stages: [exec: {command: [cp, part, '{new_mesh}']}, topology]");
    assert_eq!(
        folder.pdwg(&["check", "jobs/a.yaml", "--json"]).json()["runs"][0]["topology"]["betti"],
        json!([1, 1, 0])
    );
}

#[test]
fn arguments_pass_through_no_shell() {
    let output = Folder::new().run("stages: [exec: {command: [echo, 'a; b $HOME * $${h}']}]", &[]);
    assert!(output.exits(0, &[]).stdout.contains("a; b $HOME * ${h}"), "{}", output.stdout);
}

#[test]
fn faults_name_the_program() {
    let exec = |command: &str| run(&format!("stages: [mesh, exec: {{command: {command}}}]"));
    exec("[no-such-program]").exits(2, &["no-such-program", "PATH"]);
    exec("[echo hello]").exits(2, &["no shell"]);
    exec("[]").exits(2, &["no program"]);
    exec("[echo, '{field}']").exits(2, &["`{fields}`?"]);
    exec("[echo, '{fields}']").exits(2, &["`solve`"]);
    exec("['false']").exits(1, &["`false` failed"]);
    exec("[echo, '{result}']").exits(1, &["did not write {result}"]);
    exec("[cp, test.yaml, '{result}']").exits(1, &["not a JSON object"]);
}
