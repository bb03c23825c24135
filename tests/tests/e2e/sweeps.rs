//! Parameters, sweeps and observed rates.

use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::harness::{Folder, SOLVE, assert_close, number, run, runs};

fn pipeline(head: &str, mesh: &str, order: &str) -> String {
    format!(
        "{head}
stages:
  - mesh: {mesh}
  - topology
  - problem: {{exact: [y^2 * z, sin(x), x*y*z]}}
  - discretize: {{order: {order}}}
  - solve
  - errors
"
    )
}

fn rates(summary: &Value) -> Vec<Option<f64>> {
    runs(summary).iter().map(|run| run["rates"]["l2"].as_f64().map(f64::round)).collect()
}

#[test]
fn rates_follow_the_mesh_whichever_parameter_is_outermost() {
    let sweep = |head| run(&pipeline(head, "{box: {size: 1/n}}", "${k}")).json();
    let summary = sweep("sweep: {k: [0, 1], n: [2, 3]}");
    assert_eq!(rates(&summary), [None, Some(1.0), None, Some(2.0)]);
    let by_hand =
        (number(&summary, "/runs/0/errors/l2") / number(&summary, "/runs/1/errors/l2")).ln() / 1.5_f64.ln();
    assert_close(number(&summary, "/runs/1/rates/l2"), by_hand, 1e-12);

    assert_eq!(rates(&sweep("sweep: {n: [2, 3], k: [0, 1]}")), [None, None, Some(1.0), Some(2.0)]);
    assert_eq!(rates(&sweep("sweep: {n: [3, 2], k: 0}")), [None, Some(1.0)]);
    assert_eq!(rates(&sweep("sweep: {n: 2, k: [0, 1]}")), [None, None]);
    assert_eq!(rates(&sweep("sweep: [{n: 2, k: 0}, {n: 3, k: 1}]")), [None, None]);
}

#[test]
fn another_kind_of_cell_or_another_domain_is_no_refinement() {
    let summary =
        run(&pipeline("sweep: {n: [2, 4], shape: [hex, tet]}", "{box: {size: 1/n, cells: ${shape}}}", "0"))
            .json();
    assert_eq!(rates(&summary), [None, None, Some(1.0), Some(1.0)]);
    assert_eq!(summary["runs"][3]["series"], "shape = tet");
    let summary = run(&pipeline("sweep: {length: [1, 1.25]}", "{box: {max: [length, 1, 1]}}", "0")).json();
    assert_eq!(rates(&summary), [None, None]);
}

#[test]
fn a_sweep_over_mesh_files_has_rates() {
    let folder = Folder::new();
    let write =
        "sweep: {n: [2, 4]}\nstages: [mesh: {box: {size: 1/n}}, SOLVE, export: {file: 'cube${n}.vtu'}]";
    folder.run(&write.replace("SOLVE", SOLVE), &["--out", "."]).exits(0, &[]);
    let summary =
        folder.run(&pipeline("sweep: {file: [cube2.vtu, cube4.vtu]}", "{file: ${file}}", "0"), &["--json"]);
    assert_eq!(rates(&summary.json()), [None, Some(1.0)]);
}

#[test]
fn set_changes_pins_or_sweeps_a_parameter() {
    let text = "parameters: {w: 1}\nsweep: {n: [1, 2]}\nstages: [mesh: {box: {max: [w, 1, 1], size: 1/n}}]";
    let cells = |setting| {
        let summary = Folder::new().run(text, &["--set", setting, "--json"]).json();
        runs(&summary).iter().map(|run| number(run, "/mesh/cells")).collect::<Vec<_>>()
    };
    assert_eq!(cells("w=2"), [2.0, 16.0]);
    assert_eq!(cells("n=3"), [27.0]);
    assert_eq!(cells("n=[3, 4]"), [27.0, 64.0]);
    assert_eq!(cells("w=[1,3]"), [1.0, 3.0, 8.0, 24.0]);
    assert_eq!(cells("mesh.box.cells=tet"), [6.0, 48.0]);

    let named = "sweep: {top: {low: [1, 1, 1], high: [1, 1, 2]}}\nstages: [mesh: {box: {max: ${top}}}]";
    let summary = Folder::new().run(named, &["--set", "top=high", "--json"]).json();
    assert_eq!(summary["runs"][0]["parameters"], json!({"top": "high"}));
    assert_close(number(&summary, "/runs/0/mesh/volume"), 2.0, 1e-12);
}

#[test]
fn set_works_on_a_list_of_runs_too() {
    let text = "parameters: {w: 1}\nsweep: [{n: 1, d: 1}, {n: 2, d: 1}, {n: 1, d: 5}]
stages: [mesh: {box: {max: [w, d, 1], size: 1/n}}]";
    let cells = |setting| {
        let summary = Folder::new().run(text, &["--set", setting, "--json"]).json();
        runs(&summary).iter().map(|run| number(run, "/mesh/cells")).collect::<Vec<_>>()
    };
    assert_eq!(cells("w=2"), [2.0, 16.0, 10.0]);
    assert_eq!(cells("w=[1, 2]"), [1.0, 2.0, 8.0, 16.0, 5.0, 10.0]);
    assert_eq!(cells("n=3"), [27.0, 135.0]);
    assert_eq!(cells("n=[2, 3]"), [8.0, 27.0, 40.0, 135.0]);
    Folder::new().run(text, &["--set", "n=[]"]).exits(2, &["no values"]);
}

#[test]
fn a_pasted_parameter_stays_one_term() {
    let volume = |parameters: &str, width: &str| {
        let text =
            format!("parameters: {parameters}\nstages: [mesh: {{box: {{max: ['{width}', 1, 1], size: 9}}}}]");
        number(&run(&text).json(), "/runs/0/mesh/volume")
    };
    assert_close(volume("{a: -2}", "${a}^2"), 4.0, 1e-12);
    assert_close(volume("{h: 1/8}", "1/${h}"), 8.0, 1e-12);
    assert_close(volume("{b: 2*a, a: 1 + 2}", "b"), 6.0, 1e-12);
    assert_close(volume("{size: {wide: 5}}", "${size.wide}"), 5.0, 1e-12);
}

#[test]
fn parameters_are_known_by_name_in_formulas() {
    let text = pipeline("sweep: {a: [1, -3]}", "{}", "0").replace("[y^2 * z, sin(x), x*y*z]", "[a*x, 0, 0]");
    let summary = run(&text).json();
    assert_close(number(&summary, "/runs/1/errors/best"), 3.0 * 0.25 / 12f64.sqrt(), 1e-10);
}

#[test]
fn a_failed_sweep_keeps_its_finished_runs() {
    let folder = Folder::new();
    let text = pipeline("sweep: {h: [0.25, 0.5, 1]}", "{box: {size: ${h}}}", "0");
    let text = text.replace("- errors", "- errors: {expect: {l2: 0.2}}\n  - export\n  - report");
    let output = folder.run(&text, &[]);
    assert!(output.exits(1, &["h = 1"]).stdout.contains("0.25"));
    let summary: Value = folder.read("out/test/summary.json").parse().unwrap();
    assert_eq!((runs(&summary).len(), &summary["complete"]), (2, &json!(false)));
    assert!(number(&summary, "/failed/errors/l2") > 0.2);
    assert!(
        ["field-h0.5.vtu", "report.html"].iter().all(|file| folder.path("out/test").join(file).is_file())
    );
}

#[test]
fn a_killed_sweep_keeps_its_finished_runs() {
    let folder = Folder::new();
    folder.write(
        "test.yaml",
        pipeline(&format!("sweep: {{n: [2, 3{}]}}", ", 12".repeat(500)), "{box: {size: 1/n}}", "0"),
    );
    let finished = || {
        let text = std::fs::read_to_string(folder.path("out/test/summary.json"));
        text.map_or(0, |text| runs(&text.parse().expect("the summary is never half written")).len())
    };
    let mut child = folder.command(&["run", "test.yaml"]).stdout(Stdio::null()).spawn().unwrap();
    let start = Instant::now();
    while finished() < 2 && start.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!((2..502).contains(&finished()));
}
