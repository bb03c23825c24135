//! The solver on meshes and materials like those of real devices.

use super::attempt;
use crate::harness::number;

#[test]
fn a_fallback_to_the_direct_solver_is_shown_and_recorded() {
    let cube = "{box: {size: 1/14, remove: [{min: [3/14, 3/14, 3/14], max: [0.5, 0.5, 0.5]}]}}";
    let hasty = "{max_iterations: 2}";
    for (stage, options) in [("solve", hasty), ("capacitance", &format!("{{solver: {hasty}}}"))] {
        let output = attempt(cube, "div: 1", &[&format!("{stage}: {options}")]);
        output.exits(0, &["falls back"]);
        assert_eq!(output.json()["runs"][0][stage]["fallback"]["to"], "direct");
    }
    let run = &attempt(cube, "div: 1", &["solve"]).json()["runs"][0];
    assert!(run["solve"].get("fallback").is_none() && number(run, "/solve/iterations") > 10.0);
}
