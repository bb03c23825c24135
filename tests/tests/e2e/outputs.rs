//! Output files: their names, their safety, and the Matrix Market export.

use serde_json::{Value, json};

use crate::harness::{Folder, SOLVE, root, runs};

fn files(summary: &Value) -> Vec<&Value> {
    runs(summary).iter().map(|run| &run["files"][0]).collect()
}

#[test]
fn each_run_of_a_sweep_gets_its_own_file() {
    let names = |sweep: &str, file: &str| {
        let text = format!(
            "sweep: {sweep}\nstages: [mesh: {{box: {{size: ${{h}}}}}}, {SOLVE}, export: {{file: '{file}'}}]"
        );
        json!(files(&Folder::new().run(&text, &["--json"]).json()))
    };
    assert_eq!(names("{h: [1, 0.5]}", "a.vtu"), json!(["a-h1.vtu", "a-h0.5.vtu"]));
    assert_eq!(names("{h: [1, 0.5]}", "${h}/a.vtu"), json!(["1/a.vtu", "0.5/a.vtu"]));
    assert_eq!(names("{h: [1/2, 1/3]}", "a.vtu"), json!(["a-run1.vtu", "a-run2.vtu"]));
    assert_eq!(names("{h: 1, day: 2030-01-02}", "a-${day}.vtu"), json!(["a-2030-01-02.vtu"]));
    assert_eq!(names("{h: [1, 1]}", "a${h}.vtu"), json!(["a1-run1.vtu", "a1-run2.vtu"]));
}

#[test]
fn no_output_overwrites_an_input() {
    let write = format!("stages: [mesh, {SOLVE}, export: {{file: part.vtu}}]");
    let folder = Folder::new();
    folder.run(&write, &["--out", "."]).exits(0, &[]);
    let before = std::fs::read(folder.path("part.vtu")).unwrap();
    let rewrite =
        |file: &str| format!("stages: [mesh: {{file: part.vtu}}, refine, {SOLVE}, export: {{file: {file}}}]");

    folder.run(&rewrite("part.vtu"), &["--out", "."]).exits(2, &["overwrite an input", "test.yaml:1:"]);
    folder.run(&rewrite("../../part.vtu"), &[]).exits(2, &["overwrite an input"]);
    folder.run(&write, &["--mesh", "part.vtu", "--out", "new/.."]).exits(2, &["overwrite"]);
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(folder.path(""), folder.path("link")).unwrap();
        folder.run(&rewrite("part.vtu"), &["--out", "link"]).exits(2, &["overwrite an input"]);
    }
    assert_eq!(std::fs::read(folder.path("part.vtu")).unwrap(), before);

    folder.write("summary.json", r#"{"stages": ["mesh"]}"#);
    folder.pdwg(&["run", "summary.json", "--out", "."]).exits(2, &["overwrite an input"]);
    folder
        .run(&format!("stages: [mesh, {SOLVE}, export: {{file: a.vtu}}, export: {{file: ./a.vtu}}]"), &[])
        .exits(2, &["written twice"]);
}

#[test]
fn generators_are_exported_as_curves() {
    let folder = Folder::new();
    let text = "stages:
  - mesh: {box: {remove: [{min: [0.25, 0.25, 0], max: [0.75, 0.75, 1]}]}}
  - topology: {generators: loops.vtu}";
    folder.write("test.yaml", text).pdwg(&["check", "test.yaml"]).exits(0, &[]);
    assert!(!folder.path("out").exists());
    folder.run(text, &[]).exits(0, &[]);
    let written =
        String::from_utf8_lossy(&std::fs::read(folder.path("out/test/loops.vtu")).unwrap()).into_owned();
    assert!(written.contains("direction"), "{written}");
}

#[test]
fn the_exported_system_is_met_by_the_exported_solution() {
    let folder = Folder::new();
    folder.pdwg(&["run", root().join("pipelines/matrix.yaml").to_str().unwrap(), "--out", "."]).exits(0, &[]);
    let rows = |file: &str, header: &str| -> Vec<Vec<f64>> {
        let text = folder.read(file);
        assert_eq!(text.lines().next().unwrap(), format!("%%MatrixMarket matrix {header}"));
        text.lines().skip(1).map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect()).collect()
    };
    let vector = |file| rows(file, "array real general")[1..].concat();
    let (load, x) = (vector("rhs.mtx"), vector("solution.mtx"));
    let entries = rows("matrix.mtx", "coordinate real symmetric");
    assert_eq!(entries[0], [3072.0, 3072.0, entries.len() as f64 - 1.0]);

    let mut residual = load.clone();
    for entry in &entries[1..] {
        let (row, column) = (entry[0] as usize - 1, entry[1] as usize - 1);
        assert!(column <= row);
        residual[row] -= entry[2] * x[column];
        if row != column {
            residual[column] -= entry[2] * x[row];
        }
    }
    let norm = |vector: &[f64]| vector.iter().map(|value| value * value).sum::<f64>().sqrt();
    assert!(norm(&residual) < 1e-6 * norm(&load));
}
