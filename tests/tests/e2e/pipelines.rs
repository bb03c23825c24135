//! The shipped pipelines, against the paper and against exact fields.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{assert_close, files_in, has_tools_for, number, root, runs, shipped};

#[test]
fn every_shipped_pipeline_runs_and_names_the_schema() {
    let folder = root().join("pipelines");
    let files = files_in(&folder, "yaml");
    assert!(files.len() >= 10);
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        let schema = text.lines().next().unwrap().strip_prefix("# yaml-language-server: $schema=");
        assert!(
            schema.is_some_and(|schema| file.with_file_name(schema).is_file()),
            "{file:?} names no schema"
        );
        if has_tools_for(&text) {
            let name = file.strip_prefix(&folder).unwrap().with_extension("");
            assert_eq!(shipped(name.to_str().unwrap())["complete"], true, "{name:?}");
        }
    }
}

#[test]
fn both_tables_of_the_paper_are_reproduced() {
    let table = fs::read_to_string(root().join("crates/pdwg-core/tests/data/paper-tables.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let ours: Vec<&Value> =
        ["paper-table-1", "paper-table-2"].into_iter().flat_map(|name| runs(shipped(name))).collect();
    assert_eq!((rows.len(), ours.len()), (34, 34));

    let mut agreeing = 0;
    for (row, run) in rows.iter().zip(ours) {
        let [domain, field, n, _, cells, paper, independent, agree] = row[..] else { panic!("{row:?}") };
        let parameters = &run["parameters"];
        assert_eq!(parameters["domain"].as_str().unwrap_or("cube"), domain);
        assert_eq!((parameters["field"].as_str(), parameters["n"].to_string().as_str()), (Some(field), n));
        assert_eq!(run["mesh"]["cells"].to_string(), cells);
        let error = number(run, "/errors/centroid_rms");
        assert_close(error, independent.parse().unwrap(), 1e-4);
        if agree == "yes" {
            assert_eq!(format!("{error:.2e}").parse::<f64>(), paper.parse(), "{row:?}");
            agreeing += 1;
        }
    }
    assert_eq!(agreeing, 26);
}

#[test]
fn the_error_on_gmsh_tetrahedra_is_within_five_percent_of_the_best() {
    for (name, betti) in [("cube", [1, 0, 0]), ("torus", [1, 1, 0]), ("shell", [1, 0, 1])] {
        let run = &shipped(name)["runs"][0];
        assert_eq!(run["topology"]["betti"], json!(betti));
        assert_eq!(run["warnings"], json!([]));
        let ratio = number(run, "/errors/l2") / number(run, "/errors/best");
        assert!((1.0..=1.05).contains(&ratio), "{name}: l2/best is {ratio}");
    }
}

#[test]
fn the_torus_is_solved_by_multigrid_and_reported() {
    let run = &shipped("torus")["runs"][0];
    assert_eq!(run["solve"]["method"], "iterative");
    assert!(number(run, "/solve/residual") <= 1e-6);
    assert!((5.0..=150.0).contains(&number(run, "/solve/iterations")));
    for file in ["field.vtu", "report.html"] {
        assert!(run["files"].as_array().unwrap().contains(&file.into()), "{}", run["files"]);
    }
    for stage in ["mesh", "topology", "problem", "discretize", "solve"] {
        assert!(number(run, &format!("/seconds/{stage}")) >= 0.0);
    }
}

#[test]
fn voronoi_cells_are_near_the_best() {
    let run = &shipped("voronoi")["runs"][0];
    assert!(number(run, "/mesh/shapes/polyhedron") > 0.0);
    assert!(number(run, "/errors/ratio") <= 1.05, "{}", run["errors"]);
}

#[test]
fn refining_one_file_gives_rate_one() {
    let [coarse, .., fine] = runs(shipped("refinement")) else { panic!() };
    assert_eq!(number(fine, "/mesh/cells"), 8.0 * number(coarse, "/mesh/cells"));
    assert_close(number(fine, "/rates/l2"), 1.0, 0.15);
    assert!(number(fine, "/errors/ratio") <= 1.1);
}

#[test]
fn each_order_has_its_own_rate() {
    for order in 0..=3 {
        let finest = runs(shipped("orders")).iter().rfind(|run| run["parameters"]["order"] == order).unwrap();
        assert_eq!(finest["series"], format!("order = {order}"));
        let rate = number(finest, "/rates/l2");
        assert!((rate - f64::from(order + 1)).abs() < 0.25, "order {order} has rate {rate}");
    }
}

#[test]
fn the_python_example_finds_the_peak_at_the_inner_rim() {
    if has_tools_for("python3") {
        let found = &shipped("exec")["runs"][0]["exec"];
        let radius = number(found, "/at/0").hypot(number(found, "/at/1"));
        assert!((0.6..0.7).contains(&radius), "{found}");
        assert_close(number(found, "/peak"), 1.0 / radius, 0.05);
    }
}

#[test]
fn order_one_takes_barely_more_iterations_on_a_finer_mesh() {
    let text = format!(
        "sweep: {{levels: [0, 1]}}
stages:
  - mesh: {{file: {}}}
  - refine: {{levels: '${{levels}}'}}
  - topology
  - problem: {{exact: ['sin(pi*x) * sin(pi*y) * sin(pi*z)', 'x*y*z', '(x+1) * (y+1) * (z+1)']}}
  - discretize: {{order: 1}}
  - solve: {{method: iterative, tolerance: 1e-6}}
",
        crate::harness::mesh("cube.msh")
    );
    let summary = crate::harness::run(&text).json();
    let [coarse, fine] = [0, 1].map(|run| number(&runs(&summary)[run], "/solve/iterations"));
    assert!(fine <= 1.5 * coarse, "{coarse}, then {fine}");
}
